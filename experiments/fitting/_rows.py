"""The rows of a recording that a fit uses."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from landscape.model import Floats, Integers

_BY_ROW = ("x", "y", "leg", "rising", "wild")
# A stage takes time to turn and may have backlash, so this share of each end is not at its speed.
_TURNING = 0.05


class Failure(NamedTuple):
    """The load at which a specimen broke, which lies between two rows."""

    load: float
    error: float


class Drive(NamedTuple):
    """How x was moved to and fro."""

    speed: float
    """While x rises, in its unit per second."""
    falling_speed: float
    turns: tuple[float, float]
    """The x at which a cycle starts, and at which it turns back. Nearly every leg covers this."""
    repeats: bool
    """Whether there are several cycles."""

    @property
    def steady_span(self) -> tuple[float, float]:
        low, high = sorted(self.turns)
        return low + _TURNING * (high - low), high - _TURNING * (high - low)


@dataclasses.dataclass(frozen=True, eq=False)
class Rows:
    name: str
    x_is: str
    """The name of one of the kind's `x_meanings`, or "" if it has none."""
    x: Floats
    y: Floats
    leg: Integers
    """From 1."""
    rising: NDArray[np.bool_]
    """Whether x grows on the row's leg."""
    wild: NDArray[np.bool_]
    """Those that are listed with the others, but carry no weight."""
    noise: float
    """The standard deviation of one row's y."""
    failure: Failure | None = None
    """If the specimen was seen to break at its greatest load."""
    drive: Drive | None = None
    """For a model that depends on the speed."""

    def chosen(self, rows: NDArray[np.bool_]) -> "Rows":
        return dataclasses.replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    @property
    def legs(self) -> list[int]:
        return np.unique(self.leg).tolist()
