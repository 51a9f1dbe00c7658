"""The units in which results are shown."""

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar, cast

from landscape.dimensions import Dimension, dimensions_of

if TYPE_CHECKING:
    import numpy as np

_FloatOrArray = TypeVar("_FloatOrArray", bound="float | np.ndarray")
# From this size on, a number is shown with an exponent.
_BILLION = 1e9


@dataclasses.dataclass(frozen=True)
class Unit:
    """The unit in which a quantity is shown.

    Attributes:
        size: One unit of the model, in the unit `name`.
        name: The user's unit, such as "mm". If it is empty, values are shown as they are.
        si: One unit of the model, in SI.
    """

    size: float = 1.0
    name: str = ""
    si: float = 1.0


def in_digits(value: float, digits: int) -> str:
    """The value to `digits` significant digits, as "1,710" and not "1.71e+03" below a billion."""
    text = f"{value:.{digits}g}"
    return f"{float(text):,.0f}" if "e+" in text and abs(value) < _BILLION else text


class Units:
    """The unit in which each dimension is shown. In this base class, no dimension has one."""

    def unit_of(self, dimension: Dimension | None) -> Unit:
        """The unit of a dimension. None stands for a pure number."""
        return Unit()

    def convert(self, dimension: Dimension | None, values: _FloatOrArray) -> _FloatOrArray:
        """The model's `values` in the unit of their dimension."""
        unit = self.unit_of(dimension)
        return cast(_FloatOrArray, values * unit.size) if unit.name else values

    def column(self, result: object, name: str) -> "np.ndarray":
        """A field of a result, converted by the dimension that the field declares."""
        return self.convert(dimensions_of(result).get(name), getattr(result, name))

    def label(self, dimension: Dimension | None, text: str) -> str:
        """The text with the dimension's unit, as in "force (pN)"."""
        name = self.unit_of(dimension).name
        return f"{text} ({name})" if name else text

    def show(self, dimension: Dimension | None, value: float, digits: int = 9) -> str:
        """The model's `value` as text with its unit, to `digits` significant digits."""
        number = in_digits(self.convert(dimension, value), digits)
        return f"{number} {self.unit_of(dimension).name}".strip()


@dataclasses.dataclass(frozen=True, eq=False)
class FixedUnits(Units):
    """Units from a table, for a kind whose results are in physical units already."""

    by_dimension: Mapping[Dimension | None, Unit]

    def unit_of(self, dimension: Dimension | None) -> Unit:
        return self.by_dimension.get(dimension, Unit())


NO_UNITS = Units()
