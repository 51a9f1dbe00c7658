"""What the rows of a recording show by themselves, before any model is laid on them."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from landscape.model import Floats, Integers

# A running median over this many rows ignores a burst of up to five.
_WINDOW = 11
# The usual step is the median of this many, of which a spike spoils two.
_STEP_WINDOW = 7
# A wild row lies this many usual steps from that median. The tip of a real peak lies under three.
_WILD_STEPS = 8
# If more than this share of the rows look wild, that is what the specimen does.
_MOST_WILD = 0.05
# Noise alone hardly ever reverses x by this many of its standard deviations.
_TURN_NOISES = 12
# A grip that is sent back between two pulls makes a leg of a row or two, which does not count.
_FEWEST_LEG_ROWS = 5
# How far the force may stray after a break, as a share of the peak: if it is steady, or drifts.
_BASELINE_BANDS = (0.02, 0.08)
# The rms of the smaller nine tenths of normal values, over that of all.
_TRIMMED_RMS = 0.789
# The variance of a second difference of independent noise, over that of the noise: 1 + 4 + 1.
_SECOND_DIFFERENCE_VARIANCE = 6
# The band around the baseline is at least this many noises wide, on each side.
_BASELINE_NOISES = 5
# A fall is abrupt if it is this many times that over as many rows before it.
_ABRUPT = 3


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
    """A running median, which keeps steps and ends. A short recording gets a narrow one."""
    start = values[: 3 * _WINDOW]
    half_range = np.ptp(values[1:]) / 2 if values.size > 1 else 0
    if wild_rows(start, half_range)[:1].any():
        values = np.append(values[1], values[1:])  # the median would keep a spike in the first row
    return median_filter(values, _WINDOW if values.size > 10 * _WINDOW else 3, mode="nearest")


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

    The extreme row goes with its nearer neighbour, since a drift shows as a step at a turn.
    """
    near = np.arange(max(turn - _WINDOW, 1), min(turn + _WINDOW, x.size - 1))
    if not near.size:
        return turn
    is_top = smooth[turn] >= np.median(smooth[near])
    row = int(near[x[near].argmax() if is_top else x[near].argmin()])
    return row if abs(x[row + 1] - x[row]) < abs(x[row] - x[row - 1]) else row + 1


def rows_before_break(y: Floats) -> int:
    """The number of rows before the force falls abruptly to its baseline, and stays there.

    If it never does, that is all of them.
    """
    smooth = despiked(y)
    peak, level, noise = smooth.max(), smooth[-1], noise_of(y)
    for share in _BASELINE_BANDS:
        band = max(share * peak, _BASELINE_NOISES * noise)
        # The baseline is zero, or with a sensor that was not zeroed at most the first reading.
        away = np.flatnonzero(np.abs(smooth - level) > band)
        if level > min(max(smooth[0], 0) + band, peak / 2) or not away.size:
            continue
        end = _start_of_fall(y, int(away[-1]) + 1, band)
        if end and y[end - 1] - level > 2 * band:
            return end
    return y.size


def _start_of_fall(y: Floats, settled: int, band: float) -> int:
    """The first row of the fall that ends at the row `settled`, or 0 if that fall is gradual."""
    # A filter spreads a fall over some rows, and the more the faster the sampling.
    reach = max(3, y.size // 100)
    first = max(settled - reach, 0)
    fall, before = y[first] - y[settled], y[max(first - reach, 0)] - y[first]
    if fall <= max(_ABRUPT * before, 0):
        return 0
    return first + int(np.flatnonzero(y[first:settled] >= y[first] - band)[-1]) + 1
