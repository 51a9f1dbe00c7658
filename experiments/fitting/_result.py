"""A solution as the `Fit` that users get."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from experiments.results import Estimates, Fit, FittedCurves, PassedOver, Residuals

from ._estimates import Errors
from ._model import Values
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
) -> Fit:
    problem = solution.problem
    labels = np.array([each.label for each in problem.unknowns])
    units = np.array([each.given.unit for each in problem.unknowns])
    values = [problem.values(solution.vector, place) for place in range(len(problem.series))]
    pairs = list(zip(problem.series, values, strict=True))
    residuals = _stacked(Residuals, [_residuals(*pair) for pair in pairs])
    passed = [
        {"trace": trace, "x": each.passed_over[0], "y": each.passed_over[1]}
        for trace, each in enumerate(recordings, 1)
    ]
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
        findings=problem.model.findings(solution, errors.error),
    )


def _residuals(series: Series, values: Values) -> dict[str, Any]:
    """Wild rows are listed where rows are, and not where bins are."""
    rows = series.all_rows
    if series.bins is None:
        x, y, fitted, leg, wild = rows.x, rows.y, series.at(values, rows.x), rows.leg, rows.wild
    else:
        x, y, fitted, wild = (
            series.x,
            series.y,
            series.predicted(values),
            np.zeros(series.x.size, bool),
        )
        leg = np.full(x.size, _leg_of(series))
    return {
        "trace": series.trace,
        "x": x,
        "measured": y,
        "fitted": fitted,
        "residual": y - fitted,
        "leg": leg,
        "wild": wild,
    }


def _model_points(series: Series, values: Values) -> dict[str, Any]:
    """The model's own points over the span of the data."""
    x = series.curve(values).x + values["offset"]
    ends = series.rows.x.min(), series.rows.x.max()
    x = np.union1d(x[(x > ends[0]) & (x < ends[1])], ends)
    return {
        "trace": series.trace,
        "leg": _leg_of(series),
        "x": x,
        "y": series.at(values, x),
    }


def _leg_of(series: Series) -> int:
    """0 for several, unless they are the legs of cycles: then 1 going up, and 2 coming down."""
    if series.model.averages_cycles:
        return 1 if series.rows.rising[0] else 2
    legs = series.all_rows.legs
    return legs[0] if len(legs) == 1 else 0


def _stacked(table: Callable[..., T], parts: list[dict[str, Any]]) -> T:
    """One table of parts, in each of which a single value stands for a whole column."""
    filled = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    return table(**{name: np.concatenate([part[name] for part in filled]) for name in parts[0]})
