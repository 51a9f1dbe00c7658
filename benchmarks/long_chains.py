"""Long chains in a window, against stepping the whole chain, and their growth with n."""

import argparse
import functools
import math
from typing import NamedTuple
from unittest import mock

import numpy as np

from dynamics import simulate
from dynamics.events import _windows
from experiments import random_strength
from landscape import Chain, Softening
from landscape.limits import Control

from .measure import Report, median_time, timed


class Case(NamedTuple):
    n: int
    nu: float
    disorder: float
    path: list[float]
    rate: float | None
    softening: bool = False
    control: Control = "displacement"


class Timing(NamedTuple):
    seconds: float
    loads: np.ndarray
    heat: float


_RAMP = Case(10_000, 0.3, 0.5, [0, 3.5], 0.01)
_TURNS = Case(3000, 0.3, 0.5, [0, 2.5, 0.5, 2.8, 1.5, 3.5, 0], 0.01)
_FAST_TURNS = Case(1000, 0.3, 0.4, [0, 2.8, 0.2, 4, 0], 3.0)
_SOFTENING = Case(4000, 0.05, 0.4, [0, 25], None, softening=True)
_FORCE = Case(10_000, 0.05, 0.4, [0, 1], None, control="force")
_FORCE_RAMP = _FORCE._replace(rate=1e-3)
# Each with the target for the whole chain's time over the window's.
_AGAINST_WHOLE = [
    ("Ramp", _RAMP, 10),
    ("Ramp", _RAMP._replace(disorder=0), 10),
    ("Quasi-static", _RAMP._replace(rate=None), 10),
    ("Quasi-static", _RAMP._replace(rate=None, disorder=0), 10),
    ("Several turns", _TURNS, 2),
    ("Softening, quasi-static", _SOFTENING, 5),
    ("Force control, quasi-static", _FORCE, 10),
    ("Force control, at a rate", _FORCE_RAMP, 10),
]
# Each with its two sizes, and the target for the exponent of n. Ten times the nodes may cost 40.
_GROWTH = [
    ("Ramp", _RAMP._replace(disorder=0), 1000, 10_000, math.log10(40)),
    ("Force control, quasi-static", _FORCE, 1000, 4000, 1.5),
    ("Force control, at a rate", _FORCE_RAMP, 1000, 4000, 1.5),
    ("Fast turns", _FAST_TURNS, 1000, 4000, 1.5),
    ("Softening, quasi-static", _SOFTENING, 1000, 4000, 1.5),
    ("Ramp", _RAMP._replace(disorder=0), 10_000, 100_000, math.log10(40)),
]


def _warm(case: Case) -> Timing:
    strength = random_strength(case.n, case.disorder, 1) if case.disorder else None
    chain = Chain(case.n, case.nu, strength=strength, bond=Softening() if case.softening else None)
    pull = functools.partial(simulate, chain, rate=case.rate, control=case.control)
    pull([case.path[1] / 1000])  # compiles the kernel
    first, result = timed(lambda: pull(case.path))
    events = result.crossings if case.rate else result.jumps
    loads = events.force if case.control == "force" else events.d
    return Timing(median_time(lambda: pull(case.path), [first]), np.asarray(loads), result.heat)


def _on_whole_chain(case: Case) -> Timing:
    with mock.patch.object(_windows, "_SHORT_CHAIN", case.n):
        return _warm(case)


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        "Long chains, warm", "Work", "n", "Disorder", "Window (s)", "Whole chain (s)", "Ratio",
        "Loads differ by", "Heat differs by",
    )  # fmt: skip
    for work, case, target in _AGAINST_WHOLE[: 1 if options.quick else None]:
        window, whole = _warm(case), _on_whole_chain(case)
        ratio, heat = whole.seconds / window.seconds, abs(window.heat / whole.heat - 1)
        error = np.abs(window.loads - whole.loads).max()
        report.row(work, case.n, case.disorder, window.seconds, whole.seconds, ratio, error, heat)
        name = f"{work}, n = {case.n:,}, disorder {case.disorder}"
        report.at_least(f"Window over the whole chain: {name}", ratio, target)
        report.at_most(f"Its loads: {name}", error, 1e-6 if case.rate else 1e-9)
        report.at_most(f"Its heat: {name}", heat, 1e-6)

    report.table("Growth with n", "Work", "From n", "Time (s)", "To n", "Time (s)", "Exponent")
    for work, case, short, long, target in _GROWTH[: 1 if options.quick else None]:
        first, second = (_warm(case._replace(n=n)).seconds for n in (short, long))
        exponent = math.log(second / first, long / short)
        report.row(work, short, first, long, second, exponent)
        report.at_most(f"Exponent of n: {work}, from {short:,} to {long:,}", exponent, target)
