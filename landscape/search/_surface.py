"""Slices of the energy: some nodes are pinned, and the others settle."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array
from numpy.typing import ArrayLike

from landscape.dimensions import Length
from landscape.errors import InputError
from landscape.limits import count, grid_axes, vector
from landscape.model import (
    Brittle,
    Chain,
    Energies,
    Factors,
    Floats,
    Form,
    Hessian,
    Nodes,
    Pattern,
    Scalar,
    Springs,
    padded_size,
    require_chain,
    result,
    split,
    springs_of,
    survey,
)
from landscape.transformations import untraceable_members

from ._points import StationaryPoints
from ._stationary import chain_points

MAX_SURFACE_N = 100_000
# A descent has converged when no step is longer than this, relative to 1 + |w|.
_CONVERGED = 1e-10
# A descent gives up after this many steps, and two more for each spring.
_MOST_STEPS = 2000
# A step is halved until the energy rises by no more than rounding, or down to this fraction.
_ENERGY_ROUNDING, _LEAST_STEP_FRACTION = 1e-14, 1e-9


@untraceable_members
@result
class Surface:
    """The energy of a chain over the displacements of two nodes, with all others relaxed.

    Attributes:
        chain: The chain whose energy this is.
        d: The load, dimensionless.
        nodes: The two nodes, numbered from 1.
        x: The displacements of the first of them, dimensionless.
        y: The displacements of the second, dimensionless.
        energy: The energy J, dimensionless. `energy[j, i]` belongs to `x[i]` and `y[j]`. It is NaN
            where the other nodes did not settle.
    """

    chain: Chain
    d: Length
    nodes: tuple[int, int]
    x: Floats
    y: Floats
    energy: Energies
    _settle: Callable[[float, float], tuple[Floats, float]]

    def field(self, x: float, y: float) -> Floats:
        """Compute the shape of the chain at one point of the surface, on the grid or off it.

        Args:
            x: The displacement of the first of the two nodes, dimensionless.
            y: The displacement of the second, dimensionless.

        Returns:
            All n + 1 displacements, dimensionless.
        """
        w, _ = self._settle(x, y)
        return w

    def __repr__(self) -> str:
        return (
            f"Surface of {self.chain} at d = {self.d:g} over nodes {self.nodes[0]} and "
            f"{self.nodes[1]}, {self.x.size} × {self.y.size} points"
        )


def chain_surface(
    chain: Chain,
    d: float,
    nodes: tuple[int, int] | None,
    around: ArrayLike | None,
    limits: tuple[tuple[float, float], tuple[float, float]] | None,
    points: int,
) -> Surface:
    """`energy_surface`, for a chain."""
    require_chain(chain, MAX_SURFACE_N, "a surface")
    found = chain_points(chain, d)
    start = found.minima.field(0) if around is None else vector("around", around)
    if start.size != chain.n + 1:
        raise InputError(f"around must hold n + 1 = {chain.n + 1} nodes, but has {start.size}.")
    nodes = _checked_nodes(chain, nodes, int(np.sum(start >= survey(chain.bond).peak)))
    pair = [nodes[0] - 1, nodes[1] - 1]
    if limits is None:
        limits = _default_limits(chain, found, start, pair)
    x, y = grid_axes(limits, points)

    def settle(x: float, y: float) -> tuple[Floats, float]:
        w = start.copy()
        w[pair] = x, y
        return settled(chain, w, d, pair)

    def energy_at(x: float, y: float) -> float:
        _, energy = settle(x, y)
        return energy

    if abs(pair[0] - pair[1]) == 1:
        # Neighbours cut the chain into two parts that settle independently.
        along_x = [energy_at(a, y[0]) for a in x]
        along_y = [energy_at(x[0], b) for b in y]
        mixed = -chain.n * chain.nu**2 * np.outer(y - y[0], x - x[0])
        energy = np.add.outer(along_y, along_x) - along_x[0] + mixed
    else:
        energy = np.array([[energy_at(a, b) for a in x] for b in y])
    return Surface(chain, d, nodes, x, y, energy, settle)


def settled(chain: Chain, w: Floats, d: float, pinned: list[int]) -> tuple[Floats, float]:
    """The nearest minimum to `w` with the nodes `pinned` (from 0) kept still, and its energy."""
    size = padded_size(chain.n)
    start, mask = np.zeros(size), np.zeros(size, bool)
    start[: w.size], mask[pinned] = w, True
    w, energy = _descend(_padded_springs(chain, split(chain.bond)[0]), start, np.float64(d), mask)
    return np.array(w)[: chain.n + 1], float(energy)


@functools.lru_cache(maxsize=1)  # a picture settles one chain thousands of times
def _padded_springs(chain: Chain, form: Form) -> Springs:
    """The `form` is part of the key, since a user's law can change in place."""
    return jax.device_put(springs_of(chain, padded_size(chain.n)))


