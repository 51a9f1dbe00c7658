"""The bounded buffers that one call of the kernel fills."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from dynamics.steppers import Flag, Flow, Index, Outcome, Setup
from landscape.model import Floats, Nodes, PieceIndices, Scalar

from ._state import Leg, State

SAMPLES_PER_SOLVE = 32
# A descent is sampled at times that grow by this factor.
TRAJECTORY_RATIO = 1.12
CURVE_COLUMNS = ("t", "d", "force", "xi", "energy", "cohesive", "work", "heat", "jump_heat")
CROSSING_COLUMNS = ("t", "d", "spring", "broke")


class Record(NamedTuple):
    """The rows of the curve and the crossings that one call of the kernel has found.

    A row that is not to be kept is still written, but not counted, so the next overwrites it.
    `jump_heat` is NaN except in the first row after a jump.
    """

    curve: Float[Array, "rows 9"]
    fields: Float[Array, "rows nodes"] | None
    rows: Index
    crossings: Float[Array, "slots 4"]
    crossed: Index

    @classmethod
    def empty(cls, nodes: int, fields: bool, crossings: bool) -> "Record":
        rows = 128 if fields else 512
        return cls(
            jnp.zeros((rows, len(CURVE_COLUMNS))),
            jnp.zeros((rows, nodes)) if fields else None,
            jnp.array(0),
            # Every bond may cross in one step of a smooth law.
            jnp.zeros((rows + nodes if crossings else 0, len(CROSSING_COLUMNS))),
            jnp.array(0),
        )

    @property
    def has_room(self) -> Flag:
        rows = len(self.curve)
        return (self.rows < rows - SAMPLES_PER_SOLVE - 8) & (self.crossed < rows - 2)

    def with_state(
        self,
        setup: Setup,
        state: State,
        d: Scalar,
        total_velocity: ArrayLike = 0.0,
        *,
        keep: ArrayLike = True,
        jump: bool = False,
    ) -> "Record":
        springs = setup.springs
        w = jnp.where(springs.held, d, setup.origin + state.x)
        force, energy, cohesive, xi = springs.measure(w, d, state.piece, setup.broken(state.piece))
        force += springs.drag(total_velocity)
        values = state.t, d, force, xi, energy, cohesive, state.work, state.heat
        return self._with_row((*values, state.jump_heat if jump else jnp.nan), w, keep)

    def with_switch(self, setup: Setup, state: State, before: PieceIndices, keep: Flag) -> "Record":
        """Add a row for the moment just after brittle bonds have switched.

        The nodes have not moved, so the force changes only if the bond in a rigid grip has
        switched.
        """
        springs = setup.springs
        t, d, force, _, energy, cohesive, *rest = self.curve[jnp.maximum(self.rows - 1, 0)]
        opened = (state.piece - before) * springs.strength / springs.n
        force -= jnp.where(springs.rigid, opened[0], 0)
        values = t, d, force, state.piece.sum(), energy, cohesive + opened.sum() / 2, *rest
        return self._with_row(values, jnp.where(springs.held, d, setup.origin + state.x), keep)

    def with_samples(
        self, flow: Flow, leg: Leg, state: State, outcome: Outcome, ramp: bool
    ) -> tuple["Record", Scalar]:
        """Read off the samples that fell in the last step, and give the time left to the next."""
        setup, step = flow.setup, outcome.last

        def sample(carry: tuple[Record, Scalar]) -> tuple[Record, Scalar]:
            record, t = carry
            now = state.after(step.at(t - step.t0), flow.speed, t)
            d = setup.load_origin + now.load
            if not setup.straight:
                now = now._replace(piece=flow.pieces_after(now.x, step))
            keep = not ramp or jnp.abs(leg.target - d) > jnp.abs(leg.speed) * leg.spacing / 2
            record = record.with_state(setup, now, d, step.total_velocity(t - step.t0), keep=keep)
            return record, t + (leg.spacing if ramp else (TRAJECTORY_RATIO - 1) * now.t)

        record, t = lax.while_loop(
            lambda carry: carry[1] <= outcome.elapsed, sample, (self, state.until_sample)
        )
        return record, t - outcome.elapsed

    def with_crossings(
        self, flow: Flow, state: State, after: PieceIndices, time_of: Callable[[Index], Scalar]
    ) -> "Record":
        """Note each bond that passed its peak on the way from `state` to the pieces `after`."""
        broken = flow.setup.broken(after)
        switched = broken != flow.setup.broken(state.piece)
        index = jnp.arange(switched.size)

        def next_after(node: ArrayLike) -> Index:
            return jnp.min(jnp.where(switched & (index > node), index, index.size))

        def note(carry: tuple[Record, Index]) -> tuple[Record, Index]:
            record, node = carry
            t = time_of(node)
            d = flow.setup.load_origin + (state.load + flow.speed * t)
            return record.with_crossing(state.t + t, d, node, broken[node]), next_after(node)

        return lax.while_loop(lambda carry: carry[1] < index.size, note, (self, next_after(-1)))[0]

    def with_crossing(
        self, t: Scalar, d: Scalar, node: Index, broke: Flag, keep: ArrayLike = True
    ) -> "Record":
        row = jnp.array((t, d, node + 1, broke), dtype=float)
        return self._replace(
            crossings=_put(self.crossings, row, self.crossed), crossed=self.crossed + keep
        )

    def _with_row(self, values: tuple[ArrayLike, ...], w: Nodes, keep: ArrayLike) -> "Record":
        return self._replace(
            curve=_put(self.curve, jnp.array(values, dtype=float), self.rows),
            fields=None if self.fields is None else _put(self.fields, w, self.rows),
            rows=self.rows + keep,
        )


def _put(buffer: Array, row: Array, index: Index) -> Array:
    return lax.dynamic_update_index_in_dim(buffer, row, index, 0)


class Recorded(NamedTuple):
    """The filled part of one lane's `Record`, copied to the host."""

    curve: Floats
    crossings: Floats
    fields: Floats | None

    @classmethod
    def of(cls, batch: Record, lanes: int) -> list["Recorded"]:
        curve, fields, rows, crossings, crossed = jax.tree.map(np.asarray, batch)
        # A view would keep the whole buffer alive, so one that is under a quarter full is copied.
        keep = np.asarray if 4 * rows.sum() > curve.shape[0] * curve.shape[1] else np.array
        return [
            cls(
                keep(curve[lane, :used]),
                keep(crossings[lane, :slots]),
                None if fields is None else np.array(fields[lane, :used]),
            )
            for lane, used, slots in zip(
                range(lanes), rows.tolist(), crossed.tolist(), strict=False
            )
        ]
