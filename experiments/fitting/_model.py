"""`Model`: a kind's curve, its parameters, and its rules for a recording."""

import dataclasses
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from experiments.formats import Recording
from experiments.settings import ANY_OFFSET
from landscape.limits import Limit
from landscape.model import Floats, Integers

from ._rows import RecordedRows

ParameterValues = Mapping[str, float]
"""A model's parameters by name, held and varied alike, each in its own unit."""
PointsFunction = Callable[[ParameterValues], ArrayLike]
"""A function from values to two rows: the positions and the forces of points along a curve."""
# A key that may stand among the values, though it is no parameter. Its value slides the points
# along their curve, so the derivatives of x and y by it give the curve's slope.
ALONG = "along"
# x may count downwards only if its correlation with the force is below this.
_CLEARLY_FALLING = -0.5
# The force is on a plateau unless its greatest value is over this many times its least.
_PLATEAU_RATIO = 2


class Parameter(NamedTuple):
    """A number that can be varied, with the value that it starts from."""

    value: float
    unit: str
    limit: Limit[float]
    may_be_zero: bool = False
    """Whether zero is an answer like any other, and not a bound that the data pushes against."""
    scale: float = 1.0
    """The least size of a large change, in `unit`, for a value that may be zero or negative."""
    typed_as: str = ""
    """What --vary calls it, if it is one of several numbers that go by one name."""


class Guess(NamedTuple):
    """What x is taken to measure, when the user has not said."""

    x_is: str | None
    """The name of one of the kind's `x_meanings`, or None for the usual one."""
    reason: str = ""
    """Why it is not what the heading suggests, as the end of a sentence, such as "since …"."""


class Interpolated(NamedTuple):
    """A curve read off at some values of x, with an entry for each."""

    segment: Integers
    """The index of the curve's point at which the segment starts."""
    share: Floats
    """The share of the segment's length that lies before x."""
    slope: Floats
    """The segment's dy/dx, or 0 where the curve is held level beyond an end."""
    y: Floats


class ModelCurve(NamedTuple):
    """A model's curve as a test follows it, without the instrument's two offsets."""

    x: Floats
    y: Floats
    rows: Integers
    """The index of each of these points among all that `Model.points` gave."""
    ends_level: bool
    """Whether the curve goes on level beyond its end. If not, it goes on at its last slope."""
    is_cut_short: bool = False
    """Whether the curve ends at a jump in which the specimen fails."""

    def at(self, x: Floats) -> Interpolated:
        """Interpolate linearly between the curve's points."""
        segment = np.clip(np.searchsorted(self.x, x) - 1, 0, self.x.size - 2)
        passed = (x - self.x[segment]) / np.diff(self.x)[segment]
        share = np.clip(passed, 0, 1 if self.ends_level else np.inf)
        rise = np.diff(self.y)[segment]
        slope = np.where(share == passed, rise / np.diff(self.x)[segment], 0)
        return Interpolated(segment, share, slope, self.y[segment] + share * rise)


