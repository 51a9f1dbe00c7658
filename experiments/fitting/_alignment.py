"""The offsets of x at which a model's curve fits the data best, found by trying all at once."""

import numpy as np

from landscape.model import Floats

from ._model import ModelCurve
from ._problem import Problem
from ._series import Series

# The misfit of a sawtooth has a local minimum at every tooth. The offsets of at most this many
# minima are kept.
_MOST_OFFSETS = 4
# An offset is kept only if its mean square misfit is within this factor of the best one's.
_NEARLY_AS_GOOD = 1.5
# The data's span of x is divided into this many cells of a grid.
_DATA_CELLS = 2000
# The cells are widened if the model's curve and the data together would need more than this many.
_CURVE_CELLS = 200_000


def with_best_offsets(problem: Problem, start: Floats) -> list[Floats]:
    """Copies of `start` with the offsets that align best, the most promising first.

    There are none if no offset is varied.
    """
    offsets = {place: each for place, each in enumerate(problem.unknowns) if each.name == "offset"}
    if not offsets:
        return []
    starts = np.tile(start, (_MOST_OFFSETS, 1))
    for place, unknown in offsets.items():
        longest = max(unknown.series, key=lambda member: np.ptp(problem.series[member].x))
        series, values = problem.series[longest], problem.values(start, longest)
        curve = series.curve(values, whole=True)
        curve = curve._replace(y=curve.y + values["force_offset"])
        candidates, _ = best_offsets(series, curve)
        starts[:, place] = np.resize(candidates, _MOST_OFFSETS)
    distinct = {row.tobytes(): row for row in starts}
    return list(distinct.values())


def best_aligned(problem: Problem, start: Floats) -> Floats:
    """`start` with its most promising offsets, or as it is if no offset is varied."""
    aligned = with_best_offsets(problem, start)
    return aligned[0] if aligned else start


def best_offsets(series: Series, curve: ModelCurve) -> tuple[Floats, float]:
    """The offsets of x at which `curve` fits the data, best first, and the misfit of the best.

    The misfit is the mean square difference in force. Cross-correlations on one grid give it for
    every offset.
    """
    span = np.ptp(series.x)
    step = max(span / _DATA_CELLS, (np.ptp(curve.x) + span) / _CURVE_CELLS)
    cells = np.round((series.x - series.x.min()) / step).astype(int)
    weights, y = np.bincount(cells) / cells.size, series.y - series.y.mean()
    x = np.arange(curve.x[0] - span / 2, curve.x[-1] + span / 2 + 3 * step, step)
    model = curve.at(x).y - series.y.mean()
    squares = _sliding_sums(model**2, weights) + y.var()
    misfit = squares - 2 * _sliding_sums(model, np.bincount(cells, y) / cells.size)
    # A wrong starting value can raise or lower the whole curve, so the model may forgive part of a
    # difference in the mean force.
    misfit = np.maximum(misfit - series.model.free_level * _sliding_sums(model, weights) ** 2, 0)
    walled = np.pad(misfit, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfit < walled[:-2]) & (misfit <= walled[2:]))
    dips = dips[np.argsort(misfit[dips])[:_MOST_OFFSETS]]
    dips = dips[misfit[dips] <= _NEARLY_AS_GOOD * misfit[dips[0]]]
    return series.x.min() - x[dips], misfit[dips[0]]


def _sliding_sums(values: Floats, weights: Floats) -> Floats:
    """The weighted sum of `values` in a sliding window, at each place where the window fits."""
    size = 1 << values.size.bit_length()
    spectrum = np.fft.rfft(values, size) * np.fft.rfft(weights, size).conj()
    return np.fft.irfft(spectrum, size)[: values.size - weights.size + 1]
