"""A grid as chunks, which bring the values of the axes with them."""

from collections.abc import Iterator

import numpy as np

from ._task import Chunk, Task


def chunks(task: Task, done: np.ndarray, workers: int, memory: int | None) -> Iterator[Chunk]:
    """The points that are not yet `done`, as the task cuts them."""
    axes = {name: np.array(values) for name, values in task.axes.items()}
    grid = [values.size for values in axes.values()]
    for indices, shape in task.cut(done, workers, memory):
        places = np.unravel_index(indices, grid) if grid else ()
        points = {name: axes[name][place] for name, place in zip(axes, places, strict=True)}
        yield Chunk(indices, points, shape)


def pieces(task: Task, chunk: Chunk, memory: int | None) -> Iterator[Chunk]:
    """`chunk`, cut to fit a GPU that is smaller than the one that it was planned for."""
    if memory is None or not chunk.shape:
        yield chunk
        return
    shape = task.shape_within(chunk.shape, memory)
    lanes = shape[0]
    for start in range(0, chunk.indices.size, lanes):
        rows = slice(start, start + lanes)
        points = {name: values[rows] for name, values in chunk.points.items()}
        yield Chunk(chunk.indices[rows], points, shape)
