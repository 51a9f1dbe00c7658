"""The rules for a specimen that is pulled until it fails, whatever its kind."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from experiments.settings import ANY_OFFSET
from landscape.limits import Limit
from landscape.model import Floats, evenly_spread

from ._model import ALONG, Model, ModelCurve, Parameter, ParameterValues
from ._problem import Problem
from ._rows import RecordedRows
from ._search import Solution, search
from ._signal import despiked
from ._strategy import Strategy
from ._suspects import Suspect
from ._wording import to_digits

# The number of points along the model's curve.
_SHOTS = 512
# The model's curve is followed to this many times the greatest x that the data needs.
_BEYOND_REACH = 1.02
# A jump that leaves less than this share of the peak load ends the test.
_FAILED = 0.5
# The recorded load has jumped only if it falls by more than this share of its peak.
_JUMP_DROP = 0.25
# A jump of the recorded load takes at most this share of the span of x, or else a single row.
_JUMP_WIDTH = 0.01
# The grip has turned back only if x retreats by more than this many median steps between rows.
_RETREAT_STEPS = 5
# A first load under this share of the peak is low enough to tell which way x counts.
_WELL_BELOW_PEAK = 0.8
# The model's curve starts this many factors of e in the free end's slip below a point of its linear
# range.
_LINEAR_DECAYS = 7
# A varied compliance is also started where the machine's stretch makes up each of these shares of
# the recorded travel.
_MACHINE_SHARES = (0.25, 0.5, 0.75)
# The travel for those starts is measured up to where the load first reaches this share of its peak.
_NEAR_PEAK = 0.9
# A tare is what the force sensor reads at no load. The first recorded force may be one only if it
# is more than this many standard deviations of the noise from zero.
_TARE_NOISES = 3.5
# A first force above this share of the peak is taken for a recording that starts late, not a tare.
_GREATEST_TARE = 0.15


class PullTest(Model):
    """A model whose curve rises to a peak, and may snap back.

    Each point of the curve is found by shooting: from a slip of the free end to the loaded end.
    """

    least_turn = 0.1
    least_wild = 0.05
    scattered_starts = 48
    free_level = 0.0
    bears_after_jump = False
    """Whether the test goes on after its load has dropped, as it does with friction."""

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        not_negative = Limit(0.0, ANY_OFFSET.most)
        found["compliance"] = found["compliance"]._replace(limit=not_negative, may_be_zero=True)
        return found

    def curve_through(self, x: Floats, y: Floats) -> ModelCurve:
        """The points that a test reaches, up to the jump in which the specimen fails.

        The last load is held beyond that, so that a guess which fails too early can still improve.
        """
        reached = super().curve_through(x, y)
        rows, loads, peak = reached.rows, reached.y, int(np.argmax(reached.y))
        fails = (np.diff(rows) > 1) & (loads[1:] < _FAILED * loads[peak])
        fails &= (np.arange(fails.size) >= peak) & (not self.bears_after_jump)
        end = max(_first_true(fails) + 1, 2)
        is_cut_short = rows[end - 1] < x.size - 1 and not self.bears_after_jump
        return ModelCurve(
            reached.x[:end], loads[:end], rows[:end], ends_level=True, is_cut_short=is_cut_short
        )

    def _tangents(self, curve: ModelCurve, moves: Callable[[str], Floats]) -> Floats:
        dx, dy = moves(ALONG)
        chord = np.diff(curve.y[-2:]) / np.diff(curve.x[-2:])
        return np.append(dy[:-1] / dx[:-1], chord)  # the last point may be a fold, where dx is 0

    @property
    def has_given_tare(self) -> bool:
        """Whether the user gave a force_offset, even one of 0."""
        return self.experiment.force_offset is not None

    def counts_down(self, x: Floats, y: Floats) -> bool:
        """Whether x is less at the peak load than at the first row.

        That counts only if the first load is well below the peak, or if x is never positive.
        """
        return bool(x[y.argmax()] < x[0] and (y[0] < _WELL_BELOW_PEAK * y.max() or x.max() <= 0))

    def rows_described(self, x: Floats, y: Floats, all_legs: bool) -> int:
        """Count the rows until, past the peak, the grip turns back or the load drops for good."""
        steady, loads = despiked(x), despiked(y)
        top = int(loads.argmax())
        peak = loads[top]
        usual_step = np.median(np.abs(np.diff(x))) if x.size > 1 else 0
        retreat = np.maximum.accumulate(steady[top:]) - steady[top:]
        is_back = retreat > max(self.least_turn * np.ptp(steady), _RETREAT_STEPS * usual_step)
        if all_legs and is_back.any():
            return x.size
        end = x.size
        if is_back.any():
            end = top + int(x[top:][: is_back.argmax()].argmax()) + 1

        # The load has dropped for good if it jumps after the last row at which it has not failed.
        bears = loads[top:end] >= min(_FAILED * peak, peak)
        last = top + int(np.flatnonzero(bears)[-1])
        furthest = np.maximum.accumulate(steady)
        soon = np.searchsorted(furthest, steady[last] + _JUMP_WIDTH * np.ptp(steady), "right")
        after = loads[last + 1 : min(max(soon, last + 2), end)]
        jumps = after.size and after.min() < loads[last] - _JUMP_DROP * peak
        return last + 1 if jumps and not self.bears_after_jump else end


class PullTestStrategy(Strategy):
    """The starts and the suspect that every pull test has."""

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        """Starts with the given values and several compliances, if the compliance is varied.

        A soft bond law and a soft machine give similar curves, so one start may find the wrong one.
        """
        machine = np.array([each.name == "compliance" for each in problem.unknowns])
        series = problem.series[0]
        top = np.argmax(series.y >= _NEAR_PEAK * series.y.max())
        secant = (series.x[top] - series.x.min()) / series.y[top]
        shares = _MACHINE_SHARES if machine.any() else ()
        return [np.where(machine, share * secant, problem.start) for share in shares]

    def suspects(self, solution: Solution) -> list[Suspect]:
        return [*super().suspects(solution), *_suspect_of_tare(solution)]


def _suspect_of_tare(solution: Solution) -> Iterator[Suspect]:
    """The suspect that each recording's first force is what its sensor reads at no load.

    A varied offset absorbs such a tare, and leaves no sign of it in the misfit.
    """
    problem = solution.problem
    is_known = "force_offset" in problem.varied or problem.models_as(PullTest)[0].has_given_tare
    if is_known or "offset" not in problem.varied:
        return
    readings = [
        _possible_tare(problem.series[place].rows, problem.values(solution.vector, place))
        for place in problem.first_series.values()
    ]
    if not any(readings):
        return
    other = dataclasses.replace(problem, tares=readings)
    first = f"{to_digits(readings[0], 3):g} {problem.model.force_unit}"
    yield Suspect(
        f"The force starts at {first}. Unless that is a preload (give --force-offset 0), the "
        "force was not zeroed",
        f'--force-offset="{first}"',
        lambda: search(other, solution.vector, rounds=0),
        is_evident=True,
    )


def _possible_tare(rows: RecordedRows, values: ParameterValues) -> float:
    """The first recorded force if it could be a tare, and otherwise 0.

    It must be clear of the noise and well below the peak. The offset must also be over half of the
    specimen's position at that row, or else the first x explains the force without it.
    """
    force, offset = float(rows.y[0]), values["offset"]
    needs_offset = abs(offset) > abs(rows.x[0] - offset) / 2
    is_plain = _TARE_NOISES * rows.noise < abs(force) < _GREATEST_TARE * rows.y.max()
    return force if needs_offset and is_plain else 0.0


def shots_up_to(
    shoot: Callable[[Floats], ArrayLike], low: float, high: float, reach: float
) -> Floats:
    """Values of u that spread evenly along the curve, until its x is a little beyond `reach`.

    u is the logarithm of the free end's slip, and `shoot(u)` gives the curve's x and force. `low`
    lies in the curve's linear range, and `high` at its end.
    """
    u = np.linspace(low - _LINEAR_DECAYS, high, _SHOTS)
    for _ in range(2):
        points = np.array(shoot(u))
        x = points[0]
        end = max(_first_true(x > _BEYOND_REACH * reach), 3) + 2
        u = evenly_spread(u[:end], points[:, :end], _SHOTS)
    return u


def _first_true(mask: NDArray[np.bool_]) -> int:
    """The index of the first true entry, or the length if there is none."""
    return int(np.argmax(np.append(mask, True)))
