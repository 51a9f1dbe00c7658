"""A list of specimens: whatever follows its headings is one of its rows, however ragged."""

from ._blocks import Block
from ._edges import without_summaries
from ._headings import find_headings, names
from ._row import Row
from ._words import as_unit, split_unit


def listed_block(where: str, rows: list[Row], delimiter: str, wanted: str) -> Block | None:
    """None unless exactly one row is plainly headings. Spaces cannot show an empty cell."""
    plain = [row for row in rows if not row.comment]
    places = [place for place, row in enumerate(plain) if _is_heading(row, wanted)]
    if delimiter == " " or len(places) != 1:
        return None
    top, width = places[0], len(plain[places[0]].cells)
    below = plain[top + 1 : top + 2]
    start = top + 1 + sum(not row.shape and any(map(as_unit, row.cells)) for row in below)
    # The headings are judged by the rows that fit them.
    whole = [row for row in plain[start:] if row.shape and len(row.cells) == width]
    headings = find_headings(plain[top:start], whole, delimiter, wanted) if whole else None
    if headings is None or headings.rows[:1] != [plain[top]]:
        return None
    headings.expected = True
    return Block([], without_summaries(where, headings.bad_rows + plain[start:]), headings)


def _is_heading(row: Row, wanted: str) -> bool:
    has_units = any(name and unit for name, unit in map(split_unit, row.cells))
    return not row.shape and len(row.filled) > 1 and (has_units or names(row.cells, wanted))
