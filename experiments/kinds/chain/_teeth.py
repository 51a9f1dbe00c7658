"""Fitting a brittle chain tooth by tooth."""

import dataclasses
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.optimize import minimize

from experiments.fitting import (
    ModelCurve,
    ParameterValues,
    PointsFunction,
    Problem,
    RecordedRows,
    Solution,
    best_descent,
    cost_at,
    descend,
)
from landscape.model import Floats, Integers

from ._experiment import Experiment
from ._fit_model import SpecimenModel, in_mm_and_newtons, nu_of

# Each jump is spread over these shares of the data's span, so that it has a slope to follow, and
# at last over next to none.
_JUMP_WIDTHS = (3e-3, 3e-4, 1e-9)
# Beyond this many points a search without slopes is too slow, and one point matters little.
_MOST_POLISHED = 100_000
# The valley of the smooth curve is scanned this far each way, in the values' logarithms.
_VALLEY = np.linspace(-2.5, 2.5, 2001)
# That scan thins the data to about this many points.
_MOST_SCANNED_POINTS = 4000
# The valley bends, so the scan may rescale the model's force by a factor within these bounds.
_LEVEL_FACTORS = (0.8, 1.25)
# The sizes of the simplex in each round of polishing, in shares of a large change of each value.
# A negative size points it the other way.
_SIMPLEX_SIZES = (1e-2, -3e-3, 1e-3, -3e-4)


class ToothedModel(SpecimenModel):
    """A brittle chain with its teeth, each jump spread over `jump_width` of the data's span."""

    has_teeth = True
    bears_after_jump = True
    scattered_starts = 0

    def __init__(self, experiment: Experiment, jump_width: float) -> None:
        super().__init__(experiment)
        self.jump_width = jump_width

    def points(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> PointsFunction:
        width = self.jump_width * np.ptp(rows.x)
        return lambda values: _sawtooth(self.strength, dict(values), width)

    def slopes_at(
        self,
        curve: ModelCurve,
        ends: Sequence[Integers],
        chords: Floats,
        moves: Callable[[str], Floats],
    ) -> list[Floats]:
        """The slope at both ends of each chord is the chord's own, since branches are straight.

        A sharp jump counts as flat, or a row that lay on it would outweigh all others.
        """
        is_sharp = self.jump_width == _JUMP_WIDTHS[-1]
        slopes = np.maximum(chords, 0) if is_sharp else chords
        return [slopes, slopes]


def toothed_solution(smooth: Solution) -> Solution:
    """Fit the teeth, starting from the fit of the smooth curve through their middles."""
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
    """Starting values: the smooth fit's own, and those whose teeth match the data's best.

    The smooth curve leaves one combination of the values nearly free. That valley is scanned.
    """
    positive, vector = toothed.positive, smooth.vector
    if not positive.any():
        return [vector]
    slopes = (smooth.problem.jacobian(vector) * vector)[:, positive]
    valley = np.zeros(positive.size)
    _, directions = np.linalg.eigh(slopes.T @ slopes)
    valley[positive] = directions[:, 0]  # the one that changes the curve least
    series = toothed.series[0]
    x, y = (each[:: 1 + each.size // _MOST_SCANNED_POINTS] for each in (series.x, series.y))

    def misfit(vector: Floats) -> float:
        model = series.at(toothed.values(vector, 0), x)
        level = np.clip(y.sum() / (model.sum() + 1e-300), *_LEVEL_FACTORS)
        return float(np.sum((y - model * level) ** 2))

    return [vector, min(vector * np.exp(np.outer(_VALLEY, valley)), key=misfit)]


def _polished(solution: Solution) -> Solution:
    """Refine a solution by Nelder–Mead, since a point on the wrong side of a jump has no slope."""
    problem, vector = solution.problem, solution.vector
    if problem.measured.size > _MOST_POLISHED:
        return solution
    sizes = problem.large_changes(vector)
    corners = np.vstack([np.zeros(vector.size), np.eye(vector.size)])
    for size in _SIMPLEX_SIZES:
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
def _sawtooth(strength: Array, values: ParameterValues, width: float) -> tuple[Array, Array]:
    """The corners of the loading curve in mm and N, with each jump spread over `width` mm.

    Each branch is a line from the origin, which ends where its front bond reaches 1.
    """
    n = strength.size - 1
    give = 1 / (n * nu_of(values)) ** 2  # the compliance of one shear spring

    def step(beyond: Array, own: Array) -> tuple[Array, Array]:
        """The stiffness of the bonded tail from one node, given that from the next node."""
        stiffness = own + beyond / (1 + give * beyond)
        return stiffness, stiffness

    # With the front bond at w = 1, the tension in the broken arm equals the tail's stiffness.
    _, tension = jax.lax.scan(step, jnp.zeros_like(give), strength, reverse=True)
    x, y = in_mm_and_newtons(values, 1 + np.arange(n + 1) * give * tension, tension / n)
    # A branch is entered `width` past the furthest end of those before it, but before its own end.
    entered = jnp.minimum(jnp.append(0, jax.lax.cummax(x)[:-1] + width), x * (1 - 1e-12))
    return jnp.stack([entered, x], axis=1).ravel(), jnp.stack([y * entered / x, y], axis=1).ravel()
