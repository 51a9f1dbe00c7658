"""What a cluster's workers run."""

import functools
import pickle
import threading

from experiments.kinds.chain.sweeps import Chunk, Result, Task

from ._devices import allocate_on_demand, chunk_memory, devices
from ._execute import compute

_unpacking = threading.Lock()


def memory_here(platform: str | None, processes: int) -> int | None:
    """The bytes that a chunk may use on this worker's GPUs, or None on a CPU."""
    allocate_on_demand()
    return chunk_memory(devices(platform), processes)


def compute_here(packed: bytes, chunk: Chunk, platform: str | None, processes: int) -> Result:
    """Compute a chunk of the pickled task on this worker, one of `processes` on its machine."""
    memory = memory_here(platform, processes)
    with _unpacking:
        task = _unpacked(packed)
    return compute(task, chunk, devices(platform), memory)


@functools.lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> Task:
    """Unpickle a task once for all its chunks, since JAX would compile each copy of a law anew."""
    return pickle.loads(packed)
