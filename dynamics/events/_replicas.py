"""Many noisy copies of one chain, taken along a path in fixed steps."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from dynamics.steppers import Flag, Index, NoisyStepper
from landscape.model import Nodes, Scalar, Springs

SLOTS = 32
OBSERVED = ("response", "xi", "work")


class Protocol(NamedTuple):
    """What all replicas share. The load is linear in the step's number between the `turns`."""

    springs: Springs
    temperature: Scalar
    length: Scalar
    turns: Float[Array, "turns"]
    loads: Float[Array, "turns"]
    watched: Nodes
    """A replica stops once its displacements, weighted by these, leave `bounds`."""
    bounds: Float[Array, "2"]


class Replica(NamedTuple):
    key: Array
    w: Nodes
    work: Scalar
    """∫ ∂J/∂load d(load)."""
    ended: Scalar
    """The step at which it first came off or left its bounds, or infinity."""


@jax.jit
def advance_replicas(
    protocol: Protocol, replicas: Replica, start: Index, every: Index, rows: Index
) -> tuple[Replica, Float[Array, "slots 3 replicas"]]:
    """From the step `start`, take `rows` × `every` steps. Row 0 of the record is the start."""
    stepper = NoisyStepper.of(protocol.springs, protocol.temperature, protocol.length)
    # With the replicas along the last axis, a recurrence over the nodes is vectorised.
    axes = Replica._make((0, 1, 0, 0))
    step = jax.vmap(functools.partial(_step, protocol, stepper), (None, axes), axes)
    observe = jax.vmap(functools.partial(_observe, protocol), (None, axes), 1)

    def interval(row: Index, carry: tuple[Replica, Array]) -> tuple[Replica, Array]:
        end = start + row * every
        replicas = lax.fori_loop(jnp.maximum(end - every, start), end, step, carry[0])
        return replicas, lax.dynamic_update_index_in_dim(carry[1], observe(end, replicas), row, 0)

    record = jnp.zeros((SLOTS + 1, len(OBSERVED), replicas.work.size))
    return lax.fori_loop(0, rows + 1, interval, (replicas, record))


def _load(protocol: Protocol, step: Array) -> Array:
    return jnp.interp(step, protocol.turns, protocol.loads)


def _step(protocol: Protocol, stepper: NoisyStepper, number: Index, replica: Replica) -> Replica:
    springs = protocol.springs
    before, middle, after = _load(protocol, number + jnp.array([0, 0.5, 1]))
    key = jax.random.fold_in(jax.random.wrap_key_data(replica.key, impl="threefry2x32"), number)
    w = stepper.step(replica.w, middle, key)
    # The load moves while the chain stands, and the reverse, so the work is a change of energy.
    near = springs.first_nodes(2)
    work = near.total(replica.w[:2], middle) - near.total(replica.w[:2], before)
    work += near.total(w[:2], after) - near.total(w[:2], middle)
    lowest = jnp.min(jnp.where(springs.moving, w, jnp.where(springs.held, after, jnp.inf)))
    place, (low, high) = jnp.sum(protocol.watched * w), protocol.bounds
    ends: Flag = jnp.where(
        jnp.isinf(low), lowest >= springs.law.peak, (place <= low) | (place >= high)
    )
    # A force would carry a loose chain away, and a count of escapes is over.
    frozen = jnp.isfinite(replica.ended) & (springs.pulled | jnp.isfinite(low))
    return Replica(
        replica.key,
        jnp.where(frozen, replica.w, w),
        replica.work + jnp.where(frozen, 0, work / springs.n),
        jnp.minimum(replica.ended, jnp.where(ends, number + 1, jnp.inf)),
    )


def _observe(protocol: Protocol, number: Index, replica: Replica) -> Array:
    springs, d = protocol.springs, _load(protocol, number)
    response = jax.grad(springs.first_nodes(2).total, 1)(replica.w[:2], d) / springs.n
    w = jnp.where(springs.held, d, replica.w)
    xi = jnp.sum((w >= springs.law.peak) & (springs.moving | springs.held))
    return jnp.array([response, xi, replica.work])
