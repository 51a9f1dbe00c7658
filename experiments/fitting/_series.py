"""A recording's rows with their model: the predicted force at their x, and its derivatives."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from experiments.settings import INSTRUMENT_TERMS
from landscape.model import Floats

from ._model import ALONG, Model, ModelCurve, ParameterValues
from ._rows import RecordedRows

# The step of a difference quotient, as a share of a large change. Rounding and curvature then each
# cause a relative error of about 1e-7 in the derivative.
_STEP = 1e-7
# The error of a mean curve comes from the scatter between its cycles only if there are at least
# this many. Fewer say too little about it.
FEWEST_CYCLES = 5
# A large change of an instrument's term moves the curve by the data's span of x, or its greatest
# force, divided by this number.
_LARGE_CHANGE_PARTS = 10


class Series:
    """Rows that share one curve of the model: a recording, one leg, or one direction of cycles.

    `x` and `y` leave out the wild rows, and are the means in each bin if there are bins. The model
    is then averaged over the same rows as the data.
    """

    def __init__(self, model: Model, rows: RecordedRows, trace: int, width: float | None) -> None:
        """`trace` is the recording's number from 1, and `width` that of the bins, if any."""
        self.model, self.all_rows, self.trace = model, rows, trace
        self.rows = rows = rows.chosen(~rows.wild)
        self.given = model.parameters()
        self.bins = None if width is None else np.unique(rows.x // width, return_inverse=True)[1]
        self.x, self.y = self.binned(rows.x), self.binned(rows.y)

    def binned(self, values: Floats) -> Floats:
        """The mean of `values` in each bin, or `values` themselves if there are no bins."""
        if self.bins is None:
            return values
        return np.bincount(self.bins, values) / np.bincount(self.bins)

    @functools.cached_property
    def scatter(self) -> dict[int, np.ndarray]:
        """Each cycle's part in the error of each bin's mean force, by the cycle's number from 0.

        It is empty unless the model averages cycles, and there are enough of them.
        """
        cycle = (self.rows.leg - 1) // 2
        cycles = np.unique(cycle).tolist()
        if not self.model.averages_cycles or self.bins is None or len(cycles) < FEWEST_CYCLES:
            return {}
        part = (self.rows.y - self.y[self.bins]) / np.bincount(self.bins)[self.bins]
        part *= (len(cycles) / (len(cycles) - 1)) ** 0.5
        return {each: np.bincount(self.bins, np.where(cycle == each, part, 0)) for each in cycles}

    @property
    def noise(self) -> float:
        """The rms error of `y`: from the scatter between cycles, or else from the rows' noise."""
        if self.scatter:
            return float(np.sum(np.square([*self.scatter.values()])) / self.y.size) ** 0.5
        counts = 1 if self.bins is None else np.bincount(self.bins)
        return self.rows.noise * float(np.mean(1 / counts)) ** 0.5

    def large_change(self, name: str, value: float) -> float:
        """A change of one value that would alter the curve plainly, in the value's unit.

        It is the scale by which steps and errors of different parameters are compared.
        """
        if self.given[name].limit.least > 0:
            return value
        span, height = np.ptp(self.x), np.abs(self.y).max()
        terms = {"offset": span, "force_offset": height, "compliance": span / height}
        if name in terms:
            return terms[name] / _LARGE_CHANGE_PARTS
        return max(abs(value), self.given[name].scale)

    def curve(self, values: ParameterValues, whole: bool = False) -> ModelCurve:
        """The model's curve over the span of the rows, or the `whole` of it."""
        points = self.model.points(values, self.rows, whole)
        return self.model.curve_through(*self._seen(points(values), values))

    def at(self, values: ParameterValues, x: Floats) -> Floats:
        """The force that the instrument would record at each x."""
        return self.curve(values).at(x - values["offset"]).y + values["force_offset"]

    def predicted(self, values: ParameterValues) -> Floats:
        """The force that the model predicts for each entry of `y`."""
        return self.binned(self.at(values, self.rows.x))

    def slopes(self, values: ParameterValues, names: Sequence[str]) -> dict[str, Floats]:
        """The derivative of the predicted force by each of the values `names`, at a fixed x.

        When a value changes, a point moves by (dx, dy), so the curve there rises by dy − y′ dx.
        """
        points = self.model.points(values, self.rows, whole=False)
        specimen = points(values)
        seen = self._seen(specimen, values)
        curve = self.model.curve_through(*seen)

        def moves(name: str) -> Floats:
            step = _STEP if name == ALONG else self.small_change(name, values[name])
            nearby = {**values, name: values.get(name, 0.0) + step}
            moved = specimen if name in INSTRUMENT_TERMS else points(nearby)
            return (self._seen(moved, nearby) - seen)[:, curve.rows] / step

        segment, share, chord, _ = curve.at(self.rows.x - values["offset"])
        ends = segment, segment + 1
        slopes = self.model.slopes_at(curve, ends, chord, moves)

        def rise(name: str) -> Floats:
            if name == "force_offset":
                return np.ones(share.size)
            if name == "offset":
                dx, dy = np.ones(curve.x.size), np.zeros(curve.x.size)
            else:
                dx, dy = moves(name)
            before, after = (
                dy[end] - slope * dx[end] for end, slope in zip(ends, slopes, strict=True)
            )
            return (before + share * (after - before)) * (share > 0)  # 0 before the curve starts

        return {name: self.binned(rise(name)) for name in names}

    def small_change(self, name: str, value: float) -> float:
        """The step of a difference quotient in one value. At an upper limit it is negative."""
        step = _STEP * self.large_change(name, value)
        return step if value + step <= self.given[name].limit.most else -step

    def _seen(self, points: ArrayLike, values: ParameterValues) -> Floats:
        """The points' x and force as two rows, with the stretch of the machine added to x."""
        position, force = np.asarray(points)
        return np.array([position + self.model.compliance(values, self.rows) * force, force])
