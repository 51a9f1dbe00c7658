"""Results with rows, held as one NumPy array per column."""

import dataclasses
import html
from typing import Annotated, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from landscape.dimensions import Dimension
from landscape.jax_internals import is_tracer
from landscape.limits import PLACES

T = TypeVar("T")
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Lengths = Annotated[Floats, Dimension.LENGTH]
Forces = Annotated[Floats, Dimension.FORCE]
Energies = Annotated[Floats, Dimension.ENERGY]
Stiffnesses = Annotated[Floats, Dimension.STIFFNESS]
Stresses = Annotated[Floats, Dimension.STRESS]
Times = Annotated[Floats, Dimension.TIME]
Frequencies = Annotated[Floats, Dimension.FREQUENCY]
HeldLoads = Annotated[Floats, Dimension.HELD_LOAD]

# A long table prints only this many of its first and last rows.
_ROWS_AT_EACH_END = 5
# The weight of the parameter's own steps in `evenly_spread`, for where the curve stands still.
_PARAMETER_WEIGHT = 0.1


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def result(cls: type[T]) -> type[T]:
    """Make `cls` an immutable dataclass that compares by identity, since it holds arrays."""
    return dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)


@result
class Table:
    """Base of the result tables. Every public field that holds an array is a column."""

    def columns(self) -> dict[str, np.ndarray]:
        """Collect the table's columns.

        Returns:
            A NumPy array for each column's name, as `pandas.DataFrame` takes them.
        """
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            name: value
            for name, value in values.items()
            if (isinstance(value, np.ndarray) or is_tracer(value)) and not name.startswith("_")
        }

    def __len__(self) -> int:
        return len(next(iter(self.columns().values())))

    def _cells(self) -> list[list[str]]:
        """The header and the rows that are printed, as text."""
        columns = self.columns()

        def row(index: int) -> list[str]:
            cells = [column[index] for column in columns.values()]
            return [f"{cell:.9g}" if isinstance(cell, float) else str(cell) for cell in cells]

        if len(self) <= 2 * _ROWS_AT_EACH_END + 1:
            return [list(columns), *map(row, range(len(self)))]
        head, tail = range(_ROWS_AT_EACH_END), range(-_ROWS_AT_EACH_END, 0)
        return [list(columns), *map(row, head), ["…"] * len(columns), *map(row, tail)]

    def _title(self) -> str:
        return f"{type(self).__name__}, {len(self)} row{'' if len(self) == 1 else 's'}"

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([self._title(), *lines])

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        header, *body = self._cells()
        rows = row("th", header) + "".join(row("td", cells) for cells in body)
        return f"<table><caption>{html.escape(self._title())}</caption>{rows}</table>"


def evenly(count: int, most: int) -> Integers:
    """Up to `most` of the numbers below `count`, evenly spread, both ends included."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def travelled(loads: Floats) -> Floats:
    """The distance gone along a path, at each of its loads."""
    return np.append(0, np.cumsum(np.abs(np.diff(loads))))


def evenly_along(points: Floats, samples: int) -> Floats:
    """`samples` loads evenly spaced along a path of turning points, both ends included."""
    along = travelled(points)
    return np.interp(np.linspace(0, along[-1], PLACES.check("samples", samples)), along, points)


class Summarised:
    """Base of the results that print as a heading over their main table."""

    def _summary(self) -> tuple[str, Table]:
        """The heading, and the main table."""
        raise NotImplementedError

    def columns(self) -> dict[str, np.ndarray]:
        """Collect the columns of the main table, which is the one that the result prints.

        Returns:
            A NumPy array for each column's name, as `pandas.DataFrame` takes them.
        """
        return self._summary()[1].columns()

    def __repr__(self) -> str:
        heading, table = self._summary()
        return f"{heading}\n{table!r}"

    def _repr_html_(self) -> str:
        heading, table = self._summary()
        return f"<p>{'<br>'.join(map(html.escape, heading.splitlines()))}</p>{table._repr_html_()}"


def evenly_spread(u: Floats, points: Floats, count: int) -> Floats:
    """`count` values of a curve's parameter, at nearly equal steps along the curve.

    `points` has a row for each of the curve's two coordinates, at the parameter's values `u`.
    """
    steps = np.hypot(*np.diff(points / points.max(axis=1, keepdims=True)))
    along = np.append(0, np.cumsum(steps + _PARAMETER_WEIGHT * np.diff(u) / np.ptp(u)))
    return np.interp(np.linspace(0, along[-1], count), along, u)
