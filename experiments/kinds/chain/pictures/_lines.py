"""The analytic lines that several pictures share."""

from typing import NamedTuple

import numpy as np

from dynamics import Curve
from experiments.drawing import style
from landscape import Branches, Brittle
from landscape.model import Energies, Floats, Forces, Lengths, evenly
from landscape.prediction import States

# A chain with more branches than this has only an even sample of them drawn.
MOST_BRANCHES = 400
# The points drawn on a straight branch, the fewest on a curved one, and those that a few curved
# branches share.
_STRAIGHT_POINTS, _FEWEST_CURVED_POINTS, _SHARED_CURVED_POINTS = 9, 17, 600

# The states along a load path, from the flow or from the prediction.
PathStates = Curve | States


class Lines(NamedTuple):
    """Many lines, with NaN between them."""

    d: Lengths
    force: Forces
    xi: Floats
    energy: Energies

    @classmethod
    def of(cls, pieces: list[States]) -> "Lines":
        return cls(
            *(style.joined(getattr(piece, name) for piece in pieces) for name in cls._fields)
        )


def stable_lines(table: Branches, low: float, high: float) -> Lines:
    """The stable branches between two loads, or an even sample of them."""
    start, end = np.maximum(table.d_lower, low), np.minimum(table.d_upper, high)
    rows = np.flatnonzero(start < end)
    if isinstance(table.chain.bond, Brittle):
        count = _STRAIGHT_POINTS
    else:
        count = max(_FEWEST_CURVED_POINTS, _SHARED_CURVED_POINTS // max(rows.size, 1))
    # A curved branch turns fastest near its ends.
    spread = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return Lines.of(
        [
            table.states(row, start[row] + (end[row] - start[row]) * spread)
            for row in rows[evenly(rows.size, MOST_BRANCHES)]
        ]
    )
