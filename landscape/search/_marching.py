"""Many equilibria of a chain at once, by force balance from its free end.

It is the recurrence of `_balance`, for speed and for derivatives: n is data, so one kernel serves
chains of every length. Equilibria are named by u = log w_{n+1}, which must stay above −700.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

from landscape.model import Bond, Brittle, Form, Traction

# A spring's stretch is taken as at least this where it divides, since the free end has none.
_LEAST_STRETCH = 1e-12


class Node(NamedTuple):
    """A node, on the way from the free end to the grip."""

    w: Array
    tension: Array
    """The pull of its own bond and of all those beyond it."""


def free_end(u: Array) -> Node:
    """Where a climb starts: at the displacement exp(u), with no tension."""
    return Node(jnp.exp(u), 0 * u)


def climb(bond: Bond, node: Node, give: Array, strength: Array, at_grip: ArrayLike = False) -> Node:
    """The next node towards the grip, across a shear spring whose compliance is `give`."""
    stretch = give * node.tension
    w = node.w + stretch
    return Node(w, node.tension + strength * _bond_force(bond, w, stretch, at_grip))


def _bond_force(bond: Bond, w: Array, stretch: Array, at_grip: ArrayLike) -> Array:
    """φ′(w), at a node that has risen by `stretch` from the one before.

    A brittle chain's load has a tooth for every bond, of the order 1/n. Here a bond near its kink
    bears the share of its force that its stretch of the continuum would, as it does on a saddle.
    """
    beyond = (1 - w) / jnp.maximum(stretch, _LEAST_STRETCH)
    return force_of(bond, w, jnp.clip(jnp.where(at_grip, 1 + 2 * beyond, 0.5 + beyond), 0, 1))


def force_of(bond: Bond, w: Array, intact: Array) -> Array:
    """The force φ′(w) of any law. Only a law that snaps uses `intact`, its unbroken share."""
    if isinstance(bond, Traction):
        return bond.force(w, intact)
    return w * intact if isinstance(bond, Brittle) else jax.vmap(jax.grad(bond.energy))(w)


@functools.partial(jax.jit, static_argnums=(0, 6))
def march(
    form: Form,
    parameters: Iterable[ArrayLike],
    strength: Array,
    n: Array,
    nu: Array,
    u: Array,
    fields: bool = False,
) -> tuple[Array, Array]:
    """The first node's displacement and the force, for each u. It can be differentiated.

    `strength` is padded beyond the n + 1 nodes. With `fields` the results are every node's
    displacement, and the force that passes through it towards the grip.
    """
    bond, give = form.build(parameters), 1 / (n * nu) ** 2

    def next_node(node: Node, row: tuple[Array, Array]) -> tuple[Node, tuple[Array, Array] | None]:
        place, own_strength = row
        node = climb(bond, node, give, jnp.where(place <= n, own_strength, 0), place == 0)
        return node, (node.w, node.tension / n) if fields else None

    rows = jnp.arange(strength.size), strength
    (w, tension), along = lax.scan(next_node, free_end(u), rows, reverse=True)
    return (w, tension / n) if along is None else along