def _checked_nodes(chain: Chain, nodes: tuple[int, int] | None, xi: int) -> tuple[int, int]:
    """The two free nodes that were asked for, or else the two after the `xi` broken bonds."""
    first = 2 if chain.grip_stiffness is None else 1
    if chain.n < first:
        raise InputError("A surface needs two free nodes, and this chain has one.")
    if nodes is None:
        front = int(np.clip(xi + 1, first, chain.n))
        return front, front + 1
    pair = [count("A free node", node, chain.n + 1, least=first) for node in nodes]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise InputError(f"nodes must be two different nodes, not {nodes!r}.")
    return pair[0], pair[1]


def _default_limits(
    chain: Chain, found: StationaryPoints, start: Floats, pair: list[int]
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Ranges that show both bonds' peaks, the start, and the minima in which these two break."""
    law = survey(chain.bond)
    near = np.flatnonzero((found.minima.xi >= min(pair)) & (found.minima.xi <= min(pair) + 2))
    shown = [start[pair], np.full(2, law.peak + law.width), np.full(2, law.peak)]
    shown += [found.minima.field(row)[pair] for row in near[:3]]
    low, high = np.min(shown, axis=0), np.max(shown, axis=0)
    # The margin is 30% of each range, and at least half that of the wider one.
    pad = np.maximum(0.3 * (high - low), 0.15 * np.max(high - low)) + 1e-12
    # Far into compression a bond's energy would dwarf everything else in the picture.
    low, high = np.maximum(low - pad, np.minimum(low, 0) - 0.3 * law.peak), high + pad
    return (low[0], high[0]), (low[1], high[1])


@jax.jit
def _descend(springs: Springs, w: Nodes, d: Scalar, pinned: Pattern) -> tuple[Nodes, Scalar]:
    """Newton's method, made to go downhill. The energy is NaN if it does not converge."""
    pinned |= springs.held

    def improve(carry: tuple[Nodes, Array, Array]) -> tuple[Nodes, Array, Array]:
        w, _, count = carry
        gradient = jnp.where(pinned, 0, springs.gradient(w, d))
        coupling, row_sum = springs.hessian(w, d)
        # A spring to a pinned node leaves the couplings, and anchors the node at its other end.
        cut = coupling * (pinned | jnp.roll(pinned, -1))
        anchor = cut + jnp.roll(cut, 1)

        def factors_with(row_sum: Nodes) -> Factors:
            return Hessian(coupling - cut, jnp.where(pinned, 1, row_sum + anchor)).factorise()

        exact = factors_with(row_sum)
        # Where the Hessian is not positive, leaving out the negative stiffnesses points downhill.
        convex = factors_with(jnp.maximum(row_sum, springs.drive(w, d)))
        factors = jax.tree.map(lambda a, b: jnp.where(exact.positive_definite, a, b), exact, convex)
        step, energy = factors.solve(-gradient), springs.total(w, d)
        if not isinstance(springs.bond, Brittle):

            def too_long(fraction: float) -> Array:
                falls = springs.total(w + fraction * step, d) <= energy * (1 + _ENERGY_ROUNDING)
                return ~falls & (fraction > _LEAST_STEP_FRACTION)

            step *= lax.while_loop(too_long, lambda fraction: fraction / 2, 1.0)
        return w + step, jnp.all(jnp.abs(step) <= _CONVERGED * (1 + jnp.abs(w))), count + 1

    def goes_on(carry: tuple[Nodes, Array, Array]) -> Array:
        _, done, count = carry
        return ~done & (count < _MOST_STEPS + 2 * springs.n)

    start = jnp.where(springs.held, d, w), jnp.array(False), jnp.array(0)
    w, done, _ = lax.while_loop(goes_on, improve, start)
    return w, jnp.where(done, springs.total(w, d) / springs.n, jnp.nan)
