"""A strength that varies along the chain, whatever its number of nodes."""

from collections.abc import Sequence
from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array

from landscape import limits
from landscape.transformations import is_traced

from ._table import Floats, Integers


class Profile(NamedTuple):
    """The strength of the bond along a specimen, as straight lines between knots.

    Attributes:
        knots: Ascending places, as fractions of the length from 0 at the grip to 1. A repeated
            knot makes a step.
        values: The relative strength at each knot, dimensionless.
    """

    knots: Floats | Array
    values: Floats | Array

    def with_patches(self, patches: Sequence[Sequence[ArrayLike]]) -> "Profile":
        """Internal: this profile, multiplied by each (start, end, factor) from start to end."""
        if not len(patches):
            return self
        xp = jnp if is_traced([*self, *(each for patch in patches for each in patch)]) else np
        starts, ends, factors = xp.array(patches).T
        edges = xp.sort(xp.concatenate([self.knots, xp.clip(starts, 0, 1), xp.clip(ends, 0, 1)]))
        middles = (edges[1:] + edges[:-1]) / 2
        scale = xp.prod(
            xp.where((middles[:, None] > starts) & (middles[:, None] < ends), factors, 1), axis=1
        )
        piece, own_knots, own_values = self._piece_at(middles, xp), *map(xp.asarray, self)
        knots = xp.stack([edges[:-1], edges[1:]])
        values = own_values[piece] + self._slopes(xp)[piece] * (knots - own_knots[piece])
        return Profile(knots.T.ravel(), (scale * values).T.ravel())

    def integral(self, x: ArrayLike, xp: ModuleType) -> Floats | Array:
        """Internal: the integral of the strength from 0 to `x`, clipped to lie from 0 to 1."""
        x = xp.clip(x, 0, 1)
        areas = xp.diff(self.knots) * (self.values[1:] + self.values[:-1]) / 2
        before = xp.cumulative_sum(areas, include_initial=True)
        piece = self._piece_at(x, xp)
        into = x - self.knots[piece]
        return before[piece] + into * (self.values[piece] + self._slopes(xp)[piece] * into / 2)

    def strengths(self, n: ArrayLike, nodes: ArrayLike, xp: ModuleType = jnp) -> Any:
        """Internal: the strengths of `nodes`, counted from 0, in a chain of `n` springs.

        Each node takes the stretch nearest to it, so the two at the ends have half as much. That
        makes the chain approach its continuum as 1/n². The result is an array of `xp`, which is
        `numpy` or `jax.numpy`.
        """
        return n * (self.integral((nodes + 0.5) / n, xp) - self.integral((nodes - 0.5) / n, xp))

    def _piece_at(self, x: ArrayLike, xp: ModuleType) -> Integers | Array:
        """The number of the straight piece that holds each of `x`."""
        return xp.clip(xp.searchsorted(self.knots, x, side="right") - 1, 0, len(self.knots) - 2)

    def _slopes(self, xp: ModuleType) -> Floats | Array:
        widths = xp.diff(self.knots)
        return xp.diff(self.values) / xp.where(widths > 0, widths, 1.0)


EVEN = Profile(np.array([0.0, 1.0]), np.ones(2))


def node_strengths(profile: Profile, n: int) -> Floats:
    """The n + 1 strengths for a `Chain`. None may be 0, so a void gets the least one allowed."""
    return np.maximum(profile.strengths(n, np.arange(n + 1), np), limits.STRENGTH.least)
