"""Running the chunks of a sweep on this process's devices."""

import concurrent.futures
import itertools
import os
from collections.abc import Iterator, Sequence

import jax
import numpy as np

from ._chunks import pieces
from ._devices import chunk_memory, devices, turn_on
from ._task import Chunk, Result, Task

# The longest single wait for a chunk to finish.
_WAIT_SECONDS = 5


class Threads:
    """This machine's devices, served by a pool of threads."""

    def __init__(self, platform: str | None) -> None:
        # Chosen here, because a `jax.default_device` block does not reach other threads.
        self._devices = devices(platform)
        self._memory = chunk_memory(self._devices)
        self.workers = len(self._devices) if self._memory else max(_cores(), len(self._devices))

    def chunk_memory(self) -> int | None:
        """The bytes that a chunk may use on a GPU, or None on a CPU."""
        return self._memory

    def computed(self, task: Task, todo: Iterator[Chunk]) -> Iterator[tuple[Chunk, Result]]:
        """Results as they finish. Few are in flight, so memory does not grow with the grid."""
        # Spare threads give a device work while a chunk is being summed up. Cores can share one.
        threads = 2 * self.workers if self._memory else self.workers + 1
        pool = concurrent.futures.ThreadPoolExecutor(threads)
        running: dict[concurrent.futures.Future[Result], Chunk] = {}
        try:
            while True:
                for chunk in itertools.islice(todo, threads - len(running)):
                    running[pool.submit(compute, task, chunk, self._devices, self._memory)] = chunk
                if not running:
                    return
                for future in concurrent.futures.wait(
                    running, _WAIT_SECONDS, "FIRST_COMPLETED"
                ).done:
                    yield running.pop(future), future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def compute(task: Task, chunk: Chunk, local: Sequence[jax.Device], memory: int | None) -> Result:
    """Compute a chunk on the least busy device, in pieces if it was sized for a larger one."""
    with turn_on(local) as device:
        results = [task.compute(piece, device) for piece in pieces(task, chunk, memory)]
    parts = [values for values, _ in results]
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return values, [message for _, messages in results for message in messages]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
