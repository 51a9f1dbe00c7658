"""Minima and saddles, beside pele.

pele gets analytic gradients, starts shaped like fronts as well as random ones, no search for
rigid-body modes, and a nudged elastic band between each pair of neighbouring minima. Its band and
step sizes are varied until it has found everything or its time is up.
"""

import argparse
import contextlib
import functools
import itertools
import logging
import time
import warnings
from typing import TYPE_CHECKING

import numpy as np

from benchmarks.measure import Report, median_time, timed
from landscape import Chain, Morse, StationaryPoints, stationary_points
from landscape.search import _curve

if TYPE_CHECKING:
    from pele.optimize import Result
    from pele.potentials import BasePotential

# The seconds that pele gets for each case.
_BUDGET = 15.0
_CASES = [
    (Chain(6, 0.15), 3.0),
    (Chain(30, 0.3), 2.0),
    (Chain(6, 0.03, bond=Morse()), 30.0),
    (Chain(30, 0.006, bond=Morse()), 100.0),
]


def _potential(chain: Chain, d: float) -> "BasePotential":
    from pele.potentials import BasePotential

    class Potential(BasePotential):
        def getEnergyGradient(self, free: np.ndarray) -> tuple[float, np.ndarray]:
            w = np.append(d, free)
            if isinstance(chain.bond, Morse):
                decay = np.exp(-np.maximum(w, -30))
                energy, pull = (1 - decay) ** 2 / 2, (1 - decay) * decay
            else:
                energy, pull = np.where(w < 1, w * w, 1) / 2, np.where(w < 1, w, 0)
            tension = (chain.n * chain.nu) ** 2 * np.diff(w)
            return energy.sum() + tension @ np.diff(w) / 2, pull[1:] - np.diff(tension, append=0)

        def getEnergy(self, free: np.ndarray) -> float:
            return self.getEnergyGradient(free)[0]

    return Potential()


def _pele(points: StationaryPoints) -> tuple[int, int, float]:
    """How many of the known minima and saddles it converges to, and when it finds the last."""
    from pele.optimize import lbfgs_cpp
    from pele.transition_states import NEBDriver, findTransitionState

    chain, d, random = points.chain, points.d, np.random.default_rng(0)
    potential, start, last = _potential(chain, d), time.perf_counter(), 0.0
    found: dict[str, dict[int, np.ndarray]] = {"minima": {}, "saddles": {}}
    known = {
        kind: np.array([table.field(row)[1:] for row in range(len(table))])
        for kind, table in (("minima", points.minima), ("saddles", points.saddles))
    }

    def note(kind: str, result: "Result") -> None:
        nonlocal last
        gaps = np.abs(known[kind] - result.coords).max(axis=1)
        if result.success and gaps.min() < 1e-3 and gaps.argmin() not in found[kind]:
            found[kind][int(gaps.argmin())], last = result.coords, time.perf_counter() - start

    def finished() -> bool:
        everything = all(len(found[kind]) == len(known[kind]) for kind in known)
        return everything or time.perf_counter() - start > _BUDGET

    for images, step in itertools.cycle(itertools.product((11, 25), (0.5, 0.05))):
        for _ in range(100):
            front = np.clip(1 - np.arange(1, chain.n + 1) / random.uniform(1, 2 * chain.n), 0, 1)
            guess = d * (front if random.random() < 0.8 else random.random(chain.n))
            note("minima", lbfgs_cpp(guess, potential, tol=1e-9, maxstep=d / 10))
        minima = [found["minima"][row] for row in sorted(found["minima"])]
        for first, second in itertools.pairwise(minima):
            if finished():
                break
            with contextlib.suppress(Exception):  # a search that breaks down has found nothing
                band = NEBDriver(
                    potential,
                    first,
                    second,
                    max_images=images,
                    image_density=1e3,
                    k=0.1,
                    iter_density=30,
                ).run()
                top = band.coords[1 + np.argmax(band.energies[1:-1])]
                note("saddles", findTransitionState(
                    top, potential, tol=1e-7, orthogZeroEigs=None, max_uphill_step=step,
                    hessian_diagonalization=True, nsteps=200, verbosity=0,
                ))  # fmt: skip
        if finished():
            break
    return len(found["minima"]), len(found["saddles"]), last


def _ours(chain: Chain, d: float) -> StationaryPoints:
    _curve._remembered_curve.cache_clear()
    return stationary_points(chain, d)


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        f"Enumeration, with {_BUDGET:g} s for pele", "Chain", "d", "Minima, saddles",
        "Ours, first (s)", "Ours, warm (s)", "pele found", "Its last find (s)",
    )  # fmt: skip
    for chain, d in _CASES:
        work = functools.partial(_ours, chain, d)
        first, points = timed(work)
        logging.disable(logging.WARNING)
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(None):
            minima, saddles, last = _pele(points)
        counts = f"{len(points.minima)}, {len(points.saddles)}"
        report.row(chain, f"{d:g}", counts, first, median_time(work), f"{minima}, {saddles}", last)
