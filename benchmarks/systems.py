"""Any energy: ramps beside CVODE and stock diffrax, growth with size, saddles, and a first call."""

import argparse
import contextlib
import functools
import logging
import statistics
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks import bending
from benchmarks.bending import Ramp
from benchmarks.measure import Report, in_fresh_process, in_turns, timed, tuned
from unzipflow import InputError, System, simulate, stationary_points

# Each maps a number of nodes to a ramp. The first two open some thirty bonds.
_RAMPS: dict[str, Callable[[int], Ramp]] = {
    "Snapping, slow": lambda n: Ramp(n, 0.02, 0.01, 300, 0.002),
    "Snapping, fast": lambda n: Ramp(n, 0.02, 0.05, 300, 0.1),
    "A smooth front": lambda n: Ramp(n, 100, 1000, n / 12, 0.01),
}
_REFERENCE_TOLERANCE = 1e-12
_SIZES = 200, 2000, 20_000
_SPRINGS, _TILTS = 8, np.linspace(0, 0.09, 8)


def _our_ramp(ramp: Ramp, system: System, tolerance: float) -> np.ndarray:
    try:
        return bending.ours(ramp, system, tolerance)
    except InputError as error:  # the search for a tolerance has passed the loosest allowed
        raise RuntimeError(error) from None


def _ramps(report: Report) -> None:
    report.table(
        "Ramps of a chain with bending, each with its force within 1e-6", "Ramp", "n", "Peer",
        "Our tolerance", "Theirs", "Ours (s)", "Theirs (s)", "Ratio", "Ratio at our default",
    )  # fmt: skip
    peers = [(200, "CVODE", bending.cvode, 2), (2000, "CVODE", bending.cvode, 2)]
    for n, name, peer, target in [*peers, (200, "Kvaerno5", bending.kvaerno5, 50)]:
        ratios = []
        for title, make in _RAMPS.items():
            ramp = make(n)
            reference = bending.cvode(ramp, _REFERENCE_TOLERANCE)

            def error(force: np.ndarray, reference: np.ndarray = reference) -> float:
                return np.abs(force - reference).max() / reference.max()

            ours = functools.partial(_our_ramp, ramp, ramp.system())
            theirs = functools.partial(peer, ramp)
            loose, _, _ = tuned(ours, error, 1e-4, repeat=False)
            tight, _, _ = tuned(theirs, error, 1e-7 if name == "CVODE" else 1e-6, repeat=False)
            works = map(functools.partial, (ours, theirs, ours), (loose, tight, None))
            our_time, their_time, default = in_turns(*works, seconds=3)
            ratios.append(their_time / our_time)
            report.row(
                title, n, name, loose, tight, our_time, their_time, ratios[-1], their_time / default
            )
        report.at_least(f"{name}'s time over a system's at n = {n}, worst", min(ratios), target)


def footprint(n: int, rate: float | None) -> tuple[float, float]:
    """The warm time of a run that opens five bonds, and the memory in MB that it needs.

    That memory is the kernel's buffers and the peak of NumPy's arrays. The process's own peak would
    show little but the compiler.
    """
    system = Ramp(n, 0.02, 0.01, 0, 0).system()
    work = functools.partial(simulate, system, [0, 50], rate, samples=20)
    work()
    seconds = min(timed(work)[0] for _ in range(3 if n < max(_SIZES) else 1))
    tracemalloc.start()
    work()
    kernels = (
        each.get_compiled_memory_stats() for each in jax.devices()[0].client.live_executables()
    )
    buffers = max(each.temp_size_in_bytes + each.output_size_in_bytes for each in kernels)
    return seconds, (buffers + tracemalloc.get_traced_memory()[1]) / 1e6


def _growth(report: Report) -> None:
    report.table("Growth with size", "Run", "n", "Warm (s)", "Its arrays (MB)", "The process (MB)")
    times, memories = [], []
    for title, rate in (("Ramp", 0.01), ("Quasi-static", None)):
        rows = []
        for n in _SIZES:
            row, process = in_fresh_process("systems", "footprint", n, rate)
            rows.append(row)
            report.row(title, n, *row, process)
        growth = np.divide(rows[1:], rows[:-1])
        times.append(growth[:, 0].max())
        memories.append(growth[:, 1].max())
    report.at_most("Time for ten times the nodes, worst", float(max(times)), 15)
    report.at_most("Memory for ten times the nodes, worst", float(max(memories)), 15)


