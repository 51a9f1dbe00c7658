"""A column's cells as numbers, with one decimal mark for the whole column."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from landscape.errors import InputError

from ._row import tidy
from ._votes import most
from ._words import NUMBER

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# 1,250 and 1.250 are each a whole number in one country and a fraction in another.
_GROUPED_BY_COMMAS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_GROUPED_BY_POINT = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


def is_decimal_comma(cell: str) -> bool:
    """Whether the cell is a number whose comma cannot mark thousands."""
    is_number = _last_mark(cell) == "," and bool(NUMBER.fullmatch(cell))
    return is_number and not _GROUPED_BY_COMMAS.fullmatch(cell)


def _last_mark(cell: str) -> str:
    """The last point or comma in the cell, or "" if it has neither."""
    place = max(cell.rfind(","), cell.rfind("."))
    return cell[place] if place >= 0 else ""


def to_numbers(
    cells: Sequence[str], where: Callable[[int], str], comma_file: bool, strict: bool
) -> "NDArray[np.float64]":
    """The cells' values, with NaN for any cell that is not a number.

    Args:
        cells: One column.
        where: Gives the file and line of a row, for messages.
        comma_file: Whether the rest of the file shows that commas mark decimals.
        strict: Whether a column that mixes decimal points and commas is an error. If not, the
            cells in the minority become NaN.
    """
    import numpy as np

    # One search of the joined text is much faster than one for each cell.
    joined = "\n".join(cells)
    if "" in cells:
        cells = [cell or "nan" for cell in cells]
    if "," in joined:
        cells = _with_decimal_points(cells, joined, where, comma_file, strict)
    elif comma_file and "." in joined:
        _refuse_grouping_points(cells, where)
    if "_" not in joined:  # Python would read 1_0 as ten
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    return np.fromiter(map(_number, cells), float, len(cells))


def _number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(tidy(cell))
    except ValueError:
        return math.nan


def _refuse_grouping_points(cells: Sequence[str], where: Callable[[int], str]) -> None:
    """Raise if every point could mark thousands, as a German spreadsheet writes 1250 as 1.250."""
    with_point = [(row, cell) for row, cell in enumerate(map(tidy, cells)) if "." in cell]
    if all(_GROUPED_BY_POINT.fullmatch(cell) for _, cell in with_point):
        row, cell = with_point[0]
        raise InputError(
            f"{where(row)}: this file has decimal commas, so the point in "
            f"{cell!r} could mark thousands. Write the column with no grouping."
        )


def _with_decimal_points(
    cells: Sequence[str], joined: str, where: Callable[[int], str], comma_file: bool, strict: bool
) -> list[str]:
    """The cells of a column that has commas, rewritten as Python reads numbers."""
    # The usual case, decimal commas and no points, is converted in one pass.
    if "." not in joined and (comma_file or any(map(is_decimal_comma, map(tidy, cells)))):
        return "\0".join(cells).replace(",", ".").split("\0")
    cells = [tidy(cell) for cell in cells]
    numbers = [(row, cell) for row, cell in enumerate(cells) if NUMBER.fullmatch(cell)]
    commas = [(row, cell) for row, cell in numbers if _last_mark(cell) == ","]
    points = [cell for _, cell in numbers if _last_mark(cell) == "."]
    has_decimal_comma = any(is_decimal_comma(cell) for _, cell in commas)
    # English grouping: 1,250.5 shows that the comma in 1,250 marks thousands.
    if not commas or (not has_decimal_comma and any("," in cell for cell in points)):
        return [_from_english(cell) for cell in cells]
    # German grouping, as in 1.250,5.
    if not points and (has_decimal_comma or comma_file):
        return [_from_german(cell) for cell in cells]
    if strict or (not points and most(_last_mark(cell) == "," for _, cell in numbers)):
        row, cell = commas[0]
        raise InputError(
            f"{where(row)}: the comma in {cell!r} could mark decimals or thousands. "
            "Write the column with decimal points and no grouping."
        )
    # The cells that disagree with the rest of the column are the bad ones.
    if has_decimal_comma and len(commas) > len(points):
        return ["" if "." in cell else cell.replace(",", ".") for cell in cells]
    return cells


def _from_english(cell: str) -> str:
    is_number = NUMBER.fullmatch(cell) or _GROUPED_BY_COMMAS.fullmatch(cell)
    return cell.replace(",", "") if is_number else cell


def _from_german(cell: str) -> str:
    return cell.replace(".", "").replace(",", ".") if NUMBER.fullmatch(cell) else cell
