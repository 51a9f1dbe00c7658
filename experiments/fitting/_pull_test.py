"""The rules for a specimen that is pulled until it fails, whatever its kind."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from experiments.formats import Measurement
from landscape.errors import InputError
from landscape.model import Floats, evenly_spread

from ._model import Curve, Model, Stage
from ._problem import Problem
from ._search import Solution, best_descent, descend

_SHOTS = 512
# A jump that leaves less than this share of the peak load ends the test.
FAILED = 0.5


class PullTest(Model):
    """Its curve is found by shooting from the free end, rises to a peak, and may snap back."""

    stages: tuple[Stage, ...] = (Stage(to_peak=True), Stage())
    slides = True
    trusts_alignment = False

    def curve_through(self, points: Any, stage: Stage) -> Curve:
        x, y, rows, _ = super().curve_through(points, stage)
        peak = int(np.argmax(y))
        fails = (np.diff(rows) > 1) & (y[1:] < FAILED * y[peak]) & (np.arange(y.size - 1) >= peak)
        last = int(np.argmax(np.append(fails & (stage.teeth is None), True)))
        end = max((peak if stage.to_peak else last) + 1, 2)
        return Curve(x[:end], y[:end], rows[:end], ends_level=True)

    def trimmed(self, data: Measurement) -> Measurement:
        x, y, name = data
        if x.size < 5:
            return data
        if x[y.argmax()] < np.median(x[:5]):
            raise InputError(f"{name}: x falls as the load rises. A pull must make both grow.")
        if (end := _end_of_loading(x, y)) < x.size:
            warnings.warn(
                f"{name}: the first loading ends at {x[end - 1]:.4g} mm. Passed over the "
                f"{x.size - end:,} rows after it.",
                stacklevel=5,
            )
        return Measurement(x[:end], y[:end], name)

    def refined(self, problem: Problem, start: Floats, rough: Solution) -> Solution:
        return retried(problem, start, descend(problem, rough.vector, Stage()))


def retried(problem: Problem, start: Floats, best: Solution) -> Solution:
    """A better solution from other starts, if `best` is poor."""
    for _ in range(2):
        if not _is_poor(problem, best):
            break
        again = best_descent(problem, _other_starts(problem, start, best), best.stage)
        best, before = min(best, again, key=lambda each: each.cost), best
        if best.cost > 0.9 * before.cost:
            break
    return best


def _is_poor(problem: Problem, solution: Solution) -> bool:
    """Whether the misfit is well above the noise from one point to the next."""
    residuals = problem.residuals(solution.vector, solution.stage)
    noise = max(np.diff(residuals).std() / 2**0.5, 5e-3 * problem.measured.max())
    return bool(np.sqrt(np.mean(residuals**2)) > 2.5 * noise)


def _other_starts(problem: Problem, start: Floats, best: Solution) -> list[Floats]:
    """A value that has run off by decades has lost its effect, and no slope leads it back."""
    positive = np.array([each.is_positive for each in problem.unknowns])
    astray = positive & ((best.vector > 10 * start) | (best.vector < start / 10))
    base = np.where(astray, start, best.vector)
    moved = [
        np.where(one, factor * base, base)
        for one in np.diag(positive)[positive]
        for factor in (0.25, 4)
    ]
    return [start, base, *moved]


def _end_of_loading(x: Floats, y: Floats) -> int:
    """Past the peak, where the grip turns back, or the load falls for good in one jump."""
    steady, y = (median_filter(each, 5, mode="nearest") for each in (x, y))
    top, noise = int(y.argmax()), np.median(np.abs(np.diff(x)))
    back = np.maximum.accumulate(steady[top:]) - steady[top:] > max(0.1 * np.ptp(steady), 5 * noise)
    end = top + int(x[top:][: back.argmax()].argmax()) + 1 if back.any() else x.size
    last = top + int(np.flatnonzero(y[top:end] >= min(FAILED * y[top], y[top]))[-1])
    soon = np.searchsorted(
        np.maximum.accumulate(steady), steady[last] + 0.01 * np.ptp(steady), "right"
    )
    if last + 1 < end and y[last + 1 : max(soon, last + 2)].min() < y[last] - 0.25 * y[top]:
        return last + 1
    return end


def shots_up_to(shoot: Callable[[Floats], Any], low: float, high: float, reach: float) -> Floats:
    """Values of u, spread along the curve until it is a little beyond `reach`."""
    u = np.linspace(low - 7, high, _SHOTS)
    for _ in range(2):
        points = np.array(shoot(u))
        end = max(int(np.argmax(np.append(points[0] > 1.02 * reach, True))), 3) + 2
        u = evenly_spread(u[:end], points[:, :end], _SHOTS)
    return u
