"""One equilibrium of a smooth chain, by force balance from the free end towards the grip.

It is named by u = log |w_{n+1}|, since the last displacement can be far below the smallest float.
Everything here runs inside kernels, for one chain.
"""

import functools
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


class Pieces(NamedTuple):
    """The pieces of a law that runs straight between its kinks, from its energy's derivatives.

    Looking one up is several times quicker than differentiating a table at every node.
    """

    start: Array
    force: Array
    """The force at the piece's start."""
    stiffness: Array


class Lane(NamedTuple):
    """One chain of a stack, as a kernel sees it."""

    springs: Springs
    linear: Linear
    pieces: Pieces | None
    """None unless the law is straight."""
    in_step: bool
    """Whether all lanes run side by side, so that a loop should be equally long in each."""


class Shot(NamedTuple):
    """One equilibrium."""

    w: Nodes
    """The displacements, with 0 for those so small that their bonds are linear."""
    z: Nodes
    """∂w/∂u, likewise."""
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


def straight_pieces(springs: Springs) -> Pieces | None:
    if not springs.law.straight:
        return None
    start = jnp.append(0.0, jnp.nan_to_num(springs.law.kinks, posinf=0))
    force_on = jax.value_and_grad(jax.grad(springs.bond.energy))
    return Pieces(start, *jax.vmap(force_on)(start, jnp.arange(start.size)))


def _pull(lane: Lane, w: Scalar, z: Scalar) -> tuple[Scalar, Scalar]:
    """The force φ′(w) of a bond of unit strength, and its change as w changes by z."""
    if lane.pieces is None:
        return jax.jvp(jax.grad(lane.springs.bond.energy), (w,), (z,))
    piece = jnp.sum(w >= lane.springs.law.kinks)
    start, force, stiffness = (column[piece] for column in lane.pieces)
    return force + stiffness * (w - start), stiffness * z


def shoot(lane: Lane, u: Scalar, sign: ArrayLike = 1.0) -> Shot:
    """Balance each node in turn, from the last displacement `sign` × exp(`u`) up to the load."""
    springs, linear = lane.springs, lane.linear
    index = jnp.arange(springs.strength.size)

    def climb(at: _Climb, node: Array) -> _Climb:
        pull, z_pull = _pull(lane, at.w, at.z)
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
    w = _exp(u + linear.gain[start]) * jnp.asarray(sign)
    first = _Climb(w, linear.beyond[start] * w, w, linear.beyond[start] * w, jnp.zeros(()))

    def at_any_node(at: _Climb, node: Array) -> tuple[_Climb, Array]:
        begun = node <= start
        after = jax.tree.map(lambda new, old: jnp.where(begun, new, old), climb(at, node), at)
        return after, jnp.where(begun, jnp.array([at.w, at.z]), 0)

    def from_start(count: Array, state: tuple[_Climb, Nodes, Nodes]) -> tuple[_Climb, Nodes, Nodes]:
        (at, w, z), node = state, start - count
        put = functools.partial(lax.dynamic_update_index_in_dim, index=node, axis=0)
        return climb(at, node), put(w, at.w), put(z, at.z)

    if lane.in_step:
        grip, fields = lax.scan(at_any_node, first, index, reverse=True, unroll=_UNROLLED_NODES)
        w, z = fields.T
    else:
        blank = jnp.zeros(index.size)
        grip, w, z = lax.fori_loop(0, start + 1, from_start, (first, blank, blank))
    return Shot(w, z, d=grip.w, slope=grip.z / grip.w, unstable=grip.sign_changes)


def whole_shot(lane: Lane, u: Scalar, sign: Scalar) -> Shot:
    """`shoot`, with the displacements of the linear bonds filled in."""
    shot = shoot(lane, u, sign)
    skipped = (shot.w == 0) & (jnp.arange(shot.w.size) <= lane.springs.n)
    return shot._replace(w=jnp.where(skipped, sign * _exp(u + lane.linear.gain), shot.w))


def summarise(lane: Lane, u: Scalar, sign: Scalar) -> Array:
    """The fields of `Shots` for one equilibrium."""
    springs = lane.springs
    w, _, d, slope, unstable = whole_shot(lane, u, sign)
    xi = jnp.sum(w >= springs.law.peak)
    energy = springs.total(w, d) / springs.n
    return jnp.array([d, slope, unstable, springs.holding_force(w, d), xi, energy])


def _exp(exponent: Array) -> Array:
    return jnp.exp(jnp.minimum(exponent, _LARGEST_EXPONENT))
