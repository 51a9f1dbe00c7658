"""The wells of a landscape along one coordinate.

`scipy.signal.find_peaks` finds the same, but takes longer to import than a prediction does to run.
"""

import math

import numpy as np

from landscape.model import Floats, Integers


def well_bottoms(level: Floats, least_depth: float, highest: float) -> Integers:
    """The minima up to `highest` from which every way to a lower place climbs `least_depth`.

    The two ends are walls. A flat bottom counts once, at its middle.
    """
    starts = np.flatnonzero(np.diff(level, prepend=np.nan) != 0)
    middles = (starts + np.append(starts[1:], level.size) - 1) // 2
    walled = np.pad(level[starts], 1, constant_values=np.inf)
    inner, before, after = walled[1:-1], walled[:-2], walled[2:]
    turns = (inner < before) == (inner < after)
    heights = inner[turns]
    passes = np.minimum(_passes(heights), _passes(heights[::-1])[::-1])
    return middles[turns][(passes - heights >= least_depth) & (heights <= highest)]


def _passes(heights: Floats) -> Floats:
    """From each place, the highest point on the way back to a lower one, or else infinity."""
    passes: list[float] = []
    # Places that ascend, each with the highest point since the one before it.
    lower: list[tuple[float, float]] = []
    for height in heights.tolist():
        top = height
        while lower and lower[-1][0] >= height:
            top = max(top, lower.pop()[1])
        passes.append(top if lower else math.inf)
        lower.append((height, top))
    return np.array(passes)
