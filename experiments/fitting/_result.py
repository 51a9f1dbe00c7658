"""A solution as the `Fit` that users get."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from experiments.results import Estimates, Findings, Fit, FittedCurves, PassedOver, Residuals
from experiments.settings import Description

from ._estimates import Errors
from ._model import ParameterValues
from ._preparation import Prepared
from ._search import Solution
from ._series import Series

T = TypeVar("T")


def as_fit(
    solution: Solution,
    errors: Errors,
    status: NDArray[np.str_],
    problems: Sequence[str],
    recordings: Sequence[Prepared],
    notes: Sequence[str],
    findings: Mapping[str, object],
) -> Fit[Description]:
    """Gather the solution, the verdict on it and the kind's `findings` into one result."""
    problem = solution.problem
    labels = np.array([each.label for each in problem.unknowns])
    units = np.array([each.given.unit for each in problem.unknowns])
    values = [problem.values(solution.vector, place) for place in range(len(problem.series))]
    pairs = list(zip(problem.series, values, strict=True))
    residuals = _stacked(Residuals, [_residuals(*pair) for pair in pairs])
    passed: list[dict[str, ArrayLike]] = []
    for trace, recording in enumerate(recordings, 1):
        x, y = recording.passed_over
        passed.append({"trace": trace, "x": x, "y": y})
    return Fit(
        experiment=problem.model.fitted(problem.varied_values(solution.vector, 0)),
        parameters=Estimates(labels, solution.vector, errors.error, units, status),
        correlation=errors.correlation,
        rms=float(np.sqrt(np.mean(residuals.residual[~residuals.wild] ** 2))),
        curve=residuals,
        converged=solution.converged,
        problems=tuple(problems),
        traces=tuple(rows.name for rows in problem.recordings),
        noise=problem.noise,
        x_is=tuple(rows.x_is for rows in problem.recordings),
        notes=tuple(notes),
        model=_stacked(FittedCurves, [_model_points(*pair) for pair in pairs]),
        passed_over=_stacked(PassedOver, passed),
        speeds=tuple(rows.drive.speed for rows in problem.recordings if rows.drive),
        findings=cast(Findings, findings),
    )


def _residuals(series: Series, values: ParameterValues) -> dict[str, ArrayLike]:
    """One series' columns of `Residuals`. They include the wild rows, unless there are bins."""
    rows = series.all_rows
    if series.bins is None:
        x, y, fitted, leg, wild = rows.x, rows.y, series.at(values, rows.x), rows.leg, rows.wild
    else:
        x, y, fitted = series.x, series.y, series.predicted(values)
        leg, wild = np.full(x.size, _leg_of(series)), np.zeros(x.size, bool)
    return {
        "trace": series.trace,
        "x": x,
        "measured": y,
        "fitted": fitted,
        "residual": y - fitted,
        "leg": leg,
        "wild": wild,
    }


def _model_points(series: Series, values: ParameterValues) -> dict[str, ArrayLike]:
    """The model's own points over the span of the data."""
    x = series.curve(values).x + values["offset"]
    low, high = series.rows.x.min(), series.rows.x.max()
    x = np.union1d(x[(x > low) & (x < high)], [low, high])
    return {
        "trace": series.trace,
        "leg": _leg_of(series),
        "x": x,
        "y": series.at(values, x),
    }


def _leg_of(series: Series) -> int:
    """The number of the series' leg, or 0 if it has several.

    In averaged cycles, the rising legs are number 1 and the falling ones number 2.
    """
    if series.model.averages_cycles:
        return 1 if series.rows.rising[0] else 2
    legs = series.all_rows.legs
    return legs[0] if len(legs) == 1 else 0


def _stacked(table: Callable[..., T], parts: list[dict[str, ArrayLike]]) -> T:
    """Join the rows of `parts` into one table. In a part, a single value fills its column."""
    filled = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    return table(**{name: np.concatenate([part[name] for part in filled]) for name in parts[0]})
