"""The moments of a load cycle at which the explorer stops."""

from typing import NamedTuple

import numpy as np

from landscape.model import Floats, Integers, evenly, travelled

# The slider's even steps along the path, and the most snaps that it stops at besides.
_STEPS = 60
_MOST_SNAPS = 40


class Frame(NamedTuple):
    """One stop of the slider.

    Attributes:
        row: The row in the path's table of states.
        travelled: The distance that the load has gone along the path.
        phase: "before" or "after" at a snap, and "" on a branch.
        rising: Whether the load is rising.
    """

    row: int
    travelled: float
    phase: str
    rising: bool


def choose_frames(d: Floats, snaps: Integers, sizes: Integers) -> tuple[list[Frame], int]:
    """Choose the slider's stops: even steps, the turning points, and both sides of the snaps.

    Where there are too many snaps, the largest and an even sample of the rest are kept.

    Args:
        d: The load at each row of the path.
        snaps: The row just before each snap.
        sizes: The number of bonds that break or heal in each snap.

    Returns:
        The frames in order, and the number of snaps kept.
    """
    if snaps.size > _MOST_SNAPS:
        largest = np.argsort(-sizes, kind="stable")[: _MOST_SNAPS // 4]
        kept = snaps[np.union1d(largest, evenly(snaps.size, _MOST_SNAPS - largest.size))]
    else:
        kept = snaps
    step = np.diff(d)
    along = travelled(d)
    last_move = np.maximum.accumulate(np.where(step != 0, np.arange(step.size), 0))
    rising = np.append(True, step[last_move] >= 0)
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    even = np.searchsorted(along, np.linspace(0, along[-1], _STEPS))
    plain = np.setdiff1d(
        [*even, *turns[evenly(turns.size, _STEPS)], d.size - 1], [*snaps, *snaps + 1]
    )
    phases = {row: "" for row in plain} | {row + 1: "after" for row in kept}
    phases |= {row: "before" for row in kept}
    frames = [Frame(int(r), float(along[r]), phases[r], bool(rising[r])) for r in sorted(phases)]
    return frames, kept.size
