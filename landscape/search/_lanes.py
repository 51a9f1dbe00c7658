"""A stack of chains on the device, and the kernels that do a task for many of its equilibria."""

import dataclasses
import functools
import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import PyTreeDef
from jaxtyping import Array
from numpy.typing import ArrayLike

from landscape.jax_internals import CPU_OPTIONS, as_one_function
from landscape.limits import Control
from landscape.model import ChainStack, Floats, Springs, padded_size
from landscape.numerics import with_fallback

from ._balance import Lane, linear_response, straight_pieces, whole_shot

LaneTask = Callable[..., Array]
"""From a `Lane` and some numbers to a vector. It must end at once if all the numbers are 0."""

# Stacks are padded to hold at least so many nodes, so that one chain and a sweep share kernels.
_LEAST_NODES = 8192
# A small stack is padded to one of these numbers of lanes, for the same reason.
_FEW_LANES = 8, 64, 256
# A kernel takes at least this many rows: one shape, so one compilation.
_LEAST_ROWS = 512


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class _Layout:
    """How the arrays of a `Lane` lie in its row of the table."""

    tree: PyTreeDef
    shapes: tuple[tuple[int, ...], ...]

    def lane(self, table: Array, number: Array, in_step: bool) -> Lane:
        row = table[number.astype(int)]
        parts = jnp.split(row, np.cumsum([math.prod(shape) for shape in self.shapes])[:-1])
        springs, linear, pieces = self.tree.unflatten(map(jnp.reshape, parts, self.shapes))
        return Lane(springs, linear, pieces, in_step)


class Lanes:
    """A stack of smooth chains on JAX's default device.

    Attributes:
        peak: The displacement at which each chain's law has its greatest force.
        release: The displacement beyond which each chain's law only stiffens.
        gain: log(d / w_{n+1}) of each chain, for small loads.
    """

    def __init__(self, chains: ChainStack, control: Control) -> None:
        count, nodes = len(chains), padded_size(int(chains.n.max()))
        lanes = next((few for few in _FEW_LANES if count <= few), padded_size(count - 1))
        lanes = max(lanes, _LEAST_NODES // nodes)
        springs = chains.only(np.minimum(np.arange(lanes), count - 1)).springs(nodes, control)
        self._table, self._layout, gain = _tabulate(springs)
        self.peak, self.release, self.gain = (
            np.asarray(each)[:count] for each in (springs.law.peak, springs.law.release, gain)
        )

    def apply(self, task: LaneTask, lane: ArrayLike, *columns: ArrayLike) -> Floats:
        """Do `task` for each entry of the broadcast arguments, and give a row for each."""
        entries = np.broadcast_arrays(lane, *columns)
        total, size = entries[0].size, max(_LEAST_ROWS, len(self._table))
        blocks = []
        for start in range(0, max(total, 1), size):
            count = min(size, total - start)
            rows = np.zeros((len(entries), size))
            for row, entry in zip(rows, entries, strict=True):
                row[:count] = entry[start : start + count]
            blocks.append(np.asarray(self._block(task, rows, count))[:count])
        return np.vstack(blocks)

    def field(self, lane: int, u: float, sign: float) -> Floats:
        """The padded displacements of one equilibrium."""
        return np.array(_field(self._layout, self._table, np.array([lane, u, sign], float)))

    def _block(self, task: LaneTask, rows: Floats, count: int) -> Array:
        if not _is_on_cpu(self._table):
            return _side_by_side(task, self._layout, self._table, rows)
        return _on_cpu(task, self._layout)(self._table, rows, count)


@functools.cache
def _on_cpu(task: LaneTask, layout: _Layout) -> Callable[[Array, Floats, int], Array]:
    fast, plain = (functools.partial(form, task, layout) for form in (_in_one_function, _in_turn))
    return with_fallback(fast, plain)


def _is_on_cpu(array: Array) -> bool:
    return all(device.platform == "cpu" for device in array.devices())


@jax.jit
def _tabulate(springs: Springs) -> tuple[Array, _Layout, Array]:
    """A table with a row for each lane, its layout, and each lane's gain.

    The lanes are one array because `as_one_function` must read every array that it is given.
    """
    linear = jax.vmap(linear_response)(springs)
    leaves, tree = jax.tree.flatten((springs, linear, jax.vmap(straight_pieces)(springs)))
    table = jnp.hstack([leaf.reshape(len(leaf), -1) for leaf in leaves])
    return table, _Layout(tree, tuple(leaf.shape[1:] for leaf in leaves)), linear.load_gain


@jax.jit(static_argnums=(0, 1))
def _side_by_side(task: LaneTask, layout: _Layout, table: Array, rows: Array) -> Array:
    """`task` on all rows at once, for a GPU. `rows` has their lanes, and then each argument."""
    return jax.vmap(lambda row: task(layout.lane(table, row[0], True), *row[1:]), 1)(rows)


def _loop(task: LaneTask, layout: _Layout, table: Array, rows: Array, count: Array) -> Array:
    """`task` on the first `count` rows in turn, with no work on the rest."""

    @jax.jit  # so that it is traced once, for its shape and for the loop
    def one(row: Array) -> Array:
        return task(layout.lane(table, row[0], False), *row[1:])

    def fill(number: Array, results: Array) -> Array:
        return lax.dynamic_update_index_in_dim(results, one(rows[:, number]), number, 0)

    shape = jax.eval_shape(one, rows[:, 0]).shape
    return lax.fori_loop(0, count, fill, jnp.zeros((rows.shape[1], *shape)))


_in_turn = jax.jit(_loop, static_argnums=(0, 1))


@jax.jit(static_argnums=(0, 1), compiler_options=CPU_OPTIONS)
def _in_one_function(
    task: LaneTask, layout: _Layout, table: Array, rows: Array, count: Array
) -> Array:
    return as_one_function(functools.partial(_loop, task, layout, table, rows, count))


@jax.jit(static_argnums=0)
def _field(layout: _Layout, table: Array, row: Array) -> Array:
    number, u, sign = row
    return whole_shot(layout.lane(table, number, False), u, sign).w
