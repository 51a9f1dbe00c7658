"""Cutting a grid of chains into chunks."""

from collections.abc import Iterator

import numpy as np

from ._points import Chunk, Task
from ._sizes import flow_chunks, lanes_for

# The points in a chunk of closed forms.
_CLOSED_FORM_CHUNK = 2**15
# Every other analytic chunk has at most this many points, and about this many springs in all.
_MOST_ANALYTIC_POINTS, _ANALYTIC_SPRINGS = 256, 10**5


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
    for indices, shape in flow_chunks(sizes, done, workers, memory):
        yield chunk(indices, shape)
