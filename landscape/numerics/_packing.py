"""A tree of arrays as one table of floats, with a row for each lane.

Handing a kernel its fifty arrays one by one takes a millisecond, which a short run notices.
"""

import math
from types import ModuleType
from typing import Any, NamedTuple

import jax
import numpy as np


class Packing(NamedTuple):
    """Where each array lies in the table. Flags and counts survive as floats exactly."""

    tree: jax.tree_util.PyTreeDef
    lanes: tuple[int, ...]
    leaves: tuple[tuple[tuple[int, ...], np.dtype[np.generic]], ...]
    """The shape and type of each array in one lane."""

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.lanes, sum(math.prod(shape) for shape, _ in self.leaves)

    def unpack(self, table: jax.Array | np.ndarray) -> Any:
        """Rebuild the tree of arrays from the table, or one lane's tree from its row."""
        leaves, end = [], 0
        for shape, dtype in self.leaves:
            start, end = end, end + math.prod(shape)
            columns = table[..., start:end]
            leaves.append(columns.reshape(table.shape[:-1] + shape).astype(dtype))
        return self.tree.unflatten(leaves)


def packed(arrays: object, xp: ModuleType, axes: int = 1) -> tuple[Packing, jax.Array]:
    """The table, and how to undo it. The first `axes` of each array count the lanes."""
    leaves, tree = jax.tree.flatten(arrays)
    if not leaves:
        return Packing(tree, (), ()), xp.zeros(0)
    lanes, own = leaves[0].shape[:axes], tuple((leaf.shape[axes:], leaf.dtype) for leaf in leaves)
    table = xp.concatenate(
        [leaf.reshape(*lanes, math.prod(leaf.shape[axes:])) for leaf in leaves],
        axis=-1,
        dtype=float,
    )
    return Packing(tree, lanes, own), table
