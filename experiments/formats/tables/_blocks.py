"""Finding the block of data among a file's titles, settings, comments and summaries."""

import re
from dataclasses import dataclass, field

from landscape.errors import InputError

from ._edges import rows_above_data, summarises, without_summaries
from ._headings import Headings, find_headings, heads, names
from ._row import OPEN_END, Row
from ._trace_layouts import joined
from ._words import HEADING, MISSING, SETTING, is_summary, split_unit

# A table of results beside a trace this many times as long is no rival to it.
_DWARFED = 20


@dataclass
class Block:
    above: list[Row]
    rows: list[Row]
    headings: Headings = field(default_factory=Headings)
    parts: int = 1
    """The blocks of the file that were joined into this one."""

    @property
    def size(self) -> int:
        return sum(1 + len(row.alike) for row in self.rows if row.shape and not summarises(row))


def find_block(
    where: str, rows: list[Row], delimiter: str, wanted: str, chosen: range | None, is_trace: bool
) -> Block | None:
    """The headings and the rows of data, or None if there are no numbers."""
    blocks = _split(rows, wanted)
    if not blocks:
        return _quantities(rows)
    for block in blocks:
        block.headings = find_headings(block.above, block.rows, delimiter, wanted)
    if chosen is not None:
        return _chosen(where, blocks, rows, delimiter, wanted, chosen)
    block = _best(where, joined(blocks, delimiter) if is_trace else blocks, wanted)
    if count := rows_above_data(where, block.rows, block.headings):
        _lower_top(block, count, delimiter, wanted)
    block.rows = without_summaries(where, block.headings.bad_rows + block.rows)
    return block


def _lower_top(block: Block, count: int, delimiter: str, wanted: str) -> None:
    """Take the first rows out of the data. The last of them may name the columns."""
    last, block.rows = block.rows[count - 1], block.rows[count:]
    first = block.rows[0]
    title = len(last.filled) == 2 and last.label and (delimiter == " " or last.label[-1] in ":=")
    fits = last.filled[-1:] == first.filled[-1:] and not first.after_gap and not title
    block.headings = find_headings([last], block.rows, delimiter, wanted) if fits else Headings()
    if fits and not block.headings.cells:
        block.headings = Headings(last.cells, rows=[last])


def _split(rows: list[Row], wanted: str) -> list[Block]:
    blocks: list[Block] = []
    wordy: list[Row] = []
    for row in rows:
        if row.comment or not row.shape or _is_units_row(row, wordy):
            wordy.append(row)
            continue
        plain = [other for other in wordy if not other.comment]
        if not blocks or _starts_block(blocks[-1], plain, row, wanted):
            blocks.append(Block(wordy, [row]))
        else:
            blocks[-1].rows += [*plain, row]
        wordy = []
    if blocks:
        blocks[-1].rows += [row for row in wordy if not row.comment]
    return blocks


def _is_units_row(row: Row, wordy: list[Row]) -> bool:
    """A pure number's unit may be written as 1."""
    others = [row.cells[place] for place in row.filled if row.cells[place] != "1"]
    return bool(wordy and others) and all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in others)


def _starts_block(block: Block, between: list[Row], row: Row, wanted: str) -> bool:
    last = block.rows[-1]
    gap = row.after_gap or any(other.after_gap for other in between)
    headings = [other for other in between if heads(other, row.shape) or _is_lone(other, row)]
    headings = [other for other in headings if not _lacks_values(other)]
    if headings:
        cells = [cell for heading in headings for cell in heading.cells]
        return (
            gap
            or (not row.shape <= last.shape and bool(last.label))
            or len(headings[-1].cells) == len(row.cells) != len(last.cells)
            or any(heading.cells == old.cells for heading in headings for old in block.above)
            or names(cells, wanted)
            or any(HEADING.fullmatch(cell) or split_unit(cell)[1] for cell in cells)
            or (len(row.filled) == 1 and summarises(headings[-1]))
        )
    if row.shape == last.shape or summarises(row) or summarises(last):
        return False
    return gap and len(row.cells) != len(last.cells) and len(row.cells) > 1


def _lacks_values(row: Row) -> bool:
    return any(MISSING.fullmatch(cell) for cell in row.cells if cell != "-")


def _is_lone(heading: Row, row: Row) -> bool:
    """R's one heading over row names and values."""
    return len(heading.cells) == 1 and heading.source[:1] == row.source[:1] == '"'


