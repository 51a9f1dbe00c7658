"""Sweeps of each bond law, against a loop that calls `simulate` once for each chain."""

import argparse
import functools
import itertools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from unzipflow import (
    Bond,
    Brittle,
    Chain,
    Morse,
    Softening,
    Tabulated,
    random_strength,
    simulate,
    sweep,
)

from .measure import Report, in_turns

_N, _POINTS = 24, 512
# The loop is timed on one chain in this many, and its time is scaled up.
_LOOP_STRIDE = 4
_TARGET = 1.5
# Brittle sweeps must stay this far ahead of the loop, at a rate and quasi-statically.
_BRITTLE_TARGETS = {True: 4.6, False: 2.2}


class Saturating(Bond):
    reach: float = 1.0

    def energy(self, w: jnp.ndarray) -> jnp.ndarray:
        return (self.reach * jnp.tanh(w / self.reach)) ** 2 / 2


class Case(NamedTuple):
    name: str
    path: list[float]
    rate: float
    disorder: float | None = None
    control: str = "displacement"


_LAWS = {
    "Brittle": Brittle(),
    "Morse": Morse(),
    "Softening": Softening(),
    "Table": Tabulated([0, 0.5, 0.9, 1.3, 2], [0, 0.5, 0.65, 0.25, 0]),
    "A user's own": Saturating(),
}
_CASES = [
    Case("Plain", [0, 9], 0.02),
    Case("Disorder", [0, 9], 0.02, disorder=0.4),
    Case("Force control", [0, 1.5], 0.002, control="force"),
]


def _times(bond: Bond, case: Case, rate: float | None) -> tuple[float, float]:
    """The seconds of the loop and of the sweep, both warm."""
    nus = np.geomspace(0.08, 0.9, _POINTS)
    strength = random_strength(_N, case.disorder, 0) if case.disorder else None

    def loop(stride: int) -> None:
        for nu in nus[stride // 2 :: stride]:
            chain = Chain(_N, nu, strength=strength, bond=bond)
            simulate(chain, case.path, rate, control=case.control)

    def swept() -> None:
        grid = sweep(
            _N, nus, rate, case.path, bond=bond, disorder=case.disorder, control=case.control
        )
        assert not grid.attrs["failed"], grid.attrs["problems"]

    loop(_POINTS)
    swept()
    looped, together = in_turns(functools.partial(loop, _LOOP_STRIDE), swept, seconds=2)
    return _LOOP_STRIDE * looped, together


def run(report: Report, options: argparse.Namespace) -> None:
    title = f"{_POINTS} chains with n = {_N}, warm"
    report.table(title, "Law", "Case", "Runs", "Loop (s)", "Sweep (s)", "Ratio")
    for (name, bond), is_ramp in itertools.product(_LAWS.items(), (True, False)):
        runs, ratios = "ramps" if is_ramp else "quasi-static", []
        for case in _CASES[: 1 if options.quick else None]:
            looped, together = _times(bond, case, case.rate if is_ramp else None)
            report.row(name, case.name, runs, looped, together, looped / together)
            ratios.append(looped / together)
        what = f"The loop's time over the sweep's: {name}, {runs}"
        report.at_least(f"{what}, worst", min(ratios), _TARGET)
        if isinstance(bond, Brittle):
            report.at_least(f"{what}, plain", ratios[0], _BRITTLE_TARGETS[is_ramp])
