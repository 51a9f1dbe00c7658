"""The bounded buffers that one call of the kernel fills."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from landscape._springs import Nodes, Pattern, Scalar

from ._flow import Flag, Index

SAMPLES_PER_SOLVE = 32
CURVE_COLUMNS = ("t", "d", "force", "xi", "energy", "work", "heat", "jump_heat")
CROSSING_COLUMNS = ("t", "d", "spring", "broke")


class Record(NamedTuple):
    """A row's `jump_heat` is NaN unless it is the first after a jump."""

    curve: Float[Array, "rows 8"]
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

    def with_row(self, values: tuple[ArrayLike, ...], w: Nodes, keep: ArrayLike = True) -> "Record":
        """A row that is not kept is overwritten by the next."""
        fields = self.fields
        return self._replace(
            curve=_put(self.curve, jnp.array(values, dtype=float), self.rows),
            fields=None if fields is None else _put(fields, w, self.rows),
            rows=self.rows + keep,
        )

    def with_crossing(
        self, t: Scalar, d: Scalar, node: Index, was_broken: Pattern, keep: ArrayLike = True
    ) -> "Record":
        row = jnp.array((t, d, node + 1, ~was_broken[node]), dtype=float)
        return self._replace(
            crossings=_put(self.crossings, row, self.crossed), crossed=self.crossed + keep
        )


def _put(buffer: Array, row: Array, index: Index) -> Array:
    return lax.dynamic_update_index_in_dim(buffer, row, index, 0)
