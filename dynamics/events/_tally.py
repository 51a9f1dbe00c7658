"""The running totals that a sweep keeps of each run, in place of its whole curve.

A batch on a GPU copies all that its loops carry on every turn, so this must stay small.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from dynamics.steppers import Flag, Flow, Index, Setup
from landscape.model import Nodes, PieceIndices, Scalar

from ._record import Recorder, Row, put_row
from ._state import State

# `response` is what answers the load just before the jump. `before` and `after` are ξ.
JUMP_COLUMNS = ("load", "response", "before", "after", "heat")
# The jumps that fit into one call. That is a whole leg of the shortest kernel's chains.
_JUMP_SLOTS = 36


class Tally(Recorder):
    """A run's totals so far. The host hands them from one call of the kernel to the next."""

    last: Row
    peak_force: Scalar
    imbalance: Scalar
    """The worst of |work − stored energy − heat|."""
    energy_scale: Scalar
    """The greatest size that any of those three has had."""
    crossed: Index
    first_breaks: Nodes
    """The time at which each bond first passed its peak, or NaN.

    Of a law that is not brittle only the last bond is timed, since only it has a prediction.
    """
    detached_at: Scalar
    """The load at which the last bond first passed its peak, or NaN."""
    jumps: Float[Array, "slots 5"]
    """The jumps that this call has found, with the `JUMP_COLUMNS`."""
    jumped: Index

    @classmethod
    def at_rest(cls, lanes: int, nodes: int, ramp: bool) -> "Tally":
        """The totals of a batch that has not moved. A `ramp` has crossings, and no jumps."""
        zeros: Any = np.zeros(lanes)
        counts: Any = np.zeros(lanes, int)
        arrays: dict[str, Any] = {
            "first_breaks": np.full((lanes, nodes if ramp else 0), np.nan),
            "detached_at": np.full(lanes, np.nan),
            "jumps": np.zeros((lanes, 0 if ramp else _JUMP_SLOTS, len(JUMP_COLUMNS))),
        }
        return cls(
            rows=counts,
            last=Row(*[zeros] * len(Row._fields)),
            peak_force=zeros,
            imbalance=zeros,
            energy_scale=zeros,
            crossed=counts,
            jumped=counts,
            **arrays,
        )

    @property
    def has_room(self) -> Flag:
        # One slot is left for the jump that tears a chain off, which is added after the last turn.
        return (self.jumped < len(self.jumps) - 1) | (len(self.jumps) == 0)

    @property
    def last_row(self) -> Row:
        return self.last

    def with_row(self, setup: Setup, row: Row, w: Nodes, keep: ArrayLike, jump: bool) -> Self:
        pulled = setup.springs.pulled
        # Under a force, work and energy each lack what the load has done on the grip and on w₁.
        left_out = jnp.where(pulled, row.d * (setup.grip_compliance * row.d / 2 - row.force), 0)
        size = jnp.maximum(jnp.abs(row.work + left_out), jnp.abs(row.energy + left_out))

        def greater(old: Scalar, new: ArrayLike) -> Scalar:
            return jnp.where(keep, jnp.maximum(old, new), old)

        jumps, jumped = self.jumps, self.jumped
        if jump:
            load = jnp.where(pulled, self.last.d, row.d)
            columns = load, self.last.force, self.last.xi, row.xi, row.jump_heat
            jumps, jumped = put_row(jumps, jnp.array(columns, float), jumped), jumped + keep
        return dataclasses.replace(
            self,
            rows=self.rows + keep,
            last=Row(*(jnp.where(keep, *pair) for pair in zip(row, self.last, strict=True))),
            peak_force=greater(self.peak_force, jnp.where(pulled, row.d, row.force)),
            imbalance=greater(self.imbalance, jnp.abs(row.work - row.energy - row.heat)),
            energy_scale=greater(self.energy_scale, jnp.maximum(size, row.heat)),
            jumps=jumps,
            jumped=jumped,
        )

    def with_crossings(
        self, flow: Flow, state: State, after: PieceIndices, time_of: Callable[[Index], Scalar]
    ) -> Self:
        setup, last = flow.setup, flow.setup.springs.last
        switched = setup.broken(after) != setup.broken(state.piece)
        timed = switched & (setup.brittle | (jnp.arange(switched.size) == last))
        first = timed & jnp.isnan(self.first_breaks)
        # A brittle bond's crossing ends its step, so the last bond's time is that of any.
        t = lax.cond(first.any(), lambda: time_of(last), lambda: jnp.zeros(()))
        load = setup.load_origin + (state.load + flow.speed * t)
        return dataclasses.replace(
            self,
            crossed=self.crossed + switched.sum(),
            first_breaks=jnp.where(first, state.t + t, self.first_breaks),
            detached_at=jnp.where(first[last], load, self.detached_at),
        )

    def with_crossing(
        self, t: Scalar, d: Scalar, node: Index, broke: Flag, keep: ArrayLike = True
    ) -> Self:
        first = keep & (jnp.arange(self.first_breaks.size) == node) & jnp.isnan(self.first_breaks)
        first_breaks = jnp.where(first, t, self.first_breaks)
        return dataclasses.replace(self, crossed=self.crossed + keep, first_breaks=first_breaks)

    def undone(self, before: Self, undo: Flag) -> Self:
        # The table of jumps can stay, since its count says how much of it holds.
        before = dataclasses.replace(before, jumps=self.jumps)
        return jax.tree.map(
            lambda old, new: new if old is new else jnp.where(undo, old, new), before, self
        )