def _rank(block: Block) -> int:
    """0 for statistics, 1 for settings, 2 for what could be either settings or data, 3 for data."""
    rows = [row for row in block.rows[:200] if row.shape]
    title = [row for row in block.above if not row.comment][-1:]
    if 2 * sum(map(summarises, rows)) > len(rows):
        return 0
    if len(rows) == 1 and title and all(map(is_summary, filter(None, title[0].cells))):
        return 0
    if not all(row.label or summarises(row) for row in rows) and not rows[-1].label:
        return 3
    if not all(row.label for row in rows[: len(rows) // 2 + 1]):
        return 3
    if any(SETTING.fullmatch(row.label) for row in rows) and not block.headings.certain:
        return 1
    if not block.headings.cells:
        return 1
    return 3 if block.headings.certain and len(rows[0].shape) > 1 else 2


def _best(where: str, blocks: list[Block], wanted: str) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    ranks = [_rank(block) for block in blocks]
    rivals = [block for block, rank in zip(blocks, ranks, strict=True) if rank == max(ranks)]
    named = [
        block
        for block, rank in zip(blocks, ranks, strict=True)
        if rank and names(block.headings.cells, wanted)
    ]
    # Rows with no headings, or under a stray word, may continue the block that has them.
    rivals = [
        block
        for block in blocks
        if not named
        and block in rivals
        or block in named
        or (block in rivals and _continues(block, named[0]))
    ]
    largest = max(rivals, key=lambda block: block.size)
    rivals = [block for block in rivals if block is largest or not _is_aside(block, largest)]
    if len(rivals) == 1:
        return largest
    spans = [f"--rows {block.rows[0].line}-{_last_datum(block).last_line}" for block in rivals]
    raise InputError(
        f"{where} has {len(rivals)} blocks of data. Choose one with "
        f"{' or '.join(spans[:4])}{' or a later one' * (len(spans) > 4)}."
    )


def _continues(block: Block, named: Block) -> bool:
    below = block.rows[0].line > named.rows[0].line
    alike = block.rows[0].shape == named.rows[0].shape
    return below and alike and not block.headings.certain and _rank(block) >= _rank(named)


def _is_aside(block: Block, main: Block) -> bool:
    """Whether this is a row of dimensions or a small table of results, beside the real data."""
    differs = block.headings.cells != main.headings.cells and bool(main.headings.cells)
    one_above = block.size == 1 < main.size and block.rows[0].line < main.rows[0].line
    unlike = block.rows[0].shape != main.rows[0].shape or block.headings.certain
    return differs and unlike and (one_above or block.size * _DWARFED <= main.size)


def _last_datum(block: Block) -> Row:
    data = (row for row in reversed(block.rows) if row.shape and not summarises(row))
    return next(data, block.rows[-1])


def _chosen(
    where: str, blocks: list[Block], rows: list[Row], delimiter: str, wanted: str, chosen: range
) -> Block:
    inside = [row for row in rows if row.line in chosen and not row.comment]
    first = next((row for row in inside if row.shape), None)
    block = next((block for block in blocks if first in block.rows), None)
    if first is None or block is None:
        raise InputError(
            f"{where} has no numbers in the lines that --rows gives. "
            f"They lie between lines {blocks[0].rows[0].line} and {rows[-1].last_line}."
        )
    count = block.rows.index(first)
    if count and not block.headings.certain and (count == 1 or block.rows[count - 1].label):
        last = block.rows[count - 1]
        if not block.headings.cells or (last.label and not first.label):
            _lower_top(block, count, delimiter, wanted)
    bad = [row for row in block.headings.bad_rows if row.line in chosen]
    if chosen.stop == OPEN_END:
        block.rows = without_summaries(where, bad + block.rows[block.rows.index(first) :])
    else:
        block.rows = bad + inside[inside.index(first) :]
    return block


def _quantities(rows: list[Row]) -> Block | None:
    """A table in which every value carries its unit, such as "25 mm", under a row of headings."""
    rows = [row for row in rows if not row.comment]
    for place, row in enumerate(rows[1:]):
        if any(re.fullmatch(r"[-+]?[\d.,]+ ?[^\W\d]\S*", cell) for cell in row.cells):
            heading = rows[place]
            return Block([], rows[place + 1 :], Headings(heading.cells, rows=[heading]))
    return None
