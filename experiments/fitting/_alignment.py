"""The offsets at which a model's curve meets the data best, all tried at once."""

import numpy as np

from landscape.model import Floats

from ._model import Curve
from ._problem import Problem
from ._series import Series

# A sawtooth has a local minimum at every tooth. So many are kept, if they are nearly as good.
_MOST_OFFSETS = 4
_NEARLY_AS_GOOD = 1.5
# The data is laid on a grid of so many cells, and the whole curve on at most the second number.
_DATA_CELLS, _CURVE_CELLS = 2000, 200_000


def with_best_offsets(problem: Problem, start: Floats) -> list[Floats]:
    """Copies of `start`, the most promising first. There are none if no offset is varied."""
    found, longest = np.tile(start, (_MOST_OFFSETS, 1)), {}
    for place, unknown in enumerate(problem.unknowns):
        if unknown.name == "offset":
            longest[place] = max(unknown.series, key=lambda i: np.ptp(problem.series[i].x))
    for place, member in longest.items():
        series, values = problem.series[member], problem.values(start, member)
        curve = series.curve(values, whole=True)
        curve = curve._replace(y=curve.y + values["force_offset"])
        found[:, place] = np.resize(best_offsets(series, curve)[0], _MOST_OFFSETS)
    return list({row.tobytes(): row for row in found}.values()) if longest else []


def best_offsets(series: Series, curve: Curve) -> tuple[Floats, float]:
    """By cross-correlation. The second result is the misfit at the first offset."""
    span = np.ptp(series.x)
    step = max(span / _DATA_CELLS, (np.ptp(curve.x) + span) / _CURVE_CELLS)
    cells = np.round((series.x - series.x.min()) / step).astype(int)
    weights, y = np.bincount(cells) / cells.size, series.y - series.y.mean()
    x = np.arange(curve.x[0] - span / 2, curve.x[-1] + span / 2 + 3 * step, step)
    model = curve.at(x)[3] - series.y.mean()
    squares = _sliding_sums(model**2, weights) + y.var()
    misfit = squares - 2 * _sliding_sums(model, np.bincount(cells, y) / cells.size)
    # A wrong salt shifts a whole curve, but a level that is far off is still a poor match.
    misfit = np.maximum(misfit - series.model.free_level * _sliding_sums(model, weights) ** 2, 0)
    walled = np.pad(misfit, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfit < walled[:-2]) & (misfit <= walled[2:]))
    dips = dips[np.argsort(misfit[dips])[:_MOST_OFFSETS]]
    dips = dips[misfit[dips] <= _NEARLY_AS_GOOD * misfit[dips[0]]]
    return series.x.min() - x[dips], misfit[dips[0]]


def _sliding_sums(values: Floats, weights: Floats) -> Floats:
    """The weighted sum of `values` from each place at which all the `weights` fit in."""
    size = 1 << values.size.bit_length()
    spectrum = np.fft.rfft(values, size) * np.fft.rfft(weights, size).conj()
    return np.fft.irfft(spectrum, size)[: values.size - weights.size + 1]
