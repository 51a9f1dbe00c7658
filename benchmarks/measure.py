"""Timing, fresh processes, and the report.

A time "in imports" is divided by that of `import jax, diffrax` in a new process, so that its target
depends less on the machine.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

_Value = TypeVar("_Value")

# The tolerances that a solver is tried at, in half decades, loosest first.
TOLERANCES = [10 ** (-half / 2) for half in range(4, 25)]
# The error at which solvers are compared, and the seconds of a run that ends the search for it.
_TARGET_ERROR = 1e-6
_LONGEST_RUN = 60


class Report:
    """Prints Markdown tables as they are measured, and a last one of the targets."""

    def __init__(self) -> None:
        self._targets: list[tuple[str, float, str, bool]] = []

    def table(self, title: str, *columns: str) -> None:
        print(f"\n## {title}\n")
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells: object) -> None:
        text = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
        print(f"| {' | '.join(text)} |", flush=True)

    def at_least(self, name: str, value: float, bound: float) -> None:
        self._targets.append((name, value, f"≥ {bound:g}", value >= bound))

    def at_most(self, name: str, value: float, bound: float) -> None:
        self._targets.append((name, value, f"≤ {bound:g}", value <= bound))

    def close(self) -> int:
        """Print the targets, and return the exit status: 1 if any was missed."""
        self.table("Targets", "What", "Measured", "Target", "")
        for *cells, met in self._targets:
            self.row(*cells, "met" if met else "MISSED")
        return int(not all(met for *_, met in self._targets))


def timed(work: Callable[[], _Value]) -> tuple[float, _Value]:
    """Call `work`, and return the seconds that it took and its value."""
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def median_time(work: Callable[[], object], seen: Sequence[float] = ()) -> float:
    """The median seconds of seven runs, of three if one takes over 0.5 s, or of one if over 10 s.

    `seen` holds the times of runs already made, which count among them.
    """
    times = list(seen) or [timed(work)[0]]
    while len(times) < (7 if times[0] < 0.5 else 3 if times[0] < 10 else 1):
        times.append(timed(work)[0])
    return statistics.median(times)


def in_turns(*works: Callable[[], object], seconds: float = 5) -> list[float]:
    """The median time of each work, run in turns for about `seconds` and at least three times.

    A shared machine changes its speed within seconds, and would favour one that ran apart.
    """
    rounds: list[list[float]] = []
    while len(rounds) < 3 or sum(map(sum, rounds)) < seconds:
        rounds.append([timed(work)[0] for work in works])
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


class _Trial(NamedTuple):
    seconds: float
    error: float


def tuned(
    solve: Callable[[float], _Value],
    error_of: Callable[[_Value], float],
    guess: float = 1e-7,
    repeat: bool = True,
) -> tuple[float, float, float]:
    """The loosest tolerance whose error is within 1e-6, that error, and the median time.

    The search walks the ladder from `guess`. All three are NaN if no tolerance is enough. It
    stops at a run of over a minute; if its error is still too large, its time is a lower bound.
    The time is a lower bound too if `solve` raises `TimeoutError`, and the error is then NaN.
    Without `repeat`, the time is that of the search's own run.
    """
    trials: dict[int, _Trial] = {}

    def passes(rung: int) -> bool:
        if rung not in trials:
            start = time.perf_counter()
            try:
                seconds, result = timed(lambda: solve(TOLERANCES[rung]))
                trials[rung] = _Trial(seconds, error_of(result))
            except TimeoutError:
                trials[rung] = _Trial(time.perf_counter() - start, float("nan"))
            except RuntimeError:
                trials[rung] = _Trial(0.0, float("inf"))
        return trials[rung].error <= _TARGET_ERROR

    rung = min(range(len(TOLERANCES)), key=lambda rung: abs(TOLERANCES[rung] / guess - 1))
    while not passes(rung) and trials[rung].seconds < _LONGEST_RUN:
        rung += 1
        if rung == len(TOLERANCES):
            return (float("nan"),) * 3
    while rung > 0 and trials[rung].seconds < _LONGEST_RUN and passes(rung - 1):
        rung -= 1
    seconds, error = trials[rung]
    if repeat:
        seconds = median_time(lambda: solve(TOLERANCES[rung]), [seconds])
    return TOLERANCES[rung], error, seconds


def with_cache(folder: str) -> dict[str, str]:
    """The environment of a process that keeps its kernels in `folder`, or nowhere."""
    # An installed package has its bytecode, so a checkout may keep its own.
    dropped = ("JAX_COMPILATION_CACHE_DIR", "PYTHONDONTWRITEBYTECODE")
    inherited = {k: v for k, v in os.environ.items() if k not in dropped}
    return inherited | {"UNZIPFLOW_CACHE": folder}


def in_fresh_process(
    module: str, function: str, *arguments: object, cores: int | None = None, cache: str = ""
) -> Any:
    """Call a function of a benchmark module in a new process, pinned to `cores` cores if given.

    Returns:
        The function's value, after a trip through JSON, and the process's peak memory in MB.
    """
    pin = f"os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{cores}]); " if cores else ""
    script = (
        f"import json, os; {pin}from benchmarks.{module} import {function}; "
        f"from benchmarks.measure import peak_memory; value = {function}(*{arguments!r}); "
        "print(json.dumps([value, peak_memory()]))"
    )
    output = subprocess.run(
        [sys.executable, "-c", script], check=True, env=with_cache(cache), stdout=subprocess.PIPE
    )
    return json.loads(output.stdout.splitlines()[-1])


def peak_memory() -> float:
    """This process's peak resident memory in MB."""
    # Linux hands `ru_maxrss` down from the parent process, which would hide a smaller child's.
    with open(f"/proc/{os.getpid()}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
