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

_gradient = jax.jit(Springs.gradient)


@result
class Points(Table):
    """Stationary points at one load, in the order in which the chain comes off."""

    _chain: Chain
    _d: float
    _field: Callable[[int], Floats]

    def field(self, row: int) -> Floats:
        """The n + 1 displacements of one point, built in O(n)."""
        if not -len(self) <= row < len(self):
            raise IndexError(f"There is no row {row} among these {len(self)} points.")
        return self._field(row % len(self))

    def residual_of(self, row: int) -> float:
        """The largest |∂J/∂wᵢ| of `field(row)`, by automatic differentiation.

        A brittle bond at w = 1 may supply any force from 0 to its strength.
        """
        chain, w = self._chain, self.field(row)
        w = np.pad(w, (0, padded_size(chain.n) - w.size))
        springs = springs_of(chain, w.size)
        left = np.asarray(_gradient(springs, w, self._d))
        if isinstance(chain.bond, Brittle):
            left = np.where(w == 1, left + np.clip(-left, 0, springs.strength), left)
        return float(np.abs(left).max()) / chain.n

    @functools.cached_property
    def residual(self) -> Floats:
        """`residual_of` each point. It builds every field, so it is computed on first use."""
        return np.array([self.residual_of(row) for row in range(len(self))])


@result
class Minima(Points):
    xi: Integers
    energy: Energies
    force: Forces


@result
class Saddles(Points):
    spring: Integers
    """The bond that is giving way: with the brittle law, the one at w = 1."""
    energy: Energies
    force: Forces
    index: Integers
    connects: Integers
    """ξ of the minimum on the bonded side and on the broken side."""
    barrier_forward: Energies
    """From the bonded side."""
    barrier_backward: Energies
    _joins: Integers
    """The same two minima by row: a smooth law may have two with one ξ."""
    _direction: Callable[[int], Floats]
    """A direction in which the energy falls, towards the broken side."""


class Curvatures(NamedTuple):
    """What a rate needs beside its barrier, from the Hessians of nJ."""

    log_det_minima: Floats
    log_det_saddles: Floats
    """Of the absolute value. On a cusp, of the other nodes'. All share one arbitrary constant."""
    speed: Floats
    """|λ₋|. On a cusp a(e − a)/e, where a and e − a are the slopes on its two sides."""
    warmest: Floats
    """Above this temperature the chain no longer feels the saddle as that shape."""


@result
class StationaryPoints:
    """Every minimum and saddle of a chain at one load."""

    chain: Chain
    d: Length
    minima: Minima
    saddles: Saddles
    _curvatures: Callable[[], Curvatures]

    def __repr__(self) -> str:
        return f"Stationary points of {self.chain} at d = {self.d:g}\n{self.minima}\n{self.saddles}"

    def _repr_html_(self) -> str:
        return self.minima._repr_html_() + self.saddles._repr_html_()
