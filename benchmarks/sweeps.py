"""Sweeps of ramps at n = 30, against CVODE on every core."""

import argparse
import concurrent.futures
import contextlib
import functools
import multiprocessing
import os
import statistics
import threading
import time
from collections.abc import Callable
from unittest import mock

import numpy as np

from benchmarks import peers
from benchmarks.measure import Report, in_fresh_process, in_turns, median_time, timed, tuned

_POINTS = 1024
# On cores that do not slow each other, this is a gain of 1.85 from two.
_SHARE_OF_GAIN = 0.925
_SPAWN = multiprocessing.get_context("spawn")
_N, _PATH, _RATE = 30, [0, 3.5], 0.01


def _stiffnesses(points: int) -> np.ndarray:
    return np.geomspace(0.3, 1, points)  # each of these chains comes off before d = 3.5


def ours(points: int, device: str) -> tuple[float, float, float]:
    """The first call's time, the warm time, and the result's size in MB."""
    from experiments import sweep

    def work() -> float:
        grid = sweep(n=_N, nu=_stiffnesses(points), rate=_RATE, path=_PATH, device=device)
        assert not grid["status"].any()
        return grid.nbytes / 2**20

    first, size = timed(work)
    return first, median_time(work), size


def python_share(quick: bool) -> float:
    """The part of a sweep's processor time that is spent outside its kernel, on one core."""
    from dynamics.events import _kernel

    inside, compiled, alone = [0.0], _kernel._packed_kernel, threading.Lock()

    def timing(*kind: object) -> Callable[[object], object]:
        kernel = compiled(*kind)

        def call(table: object) -> object:
            seconds, result = timed(lambda: jax.block_until_ready(kernel(table)))
            inside[0] += seconds
            return result

        return call

    def in_turn(task: "Task", *arguments: object) -> object:
        with alone:
            return compute(task, *arguments)

    import jax

    from experiments import sweep
    from experiments.sweeps import Task

    compute, shares = Task.compute, []
    with (
        mock.patch.object(_kernel, "_packed_kernel", timing),
        mock.patch.object(Task, "compute", in_turn),
    ):
        for _ in range(4 if quick else 6):
            inside[0] = 0.0
            total = timed(
                lambda: sweep(n=_N, nu=_stiffnesses(4 * _POINTS), rate=_RATE, path=_PATH)
            )[0]
            shares.append(1 - inside[0] / total)
    return statistics.median(shares[1:])


def scaling(quick: bool) -> list[float]:
    """A sweep's time on one core, on all, and cut up among processes, and the cores it keeps busy.

    Those processes share nothing, so they show what the machine's cores can give.
    """
    cores, points = sorted(os.sched_getaffinity(0)), 4 * _POINTS
    with concurrent.futures.ProcessPoolExecutor(len(cores), _SPAWN) as pool:

        def apart() -> None:
            list(pool.map(_sweep_on, [[c] for c in cores], [points // len(cores)] * len(cores)))

        one, every = (functools.partial(_sweep_on, each, points) for each in (cores[:1], cores))
        apart()
        every()
        start = time.process_time()
        wall = timed(every)[0]
        busy = (time.process_time() - start) / wall
        return [*in_turns(one, every, apart, seconds=20 if quick else 120), busy]


def _sweep_on(cores: list[int], points: int) -> None:
    from experiments import sweep

    for thread in os.listdir("/proc/self/task"):
        with contextlib.suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread), cores)
    sweep(n=_N, nu=_stiffnesses(points), rate=_RATE, path=_PATH)


def _cvode(tolerance: float, nu: float) -> np.ndarray:
    return peers.ramp(peers.cvode, _N, nu, _PATH, _RATE, tolerance)


def run(report: Report, options: argparse.Namespace) -> None:
    from dynamics import simulate
    from landscape import Chain

    sample = _stiffnesses(8)
    exact = np.array(
        [simulate(Chain(_N, nu), _PATH, _RATE, tolerance=1e-11).crossings.d for nu in sample]
    )
    tolerance, *_ = tuned(
        lambda tolerance: [_cvode(tolerance, nu) for nu in sample],
        lambda found: float(np.abs(found - exact).max()),
    )
    cores = len(os.sched_getaffinity(0))
    with _SPAWN.Pool(cores) as pool:
        solve = functools.partial(_cvode, tolerance)
        pool.map(solve, sample)
        share = 8 if options.quick else 1  # of the points, to extrapolate from
        theirs = share * median_time(lambda: pool.map(solve, _stiffnesses(_POINTS // share), 8))

    report.table(
        "Sweeps",
        "Solver",
        "Points",
        "Cores",
        "Compiling (s)",
        "Warm (s)",
        "Ramps per second",
        "Peak memory (MB)",
    )
    report.row(f"CVODE at {tolerance:.1g}", _POINTS, cores, "", theirs, _POINTS / theirs, "")
    times, memories = {}, {}
    for points in (_POINTS, 10 * _POINTS)[: 1 if options.quick else 2]:
        (first, warm, size), memory = in_fresh_process(
            "sweeps", "ours", points, options.device, cores=cores
        )
        times[points], memories[points] = warm, memory - size
        report.row(
            f"ours, {options.device}",
            points,
            cores,
            first - warm,
            warm,
            points / warm,
            round(memory),
        )
    small, large = _POINTS, 10 * _POINTS
    report.at_least("Sweep throughput over CVODE", theirs / times[small], 10)
    if options.device == "cpu" and cores > 1:
        one, every, apart, busy = in_fresh_process("sweeps", "scaling", options.quick)[0]
        report.table(f"{4 * _POINTS} ramps", "Cores", "Time (s)", "Speed", "Busy cores")
        report.row(1, one, 1, "")
        report.row(cores, every, one / every, busy)
        report.row(f"{cores}, in separate processes", apart, one / apart, "")
        report.at_least(
            f"Gain from {cores} cores, over that of separate processes",
            apart / every,
            _SHARE_OF_GAIN,
        )
        python = in_fresh_process("sweeps", "python_share", options.quick, cores=1)[0]
        report.at_most("Python's share of a sweep", python, 0.05)
    if options.quick:
        return
    report.at_most("Sweep time for ten times the points", times[large] / times[small], 11)
    # Two identical processes differ by a few per cent, through the compiler's allocations.
    report.at_most(
        "Sweep memory beyond the results, likewise", memories[large] / memories[small], 1.05
    )
