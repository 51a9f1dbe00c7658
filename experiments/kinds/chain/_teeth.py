"""Fitting a brittle chain tooth by tooth."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

from experiments.fitting import (
    Curve,
    Points,
    Problem,
    Rows,
    Solution,
    Values,
    best_descent,
    cost_at,
    descend,
)
from landscape.model import Floats, Integers

from ._experiment import Experiment
from ._fit import SpecimenModel, in_mm_and_newtons, nu_of

# Each jump is spread over these shares of the data's span, so that it has a slope to follow, and
# at last over next to none.
_JUMP_WIDTHS = (3e-3, 3e-4, 1e-9)
# Beyond this many points a search without slopes is too slow, and one point matters little.
_MOST_POLISHED = 100_000
# The valley of the smooth curve is scanned this far each way, in the values' logarithms.
_VALLEY = np.linspace(-2.5, 2.5, 2001)
_MOST_SCANNED_POINTS = 4000


class ToothedModel(SpecimenModel):
    has_teeth = True
    bears_after_jump = True
    scattered_starts = 0

    def __init__(self, experiment: Experiment, jump_width: float) -> None:
        super().__init__(experiment)
        self.jump_width = jump_width

    def points(self, values: Values, rows: Rows, whole: bool) -> Points:
        width = self.jump_width * np.ptp(rows.x)
        return lambda values: _sawtooth(self.strength, dict(values), width)

    def slopes_at(
        self, curve: Curve, ends: Sequence[Integers], chords: Floats, moves: Callable[[str], Floats]
    ) -> list[Floats]:
        """Its lines are straight. A row on a sharp jump would outweigh all others."""
        return [np.maximum(chords, 0) if self.jump_width == _JUMP_WIDTHS[-1] else chords] * 2


def toothed_solution(smooth: Solution) -> Solution:
    """From the solution for the curve through the middles of the teeth."""
    problems = [
        dataclasses.replace(
            smooth.problem,
            models=[ToothedModel(each.experiment, width) for each in smooth.problem.models],
        )
        for width in _JUMP_WIDTHS
    ]
    best = best_descent(problems[0], _with_teeth_aligned(smooth, problems[0]))
    for problem in problems[1:]:
        best = descend(problem, best.vector)
    return _polished(best)


def _with_teeth_aligned(smooth: Solution, toothed: Problem) -> list[Floats]:
    """Where the teeth match the data's, in the valley that the smooth curve leaves open."""
    positive, vector = toothed.positive, smooth.vector
    if not positive.any():
        return [vector]
    slopes = (smooth.problem.jacobian(vector) * vector)[:, positive]
    valley = np.zeros(positive.size)
    valley[positive] = np.linalg.eigh(slopes.T @ slopes)[1][:, 0]
    series = toothed.series[0]
    x, y = (each[:: 1 + each.size // _MOST_SCANNED_POINTS] for each in (series.x, series.y))

    def misfit(vector: Floats) -> float:
        model = series.at(toothed.values(vector, 0), x)
        # The valley bends, so the level is let off a little.
        return float(
            np.sum((y - model * np.clip(y.sum() / (model.sum() + 1e-300), 0.8, 1.25)) ** 2)
        )

    return [vector, min(vector * np.exp(np.outer(_VALLEY, valley)), key=misfit)]


def _polished(solution: Solution) -> Solution:
    """A point on the wrong side of a jump feels no slope, so the last search uses none."""
    problem, vector = solution.problem, solution.vector
    if problem.measured.size > _MOST_POLISHED:
        return solution
    sizes = problem.large_changes(vector)
    corners = np.vstack([np.zeros(vector.size), np.eye(vector.size)])
    for size in (1e-2, -3e-3, 1e-3, -3e-4):
        options = {
            "initial_simplex": vector + size * sizes * corners,
            "xatol": 0,
            "maxfev": 100 * vector.size,
        }
        vector = minimize(
            lambda at: cost_at(problem, at), vector, method="Nelder-Mead", options=options
        ).x
    return descend(problem, vector)


@jax.jit
def _sawtooth(strength: Any, values: Values, width: float) -> tuple[Any, Any]:
    """Each branch is a line from the origin, which ends where its front bond reaches 1."""
    n = strength.size - 1
    give = 1 / (n * nu_of(values)) ** 2

    def step(beyond: Any, own: Any) -> tuple[Any, Any]:
        return (own + beyond / (1 + give * beyond),) * 2

    tension = jax.lax.scan(step, 0 * give, strength, reverse=True)[1]
    x, y = in_mm_and_newtons(values, 1 + np.arange(n + 1) * give * tension, tension / n)
    entered = jnp.minimum(jnp.append(0, jax.lax.cummax(x)[:-1] + width), x * (1 - 1e-12))
    return jnp.stack([entered, x], axis=1).ravel(), jnp.stack([y * entered / x, y], axis=1).ravel()
