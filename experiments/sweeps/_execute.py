"""Running the chunks of a sweep."""

import concurrent.futures
import itertools
from collections.abc import Iterator
from typing import Any

from experiments.errors import InputError

from ._devices import capacity
from ._points import Chunk, Task, Values


def cluster_capacity(client: Any, platform: str | None) -> tuple[int, int | None]:
    if not hasattr(client, "nthreads"):
        raise InputError(f"client must be a dask.distributed.Client, not {client!r}.")
    # This waits for the first worker, which on a batch system may still be in the queue.
    memory = client.submit(capacity, platform, pure=False).result()[1]
    return max(sum(client.nthreads().values()), 1), memory


def computed(
    task: Task, todo: Iterator[Chunk], platform: str | None, workers: int, client: Any
) -> Iterator[tuple[Chunk, tuple[Values, list[str]]]]:
    """Results as they finish. Few chunks are in flight, so memory does not grow with the grid."""
    if client is None:
        # Twice the threads, so that a device has work while another chunk is being summed up.
        pool: Any = concurrent.futures.ThreadPoolExecutor(2 * workers)
    else:
        pool = client.get_executor(pure=False)
    running: dict[Any, Chunk] = {}
    numbered = enumerate(todo)
    try:
        while True:
            if client is not None:  # workers come and go
                workers = max(sum(client.nthreads().values()), 1)
            for slot, chunk in itertools.islice(numbered, max(2 * workers - len(running), 0)):
                running[pool.submit(task.compute, chunk, platform, slot)] = chunk
            if not running:
                return
            for future in concurrent.futures.wait(running, 5, "FIRST_COMPLETED").done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
        pool.shutdown(wait=False)
