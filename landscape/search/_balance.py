"""One equilibrium of a smooth chain, by force balance from the free end towards the grip.

It is named by u = log |w_{n+1}|, since the last displacement can be far below the smallest float.
Everything here runs inside kernels, for one chain.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

from landscape.model import Nodes, Scalar, Springs, tail_in_series

# exp() overflows a little above this.
_LARGEST_EXPONENT = 700
# Below this fraction of the peak, a bond is linear to rounding.
_LINEAR = 1e-17
# Lanes that climb in step take this many nodes in each turn of their loop, to spare launches.
_UNROLLED_NODES = 8


class Linear(NamedTuple):
    """A chain's response to small displacements."""

    gain: Nodes
    """log(wᵢ / w_{n+1})."""
    beyond: Nodes
    """The tension that node i passes on towards the free end, over wᵢ."""
    give: Nodes
    """The compliance of the spring on each node's grip side."""
    load_gain: Scalar
    """log(d / w_{n+1})."""


class Lane(NamedTuple):
    """One chain of a stack, as a kernel sees it."""

    springs: Springs
    linear: Linear
    in_step: bool
    """Whether all lanes run side by side, so that a loop should be equally long in each."""


class Shot(NamedTuple):
    """One equilibrium."""

    w: Nodes
    """The displacements, with 0 for those so small that their bonds are linear."""
    d: Scalar
    slope: Scalar
    """d log|d| / du."""
    unstable: Scalar
    """The Hessian's number of negative eigenvalues: the sign changes of ∂w/∂u along the chain."""


class _Climb(NamedTuple):
    """A shot on its way to the grip. z is the derivative of w by u."""

    w: Scalar
    tension: Scalar
    z: Scalar
    z_tension: Scalar
    sign_changes: Scalar
    """How often z has changed its sign so far."""


def linear_response(springs: Springs) -> Linear:
    own = springs.strength * jax.grad(jax.grad(springs.bond.energy))(0.0)
    shear = jnp.append(springs.shear, 0.0)
    tail = tail_in_series(shear, own)
    after = jnp.roll(tail, -1)
    gain = jnp.cumsum(jnp.where(shear > 0, jnp.log1p(after / shear), 0)[::-1])[::-1]
    grip = jnp.where(springs.rigid, 0, 1 / (springs.grip + springs.pull))
    by_grip = jnp.where(springs.pulled, jnp.log(grip * tail[0]), jnp.log1p(grip * tail[0]))
    give = jnp.append(grip, 1 / springs.shear)
    return Linear(gain, shear * after / (shear + after), give, gain[0] + by_grip)


def shoot(lane: Lane, u: Scalar, sign: ArrayLike = 1.0) -> Shot:
    """Balance each node in turn, from the last displacement `sign` × exp(`u`) up to the load."""
    springs, linear, _ = lane
    force_of = jax.grad(springs.bond.energy)
    index = jnp.arange(springs.strength.size)

    def climb(at: _Climb, node: Array) -> _Climb:
        pull, z_pull = jax.jvp(force_of, (at.w,), (at.z,))
        tension = at.tension + springs.strength[node] * pull
        z_tension = at.z_tension + springs.strength[node] * z_pull
        # Under force control the load is the last tension alone, with no displacement added.
        kept = (node > 0) | ~springs.pulled
        w = kept * at.w + linear.give[node] * tension
        z = kept * at.z + linear.give[node] * z_tension
        return _Climb(w, tension, z, z_tension, at.sign_changes + ((z < 0) != (at.z < 0)))

    # Start at the first node whose bond is linear, where the answer is known.
    is_linear = u + linear.gain < jnp.log(_LINEAR * springs.law.peak)
    start = jnp.min(jnp.where(is_linear, index, springs.last), initial=springs.last)
    # There w is proportional to exp(u), and so is its own derivative.
    w = sign * _exp(u + linear.gain[start])
    first = _Climb(w, linear.beyond[start] * w, w, linear.beyond[start] * w, jnp.zeros(()))

    def at_any_node(at: _Climb, node: Array) -> tuple[_Climb, Scalar]:
        begun = node <= start
        after = jax.tree.map(lambda new, old: jnp.where(begun, new, old), climb(at, node), at)
        return after, jnp.where(begun, at.w, 0)

    def from_start(count: Array, state: tuple[_Climb, Nodes]) -> tuple[_Climb, Nodes]:
        (at, field), node = state, start - count
        return climb(at, node), lax.dynamic_update_index_in_dim(field, at.w, node, 0)

    if lane.in_step:
        grip, field = lax.scan(at_any_node, first, index, reverse=True, unroll=_UNROLLED_NODES)
    else:
        grip, field = lax.fori_loop(0, start + 1, from_start, (first, jnp.zeros(index.size)))
    return Shot(w=field, d=grip.w, slope=grip.z / grip.w, unstable=grip.sign_changes)


def whole_shot(lane: Lane, u: Scalar, sign: Scalar) -> Shot:
    """`shoot`, with the displacements of the linear bonds filled in."""
    shot = shoot(lane, u, sign)
    skipped = (shot.w == 0) & (jnp.arange(shot.w.size) <= lane.springs.n)
    return shot._replace(w=jnp.where(skipped, sign * _exp(u + lane.linear.gain), shot.w))


def summarise(lane: Lane, u: Scalar, sign: Scalar) -> Array:
    """The fields of `Shots` for one equilibrium."""
    springs = lane.springs
    w, d, slope, unstable = whole_shot(lane, u, sign)
    xi = jnp.sum(w >= springs.law.peak)
    energy = springs.total(w, d) / springs.n
    return jnp.array([d, slope, unstable, springs.holding_force(w, d), xi, energy])


def _exp(exponent: Array) -> Array:
    return jnp.exp(jnp.minimum(exponent, _LARGEST_EXPONENT))
