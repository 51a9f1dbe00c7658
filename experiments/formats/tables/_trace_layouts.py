"""Two layouts that only recordings have: long rows, and one test in several blocks."""

import re
from itertools import zip_longest
from typing import TYPE_CHECKING

from ._lines import split
from ._row import Row, tidy
from ._words import NUMBER, TIME_HEADINGS, split_unit

if TYPE_CHECKING:
    from ._blocks import Block

# A row for x and y, and perhaps for the time and a second gauge.
_MOST_CHANNELS = 4
# Fewer values in a row could as well be the columns of a very short table.
_FEWEST_VALUES = 10
# A pause of more than so many time steps lies between two tests, and not within one.
_MOST_STEPS_LOST = 10


def transposed(rows: list[Row]) -> list[Row] | None:
    """Long rows as columns, under the words that began them. None if the rows are not like that."""
    long = [row for row in rows if len(row.shape) >= _FEWEST_VALUES and not row.comment]
    others = [row for row in rows if len(row.shape) > 1 and row not in long and not row.comment]
    others = [row for row in others if not (row.label and long and row.line < long[0].line)]
    if not 2 <= len(long) <= _MOST_CHANNELS or others or any(row.alike for row in long):
        return None
    columns = [row.cells[min(row.shape) : row.filled[-1] + 1] for row in long]
    if len({len(column) for column in columns}) > 1:
        return None
    # Each cell before the values gives a row of headings, so that a unit stays a unit.
    leading = zip_longest(*(row.cells[: min(row.shape)] for row in long), fillvalue="")
    top = [Row(0, [*cells]) for cells in leading if any(cells)]
    return top + [Row(place, [*cells]) for place, cells in enumerate(zip(*columns, strict=True), 1)]


def joined(blocks: list["Block"], delimiter: str) -> list["Block"]:
    """A test machine repeats its headings whenever it empties its buffer, and its time runs on."""
    kept: list[Block] = []
    for block in blocks:
        # The line that announces a block may hold a number, and so be a block itself.
        earlier = next((each for each in reversed(kept) if each.size > 1), None)
        if earlier is None or not _runs_on(earlier, block, delimiter):
            kept.append(block)
            continue
        earlier.rows = _data(earlier) + block.rows
        earlier.headings.rows += block.headings.rows
        earlier.parts += 1
        del kept[kept.index(earlier) + 1 :]
    return kept


def _data(block: "Block") -> list[Row]:
    """Without the words after the last row of numbers."""
    last = max(place for place, row in enumerate(block.rows) if row.shape and not row.label)
    return block.rows[: last + 1]


def _runs_on(earlier: "Block", later: "Block", delimiter: str) -> bool:
    headings = earlier.headings.cells
    names = [split_unit(cell)[0].lower().replace(" ", "_") for cell in headings]
    times = [place for place, name in enumerate(names) if re.search(TIME_HEADINGS, name)]
    same = (headings, earlier.headings.units) == (later.headings.cells, later.headings.units)
    if not times or not same or earlier.rows[0].label:
        return False
    last = _data(earlier)[-1]
    if last.alike:
        last = Row(0, [tidy(cell) for cell in split(last.alike[-1], delimiter)])
    cells = [row.cell(times[0]) for row in (earlier.rows[0], last, later.rows[0])]
    if not all(NUMBER.fullmatch(cell) and cell.count(",") + cell.count(".") < 2 for cell in cells):
        return False
    first, before, after = (float(cell.replace(",", ".")) for cell in cells)
    return 0 <= after - before <= _MOST_STEPS_LOST * (before - first) / max(earlier.size - 1, 1)
