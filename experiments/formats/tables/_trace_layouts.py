"""Two layouts that only recordings have: long rows, and one test in several blocks."""

import re
from itertools import zip_longest

from landscape.errors import InputError

from ._blocks import Block
from ._lines import split
from ._row import Row, tidy
from ._words import NUMBER, TIME_HEADINGS, split_unit

# A row for x and y, and perhaps for the time and a second gauge.
_MOST_CHANNELS = 4
# Fewer values in a row could as well be the columns of a very short table.
_FEWEST_VALUES = 10
# A pause of more than so many time steps lies between two tests, and not within one.
_MOST_STEPS_LOST = 10


def transposed(where: str, rows: list[Row]) -> list[Row] | None:
    """Long rows as columns, under the words that began them. None if the rows are not like that.

    `numpy.savetxt(file, [x, y])` writes a recording so, with one row for each channel.
    """
    rows = [row for row in rows if not row.is_comment]
    long = [row for row in rows if len(row.numeric) >= _FEWEST_VALUES]
    if not 2 <= len(long) <= _MOST_CHANNELS or any(row.unsplit for row in long):
        return None
    for row in rows:
        is_setting = row.label and row.line < long[0].line
        if 1 < len(row.numeric) < _FEWEST_VALUES and not is_setting:
            return None  # a short row of data, so this is an ordinary table
    columns = [row.cells[min(row.numeric) : row.filled[-1] + 1] for row in long]
    if len({len(column) for column in columns}) > 1:
        if any(not row.numeric and len(row.filled) >= _FEWEST_VALUES for row in rows):
            return None  # a wide table under its headings, in which a row lacks a value
        lengths = ", ".join(
            f"{len(column):,} values on line {row.line}"
            for row, column in zip(long, columns, strict=True)
        )
        raise InputError(
            f"{where} has long rows of unequal length: {lengths}. Make them equally long to "
            f"have them read as columns, or give --rows {long[0].line}- if each row is one point."
        )
    # Each cell before the values gives a row of headings, so that a unit stays a unit.
    leading = zip_longest(*(row.cells[: min(row.numeric)] for row in long), fillvalue="")
    top = [Row(0, [*cells]) for cells in leading if any(cells)]
    return top + [Row(place, [*cells]) for place, cells in enumerate(zip(*columns, strict=True), 1)]


def joined(blocks: list[Block], delimiter: str) -> list[Block]:
    """The blocks, with each one that continues an earlier one joined to it.

    A test machine repeats its headings whenever it empties its buffer, and its time runs on.
    """
    kept: list[Block] = []
    for block in blocks:
        # The line that announces a block may hold a number, and so be a block itself.
        earlier = next((each for each in reversed(kept) if each.size > 1), None)
        if earlier is None or not _runs_on(earlier, block, delimiter):
            kept.append(block)
            continue
        earlier.rows = _data_rows(earlier) + block.rows
        earlier.headings.rows += block.headings.rows
        earlier.parts += 1
        del kept[kept.index(earlier) + 1 :]
    return kept


def _data_rows(block: Block) -> list[Row]:
    """The block's rows, without the words after its last row of numbers."""
    last = max(place for place, row in enumerate(block.rows) if row.numeric and not row.label)
    return block.rows[: last + 1]


def _runs_on(earlier: Block, later: Block, delimiter: str) -> bool:
    """Whether `later` has the same headings, and its time starts about where `earlier` stops."""
    headings = earlier.headings.cells
    names = [split_unit(cell)[0].lower().replace(" ", "_") for cell in headings]
    times = [place for place, name in enumerate(names) if re.search(TIME_HEADINGS, name)]
    same = (headings, earlier.headings.units) == (later.headings.cells, later.headings.units)
    if not times or not same or earlier.rows[0].label:
        return False
    last = _data_rows(earlier)[-1]
    if last.unsplit:
        last = Row(0, [tidy(cell) for cell in split(last.unsplit[-1], delimiter)])
    cells = [row.cell(times[0]) for row in (earlier.rows[0], last, later.rows[0])]
    if not all(NUMBER.fullmatch(cell) and cell.count(",") + cell.count(".") < 2 for cell in cells):
        return False
    start, stop, restart = (float(cell.replace(",", ".")) for cell in cells)
    steps = max(earlier.size - 1, 1)
    return 0 <= restart - stop <= _MOST_STEPS_LOST * (stop - start) / steps
