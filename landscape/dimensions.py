"""What a number measures. A result's field declares it, and units follow from that alone."""

import enum
import functools
import typing
from collections.abc import Mapping
from typing import Annotated, Any


class Dimension(enum.Enum):
    LENGTH = enum.auto()
    FORCE = enum.auto()
    ENERGY = enum.auto()
    STIFFNESS = enum.auto()
    STRESS = enum.auto()
    TIME = enum.auto()
    FREQUENCY = enum.auto()
    TEMPERATURE = enum.auto()
    HELD_LOAD = enum.auto()
    """A length, or under force control a force."""
    LOADING_RATE = enum.auto()
    """The held load per time."""


LENGTH = Dimension.LENGTH
FORCE = Dimension.FORCE
ENERGY = Dimension.ENERGY
STIFFNESS = Dimension.STIFFNESS
STRESS = Dimension.STRESS
TIME = Dimension.TIME
FREQUENCY = Dimension.FREQUENCY
TEMPERATURE = Dimension.TEMPERATURE
HELD_LOAD = Dimension.HELD_LOAD
LOADING_RATE = Dimension.LOADING_RATE

Length = Annotated[float, LENGTH]
Force = Annotated[float, FORCE]
Energy = Annotated[float, ENERGY]
Frequency = Annotated[float, FREQUENCY]
Temperature = Annotated[float, TEMPERATURE]


def dimensions_of(result: object) -> Mapping[str, Dimension]:
    """The declared dimensions of the fields and properties of a result, or of its class."""
    return _declared(result if isinstance(result, type) else type(result))


@functools.cache
def _declared(cls: type) -> dict[str, Dimension]:
    hints = typing.get_type_hints(cls, include_extras=True)
    for name in dir(cls):
        if isinstance(member := getattr(cls, name), property):
            hints[name] = member.fget.__annotations__.get("return")
    return {name: found for name, hint in hints.items() if (found := _dimension_in(hint))}


def _dimension_in(hint: Any) -> Dimension | None:
    """Also within a union, such as `Forces | None`."""
    if isinstance(hint, Dimension):
        return hint
    return next(filter(None, map(_dimension_in, typing.get_args(hint))), None)
