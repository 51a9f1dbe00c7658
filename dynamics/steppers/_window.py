"""A long chain as a window of nodes round its fronts, and a few modes for the rest.

A window has one pane of consecutive nodes, or several of one width for fronts that lie far apart.
The two end nodes of each pane are its ports, through which the far sides act.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from landscape.model import Hessian, Nodes, Pattern, PieceIndices, Scalar, Springs

PerFarMode = Float[Array, "modes"]
PerPort = Float[Array, "ports"]


class Bordered(NamedTuple):
    """A window's Hessian: its nodes' bands with the far sides at rest, and their modes."""

    bands: Hessian
    rate: PerFarMode
    follows: Float[Array, "ports modes"]


class Window(Springs):
    """The coordinates are the window's nodes and then the modes, which have no bond and no shear.

    A far side adds its energy of rest, which is that of a spring between its ends and springs to
    the substrate, and for each mode `rate` × (its distance from rest)²/2. That keeps every state of
    rest exact, however few the modes. They are orthonormal, so ẇ is still minus the gradient.
    """

    origin: Scalar
    anchors: Float[Array, "ports+1"]
    """The stiffness that the far sides add to each port, and last to the load."""
    rate: PerFarMode
    follows: Float[Array, "ports+1 modes"]
    """Where each mode rests, per unit displacement of each port and of the load.

    A mode follows only the two ends of its own side.
    """
    rim: Pattern
    """The nodes next to a far side."""
    safe_loads: Float[Array, "2"]
    """The loads, from the origin, between which a first bond outside the window cannot cross."""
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
        """Whether a bond outside the window could be the next to cross.

        Only the chain's first bond or one at a front can be. So it is enough to watch the load and
        the rim.
        """
        low, high = self.safe_loads
        return jnp.any(switched & self.rim) | (load < low) | (load >= high)

    def total(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Scalar:
        near, width = self.first_nodes(self.width), self.width
        ends = [*(w[port] for port in ports_of(width, self.anchors.size // 2)), jnp.asarray(d)]
        origins = [self.origin] * (len(ends) - 1) + [jnp.where(self.pulled, 0, self.origin)]
        rest = sum(
            row * (end - origin)
            for row, end, origin in zip(self.follows, ends, origins, strict=True)
        )
        far = sum(anchor * end**2 for anchor, end in zip(self.anchors, ends, strict=True))
        far += jnp.sum(self.rate * (w[width:] - self.origin - rest) ** 2)
        return near.total(w[:width], d, None if piece is None else piece[:width]) + far / 2

    def free_hessian(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Bordered:  # type: ignore[override]
        assert piece is not None
        coupling, row_sum = self.first_nodes(self.width).free_hessian(
            w[: self.width], d, piece[: self.width]
        )
        bands = Hessian(coupling, row_sum + _at_ports(self.anchors[:-1], self.width))
        return Bordered(bands, self.rate, self.follows[:-1])


def ports_of(width: int, panes: int) -> list[int]:
    """The first and the last node of each pane in turn, among the window's `width` nodes."""
    each = width // panes
    return [start + offset for start in range(0, width, each) for offset in (0, each - 1)]


def inverse(
    hessian: Hessian | Bordered, shift: ArrayLike
) -> tuple[Callable[[Nodes], Nodes], Bool[Array, ""]]:
    """Solves with `hessian` + `shift`, and whether that is positive definite.

    A window's modes are eliminated first. That leaves its bands tridiagonal, since the two ports
    of a side are neighbours in the window.
    """
    if isinstance(hessian, Hessian):
        whole = hessian.factorise(shift)
        return (lambda right: whole.solve(right)), whole.positive_definite
    (coupling, row_sum), rate, follows = hessian
    width, give = coupling.size, 1 / (rate + shift)
    share = follows * (rate * give)
    row_sum += _at_ports(jnp.sum(share * follows.sum(axis=0), axis=1) * shift, width)
    if len(follows) > 2:
        coupling -= _at_ports(jnp.sum(share * jnp.roll(follows, -1, 0), axis=1) * shift, width)
    factors = Hessian(coupling, row_sum).factorise(shift)

    def solved(right: Nodes) -> Nodes:
        nodes = factors.solve(right[:width] + _at_ports(share @ right[width:], width))
        ports = ports_of(width, len(follows) // 2)
        pulled_along = sum(row * nodes[port] for row, port in zip(share, ports, strict=True))
        return jnp.concatenate([nodes, give * right[width:] + pulled_along])

    return solved, factors.positive_definite


def _at_ports(values: PerPort, width: int) -> Nodes:
    """Zeros, with `values` at the ports. The fast CPU kernel may hold no scatter."""
    by_pane = values.reshape(-1, 2)
    index = jnp.arange(width // len(by_pane))
    at_first = jnp.where(index == 0, by_pane[:, :1], 0)
    return (at_first + jnp.where(index == index.size - 1, by_pane[:, 1:], 0)).ravel()
