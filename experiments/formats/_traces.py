"""A measured curve of force against displacement, from a table."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from . import tables
from ._columns import key_of, size_of
from ._examples import EXAMPLES
from ._text import FilePath
from ._units import advice, conversion

if TYPE_CHECKING:
    import numpy as np

    from .tables import Table

_USUAL_NAMES = {"x": "extension|slip|displacement|distance|^d$|^x$", "y": "force|load|^f$|^y$"}


class Measurement(NamedTuple):
    """In nm and pN for a molecule, and otherwise in mm and N."""

    x: "np.ndarray"
    y: "np.ndarray"
    name: str = ""


def read_trace(
    file: FilePath,
    units: tuple[str, str],
    x: str | int | None = None,
    y: str | int | None = None,
    *,
    x_unit: str | None = None,
    y_unit: str | None = None,
    sheet: str | None = None,
    rows: str | None = None,
) -> Measurement:
    """Two columns of a table, converted to `units`, such as ("nm", "pN").

    `x` and `y` are headings or positions from 1; usual headings are found by themselves.
    `x_unit` and `y_unit` serve where a heading has no unit. Rows with no number are passed over.
    """
    import numpy as np

    file = EXAMPLES / "trace.csv" if file == "example:trace" else file
    table = tables.read_table(file, sheet, rows, expect=y if isinstance(y, str) else None)
    places = _place(table, "x", x), _place(table, "y", y)
    if places[0] == places[1]:
        raise InputError(f"{table.source}: --x and --y are the same column.")
    sizes = map(_size, [table] * 2, "xy", places, (x_unit, y_unit), units)
    columns = np.array(
        [
            size * table.numbers(place, strict=False)
            for size, place in zip(sizes, places, strict=True)
        ]
    )
    if file != EXAMPLES / "trace.csv":
        table.report(*places)
    if (bad := np.isnan(columns)).any():
        row, axis = np.argwhere(bad.T)[0]
        fault, count = table.fault(row, places[axis]), bad.any(axis=0).sum()
        if 2 * count > len(table):
            raise InputError(fault)
        warnings.warn(f"{fault} Passed over {count:,} such row(s).", stacklevel=2)
    abscissa, ordinate = columns[:, ~bad.any(axis=0)]
    name = "Synthetic trace" if file == EXAMPLES / "trace.csv" else Path(file).name
    return Measurement(abscissa, ordinate, name)


def _place(table: "Table", axis: str, column: str | int | None) -> int:
    if column is not None:
        return table.find(column, f"--{axis}")
    usual = [i for i in table.filled if re.search(_USUAL_NAMES[axis], key_of(table.names[i]))]
    if len(usual) == 1:
        return usual[0]
    if len(table.filled) == 2 and not any(table.names):
        return table.filled["xy".index(axis)]
    what = "displacement" if axis == "x" else "force"
    raise InputError(f"{table.source}: which column is the {what}? {table.choices(f'--{axis}')}")


def _size(table: "Table", axis: str, place: int, flag: str | None, unit: str) -> float:
    name = repr(table.headings[place] or place + 1)
    if flag is None and table.units[place]:
        return size_of(table, place, unit)
    if flag is None:
        warnings.warn(
            f"{table.source}: column {name} has no unit, and was taken as {unit}. If not, "
            f"give --{axis}-unit.",
            stacklevel=3,
        )
        return 1.0
    try:
        size = conversion(flag, unit)[1]
    except InputError as error:
        raise InputError(f"--{axis}-unit {flag} {error} {advice(unit)}") from None
    if table.units[place] not in ("", flag):
        warnings.warn(
            f"{table.source}: column {name} was read in {flag}, as --{axis}-unit says.",
            stacklevel=3,
        )
    return size
