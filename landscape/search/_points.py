"""The tables of minima and saddles."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from landscape.dimensions import Length
from landscape.model import (
    Brittle,
    Chain,
    Energies,
    Floats,
    Forces,
    Integers,
    Springs,
    Table,
    padded_size,
    result,
    springs_of,
)
from landscape.transformations import untraceable_members

_gradient = jax.jit(Springs.gradient)


@untraceable_members
@result
class Points(Table):
    """Stationary points at one load, in the order in which the chain comes off."""

    _chain: Chain
    _d: float
    _field: Callable[[int], Floats]

    def field(self, row: int) -> Floats:
        """Build the shape of the chain at one point, in O(n).

        Args:
            row: The point's row in this table. A negative one counts from the end.

        Returns:
            The n + 1 displacements, dimensionless.

        Raises:
            IndexError: If there is no such row.
        """
        if not -len(self) <= row < len(self):
            raise IndexError(f"There is no row {row} among these {len(self)} points.")
        return self._field(row % len(self))

    def residual_of(self, row: int) -> float:
        """Measure how far one point is from balance, by automatic differentiation of the energy.

        A brittle bond at w = 1 may supply any force from 0 to its strength.

        Args:
            row: The point's row in this table.

        Returns:
            The largest |∂J/∂wᵢ| at `field(row)`, dimensionless.
        """
        chain, w = self._chain, self.field(row)
        w = np.pad(w, (0, padded_size(chain.n) - w.size))
        springs = springs_of(chain, w.size)
        unbalanced = np.asarray(_gradient(springs, w, self._d))
        if isinstance(chain.bond, Brittle):
            supplied = np.clip(-unbalanced, 0, springs.strength)
            unbalanced = np.where(w == 1, unbalanced + supplied, unbalanced)
        return float(np.abs(unbalanced).max()) / chain.n

    @functools.cached_property
    def residual(self) -> Floats:
        """`residual_of` each point. It builds every field, so it is computed on first use."""
        return np.array([self.residual_of(row) for row in range(len(self))])


@result
class Minima(Points):
    """The minima of the energy at one load, in the order in which the chain comes off.

    Attributes:
        xi: The number of broken bonds ξ, which are those at or past their peak.
        energy: The energy J, dimensionless.
        force: The force σ, dimensionless.
    """

    xi: Integers
    energy: Energies
    force: Forces


@result
class Saddles(Points):
    """The saddles of the energy at one load, in the order in which the chain comes off.

    Each joins a minimum on its bonded side to one on its broken side.

    Attributes:
        spring: The bond that is giving way, numbered from 1. A brittle one is at w = 1.
        energy: The energy J, dimensionless.
        force: The force σ, dimensionless.
        index: The number of directions in which the energy falls. A pass has 1.
        connects: Two columns: ξ of the minimum on the bonded side, and of that on the broken side.
        barrier_forward: The rise in J from the minimum on the bonded side, dimensionless.
        barrier_backward: The rise in J from the minimum on the broken side, dimensionless.
    """

    spring: Integers
    energy: Energies
    force: Forces
    index: Integers
    connects: Integers
    barrier_forward: Energies
    barrier_backward: Energies
    _joins: Integers
    """The rows of the minima in `connects`, since a smooth law may have two with one ξ."""
    _direction: Callable[[int], Floats]
    """A direction in which the energy falls, towards the broken side."""


class Curvatures(NamedTuple):
    """What an escape rate needs beside its barrier, from the Hessians H of nJ.

    Attributes:
        log_det_minima: ln det H at each minimum. All these logarithms share one arbitrary constant.
        log_det_saddles: ln |det H| at each saddle. On a cusp, H leaves out the node at w = 1.
        speed: The size of each saddle's negative eigenvalue. On a cusp it is a(e − a)/e, where a
            and e − a are the slopes on the two sides.
        warmest: The temperature above which thermal motion blurs each saddle's shape.
    """

    log_det_minima: Floats
    log_det_saddles: Floats
    speed: Floats
    warmest: Floats


@result
class StationaryPoints:
    """Every minimum and saddle of a chain's energy at one load.

    Attributes:
        chain: The chain whose energy this is.
        d: The load, dimensionless.
        minima: A table of the minima, with `xi`, `energy` and `force`.
        saddles: A table of the saddles, with the minima that each connects and its two barriers.
    """

    chain: Chain
    d: Length
    minima: Minima
    saddles: Saddles
    _curvatures: Callable[[], Curvatures]

    def __repr__(self) -> str:
        return f"Stationary points of {self.chain} at d = {self.d:g}\n{self.minima}\n{self.saddles}"

    def _repr_html_(self) -> str:
        return self.minima._repr_html_() + self.saddles._repr_html_()
