"""Saying how long a run will take, where no window can make it cheaper than n²."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator

from dynamics.errors import LongRunWarning

# The pace is judged on this many seconds of steps, which is long enough to span many bonds.
_SECONDS_TO_JUDGE = 10.0
# A run that is over sooner than this many seconds needs no warning.
_LONG = 600.0


class Pace:
    """Times the steps that the whole chain takes, and warns once if they will last long."""

    def __init__(self, n: int) -> None:
        self._bonds, self._seconds, self._switched = n + 1, 0.0, 0
        self._has_compiled = self._has_warned = False

    @contextlib.contextmanager
    def timing(self, broken_count: Callable[[], int]) -> Iterator[None]:
        """Time one call of the kernel. `broken_count` gives the bonds that are broken now."""
        start, before = time.perf_counter(), broken_count()
        yield
        switched = abs(broken_count() - before)
        if self._has_compiled and (switched or self._switched):
            self._seconds += time.perf_counter() - start
            self._switched += switched
        self._has_compiled = True
        if self._seconds >= _SECONDS_TO_JUDGE and self._switched:
            self._warn_if_long(self._seconds / self._switched * self._bonds)
            self._seconds, self._switched = 0.0, 0

    def _warn_if_long(self, seconds: float) -> None:
        if seconds < _LONG or self._has_warned:
            return
        self._has_warned = True
        duration = (
            f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"
        )
        warnings.warn(
            f"This run steps the whole chain, at a cost that grows as n². At its present pace it "
            f"takes about {duration} to break all {self._bonds:,} bonds, and as long to heal them.",
            LongRunWarning,
            stacklevel=2,
        )