def _in_series(x: jax.Array, d: float) -> jax.Array:
    strain = jnp.diff(x, prepend=0)
    return ((strain**2 - 2 * strain) ** 2 / 4 + _TILTS * strain).sum() + (d - x[-1]) ** 2 / 4


def _pele_saddles(d: float, seconds: float) -> int:
    """The saddles that pele finds in this time. It goes on from new minima, as our search does."""
    from pele.optimize import lbfgs_cpp
    from pele.potentials import BasePotential
    from pele.transition_states import findTransitionState

    difference = np.eye(_SPRINGS) - np.eye(_SPRINGS, k=-1)

    class Springs(BasePotential):
        def getEnergyGradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
            strain = difference @ x
            well = strain**2 - 2 * strain
            gradient = (well * (strain - 1) + _TILTS) @ difference
            gradient[-1] -= (d - x[-1]) / 2
            return (well**2 / 4 + _TILTS * strain).sum() + (d - x[-1]) ** 2 / 4, gradient

        def getEnergy(self, x: np.ndarray) -> float:
            return self.getEnergyGradient(x)[0]

        def getHessian(self, x: np.ndarray) -> np.ndarray:
            hessian = difference.T * (3 * (difference @ x - 1) ** 2 - 1) @ difference
            hessian[-1, -1] += 1 / 2
            return hessian

    springs, random, deadline = Springs(), np.random.default_rng(0), time.perf_counter() + seconds
    minima, saddles = {}, set()

    def descend(x: np.ndarray) -> None:
        rest = lbfgs_cpp(x, springs, tol=1e-7).coords
        minima.setdefault(tuple((rest + 0.123).round(3)), rest)

    descend(np.zeros(_SPRINGS))
    while time.perf_counter() < deadline:
        # Stretching one spring to its barrier is a better start than our search gets.
        start = list(minima.values())[random.integers(len(minima))].copy()
        spring = random.integers(_SPRINGS)
        start[spring:] += 1 - (difference @ start)[spring]
        with contextlib.suppress(Exception):  # a search that breaks down has found nothing
            found = findTransitionState(
                start, springs, tol=1e-7, orthogZeroEigs=None, hessian_diagonalization=True,
                nsteps=100, verbosity=0,
            )  # fmt: skip
            key = tuple((found.coords + 0.123).round(3))
            is_pass = np.sum(np.linalg.eigvalsh(springs.getHessian(found.coords)) < 0) == 1
            if found.success and is_pass and key not in saddles:
                saddles.add(key)
                for side in (-1, 1):
                    descend(found.coords + 0.05 * side * found.eigenvec)
    return len(saddles)


def _saddles(report: Report) -> None:
    report.table(
        "Saddles of eight bistable springs",
        "d",
        "Call",
        "Our time (s)",
        "Ours",
        "pele's, in that time",
    )
    system, leads = System(_in_series, np.zeros(_SPRINGS)), []
    logging.disable(logging.WARNING)
    for d, call in ((8.0, "first"), (8.0, "warm"), (5.0, "warm"), (2.5, "warm")):
        seconds, points = timed(functools.partial(stationary_points, system, d))
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(None):
            theirs = _pele_saddles(d, seconds)
        leads.append(len(points.saddles) - theirs)
        report.row(d, call, seconds, len(points.saddles), theirs)
    report.at_least("Saddles more than pele's, worst", min(leads), 1)


def first_call(work: str) -> float:
    """The time of a first call with nothing cached, without the imports."""
    system = Ramp(200 if work == "ramp" else 6, 0.02, 0.01, 0, 0).system
    if work == "landscape":
        return timed(lambda: stationary_points(system(), 25))[0]
    return timed(lambda: simulate(system(), [0, 70, 0], 0.01 if work == "ramp" else None))[0]


def _first_calls(report: Report) -> None:
    importing = [sys.executable, "-c", "import jax, diffrax"]
    imports = statistics.median(
        timed(lambda: subprocess.run(importing, check=True))[0] for _ in range(3)
    )
    report.table("A first call, with nothing cached", "Work", "Time (s)", "In imports")
    times = {
        work: in_fresh_process("systems", "first_call", work)[0]
        for work in ("cycle", "ramp", "landscape")
    }
    for work, seconds in times.items():
        report.row(work, seconds, seconds / imports)
    report.at_most("A system's first call in imports, worst", max(times.values()) / imports, 5)


def run(report: Report, options: argparse.Namespace) -> None:
    for part in (_first_calls, _saddles, _growth, _ramps):
        part(report)
