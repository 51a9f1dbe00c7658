"""The search for the least squares. It is one method, whatever the kind:

1. Gather starts: the given one, those that the kind suggests, and each with its best offsets.
2. Descend a few steps from each, and from the best of them to the end.
3. While more misfit is left than noise, do the same from starts that are scattered widely, for
   as long as that helps.

The cost of some values is the sum of their squared residuals.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from landscape.errors import InputError
from landscape.model import Floats

from ._alignment import best_aligned, with_best_offsets
from ._problem import Problem, Unknown

# A descent that needs more than this many evaluations of the residuals has not converged.
MOST_EVALUATIONS = 150
# A trial descent gets this many evaluations, enough to show which minimum its start leads to.
TRIAL_EVALUATIONS = 8
# The search makes at most this many rounds of scattered starts.
_MOST_ROUNDS = 3
# A round that leaves more than this share of the cost is taken to have found the same minimum
# again, and ends the search.
_WORTHWHILE = 0.9
# A scattered start has each positive value within this factor of the given one, since a user's
# guess is seldom further out.
_SCATTER = 20.0
# Of a round's scattered starts, only this many with the least cost get a trial descent.
_SCATTERED_TRIALS = 4
# A start is worth trying if some value differs from the best solution's by more than this share of
# a large change.
_FAR = 0.05
# The straight lines between a model's points miss its true curve by about this share of the
# greatest force.
_MODEL_ACCURACY = 3e-4
# A fit is poor if its rms misfit is more than noise, and over this share of the greatest force.
# Such a misfit shows in a picture at first glance.
_POOR = 0.012
# A poor fit is gross if its rms misfit is over this many times what the right model would leave.
# The scatter of real specimens does not explain that much.
_GROSS = 10.0
# A fit with n residuals is at the noise if its rms misfit is at most 1 + _NOISE_MARGIN/√n times
# what the right model would leave.
_NOISE_MARGIN = 3


class Solution(NamedTuple):
    """The values of a problem's unknowns at which a descent ended."""

    problem: Problem
    vector: Floats
    residuals: Floats
    """The model's forces less the measured ones."""
    converged: bool

    @property
    def cost(self) -> float:
        """The sum of the squared residuals."""
        return float(self.residuals @ self.residuals)

    @property
    def rms(self) -> float:
        return (self.cost / self.residuals.size) ** 0.5

    @property
    def least_rms(self) -> float:
        """The rms misfit that the right model would leave, from noise and from discretisation."""
        floor = _MODEL_ACCURACY * np.abs(self.problem.measured).max()
        return float(np.hypot(self.problem.noise, floor))

    @property
    def is_at_noise(self) -> bool:
        """Whether the rms misfit is no more than `least_rms`, within a margin for chance."""
        return self.rms <= self.least_rms * (1 + _NOISE_MARGIN / self.residuals.size**0.5)

    @property
    def is_poor(self) -> bool:
        """Whether the misfit is so large that the values may be far from the true ones."""
        return not self.is_at_noise and self.rms > _POOR * np.abs(self.problem.measured).max()

    @property
    def is_gross(self) -> bool:
        """Whether the fit is poor, and also far beyond any scatter of real specimens."""
        return self.is_poor and self.rms > _GROSS * self.least_rms

    def as_start_of(self, other: Problem) -> Floats:
        """These values as a start for `other`, which has the same recordings but other unknowns."""
        labels = [each.label for each in self.problem.unknowns]
        by_label = dict(zip(labels, self.vector, strict=True))

        def value(unknown: Unknown) -> float:
            # A label such as "offset[2]" may mean a trace here, and a leg there.
            is_newly_by_leg = (
                unknown.name in other.per_leg and unknown.name not in self.problem.per_leg
            )
            if unknown.label in by_label and not is_newly_by_leg:
                return by_label[unknown.label]
            trace = other.series[unknown.series[0]].trace
            varied = self.problem.varied_values(self.vector, self.problem.first_series[trace])
            return varied.get(unknown.name, unknown.given.value)

        return np.array([value(each) for each in other.unknowns])


