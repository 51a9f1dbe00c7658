"""What a recording shows without any model: its noise, wild rows, legs and break."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from landscape.model import Floats, Integers

# The width in rows of the running median, which then ignores a burst of up to five wild rows.
_WINDOW = 11
# `despiked` takes a recording of up to this many rows as short.
_SHORT_ROWS = 10 * _WINDOW
# The width in rows of the running median for a short recording.
_SHORT_WINDOW = 3
# The usual step between rows is the median of this many steps, of which a spike spoils two.
_STEP_WINDOW = 7
# A wild row lies more than this many usual steps from the running median. The tip of a real peak
# lies less than three from it.
_WILD_STEPS = 8
# If more than this share of the rows look wild, they are taken as the specimen's true behaviour.
_MOST_WILD = 0.05
# x has turned only if it goes back by more than this many standard deviations of its noise, which
# noise alone hardly ever does.
_TURN_NOISES = 12
# A leg has at least this many rows, so that the row or two in which a grip is sent back between two
# pulls do not count as one.
_FEWEST_LEG_ROWS = 5
# After a break the force stays within a band around its baseline. These half-widths are tried in
# turn, as shares of the peak force: for a steady baseline, and for one that drifts.
_BASELINE_BANDS = (0.02, 0.08)
# The rms of the smallest nine tenths of normally distributed values, over the rms of them all.
_TRIMMED_RMS = 0.789
# The variance of a second difference of independent noise, over that of the noise: 1 + 4 + 1.
_SECOND_DIFFERENCE_VARIANCE = 6
# The half-width of the baseline's band is at least this many standard deviations of the noise.
_BASELINE_NOISES = 5
# A fall of the force is abrupt if it is over this many times the fall in as many rows before it.
_ABRUPT = 3
# An instrument's filter spreads a fall over some rows, and over more if the sampling is faster. So
# a fall may take one row for every this many in the recording.
_ROWS_PER_FALL_ROW = 100
# A fall may take this many rows, however short the recording.
_FEWEST_FALL_ROWS = 3


def noise_of(values: Floats) -> float:
    """The standard deviation of the noise in `values`.

    It comes from second differences, which a smooth curve hardly has. The largest tenth of them is
    left out.
    """
    if values.size < 3:
        return 0.0
    squares = np.sort(np.diff(values, 2) ** 2) / _SECOND_DIFFERENCE_VARIANCE
    return float(np.sqrt(squares[: max(9 * squares.size // 10, 1)].mean()) / _TRIMMED_RMS)


def despiked(values: Floats) -> Floats:
    """The running median of `values`, which removes spikes but keeps steps and both ends."""
    start = values[: 3 * _WINDOW]
    half_range = np.ptp(values[1:]) / 2 if values.size > 1 else 0
    if wild_rows(start, half_range)[:1].any():
        values = np.append(values[1], values[1:])  # the median would keep a spike in the first row
    window = _WINDOW if values.size > _SHORT_ROWS else _SHORT_WINDOW
    return median_filter(values, window, mode="nearest")


def wild_rows(values: Floats, least: float) -> NDArray[np.bool_]:
    """A mask of the lone rows that leave the curve by more than `least`, and come straight back."""
    if values.size < _WINDOW:
        return np.zeros(values.size, bool)
    steps = np.abs(np.diff(values))
    local = median_filter(np.append(steps, steps[-1]), _STEP_WINDOW, mode="mirror")
    usual = np.maximum(local, np.median(steps))
    gap = np.abs(values - median_filter(values, _WINDOW, mode="mirror"))
    wild = gap > np.maximum(_WILD_STEPS * usual, least)
    are_few = wild.sum() <= max(_MOST_WILD * values.size, 1)
    return wild if are_few else np.zeros_like(wild)


def legs_of(x: Floats, least_share: float) -> tuple[Integers, NDArray[np.bool_]]:
    """Each row's leg, from 1, and whether x rises on it.

    A leg ends where x turns back by `least_share` of its range, and by far more than its noise.
    """
    smooth = despiked(x)
    turns = _turning_rows(smooth, max(least_share * np.ptp(smooth), _TURN_NOISES * noise_of(x)))
    starts = [0]
    for start in (_first_row_after(x, smooth, turn) for turn in turns):
        if min(start - starts[-1], x.size - start) >= _FEWEST_LEG_ROWS:
            starts.append(start)
    leg = np.searchsorted(starts, np.arange(x.size), "right")
    halves = (np.array_split(part, 2) for part in np.split(x, starts[1:]))
    rises = np.array(
        [not late.size or np.median(late) >= np.median(early) for early, late in halves]
    )
    return leg, rises[leg - 1]


def _turning_rows(x: Floats, least: float) -> list[int]:
    """The rows of the extremes from which x turns back by more than `least`."""
    turns = []
    low = high = 0  # the rows of the extremes since the last turn
    direction = 0  # 1 while x rises, -1 while it falls, and 0 until that is known
    values = x.tolist()
    for row, value in enumerate(values):
        low = row if value < values[low] else low
        high = row if value > values[high] else high
        if direction >= 0 and values[high] - value > least:
            if direction:
                turns.append(high)
            direction, low = -1, row
        elif direction <= 0 and value - values[low] > least:
            if direction:
                turns.append(low)
            direction, high = 1, row
    return turns


def _first_row_after(x: Floats, smooth: Floats, turn: int) -> int:
    """The first row of the leg that starts near the row `turn`.

    The row with the extreme x joins the leg of the neighbour whose x is nearer, since a drift
    between legs shows as a step at the turn.
    """
    near = np.arange(max(turn - _WINDOW, 1), min(turn + _WINDOW, x.size - 1))
    if not near.size:
        return turn
    is_top = smooth[turn] >= np.median(smooth[near])
    row = int(near[x[near].argmax() if is_top else x[near].argmin()])
    return row if abs(x[row + 1] - x[row]) < abs(x[row] - x[row - 1]) else row + 1


def rows_before_break(y: Floats) -> int:
    """The number of rows before the force falls abruptly to its baseline, and stays there.

    If the force never does so, the result is the number of all rows.
    """
    smooth = despiked(y)
    peak, level, noise = smooth.max(), smooth[-1], noise_of(y)
    for share in _BASELINE_BANDS:
        band = max(share * peak, _BASELINE_NOISES * noise)
        away = np.flatnonzero(np.abs(smooth - level) > band)
        # The last force is a baseline only if it is under half the peak, and no higher than zero or
        # than the first force, which a sensor that was not zeroed reads at no load.
        if level > min(max(smooth[0], 0) + band, peak / 2) or not away.size:
            continue
        end = _start_of_fall(y, int(away[-1]) + 1, band)
        if end and y[end - 1] - level > 2 * band:
            return end
    return y.size


def _start_of_fall(y: Floats, settled: int, band: float) -> int:
    """The first row of the fall that ends at the row `settled`, or 0 if that fall is gradual."""
    reach = max(_FEWEST_FALL_ROWS, y.size // _ROWS_PER_FALL_ROW)
    first = max(settled - reach, 0)
    fall, before = y[first] - y[settled], y[max(first - reach, 0)] - y[first]
    if fall <= max(_ABRUPT * before, 0):
        return 0
    return first + int(np.flatnonzero(y[first:settled] >= y[first] - band)[-1]) + 1
