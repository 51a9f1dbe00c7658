"""Cutting a grid into chunks of similar runs, with few distinct kernels."""

import math
from collections.abc import Iterator

import numpy as np

from ._points import Chunk, Task

# Compiling one more kernel costs about as much as this many steps × nodes.
_COMPILE_COST = 2e7
# The points in a chunk of closed forms.
_CLOSED_FORM_CHUNK = 2**15
# Every other analytic chunk has at most this many points, and about this many springs in all.
_MOST_ANALYTIC_POINTS, _ANALYTIC_SPRINGS = 256, 10**5
# A lane is one run of a batch.
_MOST_LANES = 4096
# The smallest kernel, which all chains up to n = 31 share.
_FEWEST_NODES = 32
# A CPU's chunk has this many nodes over all its lanes with the smallest kernel. A run's steps grow
# with its nodes too, so larger kernels get fewer in proportion.
_CPU_CHUNK_NODES = 8192
# A lane on a GPU is allowed this many floats for each node, and this many besides.
_FLOATS_PER_NODE, _FLOATS_PER_LANE = 200, 20_000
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


def lanes_for(nodes: int, memory: int | None, points: int, workers: int) -> int:
    """The number of runs in a chunk, for a kernel of this many `nodes`.

    A CPU's chunk, for which `memory` is None, takes under half a second or is one run. A GPU's
    fills its `memory`, in bytes, but leaves some of the `points` for each of the `workers`.
    """
    if memory is None:
        if points <= _FEW_RUNS:
            return 1
        return max(1, _CPU_CHUNK_NODES // nodes * _FEWEST_NODES // nodes)
    bytes_per_lane = _BYTES_PER_FLOAT * (_FLOATS_PER_NODE * nodes + _FLOATS_PER_LANE)
    return max(1, min(memory // bytes_per_lane, _MOST_LANES, math.ceil(points / workers)))


def pieces(chunk: Chunk, memory: int | None) -> Iterator[Chunk]:
    """`chunk`, cut to fit a GPU that is smaller than the one that it was planned for."""
    lanes, nodes = chunk.shape
    room = lanes if memory is None or not lanes else lanes_for(nodes, memory, lanes, 1)
    if room >= lanes:
        yield chunk
        return
    for start in range(0, chunk.indices.size, room):
        rows = slice(start, start + room)
        points = {name: values[rows] for name, values in chunk.points.items()}
        yield Chunk(chunk.indices[rows], points, (room, nodes))


def chunks(task: Task, done: np.ndarray, workers: int, memory: int | None) -> Iterator[Chunk]:
    """Cut the points that are not yet `done` into chunks, with the longest chains first."""
    experiment = task.experiment
    axes = {name: np.array(values) for name, values in experiment.axes.items()}
    grid = [len(values) for values in axes.values()]

    def chunk(indices: np.ndarray, shape: tuple[int, int] = (0, 0)) -> Chunk:
        places = np.unravel_index(indices, grid) if grid else ()
        points = {name: axes[name][place] for name, place in zip(axes, places, strict=True)}
        return Chunk(indices, points, shape)

    if experiment.temperature is not None:  # each point is long, and compiles little
        yield from (chunk(np.array([index])) for index in np.flatnonzero(~done))
        return
    if task.analytic:
        if task.in_closed_form:
            size = _CLOSED_FORM_CHUNK
        else:
            size = max(1, min(_MOST_ANALYTIC_POINTS, _ANALYTIC_SPRINGS // experiment.largest_n))
        for start in range(0, done.size, size):
            waiting = start + np.flatnonzero(~done[start : start + size])
            if waiting.size:
                yield chunk(waiting)
        return

    sizes = experiment.axes.get("n", (experiment.n,))
    runs_each = done.size // len(sizes)
    padded = kernel_sizes(sizes, runs_each)
    # n is the grid's first dimension. A batch is as slow as its slowest lane, so keep n together.
    by_size = np.argsort(sizes)[::-1]
    for nodes in sorted(set(padded.values()), reverse=True):
        rows = np.array([row for row in by_size if padded[sizes[row]] == nodes])
        indices = (rows[:, None] * runs_each + np.arange(runs_each)).ravel()
        lanes = lanes_for(nodes, memory, indices.size, workers)
        indices = indices[~done[indices]]
        # A CPU skips spare lanes, so its last chunks shrink, and all cores finish together.
        least = lanes if memory else max(1, min(lanes // 8, indices.size // (4 * workers)))
        while indices.size:
            size = min(lanes, max(least, indices.size // (2 * workers)))
            yield chunk(indices[:size], (lanes, nodes))
            indices = indices[size:]
