"""Running the chunks of a sweep on a Dask cluster, any part of which may fail."""

import asyncio
import itertools
import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING

from experiments.errors import ClusterError
from landscape.errors import InputError

from ._devices import allocate_on_demand
from ._sharing import VISIBLE_GPUS, Roster
from ._task import Chunk, Result, Task
from ._worker import compute_here, memory_here

if TYPE_CHECKING:
    from distributed import Client, Future

# Seconds with no worker, after which a sweep says so, or stops if it has lost chunks already.
_PATIENCE = 30.0
# Seconds between looks at the number of workers.
_POLL_SECONDS = 1
# Each worker has a chunk waiting while it computes another.
_CHUNKS_PER_WORKER = 2
_FAILURES = (Exception, asyncio.CancelledError)
_NO_SCHEDULER = "The connection to the Dask scheduler was lost."


class Cluster:
    """The workers of a Dask client, with the same interface as `Threads`."""

    def __init__(self, client: "Client", platform: str | None) -> None:
        if not hasattr(client, "nthreads"):
            raise InputError(f"client must be a dask.distributed.Client, not {client!r}.")
        if client.status != "running":
            raise InputError(f"The Dask client is {client.status}. Connect a new one.")
        allocate_on_demand()  # this process may share a GPU with workers
        self._client, self._platform = client, platform
        self._threads: dict[str, int] = {}
        self._roster: Roster = {}
        self._counted = self._last_staffed = time.monotonic()
        self._warned = False
        self._trouble = ""

    @property
    def workers(self) -> int:
        """The number of the workers' threads, or 1 while there are none."""
        return max(sum(self._threads.values()), 1)

    def chunk_memory(self) -> int | None:
        """The bytes that a chunk may use on the smallest GPU, or None if a worker has no GPU."""
        self._count_workers()
        # With no worker yet, this waits for the first, which may be in a batch system's queue.
        places = [{"workers": [one], "allow_other_workers": True} for one in self._threads] or [{}]
        asked = [self._submit(memory_here, **place) for place in places]
        try:
            answers = self._client.gather(asked)
        except InputError:
            raise
        except _FAILURES as error:
            self._require_scheduler()
            raise ClusterError(f"The workers could not start: {_cause(error)}") from error
        self._count_workers()
        return None if None in answers else min(answers)

    def computed(self, task: Task, todo: Iterator[Chunk]) -> Iterator[tuple[Chunk, Result]]:
        """Results as they finish. Chunks that fail are reported once all the others are done."""
        import cloudpickle

        packed = cloudpickle.dumps(task.without_axes())
        lost = yield from self._attempt(packed, todo, lambda: _CHUNKS_PER_WORKER * self.workers)
        # Dask blames every chunk that a dying worker held. Alone, the innocent ones finish.
        lost = yield from self._attempt(packed, iter(lost), lambda: 1)
        if lost:
            points = sum(chunk.indices.size for chunk in lost)
            raise ClusterError(f"{points:,} of the points could not be computed: {self._trouble}")

    def _attempt(
        self, packed: bytes, todo: Iterator[Chunk], at_once: Callable[[], int]
    ) -> Generator[tuple[Chunk, Result], None, list[Chunk]]:
        """Yields what finishes, and returns the chunks that did not."""
        running: dict[Future, Chunk] = {}
        lost: list[Chunk] = []
        news = threading.Event()
        try:
            while True:
                for chunk in itertools.islice(todo, max(at_once() - len(running), 0)):
                    future = self._submit(compute_here, packed, chunk)
                    future.add_done_callback(lambda _: news.set())
                    running[future] = chunk
                if not running:
                    return lost
                news.wait(_POLL_SECONDS)
                news.clear()
                for future in [future for future in running if future.done()]:
                    chunk = running.pop(future)
                    if result := self._fetched(future):
                        yield chunk, result
                    else:
                        lost.append(chunk)
                self._watch_workers()
        finally:
            for future in running:
                future.release()

    def _submit(self, function: Callable[..., object], *given: object, **place: object) -> "Future":
        self._require_scheduler()
        try:
            return self._client.submit(
                function, *given, self._platform, self._roster, pure=False, **place
            )
        except _FAILURES:
            self._require_scheduler()
            raise

    def _fetched(self, future: "Future") -> Result | None:
        """The result of a finished future. If it failed, keep the cause and return None."""
        try:
            return future.result()
        except InputError:
            raise
        except _FAILURES as error:
            if getattr(error, "reason", None) == "scheduler-connection-lost":
                raise ClusterError(_NO_SCHEDULER) from None
            self._require_scheduler()
            self._trouble = _cause(error)
            return None
        finally:
            future.release()

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ClusterError(_NO_SCHEDULER) from None

    def _count_workers(self) -> None:
        self._require_scheduler()
        try:
            self._threads = self._client.nthreads()
            self._update_roster()
        except _FAILURES:
            raise ClusterError(_NO_SCHEDULER) from None
        self._counted = time.monotonic()
        if self._threads:
            self._last_staffed, self._warned = self._counted, False

    def _update_roster(self) -> None:
        """Newcomers go last, so that the others keep their GPUs."""
        roster = {
            address: gpus for address, gpus in self._roster.items() if address in self._threads
        }
        if new := sorted(self._threads.keys() - roster.keys()):
            answers = self._client.run(os.getenv, VISIBLE_GPUS, workers=new, on_error="ignore")
            roster |= {address: answers.get(address) for address in new}
        self._roster = roster

    def _watch_workers(self) -> None:
        """Recount the workers, which come and go. If none is left for long, warn or give up."""
        self._require_scheduler()
        if time.monotonic() - self._counted > _POLL_SECONDS:
            self._count_workers()
        if self._counted - self._last_staffed > _PATIENCE and not self._warned:
            if self._trouble:
                raise ClusterError(f"No worker is left, and some chunks failed: {self._trouble}")
            warnings.warn("The cluster has no workers. Waiting for one to join.", stacklevel=1)
            self._warned = True


def _cause(error: BaseException) -> str:
    """Why a chunk failed, as the end of a sentence."""
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return "each worker that tried died, perhaps for lack of memory. See the workers' logs."
    first_line = str(error).partition("\n")[0]
    return f"{type(error).__name__}: {first_line}".rstrip(".: ") + "."
