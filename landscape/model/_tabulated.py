"""A bond law that is given as a table of points."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from landscape import limits
from landscape.errors import InputError
from landscape.transformations import is_traced, present_values

from ._bonds import Bond

TableColumn = Sequence[float] | np.ndarray[tuple[int], np.dtype[np.float64]] | Array


class Tabulated(Bond):
    """A bond whose force runs straight between given points, from (0, 0) through a peak to zero.

    The first piece goes on into compression. Flows are exact between the points.

    Args:
        slips: The rising displacements w of the points, dimensionless. The first is 0, and up to
            65 more follow it.
        forces: The force φ′(w) at each point, dimensionless. It starts at 0, rises to one peak, and
            falls to 0 at the last point.

    Raises:
        ValueError: If the points are too many or do not have that shape.

    Examples:
        >>> from unzipflow import Tabulated
        >>> law = Tabulated(slips=[0, 0.5, 1, 3], forces=[0, 0.5, 0.2, 0])
        >>> print(f"{law.energy(10.0):.3f}")
        0.500
    """

    slips: tuple[float, ...]
    forces: tuple[float, ...]

    def __init__(self, slips: TableColumn, forces: TableColumn) -> None:
        if is_traced([slips, forces]):
            self.slips, self.forces = (tuple(1.0 * x for x in each) for each in (slips, forces))
            if (present := present_values((self.slips, self.forces))) is not None:
                _checked_points(*present)
        else:
            self.slips, self.forces = _checked_points(slips, forces)

    def energy(self, w: Float[Array, "..."], piece: Array | None = None) -> Float[Array, "..."]:
        """Compute the energy of a bond of unit strength.

        Args:
            w: Displacements of any shape, dimensionless.
            piece: The straight piece that each bond keeps to, wherever its node is, counted from 0.
                With None, `w` decides.

        Returns:
            φ(w) for each element of `w`, dimensionless.
        """
        total = jnp.zeros_like(w)
        for number, (start, end) in enumerate(zip(self.slips, self.slips[1:], strict=False)):
            # The first piece goes on into compression.
            reached = (w >= start) | (number == 0) if piece is None else piece >= number
            within = w < end if piece is None else piece <= number
            past = jnp.where(within, jnp.where(reached, w, start), end) - start
            slope = (self.forces[number + 1] - self.forces[number]) / (end - start)
            total += past * (self.forces[number] + slope * past / 2)
        return total

    def _corners(self) -> tuple[float, ...]:
        return self.slips[1:]


def has_one_peak(forces: TableColumn) -> bool:
    """Whether `forces` rise at every step to their greatest value, and fall at every later one."""
    steps = np.diff(forces)
    up_then_down = np.where(np.arange(steps.size) < np.argmax(forces), 1, -1)
    return np.array_equal(np.sign(steps), up_then_down)


def _checked_points(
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
