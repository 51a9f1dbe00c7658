"""The analytic lines that several pictures share."""

from typing import NamedTuple

import numpy as np

from experiments.drawing import style
from landscape import Branches, Brittle
from landscape.model import Energies, Floats, Forces, Lengths, evenly
from landscape.prediction import States

MOST_BRANCHES = 400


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
    count = 9 if isinstance(table.chain.bond, Brittle) else max(17, 600 // max(rows.size, 1))
    # A curved branch turns fastest near its ends.
    spread = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return Lines.of(
        [
            table.states(row, start[row] + (end[row] - start[row]) * spread)
            for row in rows[evenly(rows.size, MOST_BRANCHES)]
        ]
    )
