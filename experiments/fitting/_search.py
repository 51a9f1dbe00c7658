"""The least squares: good starts from a global search, then SciPy's trust regions."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize_scalar
from scipy.signal import correlate, find_peaks

from landscape.model import Floats

from ._models import MoleculeModel, Stage
from ._problem import Curve, Problem, Series

MOST_EVALUATIONS = 150
_TRIAL_EVALUATIONS = 7
_STARTS = 4
_STRETCHES = np.exp(np.linspace(-0.2, 0.2, 161))


class Solution(NamedTuple):
    vector: Floats
    cost: float
    converged: bool
    stage: Stage


def solve(problem: Problem) -> Solution:
    first, *later = problem.series[0].model.stages
    start = np.array([each.given.value for each in problem.unknowns], float)
    problem.residuals(start, first)  # an impossible start is the user's to hear of
    starts = _starts(problem, start, first)
    if len(starts) > 1:
        trials = [descend(problem, each, first, _TRIAL_EVALUATIONS) for each in starts]
        starts = [min(trials, key=lambda trial: trial.cost).vector]
    best = descend(problem, starts[0], first)
    # A value that has run off by decades has lost its effect, and no slope leads it back.
    astray = [
        each.is_positive and not 0.03 < new / old < 30
        for each, new, old in zip(problem.unknowns, best.vector, start, strict=True)
    ]
    if any(astray):
        with contextlib.suppress(ValueError):
            again = descend(
                problem, _starts(problem, np.where(astray, start, best.vector), first)[0], first
            )
            best = min(best, again, key=lambda each: each.cost)
    # With the other values right, another tooth may now be the better one.
    for moved in _starts(problem, best.vector, first)[:1]:
        if np.sum(problem.residuals(moved, first) ** 2) < 0.95 * best.cost:
            best = descend(problem, moved, first)
    last = best
    for stage in later:
        first_teeth = stage.teeth is not None and last.stage.teeth is None
        last = descend(
            problem, _in_step(problem, last, stage) if first_teeth else last.vector, stage
        )
        if stage.teeth is None or last.cost < best.cost:
            best = last
    return best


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
        except ValueError:  # an impossible joint, from which the trust region shrinks back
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


def _starts(problem: Problem, start: Floats, stage: Stage) -> list[Floats]:
    """With the most promising offsets. A molecule's sawtooth has a local minimum at every tooth."""
    is_molecule = isinstance(problem.series[0].model, MoleculeModel)
    starts = [start]
    for place, unknown in enumerate(problem.unknowns):
        if unknown.name.startswith("strand_") and len(starts) == 1:
            starts.append(_stretched(problem, start, place))
    offsets = [
        (place, each) for place, each in enumerate(problem.unknowns) if each.name == "offset"
    ]
    if not offsets:
        return starts
    found = []
    for vector in starts:
        rows = np.tile(vector, (_STARTS, 1))
        for place, unknown in offsets:
            trace = max(unknown.traces, key=lambda i: np.ptp(problem.series[i].x))
            series = problem.series[trace]
            curve = series.curve(problem.values(vector, trace), stage, whole=True)
            rows[:, place] = np.resize(_matches(series, curve)[0], _STARTS)
        found += list({row.tobytes(): row for row in rows}.values())
    # A smooth curve of the wrong size says little of the offset, so the given one competes too.
    return found if is_molecule else [found[0], start]


def _matches(series: Series, curve: Curve) -> tuple[Floats, float]:
    """The best offsets of all, and the misfit at the first. The force's level is left free."""
    span = np.ptp(series.x)
    step = max(span / 2000, (np.ptp(curve.x) + span) / 2e5)
    cells = np.round((series.x - series.x.min()) / step).astype(int)
    weights, y = np.bincount(cells) / cells.size, series.y - series.y.mean()
    x = np.arange(curve.x[0] - span / 2, curve.x[-1] + span / 2 + 3 * step, step)
    model = curve.at(x)[3] - series.y.mean()
    mean = correlate(model, weights, "valid")
    misfit = (
        correlate(model**2, weights, "valid")
        - 2 * correlate(model, np.bincount(cells, y) / cells.size, "valid")
        + y.var()
    )
    # A wrong salt shifts the whole curve, but a level that is far off is still a poor match.
    misfit = np.maximum(misfit - (0 if curve.ends_level else 0.98) * mean**2, 0)
    dips = find_peaks(np.pad(-misfit, 1, constant_values=-np.inf))[0] - 1
    dips = dips[np.argsort(misfit[dips])[:_STARTS]]
    dips = dips[misfit[dips] <= 1.5 * misfit[dips[0]]]
    return series.x.min() - x[dips], misfit[dips[0]]


def _in_step(problem: Problem, smooth: Solution, stage: Stage) -> Floats:
    """Where a chain's teeth match the data's, in the valley that the smooth curve leaves open."""
    positive = np.array([each.is_positive for each in problem.unknowns])
    if not positive.any():
        return smooth.vector
    slopes = (problem.jacobian(smooth.vector, smooth.stage) * smooth.vector)[:, positive]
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

    return min(smooth.vector * np.exp(np.outer(np.linspace(-2.5, 2.5, 2001), valley)), key=misfit)


def _stretched(problem: Problem, start: Floats, place: int) -> Floats:
    """With the value of a strand's parameter that spaces the teeth as the data has them."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.traces[0]], problem.values(start, unknown.traces[0])
    curve = series.curve(values, Stage(), whole=True)
    stretch = min(_STRETCHES, key=lambda s: _matches(series, curve._replace(x=s * curve.x))[1])

    def length(log_factor: float) -> float:
        value = np.clip(start[place] * math.exp(log_factor), *unknown.given.limit.ends)
        molecule = series.model.experiment.molecule(**values | {unknown.name: value})
        return float(molecule.strands.stretched(np.median(series.y), molecule.thermal).extension)

    target = stretch * length(0)
    best = minimize_scalar(lambda factor: abs(length(factor) - target), bounds=(-1.5, 1.5)).x
    return np.where(
        np.arange(start.size) == place,
        np.clip(start[place] * math.exp(best), *unknown.given.limit.ends),
        start,
    )
