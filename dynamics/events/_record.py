"""What a run keeps of the states that it passes: here all of them, in bounded buffers."""

import abc
import dataclasses
from collections.abc import Callable
from typing import NamedTuple, Self

import equinox as eqx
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


class Row(NamedTuple):
    """One state of the curve.

    Under force control `d` is the force, `force` is −w₁, and the energy is the potential J − σ w₁.
    `jump_heat` is NaN except in the first row after a jump.
    """

    t: Array
    d: Array
    force: Array
    xi: Array
    energy: Array
    cohesive: Array
    work: Array
    heat: Array
    jump_heat: Array


CURVE_COLUMNS = Row._fields
CROSSING_COLUMNS = ("t", "d", "spring", "broke")


class Recorder(eqx.Module):
    """Measures the states that the event loop hands it. A subclass says what is kept of them.

    A state is handed over on every turn, and `keep` says whether it belongs to the curve.
    """

    rows: Index
    """The number of rows that have been kept."""

    @property
    @abc.abstractmethod
    def has_room(self) -> Flag:
        """Whether whatever one more turn finds can be kept."""

    @property
    @abc.abstractmethod
    def last_row(self) -> Row:
        """The row that was kept last."""

    @abc.abstractmethod
    def with_row(self, setup: Setup, row: Row, w: Nodes, keep: ArrayLike, jump: bool) -> Self:
        """Add the `row` of the displacements `w`. `jump` says that a jump has just landed."""

    @abc.abstractmethod
    def with_crossings(
        self, flow: Flow, state: State, after: PieceIndices, time_of: Callable[[Index], Scalar]
    ) -> Self:
        """Note each bond that passed its peak on the way from `state` to the pieces `after`."""

    @abc.abstractmethod
    def with_crossing(
        self, t: Scalar, d: Scalar, node: Index, broke: Flag, keep: ArrayLike = True
    ) -> Self:
        """Note that the bond of one `node` passed its peak, at the time `t` and the load `d`."""

    @abc.abstractmethod
    def undone(self, before: Self, undo: Flag) -> Self:
        """This record as it was `before` the last turn, if `undo` is true."""

    def with_state(
        self,
        setup: Setup,
        state: State,
        d: Scalar,
        total_velocity: ArrayLike = 0.0,
        *,
        keep: ArrayLike = True,
        jump: bool = False,
    ) -> Self:
        springs = setup.springs
        w = jnp.where(springs.held, d, setup.origin + state.x)
        force, energy, cohesive, xi = springs.measure(w, d, state.piece, setup.broken(state.piece))
        force += springs.drag(total_velocity)
        jump_heat = state.jump_heat if jump else jnp.full((), jnp.nan)
        row = Row(state.t, d, force, xi, energy, cohesive, state.work, state.heat, jump_heat)
        return self.with_row(setup, row, w, keep, jump)

    def with_switch(self, setup: Setup, state: State, before: PieceIndices, keep: Flag) -> Self:
        """Add a row for the moment just after brittle bonds have switched.

        The nodes have not moved, so the force changes only if the bond in a rigid grip has
        switched.
        """
        springs, last = setup.springs, self.last_row
        opened = (state.piece - before) * springs.strength / springs.n
        row = last._replace(
            force=last.force - jnp.where(springs.rigid, opened[0], 0),
            xi=state.piece.sum(),
            cohesive=last.cohesive + opened.sum() / 2,
        )
        w = jnp.where(springs.held, last.d, setup.origin + state.x)
        return self.with_row(setup, row, w, keep, jump=False)

    def with_samples(
        self, flow: Flow, leg: Leg, state: State, outcome: Outcome, ramp: bool
    ) -> tuple[Self, Scalar]:
        """Read off the samples that fell in the last step, and give the time left to the next."""
        setup, step = flow.setup, outcome.last

        def sample(carry: tuple[Self, Scalar]) -> tuple[Self, Scalar]:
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


