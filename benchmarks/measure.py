"""Timing, fresh processes, and the report."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

# Half decades, loosest first.
TOLERANCES = [10 ** (-half / 2) for half in range(4, 25)]


class Report:
    def __init__(self) -> None:
        self._targets: list[tuple[str, float, str, bool]] = []

    def table(self, title: str, *columns: str) -> None:
        print(f"\n## {title}\n")
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells: Any) -> None:
        text = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
        print(f"| {' | '.join(text)} |", flush=True)

    def at_least(self, name: str, value: float, bound: float) -> None:
        self._targets.append((name, value, f"≥ {bound:g}", value >= bound))

    def at_most(self, name: str, value: float, bound: float) -> None:
        self._targets.append((name, value, f"≤ {bound:g}", value <= bound))

    def close(self) -> int:
        self.table("Targets", "What", "Measured", "Target", "")
        for *cells, met in self._targets:
            self.row(*cells, "met" if met else "MISSED")
        return int(not all(met for *_, met in self._targets))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def median_time(work: Callable[[], Any], seen: Sequence[float] = ()) -> float:
    """Of seven repeats; of three for work over half a second, and of one for work over ten."""
    times = list(seen) or [timed(work)[0]]
    while len(times) < (7 if times[0] < 0.5 else 3 if times[0] < 10 else 1):
        times.append(timed(work)[0])
    return statistics.median(times)


def in_turns(*works: Callable[[], Any], seconds: float = 5) -> list[float]:
    """The median times of works that take turns for about so long, and at least three times.

    A shared machine changes its speed within seconds, and would favour one that ran apart.
    """
    rounds: list[list[float]] = []
    while len(rounds) < 3 or sum(map(sum, rounds)) < seconds:
        rounds.append([timed(work)[0] for work in works])
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def tuned(
    solve: Callable[[float], Any],
    error_of: Callable[[Any], float],
    guess: float = 1e-7,
    repeat: bool = True,
) -> tuple[float, float, float]:
    """The loosest tolerance whose error is within 1e-6, that error, and the median time.

    The search walks the ladder from `guess`. All three are NaN if no tolerance is enough. It
    stops at a run of over a minute; if its error is still too large, its time is a lower bound.
    So it is if `solve` gives up with a `TimeoutError`, and the error is then NaN.
    Without `repeat`, the time is that of the search's own run.
    """
    trials: dict[int, tuple[float, float]] = {}

    def passes(rung: int) -> bool:
        if rung not in trials:
            start = time.perf_counter()
            try:
                seconds, result = timed(lambda: solve(TOLERANCES[rung]))
                trials[rung] = seconds, error_of(result)
            except TimeoutError:
                trials[rung] = time.perf_counter() - start, float("nan")
            except RuntimeError:
                trials[rung] = 0.0, float("inf")
        return trials[rung][1] <= 1e-6

    rung = min(range(len(TOLERANCES)), key=lambda rung: abs(TOLERANCES[rung] / guess - 1))
    while not passes(rung) and trials[rung][0] < 60:
        rung += 1
        if rung == len(TOLERANCES):
            return (float("nan"),) * 3
    while rung > 0 and trials[rung][0] < 60 and passes(rung - 1):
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
    module: str, function: str, *arguments: Any, cores: int | None = None, cache: str = ""
) -> Any:
    """A function's value, and the process's peak memory in MB."""
    pin = f"os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{cores}]); " * bool(cores)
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
    # Linux hands `ru_maxrss` down from the parent process, which would hide a smaller child's.
    with open(f"/proc/{os.getpid()}/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
