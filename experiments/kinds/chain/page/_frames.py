"""The moments of a load cycle at which the explorer stops."""

from typing import NamedTuple

import numpy as np

from landscape.model import Floats, Integers, evenly, travelled

_STEPS = 60
_MOST_SNAPS = 40


class Frame(NamedTuple):
    row: int
    """Of the path's table of states."""
    travelled: float
    phase: str
    """"" on a branch, and "before" or "after" at a snap."""
    rising: bool


def choose_frames(d: Floats, snaps: Integers, sizes: Integers) -> tuple[list[Frame], int]:
    """Even steps and both sides of the snaps at the rows `snaps`, and how many snaps are kept.

    Where there are too many snaps, the largest and an even sample of the rest are kept.
    """
    if snaps.size > _MOST_SNAPS:
        largest = np.argsort(-sizes, kind="stable")[: _MOST_SNAPS // 4]
        kept = snaps[np.union1d(largest, evenly(snaps.size, _MOST_SNAPS - largest.size))]
    else:
        kept = snaps
    step = np.diff(d)
    along = travelled(d)
    moving = np.maximum.accumulate(np.where(step != 0, np.arange(step.size), 0))
    rising = np.append(True, step[moving] >= 0)
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    even = np.searchsorted(along, np.linspace(0, along[-1], _STEPS))
    plain = np.setdiff1d(
        [*even, *turns[evenly(turns.size, _STEPS)], d.size - 1], [*snaps, *snaps + 1]
    )
    phases = {row: "" for row in plain} | {row + 1: "after" for row in kept}
    phases |= {row: "before" for row in kept}
    frames = [Frame(int(r), float(along[r]), phases[r], bool(rising[r])) for r in sorted(phases)]
    return frames, kept.size
