"""A solution as a result: its errors, and the reasons to doubt it."""

import numpy as np

from experiments.results import Estimates, Fit, Residuals
from landscape.model import Floats

from ._errors import covariance
from ._problem import Problem
from ._search import Solution, step_sizes

_LOOSE = 0.5


def judged(problem: Problem, solution: Solution) -> Fit:
    vector, stage, unknowns = solution.vector, solution.stage, problem.unknowns
    residuals, sizes = -problem.residuals(vector, stage), step_sizes(problem, vector)
    trace = np.concatenate([np.full(one.x.size, i) for i, one in enumerate(problem.series, 1)])
    x = np.concatenate([one.x for one in problem.series])
    jacobian = problem.jacobian(vector, stage) * sizes
    jacobian[:, np.linalg.norm(jacobian, axis=0) < 1e-6 * np.linalg.norm(problem.measured)] = 0
    spread, undetermined = covariance(jacobian, residuals, x, trace)
    errors = np.sqrt(np.maximum(np.diag(spread), 1e-300))
    ends = np.array([each.given.limit.ends for each in unknowns], float).T
    positive = np.array([each.is_positive for each in unknowns])
    doubts = {
        "not converged": (
            np.full(vector.size, not solution.converged),
            "The fit did not converge, so {} may be wrong. Start nearer, or vary fewer.",
        ),
        "on a bound": (
            (np.abs(ends - vector) < 1e-3 * sizes).any(axis=0),
            "The fit ends on a bound of {}: the model cannot meet the data there.",
        ),
        "undetermined": (
            undetermined,
            "The data cannot determine {}: other values give the same curve. Vary fewer.",
        ),
        "loose": (
            positive & (errors > _LOOSE),
            "The data hardly determines {}: the error is over half the value.",
        ),
    }
    labels, status = (
        np.array([each.label for each in unknowns]),
        np.full(vector.size, "fitted", object),
    )
    problems = []
    for word, (named, sentence) in doubts.items():
        if (named := named & (status == "fitted")).any():
            status[named] = word
            problems.append(sentence.format(" and ".join(labels[named])))
    known = (status == "fitted") | (status == "loose")
    correlation = np.where(np.outer(known, known), spread / np.outer(errors, errors), np.nan)
    np.fill_diagonal(correlation, 1)
    units = np.array([each.given.unit for each in unknowns])
    first = problem.series[0].model
    return Fit(
        experiment=first.fitted(problem.values(vector, 0), stage),
        parameters=Estimates(
            labels, vector, np.where(known, errors * sizes, np.inf), units, status.astype(str)
        ),
        correlation=correlation,
        rms=float(np.sqrt(np.mean(residuals**2))),
        curve=Residuals(trace, x, problem.measured, problem.measured - residuals, residuals),
        converged=bool(solution.converged),
        problems=(*problems, *_misfits(problem, solution, residuals)),
        traces=tuple(one.data.name for one in problem.series),
    )


def _misfits(problem: Problem, solution: Solution, residuals: Floats) -> list[str]:
    found = []
    for place, series in enumerate(problem.series):
        values = problem.values(solution.vector, place)
        if (curve := series.curve(values, solution.stage)).ends_level:
            end = curve.x[-1] + values["offset"]
            if curve.y[-1] > 0.05 * curve.y.max() and series.x.max() - end > 0.03 * np.ptp(
                series.x
            ):
                found.append(
                    f"The fitted curve snaps back at {end:.4g} mm, before "
                    f"{series.data.name} ends. Its last load was held from there."
                )
    if residuals.var() + residuals.mean() ** 2 > 0.5 * problem.measured.var():
        found.append(
            "The fit explains less than half of the data's variance. Check the units and "
            "the fixed values, or average with a bin."
        )
    return found
