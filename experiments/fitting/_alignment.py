"""Global searches for where a model's teeth meet the data's."""

import numpy as np
from scipy.signal import correlate, find_peaks

from landscape.model import Floats

from ._model import Curve, Stage
from ._problem import Problem, Series

_STARTS = 4


def aligned_starts(problem: Problem, start: Floats, stage: Stage) -> list[Floats]:
    """With the most promising offsets. A molecule's sawtooth has a local minimum at every tooth."""
    model = problem.series[0].model
    starts = [start, *model.other_starts(problem, start)]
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
            rows[:, place] = np.resize(best_offsets(series, curve, stage)[0], _STARTS)
        found += list({row.tobytes(): row for row in rows}.values())
    # A smooth curve of the wrong size says little of the offset, so the given one competes too.
    return found if model.trusts_alignment else [found[0], start]


def best_offsets(series: Series, curve: Curve, stage: Stage) -> tuple[Floats, float]:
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
