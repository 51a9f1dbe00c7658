"""The units in which results are shown."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from landscape.dimensions import Dimension, dimensions_of


@dataclasses.dataclass(frozen=True)
class Unit:
    """One unit of the model is `size` of the user's unit `name`, and `si` in SI."""

    size: float = 1.0
    name: str = ""
    si: float = 1.0


def in_digits(value: float, digits: int) -> str:
    """Rounded to so many, as 1,710 and not 1.71e+03, unless it is in the billions."""
    text = f"{value:.{digits}g}"
    return f"{float(text):,.0f}" if "e+" in text and abs(value) < 1e9 else text


class Units:
    """Gives each dimension a unit. In this base, and for the dimension None, there is none."""

    def unit_of(self, dimension: Dimension | None) -> Unit:
        return Unit()

    def convert(self, dimension: Dimension | None, values: Any) -> Any:
        unit = self.unit_of(dimension)
        return values * unit.size if unit.name else values

    def column(self, result: object, name: str) -> Any:
        """A field of a result, converted by the dimension that the field declares."""
        return self.convert(dimensions_of(result).get(name), getattr(result, name))

    def label(self, dimension: Dimension | None, text: str) -> str:
        name = self.unit_of(dimension).name
        return f"{text} ({name})" if name else text

    def show(self, dimension: Dimension | None, value: float, digits: int = 9) -> str:
        number = in_digits(self.convert(dimension, value), digits)
        return f"{number} {self.unit_of(dimension).name}".strip()


@dataclasses.dataclass(frozen=True, eq=False)
class FixedUnits(Units):
    """For a kind whose results are in physical units already."""

    by_dimension: Mapping[Dimension | None, Unit]

    def unit_of(self, dimension: Dimension | None) -> Unit:
        return self.by_dimension.get(dimension, Unit())


NO_UNITS = Units()