def search(problem: Problem, start: Floats | None = None, rounds: int = _MOST_ROUNDS) -> Solution:
    """Find the least squares from `start`, or from the given values if that is None.

    At most `rounds` rounds of scattered starts follow the first descent.
    """
    start = problem.start if start is None else start
    residuals = problem.residuals(start)  # raises, so that the user hears of an impossible start
    if not start.size:
        return Solution(problem, start, residuals, True)
    best = best_descent(problem, _suggested(problem, start))
    scatter = np.random.default_rng(0)
    for _ in range(rounds):
        if best.is_at_noise:
            break
        # The other values have moved, so a different offset may now align the curve better.
        starts = [each for each in _suggested(problem, best.vector) if _is_far(best, each)]
        starts += _scattered(problem, scatter)
        if not starts:
            break
        before, best = best, best_descent(problem, starts, best)
        if best.cost > _WORTHWHILE * before.cost:
            break
    return best


def _suggested(problem: Problem, start: Floats) -> list[Floats]:
    """`start` and the starts that the kind suggests, each also with its best offsets."""
    starts = [start, *problem.suggest_starts(problem, start)]
    return starts + [moved for each in starts for moved in with_best_offsets(problem, each)]


def _is_far(solution: Solution, start: Floats) -> bool:
    sizes = solution.problem.large_changes(solution.vector)
    return bool((np.abs(start - solution.vector) > _FAR * sizes).any())


def _scattered(problem: Problem, scatter: np.random.Generator) -> list[Floats]:
    """The best of many starts, with each positive value a random factor from the given one."""
    if not problem.positive.any():
        return []
    factors = _SCATTER ** scatter.uniform(
        -1, 1, (problem.model.scattered_starts, problem.start.size)
    )
    starts = np.where(problem.positive, factors * problem.start, problem.start)
    possible = [each for each in starts if cost_at(problem, each) < np.inf]
    aligned = [best_aligned(problem, each) for each in possible]
    return sorted(aligned, key=lambda each: cost_at(problem, each))[:_SCATTERED_TRIALS]


def best_descent(problem: Problem, starts: list[Floats], known: Solution | None = None) -> Solution:
    """Descend a few steps from each start, and from the best of them to the end.

    The `known` solution stands unless that leads to a better one.
    """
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
    """The sum of the squared residuals, which is infinite where the values are impossible."""
    least, most = problem.limits
    if (vector < least).any() or (vector > most).any():
        return np.inf
    try:
        return float(np.nan_to_num(np.sum(problem.residuals(vector) ** 2), nan=np.inf))
    except InputError:
        return np.inf


def descend(problem: Problem, start: Floats, evaluations: int | None = None) -> Solution:
    """Descend from `start` to the nearest minimum, in at most `evaluations` of the residuals.

    Positive values move by their logarithms, so that a first step is a factor of e at most. The
    others move in units of a large change.
    """
    positive, sizes, limits = problem.positive, problem.large_changes(start), problem.limits
    with np.errstate(all="ignore"):
        bounds = np.where(positive, np.log(limits / start), (limits - start) / sizes)
    norm = np.linalg.norm(problem.measured)
    # SciPy's first trust region has the radius of its start's norm. This shift makes that 1.
    shift = np.full(start.size, start.size**-0.5)

    def vector(shifted: Floats) -> Floats:
        steps = shifted - shift
        moved = np.where(
            positive, start * np.exp(np.where(positive, steps, 0)), start + sizes * steps
        )
        return np.clip(moved, *limits)

    def residuals(shifted: Floats) -> Floats:
        try:
            return problem.residuals(vector(shifted)) / norm
        except InputError:  # the values are impossible, so make SciPy take a shorter step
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
