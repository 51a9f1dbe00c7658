"""The types of settings. Each turns a typed value into a checked one."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any

from landscape.dimensions import Dimension
from landscape.errors import InputError
from landscape.limits import LOAD, Limit

from ._values import axis, is_list, items, number

# Turns a value with a unit into the model's own.
Conversion = Callable[[object], object]

_QUANTITIES = {
    "nm": "LENGTH",
    "mm": "LENGTH",
    "pN": "FORCE",
    "N": "FORCE",
    "MPa": "STRESS",
    "pN nm": "ENERGY",
    "N/mm": "ENERGY",
    "pN/nm": "STIFFNESS",
    "nm/pN": "COMPLIANCE",
    "mm/N": "COMPLIANCE",
    "nm/s": "SPEED",
    "mm/s": "SPEED",
    "ms": "TIME",
    "1/s": "RATE",
    "K": "TEMPERATURE",
    "M": "MOLARITY",
}


def unconverted(value: object) -> object:
    return value


class ValueType:
    """The type of a setting: how a typed value becomes a checked one."""

    def read(self, name: str, value: object) -> Any:
        """The checked value. `name` is for the message that refuses a bad one."""
        return value

    @property
    def metavar(self) -> str:
        """What stands for a value in --help."""
        return "TEXT"

    def __str__(self) -> str:
        return "text"


class Text(ValueType):
    def read(self, name: str, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{name} must be text, in quotes, not {value!r}.")
        return str(value)


class File(ValueType):
    """A path, relative to the experiment file that names it, or what such a file would hold."""

    @property
    def metavar(self) -> str:
        return "FILE"

    def __str__(self) -> str:
        return "a file"


@dataclasses.dataclass(frozen=True)
class Switch(ValueType):
    off: str
    """The flag that turns it off."""

    def read(self, name: str, value: object) -> bool:
        if value not in (True, False):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return bool(value)

    def __str__(self) -> str:
        return "true or false"


@dataclasses.dataclass(frozen=True)
class Choice(ValueType):
    options: tuple[str, ...]

    def read(self, name: str, value: object) -> str:
        if (word := str(value).strip().lower()) not in self.options:
            raise InputError(f"{name} = {value!r} is unknown. Use {self}.")
        return word

    @property
    def metavar(self) -> str:
        return "NAME"

    def __str__(self) -> str:
        return f"{', '.join(self.options[:-1])} or {self.options[-1]}"


@dataclasses.dataclass(frozen=True)
class Number(ValueType):
    """A number in the model's units. Its `dimension` gives it a unit in a specimen."""

    limit: Limit[Any]
    dimension: Dimension | None = None
    takes_unit: bool = True
    """False if it is shown with that unit, but always typed without."""

    def read(self, name: str, value: object, convert: Conversion = unconverted) -> object:
        return number(name, convert(value), self.limit)

    @property
    def metavar(self) -> str:
        return "N" if self.limit.whole else "NUMBER"

    def __str__(self) -> str:
        return str(self.limit)


class Axis(Number):
    """A number, or in a sweep a list or range of them."""

    def read(self, name: str, value: object, convert: Conversion = unconverted) -> Any:
        return axis(name, value, lambda each: number(name, convert(each), self.limit), self.limit)

    def __str__(self) -> str:
        return f"{self.limit}; in a sweep also a list or a range"


class Numbers(Number):
    def read(self, name: str, value: object, convert: Conversion = unconverted) -> object:
        return tuple(number(name, convert(each), self.limit) for each in items(name, value))

    @property
    def metavar(self) -> str:
        return "LIST"

    def __str__(self) -> str:
        return f"a list, each from {self.limit}"


@dataclasses.dataclass(frozen=True)
class Measured(ValueType):
    """A value that is typed with any unit of its kind, and held as a number of `unit`."""

    limit: Limit[float]
    unit: str

    def read(self, name: str, value: object) -> float:
        if is_list(value):  # as in a stored sweep
            raise InputError(f"{name} is a list. Give one value, or use unzipflow sweep.")
        return number(f"{name} ({self.unit})", value, self.limit)

    @property
    def metavar(self) -> str:
        return _QUANTITIES.get(self.unit, "QUANTITY")

    def __str__(self) -> str:
        return f"{self.limit} {self.unit}"


class Count(Number):
    """A number of bases, typed as 4, "4 nt" or "2.2 kb"."""

    def read(self, name: str, value: object, convert: Conversion = unconverted) -> object:
        counted = re.fullmatch(r"\s*([\d.]+)\s*(k?)(?:bp?|nt|bases|pairs)\s*", str(value))
        if counted:
            amount = number(name, counted[1], LOAD)
            value = round(1000 * amount, 6) if counted[2] else amount
        return super().read(name, value)

    @property
    def metavar(self) -> str:
        return "N"


@dataclasses.dataclass(frozen=True)
class Physical(ValueType):
    """A value that must be typed with a unit, and is held as typed."""

    unit: str

    @property
    def metavar(self) -> str:
        return _QUANTITIES.get(self.unit, "QUANTITY")

    def __str__(self) -> str:
        return f"with a unit, such as {self.unit}"
