"""Finding the block of data among a file's titles, settings, comments and summaries.

A test machine's export may hold settings, a table of results and the recorded curve, each with
numbers in it. The rows are split into blocks, and the block that looks most like data is read.

Here and in the modules that this one calls, `where` names the file for messages, and `wanted` is
the heading that the caller will ask for, in small letters, or "".
"""

import enum
import re

from landscape.errors import InputError

from ._blocks import Block, split_into_blocks
from ._edges import is_data_row, is_summary_row, rows_above_data, without_summaries
from ._headings import Headings, find_headings
from ._row import OPEN_END, Row
from ._trace_layouts import joined
from ._votes import most
from ._words import SETTING_NAME, is_column_named, is_summary

# A table of results beside a trace this many times as long is no rival to it.
_TRACE_TO_RESULTS = 20
# A block is ranked by this many of its first rows.
_SAMPLE_ROWS = 200
# An error offers this many blocks to choose from.
_LISTED_BLOCKS = 4


class _Rank(enum.IntEnum):
    """What a block seems to hold. The highest is read."""

    STATISTICS = enum.auto()
    SETTINGS = enum.auto()
    SETTINGS_OR_DATA = enum.auto()
    DATA = enum.auto()


def find_block(
    where: str, rows: list[Row], delimiter: str, wanted: str, chosen: range | None, is_trace: bool
) -> Block | None:
    """The headings and the rows of data, or None if there are no numbers."""
    blocks = split_into_blocks(rows, wanted)
    if not blocks:
        return _block_of_quantities(rows)
    for block in blocks:
        block.headings = find_headings(block.above, block.rows, delimiter, wanted)
    if chosen is not None:
        return _chosen_block(where, blocks, rows, delimiter, wanted, chosen)
    block = _best_block(where, joined(blocks, delimiter) if is_trace else blocks, wanted)
    if count := rows_above_data(where, block.rows, block.headings):
        _drop_first_rows(block, count, delimiter, wanted)
    block.rows = without_summaries(where, block.headings.bad_rows + block.rows)
    return block


def _drop_first_rows(block: Block, count: int, delimiter: str, wanted: str) -> None:
    """Take `count` rows out of the data. The last of them becomes the headings, if it fits."""
    dropped, block.rows = block.rows[count - 1], block.rows[count:]
    first = block.rows[0]
    # "Tape 12" and "Speed:,300" have two cells, but name no columns.
    is_pair = len(dropped.filled) == 2 and dropped.label
    is_title = is_pair and (delimiter == " " or dropped.label.endswith((":", "=")))
    ends_in_same_column = dropped.filled[-1:] == first.filled[-1:]
    if is_title or first.after_gap or not ends_in_same_column:
        block.headings = Headings()
        return
    found = find_headings([dropped], block.rows, delimiter, wanted)
    block.headings = found if found.cells else Headings(dropped.cells, rows=[dropped])


