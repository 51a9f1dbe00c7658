"""What the points of a tabulated bond law must satisfy."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Array

from landscape import limits
from landscape.errors import InputError

TableColumn = Sequence[float] | np.ndarray[tuple[int], np.dtype[np.float64]] | Array


def has_one_peak(forces: TableColumn) -> bool:
    """Whether `forces` rise at every step to their greatest value, and fall at every later one."""
    steps = np.diff(forces)
    up_then_down = np.where(np.arange(steps.size) < np.argmax(forces), 1, -1)
    return np.array_equal(np.sign(steps), up_then_down)


def checked_points(
    slips: TableColumn, forces: TableColumn
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    w, force = limits.vector("slips", slips), limits.vector("forces", forces)
    if w.size != force.size:
        raise InputError(f"slips has {w.size} values and forces has {force.size}. Give pairs.")
    limits.TABLE_POINTS.check("The number of points in a tabulated law", w.size)
    if w[0] != 0 or force[0] != 0:
        raise InputError(f"A tabulated law must start at (0, 0), not at ({w[0]:g}, {force[0]:g}).")
    if (stalls := np.flatnonzero(np.diff(w) <= 0)).size:
        raise InputError(f"slips must rise, but {w[stalls[0] + 1]:g} follows {w[stalls[0]]:g}.")
    if force[-1] != 0:
        raise InputError(f"A tabulated law must let go: its last force is {force[-1]:g}, not 0.")
    if not has_one_peak(force):
        raise InputError("forces must rise to one peak and then fall, with no level stretch.")
    return tuple(w.tolist()), tuple(force.tolist())