class Record(Recorder):
    """The rows of the curve and the crossings that one call of the kernel has found.

    A row that is not to be kept is still written, but not counted, so the next overwrites it.
    """

    curve: Float[Array, "rows 9"]
    fields: Float[Array, "rows nodes"] | None
    crossings: Float[Array, "slots 4"]
    crossed: Index

    @classmethod
    def empty(cls, nodes: int, fields: bool, crossings: bool) -> "Record":
        rows = 128 if fields else 512
        return cls(
            rows=jnp.array(0),
            curve=jnp.zeros((rows, len(CURVE_COLUMNS))),
            fields=jnp.zeros((rows, nodes)) if fields else None,
            # Every bond may cross in one step of a smooth law.
            crossings=jnp.zeros((rows + nodes if crossings else 0, len(CROSSING_COLUMNS))),
            crossed=jnp.array(0),
        )

    @property
    def has_room(self) -> Flag:
        rows = len(self.curve)
        return (self.rows < rows - SAMPLES_PER_SOLVE - 8) & (self.crossed < rows - 2)

    @property
    def last_row(self) -> Row:
        return Row(*self.curve[jnp.maximum(self.rows - 1, 0)])

    def with_row(self, setup: Setup, row: Row, w: Nodes, keep: ArrayLike, jump: bool) -> Self:
        return dataclasses.replace(
            self,
            curve=put_row(self.curve, jnp.array(row, dtype=float), self.rows),
            fields=None if self.fields is None else put_row(self.fields, w, self.rows),
            rows=self.rows + keep,
        )

    def with_crossings(
        self, flow: Flow, state: State, after: PieceIndices, time_of: Callable[[Index], Scalar]
    ) -> Self:
        broken = flow.setup.broken(after)
        switched = broken != flow.setup.broken(state.piece)
        index = jnp.arange(switched.size)

        def next_after(node: ArrayLike) -> Index:
            return jnp.min(jnp.where(switched & (index > node), index, index.size))

        def note(carry: tuple[Self, Index]) -> tuple[Self, Index]:
            record, node = carry
            t = time_of(node)
            d = flow.setup.load_origin + (state.load + flow.speed * t)
            return record.with_crossing(state.t + t, d, node, broken[node]), next_after(node)

        return lax.while_loop(lambda carry: carry[1] < index.size, note, (self, next_after(-1)))[0]

    def with_crossing(
        self, t: Scalar, d: Scalar, node: Index, broke: Flag, keep: ArrayLike = True
    ) -> Self:
        row = jnp.array((t, d, node + 1, broke), dtype=float)
        crossings = put_row(self.crossings, row, self.crossed)
        return dataclasses.replace(self, crossings=crossings, crossed=self.crossed + keep)

    def undone(self, before: Self, undo: Flag) -> Self:
        return dataclasses.replace(
            self,
            rows=jnp.where(undo, before.rows, self.rows),
            crossed=jnp.where(undo, before.crossed, self.crossed),
        )


def put_row(buffer: Array, row: Array, index: Index) -> Array:
    """`buffer` with a new row. The fast CPU kernel may hold no scatter."""
    return lax.dynamic_update_index_in_dim(buffer, row, index, 0)


class Recorded(NamedTuple):
    """The filled part of one lane's `Record`, copied to the host."""

    curve: Floats
    crossings: Floats
    fields: Floats | None

    @classmethod
    def of(cls, batch: Record, lanes: int) -> list["Recorded"]:
        batch = jax.tree.map(np.asarray, batch)
        curve, fields = batch.curve, batch.fields
        # A view would keep the whole buffer alive, so one that is under a quarter full is copied.
        keep = np.asarray if 4 * batch.rows.sum() > curve.shape[0] * curve.shape[1] else np.array
        return [
            cls(
                keep(curve[lane, :used]),
                keep(batch.crossings[lane, :slots]),
                None if fields is None else np.array(fields[lane, :used]),
            )
            for lane, used, slots in zip(
                range(lanes), batch.rows.tolist(), batch.crossed.tolist(), strict=False
            )
        ]
