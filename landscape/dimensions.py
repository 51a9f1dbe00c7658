"""What a number measures. A result's field declares it, and units follow from that alone."""

import enum
import functools
import typing
from collections.abc import Mapping
from typing import Annotated


class Dimension(enum.Enum):
    """The physical dimension of a field, which it declares as `Annotated[float, LENGTH]`."""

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
        member = getattr(cls, name)
        if isinstance(member, property):
            hints[name] = member.fget.__annotations__.get("return")
    found = {name: _dimension_in(hint) for name, hint in hints.items()}
    return {name: dimension for name, dimension in found.items() if dimension is not None}


def _dimension_in(hint: object) -> Dimension | None:
    """The first dimension in a type hint. It may lie within a union, such as `Forces | None`."""
    if isinstance(hint, Dimension):
        return hint
    for part in typing.get_args(hint):
        dimension = _dimension_in(part)
        if dimension is not None:
            return dimension
    return None
