"""Compiled searches along the equilibria of many joints: for the peak load, and for a length."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

from landscape.model import Floats, Form, Profile
from landscape.search import Node, climb, free_end

# Each zoom tries this many places, and keeps the two intervals beside the best.
_TRIALS = 32
# The search for a length starts at this u, and zooms this many times.
_LOWEST_U, _LENGTH_ZOOMS = -8.0, 3
# A chain that does not bear the force with this many springs is taken never to bear it.
_MOST_STEPS = 1e5
# Roughly the length that is returned for such a chain.
NEVER = 1e9


class LoadSearch(NamedTuple):
    """A chain whose greatest load is sought. In a batch, every field gains a leading axis."""

    parameters: Floats
    """The bond law's parameters."""
    n: int
    nu: float
    profile: Profile
    low: float
    high: float
    parts: int
    """u is searched from `low` to `high` in this many parts, each of which may hold one peak."""


class LengthSearch(NamedTuple):
    """An even chain whose length is sought. In a batch, every field gains a leading axis."""

    parameters: Floats
    """The bond law's parameters."""
    step: float
    """The distance between nodes, in units of ν."""
    high: float
    """The greatest u to try."""
    share: float
    """The force to bear, over the √(2 G_f b E A) that a long chain without friction bears."""


class _Growing(NamedTuple):
    """A chain that gains one node at a time at its loaded end."""

    springs: Array
    node: Node
    shorter_force: Array
    """What it bore with one node fewer."""
    force: Array


def _summit(
    height: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, zooms: ArrayLike
) -> tuple[Array, Array]:
    """The place and value of a function's peak. It may be a kink, so only values are compared."""

    def zoom(_: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        start, end, _, _ = carry
        u = jnp.linspace(start, end, _TRIALS)
        values = height(u)
        best = jnp.argmax(values)
        return (
            u[jnp.maximum(best - 1, 0)],
            u[jnp.minimum(best + 1, _TRIALS - 1)],
            u[best],
            values[best],
        )

    _, _, place, value = lax.fori_loop(0, zooms, zoom, (low, high, low, low))
    return place, value


@functools.partial(jax.jit, static_argnums=0)
def greatest_loads(form: Form, batch: LoadSearch, count: Array, zooms: Array) -> Array:
    """For the first `count` chains of a batch: the u at which the force peaks, and that force."""

    def peak_of(chain: LoadSearch) -> Array:
        bond = form.build(jnp.asarray(chain.parameters))
        give = jnp.asarray(1 / (chain.n * chain.nu) ** 2)

        def strength(node: Array) -> Array:
            is_even = chain.profile.knots.size == 2
            if is_even:
                return jnp.where((node == 0) | (node == chain.n), 0.5, 1.0)
            return jnp.asarray(chain.profile.strengths(chain.n, node))

        def force(u: Array) -> Array:
            def next_node(passed: Array, node: Node) -> Node:
                return climb(bond, node, give, strength(chain.n - passed), passed == chain.n)

            return lax.fori_loop(0, chain.n + 1, next_node, free_end(u)).tension / chain.n

        def search(part: Array, best: Array) -> Array:
            width = (chain.high - chain.low) / chain.parts
            start, end = chain.low + part * width, chain.low + (part + 1) * width
            u, height = _summit(force, start, end, zooms)
            _, best_height = best
            return jnp.where(height > best_height, jnp.array([u, height]), best)

        return lax.fori_loop(0, chain.parts, search, jnp.zeros(2))

    def fill(row: Array, out: Array) -> Array:
        return out.at[row].set(peak_of(jax.tree.map(lambda leaf: leaf[row], batch)))

    return lax.fori_loop(0, count, fill, jnp.zeros((len(batch.parameters), 2)))


@functools.partial(jax.jit, static_argnums=0)
def shortest_lengths(form: Form, batch: LengthSearch, count: Array) -> Array:
    """For the first `count` chains of a batch: the least length that bears the force, over ν."""

    def fill(row: Array, out: Array) -> Array:
        parameters, step, high, share = jax.tree.map(lambda leaf: leaf[row], batch)
        bond = form.build(parameters)

        def minus_length(u: Array) -> Array:
            def lengthened(chain: _Growing) -> _Growing:
                # An end node has half a bond.
                force = climb(bond, chain.node, step, step / 2, at_grip=True).tension
                node = climb(bond, chain.node, step, step)
                return _Growing(chain.springs + 1, node, chain.force, force)

            def is_short(chain: _Growing) -> Array:
                return (chain.force.max() < share) & (chain.springs < _MOST_STEPS)

            start = _Growing(jnp.zeros(()), climb(bond, free_end(u), step, step / 2), 0 * u, 0 * u)
            springs, _, before, after = lax.while_loop(is_short, lengthened, start)
            length = step * (springs - (after - share) / (after - before))
            # Among the u that fall short, the search is drawn to those that bear more.
            return jnp.where(after >= share, -length, after - NEVER)

        _, best = _summit(minus_length, jnp.array(_LOWEST_U), high, jnp.array(_LENGTH_ZOOMS))
        return out.at[row].set(-best)

    return lax.fori_loop(0, count, fill, jnp.zeros(len(batch.parameters)))
