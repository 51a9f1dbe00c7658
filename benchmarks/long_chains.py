"""Long brittle chains in a window, against the same flow on the whole chain."""

import argparse
from typing import Any
from unittest import mock

import numpy as np

from dynamics import simulate
from dynamics.events import _driver
from experiments import random_strength
from landscape import Chain

from .measure import Report, median_time, timed

_RAMP, _TURNS, _RATE = [0, 3.5], [0, 2.5, 0.5, 2.8, 1.5, 3.5, 0], 0.01
# Name, n, disorder, path, rate, target.
_CASES = [
    ("Several turns", 3000, 0.5, _TURNS, _RATE, 2),
    ("Ramp", 10_000, 0.5, _RAMP, _RATE, 10),
    ("Ramp", 10_000, 0, _RAMP, _RATE, 10),
    ("Quasi-static", 10_000, 0.5, _RAMP, None, 10),
    ("Quasi-static", 10_000, 0, _RAMP, None, 10),
]


def _warm(chain: Chain, path: list[float], rate: float | None) -> tuple[float, Any]:
    simulate(chain, [0.5], rate)
    seconds, run = timed(lambda: simulate(chain, path, rate))
    return median_time(lambda: simulate(chain, path, rate), [seconds]), run


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        "Long chains, warm", "Work", "n", "Disorder", "Window (s)", "Whole (s)", "Ratio",
        "Loads differ by", "Heat differs by",
    )  # fmt: skip
    for work, n, disorder, path, rate, target in _CASES[: 2 if options.quick else None]:
        chain = Chain(n, 0.3, strength=random_strength(n, disorder, 1) if disorder else None)
        ours, found = _warm(chain, path, rate)
        with mock.patch.object(_driver, "width_for", lambda n: 0):
            theirs, whole = _warm(chain, path, rate)
        loads = [each.crossings.d if rate else each.jumps.d for each in (found, whole)]
        error, heat = np.abs(loads[0] - loads[1]).max(), abs(found.heat / whole.heat - 1)
        report.row(work, n, disorder, ours, theirs, theirs / ours, error, heat)
        name = f"{work}, n = {n:,}, disorder {disorder}"
        report.at_least(f"Window over whole chain: {name}", theirs / ours, target)
        report.at_most(f"Its loads: {name}", error, 1e-6 if rate else 1e-9)
        report.at_most(f"Its heat: {name}", heat, 1e-6)

    sizes = [1000, 10_000, 100_000][: 2 if options.quick else None]
    times = {n: _warm(Chain(n, 0.3), _RAMP, _RATE)[0] for n in sizes}
    report.table("Growth of the ramp", "n", "Time (s)")
    for n in sizes:
        report.row(n, times[n])
    for n in sizes[:-1]:
        report.at_most(f"Time at n = {10 * n:,} over n = {n:,}", times[10 * n] / times[n], 40)
