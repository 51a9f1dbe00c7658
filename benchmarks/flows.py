"""Single flows against CVODE, LSODA and stock diffrax, at equal accuracy."""

import argparse
import functools
from typing import NamedTuple

import numpy as np

from benchmarks import peers
from benchmarks.measure import Report, in_turns, median_time, timed, tuned
from dynamics import simulate
from landscape import Chain, branches

RATE = 0.01
# The tolerance at which the search starts for a kind of work, and the largest n of each peer.
_FIRST_GUESS = {"quasi-static": 1e-9, "landings only": 1e-2}
_LARGEST = {"cvode": 5000, "lsoda": 1000, "kvaerno5": 30}


class Case(NamedTuple):
    work: str
    n: int
    nu: float = 0.3

    @property
    def path(self) -> list[float]:
        top = 3.5 if self.nu == 0.3 else 1.2 * branches(Chain(self.n, self.nu)).d_md
        return [0, top] if self.work == "ramp" else [0, top, 0]

    @property
    def rate(self) -> float | None:
        return RATE if self.work in ("ramp", "cycle") else None

    def ours(self, path: list[float], tolerance: float | None = None) -> np.ndarray:
        run = simulate(Chain(self.n, self.nu), path, self.rate, tolerance=tolerance)
        return run.crossings.d if self.rate else np.c_[run.jumps.d, run.jumps.heat][1:]

    def theirs(self, peer: str, path: list[float], tolerance: float) -> np.ndarray:
        if self.rate:
            return peers.ramp(getattr(peers, peer), self.n, self.nu, path, self.rate, tolerance)
        heat = self.work == "quasi-static"
        return peers.quasi_static_cycle(getattr(peers, peer), self.n, self.nu, heat, tolerance)

    def reference(self) -> np.ndarray:
        """For a ramp, our own at a tight tolerance: each peer that meets it confirms it."""
        if self.rate:
            return self.ours(self.path, tolerance=1e-11)
        jumps = branches(Chain(self.n, self.nu)).maximum_delay(self.path)
        return np.c_[jumps.d, jumps.heat][1:]


def error_against(reference: np.ndarray, found: np.ndarray) -> float:
    """Absolute in a crossing's load; relative in a jump's load and heat."""
    if found.shape != reference.shape:
        return float("inf")
    return float(np.nanmax(np.abs(found - reference) / (1 if found.ndim == 1 else reference)))


def run(report: Report, options: argparse.Namespace) -> None:
    works = options.works
    cases = [Case(work, n) for work in works for n in options.sizes]
    cases += [Case(work, 200, 0.002) for work in works if 200 in options.sizes]
    report.table(
        "Flows, warm", "Work", "n", "ν", "Ours (s)", "Our error", "Peer", "Its tolerance",
        "Its error", "Its time (s)", "Ratio",
    )  # fmt: skip
    guesses: dict[tuple[str, str], float] = {}
    for case in cases:
        error_of, path = functools.partial(error_against, case.reference()), case.path
        error = error_of(case.ours(path))
        work = functools.partial(case.ours, path)
        ours = median_time(work)
        name = f"{case.work}, n = {case.n}, ν = {case.nu}"
        report.at_most(f"Our error: {name}", error, 1e-6)
        for peer, largest in _LARGEST.items():
            is_plain_ramp = case.work == "ramp" and case.nu == 0.3
            if case.n > (200 if peer == "kvaerno5" and is_plain_ramp else largest):
                continue
            if (options.quick or case.work == "landings only") and peer != "cvode":
                continue
            solve = functools.partial(case.theirs, peer, path)
            guess = guesses.get((peer, case.work), _FIRST_GUESS.get(case.work, 1e-7))
            if peer == "kvaerno5":
                timed(lambda: case.theirs(peer, [0, 0.5], guess))  # noqa: B023  (compiles it)
            tolerance, its_error, theirs = tuned(solve, error_of, guess)
            if np.isfinite(tolerance) and case.nu == 0.3:
                guesses[peer, case.work] = tolerance
            headline = peer == "cvode" and case in (Case("ramp", 200), Case("ramp", 1000))
            if headline:
                ours, theirs = in_turns(work, functools.partial(solve, tolerance))
            ratio = f"{'' if its_error <= 1e-6 else 'over '}{theirs / ours:.3g}"
            report.row(*case, ours, error, peer, tolerance, its_error, theirs, ratio)
            if peer == "cvode" and case.work != "landings only":
                report.at_least(f"Speed over CVODE: {name}", theirs / ours, 30 if headline else 5)
