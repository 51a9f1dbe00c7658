"""Fitting a brittle chain tooth by tooth."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from experiments.fitting import (
    SHARP,
    Problem,
    Solution,
    Stage,
    best_descent,
    cost_at,
    descend,
    step_sizes,
)
from landscape.model import Floats

# Beyond this many points a search without slopes is too slow, and one point matters little.
_MOST_POLISHED = 100_000
# Each jump is spread over these shares of the data's span, and at last over none.
_STAGES = (Stage(teeth=3e-3), Stage(teeth=3e-4), Stage(teeth=SHARP))


def toothed_solution(problem: Problem, smooth: Sequence[Solution]) -> Solution:
    """From solutions for the curve through the middles of the teeth."""
    starts = [_with_teeth_aligned(problem, each.vector, _STAGES[0]) for each in smooth]
    best = best_descent(problem, starts, _STAGES[0])
    for stage in _STAGES[1:]:
        best = descend(problem, best.vector, stage)
    return _polished(problem, best)


def _with_teeth_aligned(problem: Problem, smooth: Floats, stage: Stage) -> Floats:
    """Where a chain's teeth match the data's, in the valley that the smooth curve leaves open."""
    positive = np.array([each.is_positive for each in problem.unknowns])
    if not positive.any():
        return smooth
    slopes = (problem.jacobian(smooth, Stage()) * smooth)[:, positive]
    valley = np.zeros(positive.size)
    valley[positive] = np.linalg.eigh(slopes.T @ slopes)[1][:, 0]
    series = problem.series[0]
    x, y = (each[:: 1 + each.size // 4000] for each in (series.x, series.y))

    def misfit(vector: Floats) -> float:
        values = problem.values(vector, 0)
        model = series.curve(values, stage).at(x - values["offset"])[3]
        return float(
            np.sum((y - model * np.clip(y.sum() / (model.sum() + 1e-300), 0.8, 1.25)) ** 2)
        )

    return min(smooth * np.exp(np.outer(np.linspace(-2.5, 2.5, 2001), valley)), key=misfit)


def _polished(problem: Problem, solution: Solution) -> Solution:
    """A point on the wrong side of a jump feels no slope, so the last search uses none."""
    if problem.measured.size > _MOST_POLISHED:
        return solution
    sizes, vector = step_sizes(problem, solution.vector), solution.vector
    corners = np.vstack([np.zeros(vector.size), np.eye(vector.size)])
    for size in (1e-2, -3e-3, 1e-3, -3e-4):
        vector = minimize(
            lambda at: cost_at(problem, at, solution.stage),
            vector,
            method="Nelder-Mead",
            options={
                "initial_simplex": vector + size * sizes * corners,
                "xatol": 0,
                "maxfev": 100 * vector.size,
            },
        ).x
    return descend(problem, vector, solution.stage)
