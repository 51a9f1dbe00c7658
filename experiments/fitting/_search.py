"""The least squares: good starts from a global search, then SciPy's trust regions."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from landscape.errors import InputError
from landscape.model import Floats

from ._alignment import aligned_starts, in_step
from ._models import Stage
from ._problem import Problem

MOST_EVALUATIONS = 150
_TRIAL_EVALUATIONS = 8
# Beyond this many points a search without slopes is too slow, and one point matters little.
_MOST_POLISHED = 100_000


class Solution(NamedTuple):
    vector: Floats
    cost: float
    converged: bool
    stage: Stage


def solve(problem: Problem) -> Solution:
    first, *later = problem.series[0].model.stages
    start = np.array([each.given.value for each in problem.unknowns], float)
    problem.residuals(start, first)  # an impossible start is the user's to hear of
    best = _best_of(problem, aligned_starts(problem, start, first), first)
    # With the other values right, another tooth may now be the better one.
    for moved in aligned_starts(problem, best.vector, first)[:1]:
        if _cost(problem, moved, first) < 0.95 * best.cost:
            best = descend(problem, moved, first)
    if not later:
        return best
    smooth, *toothed = later
    held, best = best, descend(problem, best.vector, smooth)
    if toothed:
        starts = [in_step(problem, each.vector, toothed[0]) for each in (held, best)]
        last = _best_of(problem, starts, toothed[0])
        for stage in toothed[1:]:
            last = descend(problem, last.vector, stage)
        last = _polished(problem, last)
        # Teeth that merely beat with the spacing of the data gain a little too.
        if last.cost < best.cost / 2:
            return last
    for _ in range(2):
        if not _is_poor(problem, best):
            break
        again = _best_of(problem, _other_starts(problem, start, best), smooth)
        best, before = min(best, again, key=lambda each: each.cost), best
        if best.cost > 0.9 * before.cost:
            break
    return best


def _best_of(problem: Problem, starts: list[Floats], stage: Stage) -> Solution:
    if len(starts) > 1:
        possible = [each for each in starts if _cost(problem, each, stage) < np.inf]
        trials = [descend(problem, each, stage, _TRIAL_EVALUATIONS) for each in possible]
        starts = [min(trials, key=lambda trial: trial.cost).vector]
    return descend(problem, starts[0], stage)


def _cost(problem: Problem, vector: Floats, stage: Stage) -> float:
    if not all(
        each.given.limit.least <= value <= each.given.limit.most
        for each, value in zip(problem.unknowns, vector, strict=True)
    ):
        return np.inf
    try:
        return float(np.sum(problem.residuals(vector, stage) ** 2))
    except InputError:
        return np.inf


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


def _polished(problem: Problem, solution: Solution) -> Solution:
    """A point on the wrong side of a jump feels no slope, so the last search uses none."""
    if problem.measured.size > _MOST_POLISHED:
        return solution
    sizes, vector = step_sizes(problem, solution.vector), solution.vector
    corners = np.vstack([np.zeros(vector.size), np.eye(vector.size)])
    for size in (1e-2, -3e-3, 1e-3, -3e-4):
        vector = minimize(
            lambda at: _cost(problem, at, solution.stage),
            vector,
            method="Nelder-Mead",
            options={
                "initial_simplex": vector + size * sizes * corners,
                "xatol": 0,
                "maxfev": 100 * vector.size,
            },
        ).x
    return descend(problem, vector, solution.stage)


def descend(
    problem: Problem, start: Floats, stage: Stage, evaluations: int | None = None
) -> Solution:
    """Positive values move by their logarithms, so that a first step is a factor of e at most."""
    positive = np.array([each.is_positive for each in problem.unknowns])
    sizes = step_sizes(problem, start)
    limits = np.array([each.given.limit.ends for each in problem.unknowns], float).T
    with np.errstate(all="ignore"):
        bounds = np.where(positive, np.log(limits / start), (limits - start) / sizes)
    norm = np.linalg.norm(problem.measured)

    def vector(steps: Floats) -> Floats:
        return np.clip(
            np.where(positive, start * np.exp(steps * positive), start + sizes * steps), *limits
        )

    def residuals(steps: Floats) -> Floats:
        try:
            return problem.residuals(vector(steps), stage) / norm
        except InputError:  # an impossible joint, from which the trust region shrinks back
            return np.full(problem.measured.size, np.inf)

    def jacobian(steps: Floats) -> Floats:
        return problem.jacobian(at := vector(steps), stage) * np.where(positive, at, sizes) / norm

    # SciPy's first trust region is as large as its start, which must therefore not be near 0.
    shift = np.full(start.size, start.size**-0.5)
    found = least_squares(
        lambda steps: residuals(steps - shift),
        shift,
        lambda steps: jacobian(steps - shift),
        bounds + shift,
        ftol=1e-6,
        xtol=1e-8,
        gtol=1e-14,
        max_nfev=evaluations or MOST_EVALUATIONS,
    )
    return Solution(vector(found.x - shift), 2 * found.cost * norm**2, found.success, stage)


def step_sizes(problem: Problem, vector: Floats) -> Floats:
    """A change of each unknown that would be large."""
    span = max(np.ptp(each.x) for each in problem.series)
    return np.array(
        [
            value
            if each.is_positive
            else span / 10
            if each.name == "offset"
            else max(abs(value), 1)
            for each, value in zip(problem.unknowns, vector, strict=True)
        ]
    )
