"""A solution's errors, and what they say about how well the data determines each value."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from landscape.model import Floats

from ._covariance import covariance, student_factor
from ._search import Solution
from ._series import Series

FITTED, LOOSE, UNDETERMINED, DOUBTFUL = "fitted", "loose", "undetermined", "doubtful"
ON_A_BOUND, NOT_CONVERGED = "on a bound", "not converged"
# A positive value is loose if its error is more than this share of it.
_LOOSE_SHARE = 0.5
# An unknown has no effect if a large change of it moves the model's forces by less than this share
# of the measured ones, both taken as norms.
_NO_EFFECT = 1e-6
# A value is on a bound if its distance from the bound is under this share of a large change.
_NEAR_BOUND = 1e-3


class Errors(NamedTuple):
    """The standard error and the status of each unknown, and the errors' correlations."""

    error: Floats
    """The standard errors, each in its value's unit. One is infinite if the data cannot give it."""
    status: NDArray[np.object_]
    correlation: Floats


def errors_of(solution: Solution) -> Errors:
    """The errors and statuses that the data alone gives, before any suspect is tried."""
    problem, vector = solution.problem, solution.vector
    sizes = problem.large_changes(vector)
    jacobian = np.nan_to_num(problem.jacobian(vector)) * sizes
    is_idle = np.linalg.norm(jacobian, axis=0) < _NO_EFFECT * np.linalg.norm(problem.measured)
    jacobian[:, is_idle] = 0
    spread, undetermined = spread_of(solution, jacobian)
    errors = np.sqrt(np.maximum(np.diag(spread), 1e-300))
    status = np.full(vector.size, FITTED, object)
    # Each status overrides those before it.
    status[problem.positive & (errors > _LOOSE_SHARE)] = LOOSE
    status[undetermined] = UNDETERMINED
    at_least, at_most = np.abs(problem.limits - vector) < _NEAR_BOUND * sizes
    at_least &= [not each.given.may_be_zero for each in problem.unknowns]
    status[at_least | at_most] = ON_A_BOUND
    if not solution.converged:
        status[:] = NOT_CONVERGED
    known = (status == FITTED) | (status == LOOSE)
    correlation = np.where(np.outer(known, known), spread / np.outer(errors, errors), np.nan)
    np.fill_diagonal(correlation, 1)
    return Errors(np.where(known, errors * sizes, np.inf), status, correlation)


def spread_of(solution: Solution, columns: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The covariance that this solution's noise would give the coefficients of `columns`.

    Each column is a change of the residuals, as in a Jacobian. The second result is a mask of the
    coefficients that the data cannot determine.
    """
    series = solution.problem.series
    x = np.concatenate([each.x for each in series])
    places = np.repeat(np.arange(len(series)), [each.x.size for each in series])
    known = [each.error for each in solution.problem.failures.values()]
    return covariance(columns, -solution.residuals, x, places, known, _scatter(series))


def _scatter(series: list[Series]) -> Floats | None:
    """Each cycle's part in the error of the mean curves, or None without enough averaged cycles.

    There is a row for each cycle of each recording, and a column for each bin. A cycle's two legs
    are in the same row, since they share a drift.
    """
    if not all(each.scatter for each in series):
        return None
    cycles = sorted({(each.trace, cycle) for each in series for cycle in each.scatter})
    blocks = []
    for each in series:
        own = {(each.trace, cycle): part for cycle, part in each.scatter.items()}
        # The scatter is itself an estimate. Student's factor allows for that.
        factor = student_factor(len(own) - 1)
        blocks.append(factor * np.array([own.get(key, np.zeros_like(each.y)) for key in cycles]))
    return np.hstack(blocks)
