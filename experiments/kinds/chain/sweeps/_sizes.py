"""How many flows a chunk holds, and in which of a few distinct kernels they run."""

import math
from collections.abc import Iterator

import numpy as np

# Compiling one more kernel costs about as much as this many steps × nodes.
_COMPILE_COST = 2e7
# The smallest kernel, which all chains up to n = 31 share.
_FEWEST_NODES = 32
# A CPU's chunk has this many nodes over all its lanes with the smallest kernel. A run's steps grow
# with its nodes too, so larger kernels get fewer in proportion.
_CPU_CHUNK_NODES = 8192
# A lane, which is one run of a batch, is allowed this many floats for each node on a GPU. The
# compiled kernels need about 80.
_FLOATS_PER_NODE = 120
# It is allowed this many more for its law and its totals.
_FLOATS_PER_LANE = 1000
# The buffers of a lane that keeps its curve take this many more.
_FLOATS_PER_CURVE = 20_000
_BYTES_PER_FLOAT = 8
# On a CPU, lanes save milliseconds a run, and their kernel takes seconds to compile. So few runs
# use the kernel of `simulate`.
_FEW_RUNS = 128


def kernel_sizes(sizes: tuple[int, ...], runs_each: int) -> dict[int, int]:
    """The padded number of nodes for each n: a power of two, shared where that is cheaper."""
    own = {n: max(_FEWEST_NODES, 1 << n.bit_length()) for n in sizes}
    chosen, current = {}, max(own.values())
    for nodes in sorted(set(own.values()), reverse=True):
        steps = runs_each * sum(2 * n for n in sizes if own[n] <= nodes)
        if steps * (current - nodes) > _COMPILE_COST:
            current = nodes
        chosen[nodes] = current
    return {n: chosen[own[n]] for n in sizes}


def lanes_for(nodes: int, memory: int | None, points: int, workers: int, curves: bool) -> int:
    """The number of runs in a chunk, for a kernel of this many `nodes`.

    A CPU's chunk, for which `memory` is None, takes under half a second or is one run. A GPU's
    fills its `memory`, in bytes, but leaves some of the `points` for each of the `workers`.
    """
    if memory is None:
        if points <= _FEW_RUNS:
            return 1
        return max(1, _CPU_CHUNK_NODES // nodes * _FEWEST_NODES // nodes)
    floats = _FLOATS_PER_NODE * nodes + _FLOATS_PER_LANE + _FLOATS_PER_CURVE * curves
    fitting = max(1, memory // (_BYTES_PER_FLOAT * floats))
    # A GPU pays for its spare lanes too, so the chunks are equal, and as many for each worker.
    return math.ceil(points / (workers * math.ceil(points / workers / fitting)))


def flow_chunks(
    sizes: tuple[int, ...], done: np.ndarray, workers: int, memory: int | None, curves: bool
) -> Iterator[tuple[np.ndarray, tuple[int, int]]]:
    """The flat indices of each chunk, and its kernel's lanes and nodes. `sizes` is the axis n."""
    runs_each = done.size // len(sizes)
    padded = kernel_sizes(sizes, runs_each)
    # n is the grid's first dimension. A batch is as slow as its slowest lane, so keep n together.
    by_size = np.argsort(sizes)[::-1]
    for nodes in sorted(set(padded.values()), reverse=True):
        rows = np.array([row for row in by_size if padded[sizes[row]] == nodes])
        indices = (rows[:, None] * runs_each + np.arange(runs_each)).ravel()
        lanes = lanes_for(nodes, memory, indices.size, workers, curves)
        indices = indices[~done[indices]]
        # A CPU skips spare lanes, so its last chunks shrink, and all cores finish together.
        least = lanes if memory else max(1, min(lanes // 8, indices.size // (4 * workers)))
        while indices.size:
            size = min(lanes, max(least, indices.size // (2 * workers)))
            yield indices[:size], (lanes, nodes)
            indices = indices[size:]