def _rank(block: Block) -> _Rank:
    rows = [row for row in block.rows[:_SAMPLE_ROWS] if row.numeric]
    words = [row for row in block.above if not row.is_comment]
    if most(map(is_summary_row, rows)):
        return _Rank.STATISTICS
    # Statistics may also stand side by side, as one row under "Mean, SD".
    if len(rows) == 1 and words and all(is_summary(cell) for cell in words[-1].cells if cell):
        return _Rank.STATISTICS
    # Every setting has a name, so a row with none shows data: in the first half, or at the end.
    if not all(row.label for row in [*rows[: len(rows) // 2 + 1], rows[-1]]):
        return _Rank.DATA
    # What is left are named rows, which may be settings or specimens. The headings decide.
    headings = block.headings
    if not headings.cells:
        return _Rank.SETTINGS
    if not headings.certain and any(SETTING_NAME.fullmatch(row.label) for row in rows):
        return _Rank.SETTINGS
    return _Rank.DATA if headings.certain and len(rows[0].numeric) > 1 else _Rank.SETTINGS_OR_DATA


def _best_block(where: str, blocks: list[Block], wanted: str) -> Block:
    """The one block that is the data, or an error that gives the lines of its rivals."""
    if len(blocks) == 1:
        return blocks[0]
    rivals = _candidates(blocks, wanted)
    largest = max(rivals, key=lambda block: block.size)
    rivals = [block for block in rivals if block is largest or not _is_aside(block, largest)]
    if len(rivals) == 1:
        return largest
    choices = [f"--rows {block.rows[0].line}-{_last_data_line(block)}" for block in rivals]
    if len(choices) > _LISTED_BLOCKS:
        choices[_LISTED_BLOCKS:] = ["a later one"]
    raise InputError(
        f"{where} has {len(rivals)} blocks of data. Choose one with {' or '.join(choices)}."
    )


def _candidates(blocks: list[Block], wanted: str) -> list[Block]:
    """The blocks that have the wanted column or, if none has, those of the highest rank."""
    highest = max(map(_rank, blocks))
    best = [block for block in blocks if _rank(block) == highest]
    named = [
        block
        for block in blocks
        if is_column_named(block.headings.cells, wanted) and _rank(block) > _Rank.STATISTICS
    ]
    if not named:
        return best
    continuations = [block for block in best if _may_continue(block, named[0])]
    return [block for block in blocks if block in named or block in continuations]


def _may_continue(block: Block, named: Block) -> bool:
    """Whether `block` may be more rows of `named`, cut off from it by a gap or a stray word."""
    is_below = block.rows[0].line > named.rows[0].line
    same_columns = block.rows[0].numeric == named.rows[0].numeric
    return is_below and same_columns and not block.headings.certain


def _is_aside(block: Block, main: Block) -> bool:
    """Whether this is a row of dimensions or a small table of results, beside the real data."""
    other_headings = bool(main.headings.cells) and block.headings.cells != main.headings.cells
    own_columns = block.headings.certain or block.rows[0].numeric != main.rows[0].numeric
    one_row_above = block.size == 1 and main.size > 1 and block.rows[0].line < main.rows[0].line
    is_small = one_row_above or block.size * _TRACE_TO_RESULTS <= main.size
    return other_headings and own_columns and is_small


def _last_data_line(block: Block) -> int:
    return next(filter(is_data_row, reversed(block.rows)), block.rows[-1]).last_line


def _chosen_block(
    where: str, blocks: list[Block], rows: list[Row], delimiter: str, wanted: str, chosen: range
) -> Block:
    """The lines that --rows gives, under the headings of the block in which they start."""
    inside = [row for row in rows if row.line in chosen and not row.is_comment]
    first = next((row for row in inside if row.numeric), None)
    block = next((block for block in blocks if first in block.rows), None)
    if first is None or block is None:
        raise InputError(
            f"{where} has no numbers in the lines that --rows gives. "
            f"They lie between lines {blocks[0].rows[0].line} and {rows[-1].last_line}."
        )
    skipped = block.rows.index(first)
    if _skips_headings(block, skipped):
        _drop_first_rows(block, skipped, delimiter, wanted)
    bad_rows = [row for row in block.headings.bad_rows if row.line in chosen]
    if chosen.stop == OPEN_END:
        block.rows = without_summaries(where, bad_rows + block.rows[block.rows.index(first) :])
    else:
        block.rows = bad_rows + inside[inside.index(first) :]
    return block


def _skips_headings(block: Block, skipped: int) -> bool:
    """Whether the last row that --rows skips may be headings with numbers, such as "T,20,60"."""
    if not skipped or block.headings.certain:
        return False
    above, first = block.rows[skipped - 1], block.rows[skipped]
    if block.headings.cells:
        return bool(above.label) and not first.label
    return bool(above.label) or skipped == 1


def _block_of_quantities(rows: list[Row]) -> Block | None:
    """A table in which every value carries its unit, such as "25 mm", under a row of headings."""
    rows = [row for row in rows if not row.is_comment]
    for place, row in enumerate(rows[1:], 1):
        if any(re.fullmatch(r"[-+]?[\d.,]+ ?[^\W\d]\S*", cell) for cell in row.cells):
            heading = rows[place - 1]
            return Block([], rows[place:], Headings(heading.cells, rows=[heading]))
    return None
