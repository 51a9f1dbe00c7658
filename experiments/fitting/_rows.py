"""The rows of a recording that a fit uses."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from landscape.model import Floats, Integers

# The fields of `RecordedRows` that have an entry for each row.
_BY_ROW = ("x", "y", "leg", "rising", "wild")
# A stage takes time to turn and may have backlash. So its speed counts as unsteady within this
# share of a cycle's span from each turn.
_TURNING = 0.05


class Failure(NamedTuple):
    """The load at which a specimen broke between two rows, and the standard error of that load."""

    load: float
    error: float


class Drive(NamedTuple):
    """How x was moved to and fro."""

    speed: float
    """The speed while x rises, in the unit of x per second."""
    falling_speed: float
    """The speed while x falls, in the same unit."""
    turns: tuple[float, float]
    """The x at which a cycle starts, and that at which it turns. Nearly every leg reaches both."""
    repeats: bool
    """Whether there are several cycles."""

    @property
    def steady_span(self) -> tuple[float, float]:
        """The least and the greatest x between which the stage moves at its speed."""
        low, high = sorted(self.turns)
        return low + _TURNING * (high - low), high - _TURNING * (high - low)


@dataclasses.dataclass(frozen=True, eq=False)
class RecordedRows:
    """The rows of one recording, with what they show before any fit.

    x and y are in the kind's `trace_units`. A leg is a run of rows in which x moves one way.
    """

    name: str
    x_is: str
    """The name of one of the kind's `x_meanings`, or "" if it has none."""
    x: Floats
    y: Floats
    leg: Integers
    """The number of each row's leg, from 1."""
    rising: NDArray[np.bool_]
    """Whether x grows on the row's leg."""
    wild: NDArray[np.bool_]
    """Whether the row is an outlier, which is listed with the others but carries no weight."""
    noise: float
    """The standard deviation of the noise in one row's y."""
    failure: Failure | None = None
    """The break, if the specimen was seen to fail at its greatest load."""
    drive: Drive | None = None
    """How x was moved, for a model that depends on the speed."""

    def chosen(self, rows: NDArray[np.bool_]) -> "RecordedRows":
        """Only the rows in this mask."""
        return dataclasses.replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    @property
    def legs(self) -> list[int]:
        return np.unique(self.leg).tolist()
