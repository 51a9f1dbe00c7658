"""A file's rows, grouped into blocks of numbers with the words above each."""

import re
from dataclasses import dataclass, field

from ._edges import is_data_row, is_summary_row
from ._headings import Headings, could_head
from ._row import Row
from ._words import MISSING, is_column_named, is_plainly_heading


@dataclass
class Block:
    """Rows of numbers that belong together.

    Attributes:
        above: The rows of words and the comments between the previous block and this one.
        rows: The rows of numbers, with any rows of words among and after them.
        headings: What the rows above say of the columns.
        parts: The number of the file's blocks that were joined into this one.
    """

    above: list[Row]
    rows: list[Row]
    headings: Headings = field(default_factory=Headings)
    parts: int = 1

    @property
    def size(self) -> int:
        """The number of rows of data."""
        return sum(row.line_count for row in self.rows if is_data_row(row))


def split_into_blocks(rows: list[Row], wanted: str) -> list[Block]:
    """The file's blocks, with no headings yet. `wanted` is a heading in small letters, or ""."""
    blocks: list[Block] = []
    pending: list[Row] = []  # the words and comments since the last row of numbers
    for row in rows:
        if row.is_comment or not row.numeric or (pending and _is_bracketed_units(row)):
            pending.append(row)
            continue
        words = [other for other in pending if not other.is_comment]
        if not blocks or _starts_block(blocks[-1], words, row, wanted):
            blocks.append(Block(pending, [row]))
        else:
            blocks[-1].rows += [*words, row]
        pending = []
    if blocks:
        blocks[-1].rows += [row for row in pending if not row.is_comment]
    return blocks


def _is_bracketed_units(row: Row) -> bool:
    """Whether the row is units such as "(mm), 1, (N)", where 1 is the unit of a pure number."""
    others = [row.cells[place] for place in row.filled if row.cells[place] != "1"]
    return bool(others) and all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in others)


def _starts_block(block: Block, between: list[Row], row: Row, wanted: str) -> bool:
    """Whether a row of numbers starts a new block, after `block` and the words `between`."""
    last = block.rows[-1]
    after_gap = row.after_gap or any(other.after_gap for other in between)
    headings = [other for other in between if _could_be_new_headings(other, row)]
    if headings:
        return after_gap or _are_new_headings(headings, block, row, wanted)
    if row.numeric == last.numeric or is_summary_row(row) or is_summary_row(last):
        return False
    # With no headings, it takes both a blank line and another number of columns.
    return after_gap and len(row.cells) != len(last.cells) and len(row.cells) > 1


def _could_be_new_headings(words: Row, below: Row) -> bool:
    # "B,n/a,broke" is a specimen that gave no values. A dash may be the unit of a pure number.
    if any(MISSING.fullmatch(cell) for cell in words.cells if cell != "-"):
        return False
    # R writes one quoted heading over quoted row names and their values.
    is_from_r = len(words.cells) == 1 and words.source[:1] == below.source[:1] == '"'
    return is_from_r or could_head(words, below.numeric)


def _are_new_headings(headings: list[Row], block: Block, row: Row, wanted: str) -> bool:
    """Whether words with no gap around them head `row`. If not, they are bad data in `block`."""
    last, nearest = block.rows[-1], headings[-1]
    cells = [cell for heading in headings for cell in heading.cells]
    # A machine's settings, such as "Width;25;mm", run straight on into its table.
    follows_settings = bool(last.label) and not row.numeric <= last.numeric
    has_new_width = len(nearest.cells) == len(row.cells) and len(row.cells) != len(last.cells)
    is_repeated = any(heading.cells == old.cells for heading in headings for old in block.above)
    is_known = is_column_named(cells, wanted) or any(map(is_plainly_heading, cells))
    # In a single column, "Mean" stands above its value.
    labels_summary = len(row.filled) == 1 and is_summary_row(nearest)
    return follows_settings or has_new_width or is_repeated or is_known or labels_summary
