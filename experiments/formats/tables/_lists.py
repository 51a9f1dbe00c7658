"""A list of specimens: whatever follows its headings is one of its rows, however ragged."""

from ._blocks import Block
from ._edges import without_summaries
from ._headings import find_headings
from ._row import Row
from ._words import as_unit, is_column_named, split_unit


def listed_block(where: str, rows: list[Row], delimiter: str, wanted: str) -> Block | None:
    """All the rows under the file's one row of headings, or None if it has none or several."""
    if delimiter == " ":
        return None  # spaces cannot show which cell of a ragged row is empty
    rows = [row for row in rows if not row.is_comment]
    places = [place for place, row in enumerate(rows) if _is_heading_row(row, wanted)]
    if len(places) != 1:
        return None
    (top,) = places
    start = top + 1
    if start < len(rows) and not rows[start].numeric and any(map(as_unit, rows[start].cells)):
        start += 1  # a row of units
    # The headings are judged by the rows that fit them.
    whole = [row for row in rows[start:] if row.numeric and len(row.cells) == len(rows[top].cells)]
    if not whole:
        return None
    headings = find_headings(rows[top:start], whole, delimiter, wanted)
    if headings.rows[:1] != [rows[top]]:
        return None
    headings.expected = True
    return Block([], without_summaries(where, headings.bad_rows + rows[start:]), headings)


def _is_heading_row(row: Row, wanted: str) -> bool:
    """Whether the row is several words, of which one has a unit or is the `wanted` heading."""
    if row.numeric or len(row.filled) < 2:
        return False
    has_units = any(name and unit for name, unit in map(split_unit, row.cells))
    return has_units or is_column_named(row.cells, wanted)
