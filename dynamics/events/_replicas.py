"""Many noisy copies of one chain, taken along a path in fixed steps."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from dynamics.steppers import Index, NoisyStepper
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
    goal: Scalar
    """If finite, a replica stops once its displacements, weighted by `watched`, reach it."""


class Replica(NamedTuple):
    key: Array
    w: Nodes
    work: Scalar
    """∫ ∂J/∂load d(load)."""
    ended: Scalar
    """The step at which it first came off or reached its goal, or infinity."""


@jax.jit
def advance_replicas(
    protocol: Protocol, replicas: Replica, start: Index, every: Index, rows: Index
) -> tuple[Replica, Float[Array, "slots 3 replicas"]]:
    """From the step `start`, take `rows` × `every` steps. Row 0 of the record is the start."""
    stepper = NoisyStepper.of(protocol.springs, protocol.temperature, protocol.length)
    # With the replicas along the last axis, a recurrence over the nodes is vectorised.
    axes = Replica._make((0, 1, 0, 0))
    draw = jax.vmap(functools.partial(_normal, len(replicas.w)), (None, 0), 1)
    step = jax.vmap(functools.partial(_step, protocol, stepper), (None, axes, 1), axes)
    observe = jax.vmap(functools.partial(_observe, protocol), (None, axes), 1)

    # The noise is drawn a step ahead and carried by the loop. Otherwise XLA would fuse the drawing
    # into each use of the noise, and repeat it there.
    def onward(number: Index, carry: tuple[Replica, Array]) -> tuple[Replica, Array]:
        return step(number, *carry), draw(number + 1, replicas.key)

    def interval(
        row: Index, carry: tuple[tuple[Replica, Array], Array]
    ) -> tuple[tuple[Replica, Array], Array]:
        end = start + row * every
        now = lax.fori_loop(jnp.maximum(end - every, start), end, onward, carry[0])
        return now, lax.dynamic_update_index_in_dim(carry[1], observe(end, now[0]), row, 0)

    record = jnp.zeros((SLOTS + 1, len(OBSERVED), replicas.work.size))
    now, record = lax.fori_loop(
        0, rows + 1, interval, ((replicas, draw(start, replicas.key)), record)
    )
    return now[0], record


def _normal(nodes: int, number: Index, key: Array) -> Array:
    # Single precision halves the cost, and cuts the tails only beyond five deviations.
    own = jax.random.fold_in(jax.random.wrap_key_data(key, impl="philox4x32"), number)
    return jax.random.normal(own, (nodes,), jnp.float32)


def _load(protocol: Protocol, step: Array) -> Array:
    return jnp.interp(step, protocol.turns, protocol.loads)


def _step(
    protocol: Protocol, stepper: NoisyStepper, number: Index, replica: Replica, normal: Nodes
) -> Replica:
    springs = protocol.springs
    before, middle, after = _load(protocol, number + jnp.array([0, 0.5, 1]))
    w = stepper.step(replica.w, middle, normal)
    # The load and the chain move in turn, so the work is the change of energy as the load moves.
    near = springs.first_nodes(2)
    work = near.total(replica.w[:2], middle) - near.total(replica.w[:2], before)
    work += near.total(w[:2], after) - near.total(w[:2], middle)
    lowest = jnp.min(jnp.where(springs.moving, w, jnp.where(springs.held, after, jnp.inf)))
    counting = jnp.isfinite(protocol.goal)
    ends = jnp.where(
        counting, jnp.sum(protocol.watched * w) >= protocol.goal, lowest >= springs.law.peak
    )
    # A replica stops for good once a force has torn it off, or once it has reached its goal.
    frozen = jnp.isfinite(replica.ended) & (springs.pulled | counting)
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
