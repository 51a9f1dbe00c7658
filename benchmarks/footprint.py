"""First calls, memory, growth with n, and how fast the command line answers."""

import argparse
import statistics
import subprocess
import sys
import tempfile

from benchmarks.measure import Report, in_fresh_process, median_time, timed, with_cache

_IMPORT = [sys.executable, "-c", "import jax, diffrax"]


def _importing() -> float:
    return timed(lambda: subprocess.run(_IMPORT, check=True))[0]


def our_ramp(n: int) -> tuple[float, float]:
    """The time of the first call, and of a warm one."""
    from dynamics import simulate
    from landscape import Chain

    def work() -> None:
        simulate(Chain(n, 0.3), [0, 3.5], 0.01)

    return timed(work)[0], median_time(work)


def their_ramp(peer: str, n: int) -> tuple[float, float]:
    """The time of a peer's first ramp, and of its second."""
    from benchmarks import peers

    first, warm = (
        timed(lambda: peers.ramp(getattr(peers, peer), n, 0.3, [0, 3.5], 0.01, 1e-7))[0]
        for _ in range(2)
    )
    return first, warm


def enumeration(n: int) -> float:
    """The time to find all minima and saddles of a very soft chain, which has many."""
    from landscape import Chain, stationary_points

    return timed(lambda: stationary_points(Chain(n, 1e-6), 0.4e12 / n))[0]


def run(report: Report, options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "experiments"]
        lines = {
            "import jax, diffrax": _IMPORT,
            "run --n 30 --nu 0.3 --json": [*command, "run", "--n", "30", "--nu", "0.3", "--json"],
            "run --help": [*command, "run", "--help"],
            "run --n 0 --nu 0.3": [*command, "run", "--n", "0", "--nu", "0.3"],
        }

        def seconds(line: list[str]) -> float:
            environment = with_cache(cache)
            return timed(lambda: subprocess.run(line, env=environment, capture_output=True))[0]

        rounds = [[seconds(line) for line in lines.values()] for _ in range(6)]
    medians = [statistics.median(column) for column in zip(*rounds[1:], strict=True)]
    report.table("Whole processes", "Command", "First (s)", "Warm (s)")
    for row in zip(lines, rounds[0], medians, strict=True):
        report.row(*row)
    importing, cached_run, showing_help, refusing = medians
    report.at_most("Cached run, in imports", cached_run / importing, 2)
    report.at_most("--help and bad input (s)", max(showing_help, refusing), 0.5)

    report.table(
        "The ramp in a fresh process",
        "Solver",
        "n",
        "First call (s)",
        "Warm (s)",
        "Peak memory (MB)",
    )
    warm = {}
    for n in (30, 100, 1000, 10_000):
        # The machine's speed drifts, so each first call has an import of its own beside it.
        trials = []
        for _ in range(1 if options.quick or n > 1000 else 3):
            (first, again), memory = in_fresh_process("footprint", "our_ramp", n)
            trials.append((first, again, memory, (first - again) / _importing()))
        first, warm[n], memory, imports = map(statistics.median, zip(*trials, strict=True))
        report.row("ours", n, first, warm[n], round(memory))
        if n <= 1000:
            report.at_most(f"Compiling at n = {n}, in imports", imports, 3)
    report.at_most("Memory at n = 10,000 (MB)", memory, 1000)
    report.at_most("Time at n = 1,000 over n = 100", warm[1000] / warm[100], 120)
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            (first, again), memory = in_fresh_process("footprint", "our_ramp", 30, cache=cache)
    report.row("ours, second process", 30, first, again, round(memory))
    report.at_most("First call in a second process, in imports", first / importing, 1)
    if options.quick:
        return
    for peer, n in (("cvode", 1000), ("lsoda", 1000), ("kvaerno5", 30)):
        times, memory = in_fresh_process("footprint", "their_ramp", peer, n)
        report.row(peer, n, *times, round(memory))

    report.table("All minima and saddles, first call", "n", "Time (s)", "Peak memory (MB)")
    for n in (10**5, 10**6):
        time, memory = in_fresh_process("footprint", "enumeration", n)
        report.row(n, time, round(memory))
