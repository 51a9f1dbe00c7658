"""Global searches for where a model's teeth meet the data's."""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import correlate, find_peaks

from landscape.model import Floats

from ._models import MoleculeModel, Stage
from ._problem import Curve, Problem, Series

_STARTS = 4
_STRETCHES = np.exp(np.linspace(-0.2, 0.2, 161))


def aligned_starts(problem: Problem, start: Floats, stage: Stage) -> list[Floats]:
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
            rows[:, place] = np.resize(_matches(series, curve, stage)[0], _STARTS)
        found += list({row.tobytes(): row for row in rows}.values())
    # A smooth curve of the wrong size says little of the offset, so the given one competes too.
    return found if is_molecule else [found[0], start]


def _matches(series: Series, curve: Curve, stage: Stage) -> tuple[Floats, float]:
    """The best offsets of all, and the misfit at the first. The force's level is left free."""
    span = np.ptp(series.x)
    step = max(span / 2000, (np.ptp(curve.x) + span) / 2e5)
    cells = np.round((series.x - series.x.min()) / step).astype(int)
    weights, y = np.bincount(cells) / cells.size, series.target(stage) - series.y.mean()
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


def in_step(problem: Problem, smooth: Floats, stage: Stage) -> Floats:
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


def _stretched(problem: Problem, start: Floats, place: int) -> Floats:
    """With the value of a strand's parameter that spaces the teeth as the data has them."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.traces[0]], problem.values(start, unknown.traces[0])
    curve = series.curve(values, Stage(), whole=True)
    stretch = min(
        _STRETCHES, key=lambda s: _matches(series, curve._replace(x=s * curve.x), Stage())[1]
    )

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
