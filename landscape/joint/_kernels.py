"""Compiled searches along the equilibria of many joints: for the peak load, and for a length."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from landscape.model import Form, Profile
from landscape.search import Node, climb, free_end

_TRIALS = 32
# Ends the search for a chain that never bears the force.
_MOST_STEPS = 1e5
# About the length that is given for such a chain.
NEVER = 1e9


class Strip(NamedTuple):
    """A chain whose strengths follow a profile, and the range of u to search."""

    parameters: Any
    n: Any
    nu: Any
    profile: Profile
    low: Any
    high: Any
    parts: Any
    """The range is searched in this many parts, each of which may hold one peak."""


class _Growing(NamedTuple):
    """A chain that gains one node at a time at its loaded end."""

    springs: Array
    node: Node
    shorter_force: Array
    """What it bore with one node fewer."""
    force: Array


def _summit(
    height: Callable[[Array], Array], low: Array, high: Array, zooms: Array
) -> tuple[Array, Array]:
    """The place and value of a function's peak. It may be a kink, so only values are compared."""

    def zoom(_: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        u = jnp.linspace(carry[0], carry[1], _TRIALS)
        values = height(u)
        best = jnp.argmax(values)
        return (
            u[jnp.maximum(best - 1, 0)],
            u[jnp.minimum(best + 1, _TRIALS - 1)],
            u[best],
            values[best],
        )

    return lax.fori_loop(0, zooms, zoom, (low, high, low, low))[2:]


@functools.partial(jax.jit, static_argnums=0)
def greatest_loads(form: Form, strips: Strip, count: Array, zooms: Array) -> Array:
    """For the first `count` strips: the u at which the force is greatest, and that force."""

    def one(strip: Strip) -> Array:
        bond, give = form.build(strip.parameters), 1 / (strip.n * strip.nu) ** 2

        def strength(node: Array) -> Array:
            if strip.profile.knots.size == 2:
                return jnp.where((node == 0) | (node == strip.n), 0.5, 1.0)
            return strip.profile.strengths(strip.n, node)

        def force(u: Array) -> Array:
            def next_node(passed: Array, node: Node) -> Node:
                return climb(bond, node, give, strength(strip.n - passed), passed == strip.n)

            return lax.fori_loop(0, strip.n + 1, next_node, free_end(u)).tension / strip.n

        def search(part: Array, best: Array) -> Array:
            width = (strip.high - strip.low) / strip.parts
            found = jnp.array(
                _summit(force, strip.low + part * width, strip.low + (part + 1) * width, zooms)
            )
            return jnp.where(found[1] > best[1], found, best)

        return lax.fori_loop(0, strip.parts, search, jnp.zeros(2))

    def fill(row: Array, out: Array) -> Array:
        return out.at[row].set(one(jax.tree.map(lambda leaf: leaf[row], strips)))

    return lax.fori_loop(0, count, fill, jnp.zeros((strips.n.size, 2)))


@functools.partial(jax.jit, static_argnums=0)
def shortest_lengths(
    form: Form, parameters: Array, steps: Array, tops: Array, shares: Array, count: Array
) -> Array:
    """The least length, over ν, of an even chain that bears each of the forces `shares`.

    They are in units of √(2 G_f b E A), which a long chain with no friction bears.

    The nodes are `steps` apart, and the free end is displaced by at most exp(`tops`).
    """

    def fill(row: Array, out: Array) -> Array:
        bond, step, share = form.build(parameters[row]), steps[row], shares[row]

        def shortness(u: Array) -> Array:
            def lengthened(chain: _Growing) -> _Growing:
                # An end node has half a bond.
                force = climb(bond, chain.node, step, step / 2, at_grip=True).tension
                node = climb(bond, chain.node, step, step)
                return _Growing(chain.springs + 1, node, chain.force, force)

            def is_short(chain: _Growing) -> Array:
                return (chain.force.max() < share) & (chain.springs < _MOST_STEPS)

            start = _Growing(jnp.zeros(()), climb(bond, free_end(u), step, step / 2), 0 * u, 0 * u)
            passed, _, before, after = lax.while_loop(is_short, lengthened, start)
            return jnp.where(
                after >= share, -step * (passed - (after - share) / (after - before)), after - NEVER
            )

        return out.at[row].set(-_summit(shortness, jnp.array(-8.0), tops[row], jnp.array(3))[1])

    return lax.fori_loop(0, count, fill, jnp.zeros(steps.size))
