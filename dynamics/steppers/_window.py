"""A long brittle chain as a window of nodes round its fronts, and a few modes for the rest."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from landscape.model import Hessian, Nodes, Pattern, Scalar, Springs, factorise, solve

PerMode = Float[Array, "modes"]


class Bordered(NamedTuple):
    """A window's Hessian: its nodes' bands with the far sides at rest, and their modes."""

    bands: Hessian
    rate: PerMode
    follows: Float[Array, "2 modes"]


class Window(Springs):
    """The coordinates are the window's nodes and then the modes, which have no bond and no shear.

    A far side adds its energy of rest, which is that of a spring to the grip and springs to the
    substrate, and for each mode `rate` × (its distance from rest)²/2. That keeps every state of
    rest exact, however few the modes. They are orthonormal, so ẇ is still minus the gradient.
    """

    origin: Scalar
    anchors: Float[Array, "3"]
    """What the far bonds add to the first node, the last node and the load."""
    rate: PerMode
    follows: Float[Array, "3 modes"]
    """Where each mode rests, per unit of the same three. No mode follows both nodes."""
    rim: Pattern
    """The nodes next to a far side."""
    safe_loads: Float[Array, "2"]
    """From the origin. Beyond these the chain's first bond, if it is far, could cross."""
    end: Int[Array, ""]

    @property
    def width(self) -> int:
        return self.strength.size - self.rate.size

    @property
    def last(self) -> Int[Array, ""]:
        return self.end

    @property
    def moving(self) -> Pattern:
        return ~self.held

    @property
    def free(self) -> Pattern:
        return (jnp.arange(self.strength.size) < self.width) & ~self.held

    @property
    def lift(self) -> Nodes:
        return jnp.concatenate([jnp.ones(self.width), self.follows.sum(axis=0)])

    def cannot_vouch(self, switched: Pattern, load: Scalar) -> Bool[Array, ""]:
        """Only the first bond, or one at a front, can cross next. So this misses no crossing."""
        low, high = self.safe_loads
        return jnp.any(switched & self.rim) | (load < low) | (load >= high)

    def total(self, w: Nodes, d: ArrayLike, broken: Pattern | None = None) -> Scalar:
        near, width = self.first_nodes(self.width), self.width
        first, last, z = w[0], w[width - 1], w[width:]
        ports = (first, last, jnp.asarray(d))
        rest = sum(
            row * (port - self.origin) for row, port in zip(self.follows, ports, strict=True)
        )
        far = sum(anchor * port**2 for anchor, port in zip(self.anchors, ports, strict=True))
        far += jnp.sum(self.rate * (z - self.origin - rest) ** 2)
        return near.total(w[:width], d, None if broken is None else broken[:width]) + far / 2

    def free_hessian(self, w: Nodes, d: ArrayLike, broken: Pattern | None = None) -> Bordered:  # type: ignore[override]
        assert broken is not None
        coupling, row_sum = self.first_nodes(self.width).free_hessian(
            w[: self.width], d, broken[: self.width]
        )
        bands = Hessian(coupling, row_sum + _at_ends(self.anchors[:2], self.width))
        return Bordered(bands, self.rate, self.follows[:2])


def inverse(hessian: Hessian | Bordered, shift: ArrayLike) -> Callable[[Nodes], Nodes]:
    """Solves with `hessian` + `shift`. Eliminating a window's modes needs no subtraction."""
    if isinstance(hessian, Hessian):
        whole = factorise(hessian, shift)
        return lambda right: solve(whole, right)
    (coupling, row_sum), rate, follows = hessian
    width, give = coupling.size, 1 / (rate + shift)
    share = follows * (rate * give)
    drag = jnp.sum(share * follows, axis=1) * shift
    factors = factorise(Hessian(coupling, row_sum + _at_ends(drag, width)), shift)

    def solved(right: Nodes) -> Nodes:
        nodes = solve(factors, right[:width] + _at_ends(share @ right[width:], width))
        modes = give * right[width:] + share[0] * nodes[0] + share[1] * nodes[-1]
        return jnp.concatenate([nodes, modes])

    return solved


def _at_ends(pair: Array, width: int) -> Nodes:
    index = jnp.arange(width)
    return jnp.where(index == 0, pair[0], 0) + jnp.where(index == width - 1, pair[1], 0)
