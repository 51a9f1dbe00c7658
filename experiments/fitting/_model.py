"""What a kind must say for its curve to be fitted."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from experiments.formats import Measurement
from landscape.limits import Limit
from landscape.model import Floats, Integers

if TYPE_CHECKING:
    from ._problem import Problem
    from ._search import Solution

Values = Mapping[str, Any]
Points = Callable[[Values], tuple[Any, Any]]
OFFSET = Limit(-1e6, 1e6)
# Not a parameter: it slides the points along their curve, so its derivatives give the slope.
ALONG = "along"
SHARP = 1e-9


class Parameter(NamedTuple):
    value: float
    unit: str
    limit: Limit[Any]


class Stage(NamedTuple):
    """A fit starts on a forgiving form of the curve, and ends on the true one."""

    to_peak: bool = False
    """The load is held beyond its peak, so that a guess which snaps back early is still led on."""
    teeth: float | None = None
    """A brittle chain's own teeth, each jump spread over this share of the data's span."""


class Curve(NamedTuple):
    """A model's curve as a test follows it, and the derivatives of its points."""

    x: Floats
    y: Floats
    rows: Integers
    ends_level: bool

    def at(self, x: Floats) -> tuple[Integers, Floats, Floats, Floats]:
        """The segment of each x, the share of it passed, its slope, and y."""
        segment = np.clip(np.searchsorted(self.x, x) - 1, 0, self.x.size - 2)
        passed = (x - self.x[segment]) / np.diff(self.x)[segment]
        share = np.clip(passed, 0, 1 if self.ends_level else np.inf)
        rise = np.diff(self.y)[segment]
        slope = np.where(share == passed, rise / np.diff(self.x)[segment], 0)
        return segment, share, slope, self.y[segment] + share * rise


class Model:
    """A kind's curve, and its rules for a fit. Only `points` has no default."""

    stages: tuple[Stage, ...] = (Stage(),)
    slides: bool = False
    """Whether `points` takes the value ALONG. If not, its curve must be smooth."""
    trusts_alignment: bool = True
    """Whether the data's shape alone shows the offset, however wrong the other values are."""

    def __init__(self, experiment: Any) -> None:
        self.experiment, self.units = experiment, experiment.trace_units

    def parameters(self) -> dict[str, Parameter]:
        """All that can be varied, with the values that they start from."""
        found = {"offset": Parameter(0.0, self.units[0], OFFSET)}
        for name, each in self.experiment.declared().items():
            if each.fittable and (value := getattr(self.experiment, name)) is not None:
                found[name] = Parameter(value, getattr(each.type, "unit", ""), each.type.limit)
        return found

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        """Enough of the curve near `values` to cover the data, or the `whole`. It has no offset.

        What is returned gives x and y at other values, and JAX must be able to trace it.
        """
        raise NotImplementedError

    def curve_through(self, points: Any, stage: Stage) -> Curve:
        """The part of `points` that a test reaches when it makes x grow."""
        x, y = np.array(points)
        rows = np.flatnonzero(x > np.append(-np.inf, np.maximum.accumulate(x)[:-1]))
        return Curve(x[rows], y[rows], rows, ends_level=False)

    def trimmed(self, data: Measurement) -> Measurement:
        """Without the rows that the model does not describe."""
        return data

    def other_starts(self, problem: "Problem", start: Floats) -> list[Floats]:
        """More places to start from, which the data suggests."""
        return []

    def refined(self, problem: "Problem", start: Floats, rough: "Solution") -> "Solution":
        """The final solution, from that of the first stage."""
        return rough

    def fitted(self, values: Values, stage: Stage) -> Any:
        """The experiment with the fitted values. It warns of whatever is odd about them."""
        declared = self.experiment.declared()
        own = {name: value for name, value in values.items() if name in declared}
        return dataclasses.replace(self.experiment, **own)

    def warn_of_unused(self, names: Sequence[str], reason: str) -> None:
        if unused := [name for name in names if getattr(self.experiment, name) is not None]:
            warnings.warn(f"{reason}, so it leaves out the {' and '.join(unused)}.", stacklevel=5)
