"""A Morse ramp against CVODE, and the cost of a new value of a law's parameter."""

import argparse
import functools

import numpy as np

from benchmarks.flows import RATE, error_against
from benchmarks.measure import Report, in_turns, median_time, timed, tuned
from dynamics import simulate
from landscape import Chain, Morse, Softening, branches

_NU, _TOP = 0.3, 3.5


def _cvode(n: int, tolerance: float) -> np.ndarray:
    """It watches one bond at a time, and need not restart, since the force is continuous."""
    from sksundae.cvode import CVODE

    k, stretch, loads = (n * _NU) ** 2, np.zeros(n + 1), [np.log(2)]

    def rhs(t: float, w: np.ndarray, out: np.ndarray) -> None:
        stretch[0] = w[0] - RATE * t
        np.subtract(w[1:], w[:-1], out=stretch[1:n])
        decay = np.exp(-w)
        out[:] = k * (stretch[1:] - stretch[:-1]) - (1 - decay) * decay

    def next_peak(t: float, w: np.ndarray, out: np.ndarray) -> None:
        out[0] = w[len(loads) - 1] - loads[0] if len(loads) <= n else -1

    solver = CVODE(
        rhs, rtol=tolerance, atol=tolerance, linsolver="band", lband=1, uband=1,
        eventsfn=next_peak, num_events=1, max_num_steps=10**6,
    )  # fmt: skip
    solver.init_step(0.0, np.zeros(n))
    while (result := solver.step(_TOP / RATE)).status == 2:
        loads.append(RATE * result.t)
    return np.array(loads)


def _ours(n: int, tolerance: float | None) -> np.ndarray:
    chain = Chain(n, _NU, bond=Morse())
    return simulate(
        chain, [0, _TOP], RATE, tolerance=tolerance and min(tolerance, 1e-4)
    ).crossings.d


def run(report: Report, options: argparse.Namespace) -> None:
    report.table("Morse ramp, warm", "n", "Solver", "Tolerance", "Error", "Time (s)", "Ratio")
    for n in (200, 1000):
        error_of = functools.partial(error_against, _cvode(n, 1e-12))
        ours, theirs = functools.partial(_ours, n), functools.partial(_cvode, n)
        solvers = {
            "ours, default": (ours, None),
            "ours, at equal accuracy": (ours, tuned(ours, error_of)[0]),
            "cvode": (theirs, tuned(theirs, error_of)[0]),
        }
        works = {name: functools.partial(*solver) for name, solver in solvers.items()}
        times = dict(zip(works, in_turns(*works.values()), strict=True))
        ratios = {name: times["cvode"] / time for name, time in times.items()}
        for name, (_, tolerance) in solvers.items():
            error = error_of(works[name]())
            report.row(n, name, tolerance or "default", error, times[name], ratios[name])
        report.at_least(f"Speed over CVODE: Morse, n = {n}", ratios["ours, default"], 4)
        report.at_least(
            f"The same at equal accuracy, n = {n}", ratios["ours, at equal accuracy"], 2
        )

    peaks = iter(np.linspace(0.6, 0.61, 100).tolist())
    nus = iter(np.linspace(0.05, 0.0501, 100).tolist())
    uses = {
        "run": lambda bond: simulate(Chain(30, 0.3, bond=bond), [0, _TOP], RATE),
        # A new ν, since the branches of a chain seen before are only looked up.
        "branches": lambda bond: branches(Chain(30, next(nus), bond=bond)),
    }
    report.table("A new Softening(peak), after another", "Work", "Warm (s)", "New (s)")
    for name, work in uses.items():
        work(Softening(0.605))
        warm = median_time(functools.partial(work, Softening(0.605)))
        new = timed(functools.partial(work, Softening(next(peaks))))[0]
        report.row(name, warm, new)
        report.at_most(f"A new peak, in warm runs: {name}", new / warm, 2)
