"""The least squares: good starts from a global search, then SciPy's trust regions."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from landscape.errors import InputError
from landscape.model import Floats

from ._alignment import aligned_starts
from ._model import Stage
from ._problem import Problem

MOST_EVALUATIONS = 150
_TRIAL_EVALUATIONS = 8


class Solution(NamedTuple):
    vector: Floats
    cost: float
    converged: bool
    stage: Stage


def solve(problem: Problem) -> Solution:
    model = problem.series[0].model
    first = model.stages[0]
    start = np.array([each.given.value for each in problem.unknowns], float)
    problem.residuals(start, first)  # an impossible start is the user's to hear of
    best = best_descent(problem, aligned_starts(problem, start, first), first)
    # With the other values right, another tooth may now be the better one.
    for moved in aligned_starts(problem, best.vector, first)[:1]:
        if cost_at(problem, moved, first) < 0.95 * best.cost:
            best = descend(problem, moved, first)
    return model.refined(problem, start, best)


def best_descent(problem: Problem, starts: list[Floats], stage: Stage) -> Solution:
    if len(starts) > 1:
        possible = [each for each in starts if cost_at(problem, each, stage) < np.inf]
        trials = [descend(problem, each, stage, _TRIAL_EVALUATIONS) for each in possible]
        starts = [min(trials, key=lambda trial: trial.cost).vector]
    return descend(problem, starts[0], stage)


def cost_at(problem: Problem, vector: Floats, stage: Stage) -> float:
    if not all(
        each.given.limit.least <= value <= each.given.limit.most
        for each, value in zip(problem.unknowns, vector, strict=True)
    ):
        return np.inf
    try:
        return float(np.sum(problem.residuals(vector, stage) ** 2))
    except InputError:
        return np.inf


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
