"""Ramps of each bond law against CVODE, and the cost of a new value of a law's parameter."""

import argparse
import functools
import itertools
import statistics
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmarks import peers
from benchmarks.flows import RATE, error_against
from benchmarks.measure import Report, in_turns, median_time, timed, tuned
from dynamics import simulate
from experiments import random_strength
from landscape import Bond, Brittle, Chain, Morse, Softening, branches
from landscape.model import Tabulated

_TOP = 3.5
# The slip at which a sampled table lets go.
_SAMPLED_END = 2.4


class Case(NamedTuple):
    nu: float
    disorder: float
    rate: float


class Law(NamedTuple):
    bond: Bond
    peak: float
    force: Callable[[np.ndarray], np.ndarray] | None
    """Written again in NumPy, for the peer. None if it is not continuous."""
    lead: float = 4
    """The target for CVODE's time over ours, in the rough case and in the median."""


def _morse_force(w: np.ndarray) -> np.ndarray:
    decay = np.exp(-w)
    return (1 - decay) * decay


def _table(slips: ArrayLike, forces: ArrayLike) -> Law:
    w, force = np.asarray(slips, float), np.asarray(forces, float)
    return Law(Tabulated(w, force), float(w[force.argmax()]), lambda at: np.interp(at, w, force))


def _sampled(points: int) -> Law:
    """A smooth hump as a table. CVODE hardly notices such small kinks, so this is its best case."""
    slips = np.linspace(0, _SAMPLED_END, points)
    return _table(slips, slips * (1 - slips / _SAMPLED_END) ** 2)._replace(lead=1)


_LAWS = {
    "Brittle": Law(Brittle(), 1.0, None),
    "Softening": Law(
        Softening(0.8), 0.8, lambda w: np.minimum(w, np.maximum((1.25 - w) * (0.8 / 0.45), 0))
    ),
    "Table of 5 points": _table((0.0, 0.5, 0.9, 1.3, 2.0), (0.0, 0.5, 0.65, 0.25, 0.0)),
    "Table of 12 points": _sampled(12),
    "Table of 24 points": _sampled(24),
    "Morse": Law(Morse(), float(np.log(2)), _morse_force),
}
_GRID = [Case(*values) for values in itertools.product((0.05, 0.3), (0.4, 0.0), (0.01, 1.0))]
# The long chain takes the half of the grid in which each pair of values still meets once.
_CASES = {200: _GRID, 1000: [_GRID[index] for index in (0, 3, 5, 6)]}


def _against_cvode(law: Law, n: int, case: Case) -> tuple[float, float, float, float]:
    """Our error, our time, CVODE's tolerance and its time, for a pull until the chain is off."""
    strength = random_strength(n, case.disorder, 1) if case.disorder else np.ones(n + 1)
    chain = Chain(n, case.nu, bond=law.bond, strength=strength)
    top = 1.05 * simulate(chain, None, case.rate).d_detach

    def ours() -> np.ndarray:
        return simulate(chain, [0, top], case.rate).crossings.d

    def theirs(tolerance: float) -> np.ndarray:
        if law.force is None:
            return peers.ramp(peers.cvode, n, case.nu, [0, top], case.rate, tolerance, strength)
        return peers.continuous_ramp(
            law.force, law.peak, case.nu, strength, top, case.rate, tolerance
        )

    error_of = functools.partial(error_against, theirs(1e-12))
    tolerance = tuned(theirs, error_of, guess=3e-9, repeat=False)[0]
    our_time, their_time = in_turns(ours, functools.partial(theirs, tolerance), seconds=1)
    return error_of(ours()), our_time, tolerance, their_time


def run(report: Report, options: argparse.Namespace) -> None:
    _ramps(report, options.quick)
    _new_parameters(report)


def _ramps(report: Report, quick: bool) -> None:
    report.table(
        "Ramps until the chain is off, warm", "Law", "n", "ν", "Disorder", "Rate", "Our error",
        "Ours (s)", "CVODE's tolerance", "CVODE (s)", "Ratio",
    )  # fmt: skip
    for (name, law), (n, cases) in itertools.product(_LAWS.items(), _CASES.items()):
        ratios, errors = [], []
        for case in cases[: 1 if quick else None]:
            error, ours, tolerance, theirs = _against_cvode(law, n, case)
            report.row(name, n, *case, error, ours, tolerance, theirs, theirs / ours)
            ratios.append(theirs / ours)
            errors.append(error)
        what = f"Speed over CVODE: {name}, n = {n}"
        report.at_least(f"{what}, ν = 0.05, disorder 0.4, rate 0.01", ratios[0], law.lead)
        report.at_least(f"{what}, median", statistics.median(ratios), law.lead)
        report.at_least(f"{what}, worst", float(np.min(ratios)), 1)
        report.at_most(f"Worst error of a crossing: {name}, n = {n}", float(np.max(errors)), 1e-6)


def _new_parameters(report: Report) -> None:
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
