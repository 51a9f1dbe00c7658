"""A column's cells as numbers, with one decimal mark for the whole column."""

import math
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from landscape.errors import InputError

from ._row import tidy
from ._words import NUMBER

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")


def is_decimal_comma(cell: str) -> bool:
    """Whether the cell is a number whose comma cannot mark thousands."""
    has_one = cell.rfind(",") > cell.rfind(".")
    return has_one and bool(NUMBER.fullmatch(cell)) and not _GROUPED.fullmatch(cell)


def to_numbers(
    cells: Sequence[str], where: Callable[[int], str], vouched: bool, strict: bool
) -> "NDArray[np.float64]":
    """NaN for any cell that is not a number. `vouched`: the file uses decimal commas."""
    import numpy as np

    joined = "\n".join(cells)
    if "" in cells:
        cells = [cell or "nan" for cell in cells]
    if vouched and "." in joined and "," not in joined:
        pointed = [(row, cell) for row, cell in enumerate(map(tidy, cells)) if "." in cell]
        if all(re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", cell) for _, cell in pointed):
            raise InputError(
                f"{where(pointed[0][0])}: this file has decimal commas, so the point in "
                f"{pointed[0][1]!r} could mark thousands. Write the column with no grouping."
            )
    if "," in joined:
        cells = _with_points(cells, joined, where, vouched, strict)
    try:
        # Python reads 1_0 as ten.
        values = np.array(cells if "_" not in joined else ["_"], dtype=float)
    except ValueError:
        values = np.fromiter(map(_number, cells), float, len(cells))
    return values


def _number(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(tidy(cell))
    except ValueError:
        return math.nan


def _with_points(
    cells: Sequence[str], joined: str, where: Callable[[int], str], vouched: bool, strict: bool
) -> list[str]:
    if "." not in joined and (vouched or any(map(is_decimal_comma, map(tidy, cells)))):
        return "\0".join(cells).replace(",", ".").split("\0")
    cells = [tidy(cell) for cell in cells]
    numbers = [(row, cell) for row, cell in enumerate(cells) if NUMBER.fullmatch(cell)]
    commas = [(row, cell) for row, cell in numbers if cell.rfind(",") > cell.rfind(".")]
    points = [cell for _, cell in numbers if cell.rfind(".") > cell.rfind(",")]
    decimal = any(is_decimal_comma(cell) for _, cell in commas)
    if not commas or (not decimal and any("," in cell for cell in points)):
        grouped = (NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) for cell in cells)
        return [c.replace(",", "") if ok else c for c, ok in zip(cells, grouped, strict=True)]
    if not points and (decimal or vouched):
        return [c.replace(".", "").replace(",", ".") if NUMBER.fullmatch(c) else c for c in cells]
    if strict or (not points and 2 * len(commas) > len(numbers)):
        row, cell = commas[0]
        raise InputError(
            f"{where(row)}: the comma in {cell!r} could mark decimals or thousands. "
            "Write the column with decimal points and no grouping."
        )
    # The cells that disagree with the rest of the column are the bad ones.
    if decimal and len(commas) > len(points):
        return ["" if "." in cell else cell.replace(",", ".") for cell in cells]
    return cells
