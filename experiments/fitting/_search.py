"""The search for the least squares. It is one method, whatever the kind:

1. Gather starts: the given one, those that the kind suggests, and each with its best offsets.
2. Descend a few steps from each, and from the best of them to the end.
3. While more misfit is left than noise, do the same from starts that are scattered widely, for
   as long as that helps.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from landscape.errors import InputError
from landscape.model import Floats

from ._alignment import with_best_offsets
from ._problem import Problem, Unknown

MOST_EVALUATIONS = 150
# Enough steps for a start to show which valley it lies in.
TRIAL_EVALUATIONS = 8
_MOST_ROUNDS = 3
# A round that lowers the cost by less has found the same valley again.
_WORTHWHILE = 0.9
# A guess is seldom out by more than this factor.
_SCATTER = 20.0
_SCATTERED_TRIALS = 4
# The straight lines between a model's points miss it by about this share of the greatest force.
_MODEL_ACCURACY = 3e-4
# A misfit of this share of the greatest force shows in a picture at first glance.
_POOR = 0.012
# No real specimen's scatter explains a poor fit that is also this many times the noise.
_GROSS = 10.0


class Solution(NamedTuple):
    problem: Problem
    vector: Floats
    residuals: Floats
    """The model less the data."""
    converged: bool

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def rms(self) -> float:
        return (self.cost / self.residuals.size) ** 0.5

    @property
    def least_rms(self) -> float:
        """What the right model would leave."""
        floor = _MODEL_ACCURACY * np.abs(self.problem.measured).max()
        return float(np.hypot(self.problem.noise, floor))

    @property
    def is_at_noise(self) -> bool:
        """The noise is itself an estimate, and is allowed three of its standard errors."""
        return self.rms <= self.least_rms * (1 + 3 / self.residuals.size**0.5)

    @property
    def is_poor(self) -> bool:
        """Whether it misses so plainly that the values may have gone far astray."""
        return not self.is_at_noise and self.rms > _POOR * np.abs(self.problem.measured).max()

    @property
    def is_gross(self) -> bool:
        return self.is_poor and self.rms > _GROSS * self.least_rms

    def as_start_of(self, other: Problem) -> Floats:
        """For a problem of the same recordings, with other unknowns."""
        firsts = self.problem.first_series
        own = {
            each.label: value
            for each, value in zip(self.problem.unknowns, self.vector, strict=True)
        }

        def value(unknown: Unknown) -> float:
            varied = self.problem.varied_values(
                self.vector, firsts[other.series[unknown.series[0]].trace]
            )
            same = unknown.name in self.problem.per_leg or unknown.name not in other.per_leg
            fallback = varied.get(unknown.name, unknown.given.value)
            return own.get(unknown.label, fallback) if same else fallback

        return np.array([value(each) for each in other.unknowns])


def search(problem: Problem, start: Floats | None = None, rounds: int = _MOST_ROUNDS) -> Solution:
    """From `start`, or else from the given values."""
    start = problem.start if start is None else start
    residuals = problem.residuals(start)  # an impossible start is the user's to hear of
    if not start.size:
        return Solution(problem, start, residuals, True)
    best = best_descent(problem, _suggested(problem, start))
    scatter = np.random.default_rng(0)
    for _ in range(rounds):
        if best.is_at_noise:
            break
        # With the other values right, another tooth may now be the better one.
        starts = [each for each in _suggested(problem, best.vector) if _is_far(best, each)]
        starts += _scattered(problem, scatter)
        if not starts:
            break
        before, best = best, best_descent(problem, starts, best)
        if best.cost > _WORTHWHILE * before.cost:
            break
    return best


def _suggested(problem: Problem, start: Floats) -> list[Floats]:
    starts = [start, *problem.model.other_starts(problem, start)]
    return starts + [moved for each in starts for moved in with_best_offsets(problem, each)]


def _is_far(solution: Solution, start: Floats) -> bool:
    sizes = solution.problem.large_changes(solution.vector)
    return bool((np.abs(start - solution.vector) > 0.05 * sizes).any())


def _scattered(problem: Problem, scatter: np.random.Generator) -> list[Floats]:
    """The best of many starts, with each positive value a random factor from the given one."""
    if not problem.positive.any():
        return []
    factors = _SCATTER ** scatter.uniform(
        -1, 1, (problem.model.scattered_starts, problem.start.size)
    )
    starts = np.where(problem.positive, factors * problem.start, problem.start)
    possible = [each for each in starts if cost_at(problem, each) < np.inf]
    aligned = [[*with_best_offsets(problem, each), each][0] for each in possible]
    return sorted(aligned, key=lambda each: cost_at(problem, each))[:_SCATTERED_TRIALS]


def best_descent(problem: Problem, starts: list[Floats], known: Solution | None = None) -> Solution:
    """The `known` solution stands unless a start leads to a better one."""
    trials = [
        descend(problem, each, TRIAL_EVALUATIONS)
        for each in starts
        if cost_at(problem, each) < np.inf
    ]
    best = min(trials, key=lambda trial: trial.cost, default=known)
    assert best is not None
    if not best.converged and best is not known:
        best = descend(problem, best.vector)
    return known if known and known.cost <= best.cost else best


def cost_at(problem: Problem, vector: Floats) -> float:
    """Infinite where the values are impossible."""
    if (vector < problem.limits[0]).any() or (vector > problem.limits[1]).any():
        return np.inf
    try:
        return float(np.nan_to_num(np.sum(problem.residuals(vector) ** 2), nan=np.inf))
    except InputError:
        return np.inf


def descend(problem: Problem, start: Floats, evaluations: int | None = None) -> Solution:
    """Positive values move by their logarithms, so that a first step is a factor of e at most."""
    positive, sizes, limits = problem.positive, problem.large_changes(start), problem.limits
    with np.errstate(all="ignore"):
        bounds = np.where(positive, np.log(limits / start), (limits - start) / sizes)
    norm = np.linalg.norm(problem.measured)
    # SciPy's first trust region is as large as its start, which must therefore not be near 0.
    shift = np.full(start.size, start.size**-0.5)

    def vector(shifted: Floats) -> Floats:
        steps = shifted - shift
        moved = np.where(positive, start * np.exp(steps * positive), start + sizes * steps)
        return np.clip(moved, *limits)

    def residuals(shifted: Floats) -> Floats:
        try:
            return problem.residuals(vector(shifted)) / norm
        except InputError:  # an impossible specimen, from which the trust region shrinks back
            return np.full(problem.measured.size, np.inf)

    def jacobian(shifted: Floats) -> Floats:
        at = vector(shifted)
        return np.nan_to_num(problem.jacobian(at)) * np.where(positive, at, sizes) / norm

    found = least_squares(
        residuals,
        shift,
        jacobian,
        bounds + shift,
        ftol=1e-6,
        xtol=1e-8,
        gtol=1e-14,
        max_nfev=min(evaluations or MOST_EVALUATIONS, MOST_EVALUATIONS),
    )
    return Solution(problem, vector(found.x), found.fun * norm, bool(found.success))
