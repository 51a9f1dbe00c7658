"""Many equilibria of a chain at once, by force balance from its free end.

It is the recurrence of `_shooting`, for speed and for derivatives: n is data, so one kernel serves
chains of every length. Equilibria are named by u = log w_{n+1}, which must stay above −700.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from landscape.model import Bond, Brittle, Form, Profile

_TRIALS = 32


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


def _bond_force(bond: Bond, w: Array, stretch: Array, at_grip: Any = False) -> Array:
    """φ′(w), at a node that has risen by `stretch` from the one before.

    A brittle chain's load has a tooth for every bond, of the order 1/n. Here a bond near its kink
    bears the share of its force that its stretch of the continuum would, as it does on a saddle.
    """
    if isinstance(bond, Brittle):
        beyond = (1 - w) / jnp.maximum(stretch, 1e-12)
        return w * jnp.clip(jnp.where(at_grip, 1 + 2 * beyond, 0.5 + beyond), 0, 1)
    return jax.vmap(jax.grad(bond.energy))(w)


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
            def climb(passed: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
                w, tension = carry
                tension += strength(strip.n - passed) * _bond_force(
                    bond, w, give * tension, passed == strip.n
                )
                return w + give * tension, tension

            return lax.fori_loop(0, strip.n + 1, climb, (jnp.exp(u), 0 * u))[1] / strip.n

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
    form: Form, parameters: Array, steps: Array, tops: Array, share: Array, count: Array
) -> Array:
    """The least length, over ν, of an even chain that bears `share` of a long one's force.

    The nodes are `steps` apart, and the free end is displaced by at most exp(`tops`).
    """

    def fill(row: Array, out: Array) -> Array:
        bond, step = form.build(parameters[row]), steps[row]

        def shortness(u: Array) -> Array:
            def climb(carry: Any) -> Any:
                passed, w, tension, _, last = carry
                w, stretch = w + step * tension, step * tension
                ending = tension + step / 2 * _bond_force(bond, w, stretch, True)
                return passed + 1, w, tension + step * _bond_force(bond, w, stretch), last, ending

            def short(carry: tuple[Array, ...]) -> Array:
                return (carry[4].max() < share) & (carry[0] < 1e5)

            start = step / 2 * _bond_force(bond, jnp.exp(u), 0 * u)
            passed, _, _, before, after = lax.while_loop(
                short, climb, (jnp.zeros(()), jnp.exp(u), start, 0 * u, 0 * u)
            )
            return jnp.where(
                after >= share, -step * (passed - (after - share) / (after - before)), after - 1e9
            )

        return out.at[row].set(-_summit(shortness, jnp.array(-8.0), tops[row], jnp.array(3))[1])

    return lax.fori_loop(0, count, fill, jnp.zeros(steps.size))


@functools.partial(jax.jit, static_argnums=(0, 6))
def march(
    form: Form,
    parameters: Any,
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

    def climb(
        carry: tuple[Array, Array], row: tuple[Array, Array]
    ) -> tuple[tuple[Array, Array], Any]:
        (w, tension), (node, own) = carry, row
        w = w + give * tension
        tension += jnp.where(node <= n, own, 0) * _bond_force(bond, w, give * tension, node == 0)
        return (w, tension), (w, tension / n) if fields else None

    (w, tension), along = lax.scan(
        climb, (jnp.exp(u), 0 * u), (jnp.arange(strength.size), strength), reverse=True
    )
    return along if fields else (w, tension / n)
