"""A strength that varies along the chain, whatever its number of nodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from landscape import limits

from ._parameters import is_traced


class Profile(NamedTuple):
    """Straight lines between knots, from 0 at the grip to 1. A repeated knot is a step."""

    knots: Any
    values: Any

    def with_patches(self, patches: Sequence[Sequence[Any]]) -> "Profile":
        """Multiplied, for each (start, end, factor), by the factor between the two."""
        if not len(patches):
            return self
        xp = jnp if is_traced([*self, *(each for patch in patches for each in patch)]) else np
        starts, ends, factors = xp.array(patches).T
        edges = xp.sort(xp.concatenate([self.knots, xp.clip(starts, 0, 1), xp.clip(ends, 0, 1)]))
        middles = (edges[1:] + edges[:-1]) / 2
        scale = xp.prod(
            xp.where((middles[:, None] > starts) & (middles[:, None] < ends), factors, 1), axis=1
        )
        piece = xp.clip(
            xp.searchsorted(self.knots, middles, side="right") - 1, 0, len(self.knots) - 2
        )
        knots = xp.stack([edges[:-1], edges[1:]])
        values = self.values[piece] + self._slopes(xp)[piece] * (knots - self.knots[piece])
        return Profile(knots.T.ravel(), (scale * values).T.ravel())

    def integral(self, x: Any, xp: Any = jnp) -> Any:
        """From 0 to `x`, which is kept within the chain."""
        x, widths = xp.clip(x, 0, 1), xp.diff(self.knots)
        before = xp.cumulative_sum(
            widths * (self.values[1:] + self.values[:-1]) / 2, include_initial=True
        )
        piece = xp.clip(xp.searchsorted(self.knots, x, side="right") - 1, 0, len(self.knots) - 2)
        into = x - self.knots[piece]
        return before[piece] + into * (self.values[piece] + self._slopes(xp)[piece] * into / 2)

    def strengths(self, n: Any, nodes: Any, xp: Any = jnp) -> Any:
        """Each node takes the stretch nearest to it, so the two at the ends have half as much.

        That makes the chain approach its continuum as 1/n².
        """
        return n * (self.integral((nodes + 0.5) / n, xp) - self.integral((nodes - 0.5) / n, xp))

    def _slopes(self, xp: Any) -> Any:
        widths = xp.diff(self.knots)
        return xp.diff(self.values) / xp.where(widths > 0, widths, 1.0)


EVEN = Profile(np.array([0.0, 1.0]), np.ones(2))


def node_strengths(profile: Profile, n: int) -> np.ndarray:
    """A chain's bond cannot vanish, so in a void it is the weakest there is."""
    return np.maximum(profile.strengths(n, np.arange(n + 1), np), limits.STRENGTH.least)