class Model:
    """A kind's curve for one trace, and its rules for a recording. Only `points` has no default."""

    least_turn = 0.2
    """A new leg starts where x turns back by this share of its range."""
    least_wild = 0.15
    """A wild row strays by more than this share of the greatest force, or of the range of x."""
    scattered_starts = 0
    """How many random starts the search draws in a round, while the misfit is more than noise."""
    free_level = 0.98
    """The share of the squared difference in mean force that the search for an offset ignores."""

    averages_cycles = False
    """Whether the rows are repeated cycles, which are averaged in bins for each direction."""

    searched: tuple[str, ...] = ()
    """Names for --vary that stand for no single number. The kind's `Strategy` fits them."""

    def __init__(self, experiment: Any) -> None:
        """`experiment` is of the kind's own class of `Description`."""
        self.experiment, self.units = experiment, experiment.trace_units

    @property
    def length_unit(self) -> str:
        return self.units[0]

    @property
    def force_unit(self) -> str:
        return self.units[1]

    # What can be varied

    def parameters(self) -> dict[str, Parameter]:
        """All that can be varied, by name: the instrument's terms, and the fittable settings."""
        length, force = self.units
        units = {"offset": length, "force_offset": force, "compliance": f"{length}/{force}"}
        found = {name: Parameter(0.0, unit, ANY_OFFSET) for name, unit in units.items()}
        for name, each in self.experiment.declared().items():
            if each.fittable and (value := getattr(self.experiment, name)) is not None:
                found[name] = Parameter(value, getattr(each.type, "unit", ""), each.type.limit)
        return found

    def fitted(self, values: ParameterValues) -> Any:
        """The experiment with the fitted `values`. A kind may warn here of any that are odd."""
        declared = self.experiment.declared()
        own = {name: value for name, value in values.items() if name in declared}
        return dataclasses.replace(self.experiment, **own)

    # The curve

    def points(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> PointsFunction:
        """Choose points along the specimen's curve at `values`.

        They cover the span of the `rows`, or the entire curve if `whole` is set. The function that
        is returned gives the same points at nearby values. It must be smooth in the values, since
        derivatives come from its differences.
        """
        raise NotImplementedError

    def compliance(self, values: ParameterValues, rows: RecordedRows) -> float:
        """The stretch per unit of force that x includes beside the specimen's position."""
        return values["compliance"]

    def curve_through(self, x: Floats, y: Floats) -> ModelCurve:
        """The points that a test reaches as x grows: each that lies beyond all points before it."""
        rows = np.flatnonzero(x > np.append(-np.inf, np.maximum.accumulate(x)[:-1]))
        return ModelCurve(x[rows], y[rows], rows, ends_level=False)

    def slopes_at(
        self,
        curve: ModelCurve,
        ends: Sequence[Integers],
        chords: Floats,
        moves: Callable[[str], Floats],
    ) -> list[Floats]:
        """The slope dy/dx at both `ends` of each row's segment, or 0 for a row off the curve.

        `chords` has the segments' own slopes, which are 0 off the curve. On a smooth curve they are
        not accurate enough: `Series.slopes` computes dy − y′ dx, whose terms can nearly cancel.
        """
        tangents = self._tangents(curve, moves)
        return [np.where(chords, tangents[end], 0) for end in ends]

    def _tangents(self, curve: ModelCurve, moves: Callable[[str], Floats]) -> Floats:
        """The slope dy/dx at each point of the curve.

        `moves(name)` gives the derivatives of the points' x and y by the value of that name.
        """
        return CubicSpline(curve.x, curve.y)(curve.x, 1)

    def failure_load(self, values: ParameterValues) -> float | None:
        """The force at which the specimen breaks, or None if the kind does not predict one."""
        return None

    # The recording

    def require_possible(self, recording: Recording, varied: Collection[str]) -> None:
        """Refuse a recording that cannot be of this kind, or cannot serve for these names."""

    def counts_down(self, x: Floats, y: Floats) -> bool:
        """Whether x falls as the specimen is stretched, and so must be turned round.

        It does if x falls as the force rises. On a plateau of the force that is too weak a sign, so
        there x must be negative too.
        """
        if not (np.ptp(x) and np.ptp(y)):
            return False
        spans_forces = y.max() > _PLATEAU_RATIO * y.min()
        return bool(np.corrcoef(x, y)[0, 1] < _CLEARLY_FALLING and (spans_forces or x.max() < 0))

    def rows_described(self, x: Floats, y: Floats, all_legs: bool) -> int:
        """How many rows, counted from the first, the model is meant to describe."""
        return x.size

    def adapted(
        self, rows: RecordedRows, recording: Recording, varied: Collection[str]
    ) -> tuple[RecordedRows, list[str]]:
        """Add to a test's rows whatever else the model must know, and give notes for the user."""
        return rows, []

    def x_is_likely(self, headed: str | None, varied: Collection[str]) -> Guess:
        """What x is, when the user has not said. `headed` is what its heading suggests, if any."""
        return Guess(headed)

    def note_on(self, x_is: str) -> str:
        """A note on this meaning of x, such as that it leaves a setting unused, or "" for none."""
        return ""

    def doubt_on_its_face(self, rows: RecordedRows, varied: Collection[str]) -> str:
        """A reason for doubt that shows in the recording itself, before any fit, or "" for none.

        It applies to the specimen's values, and not to the terms of the instrument.
        """
        return ""

    def warn_of_unused(self, names: Sequence[str], reason: str) -> None:
        """Warn of those among the settings `names` that are given, but that the fit leaves out."""
        if unused := [name for name in names if getattr(self.experiment, name) is not None]:
            warnings.warn(f"{reason}, so it leaves out the {' and '.join(unused)}.", stacklevel=7)
