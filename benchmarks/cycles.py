"""Whether a fit to pulling cycles has honest errors, and what it costs."""

import argparse
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from dynamics import pull
from experiments import fit
from landscape import Molecule

from .fits import command_time
from .measure import Report, timed

HAIRPIN = {"sequence": "GAGTCAACGTCTGGATCCTG", "loop": 4, "salt": 1.0, "handle_pairs": 58}
TRUTH = {"offset": -250.0, "trap_stiffness": 0.07, "attempt_rate": 1e5, "loop_energy": 15.0}
_PATH, _ROWS, _NOISE = [170, 320, 170], 601, 0.12
# A stack is one recording of repeated cycles. Each seed draws a batch of them.
_STACKS, _STACKS_PER_SEED, _CYCLES = 200, 40, 24
_SPEED = 70  # nm/s


def drawn_cycles(cycles: int, speed: float, seed: int, stacks: int = 1) -> np.ndarray:
    """For each stack the time, the trap's position and the noisy force, as three rows."""
    molecule = Molecule(**HAIRPIN, **TRUTH)
    found = pull(molecule, _PATH, speed, samples=_ROWS, trajectories=cycles * stacks, seed=seed)
    force = found.single.force[:-1].T.reshape(stacks, -1)
    force = force + np.random.default_rng(seed).normal(0, _NOISE, force.shape)
    trap = np.tile(found.curve.d[:-1], cycles) + molecule.offset
    return np.array([[found.t[1] * np.arange(trap.size), trap, each] for each in force])


def _scores(stack: np.ndarray) -> list[float]:
    """Each value's distance from the truth in its own errors, and 1 if anything was doubted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = fit(Molecule(**HAIRPIN), stack[1:], list(TRUTH), speed=_SPEED, bin=2)
    scores = (found.parameters.value - list(TRUTH.values())) / found.parameters.error
    return [*scores, bool(found.problems)]


def run(report: Report, options: argparse.Namespace) -> None:
    count = _STACKS_PER_SEED if options.quick else _STACKS
    seeds = range(count // _STACKS_PER_SEED)
    stacks = np.concatenate(
        [drawn_cycles(_CYCLES, _SPEED, seed, _STACKS_PER_SEED) for seed in seeds]
    )
    scores = np.array([_scores(stack) for stack in stacks])
    covered = 100 * (np.abs(scores[:, :-1]) < 1.96).mean(axis=0)
    report.table(f"95% intervals over {count} stacks of {_CYCLES} cycles", *TRUTH, "Doubted")
    report.row(*(f"{each:.1f}%" for each in (*covered, 100 * scores[:, -1].mean())))
    report.at_most("Coverage's distance from 95: cycles", abs(covered.mean() - 95), 4.5)

    importing = [sys.executable, "-c", "import jax, diffrax"]
    imports = min(timed(lambda: subprocess.run(importing, check=True))[0] for _ in range(3))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "cycles.txt"), stacks[0, 1:].T)
        words = (
            f"fit {HAIRPIN['sequence']} cycles.txt --loop 4 --salt 1M --handle-pairs 58 "
            f"--speed {_SPEED}nm/s --bin 2nm --vary {','.join(TRUTH)}"
        )
        cold = command_time(words, folder, f"{folder}/cache")
    report.at_most("A fit of cycles with nothing cached, in imports", cold / imports, 20)
