"""What a cluster's workers run."""

import functools
import pickle
import threading

import jax

from ._devices import allocate_on_demand, chunk_memory, devices
from ._execute import compute
from ._sharing import Roster, share_of
from ._task import Chunk, Result, Task

_unpacking = threading.Lock()


def memory_here(platform: str | None, roster: Roster) -> int | None:
    """The bytes that a chunk may use on this worker's GPUs, or None on a CPU."""
    return chunk_memory(*_share_here(platform, roster))


def compute_here(packed: bytes, chunk: Chunk, platform: str | None, roster: Roster) -> Result:
    """Compute a chunk of the pickled task on this worker's share of its machine's devices."""
    own, processes = _share_here(platform, roster)
    with _unpacking:
        task = _unpacked(packed)
    return compute(task, chunk, own, chunk_memory(own, processes))


def _share_here(platform: str | None, roster: Roster) -> tuple[list[jax.Device], int]:
    from distributed import get_worker

    allocate_on_demand()
    return share_of(devices(platform), get_worker().address, roster)


@functools.lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> Task:
    """Unpickle a task once for all its chunks, since JAX would compile each copy of a law anew."""
    return pickle.loads(packed)
