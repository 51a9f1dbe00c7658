"""A stem as long as phage λ, against solving every state at every position in NumPy."""

import argparse
import functools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from landscape import Molecule, unzipping

from .measure import Report, in_fresh_process, in_turns, median_time, timed, with_cache

_LAMBDA_PAIRS, _TENTH_OF_LAMBDA = 48_502, 4850
# The forces, in pN, at which the NumPy peer tabulates its extensions.
_FORCE_TABLE = np.geomspace(1e-4, 1e4, 20_000)


@functools.cache
def stem(pairs: int, file: str | None) -> Molecule:
    """The start of `file`, or random bases whose GC content drifts as a genome's does."""
    if file:
        from experiments import read_sequence

        return Molecule(read_sequence(file)[:pairs])
    random = np.random.default_rng(0)
    is_gc = random.random(pairs) < np.resize(np.repeat(random.uniform(0.35, 0.6, 25), 2000), pairs)
    return Molecule("".join(np.array(list("ATGC"))[2 * is_gc + random.integers(0, 2, pairs)]))


def footprint(file: str | None) -> None:
    """Unzip the long stem, for a fresh process to measure its memory."""
    unzipping(stem(_LAMBDA_PAIRS, file))


def _plain_force(molecule: Molecule, pairing: np.ndarray, d: float) -> float:
    """Newton's method for all states at once, and their integrals from a fine table."""
    thermal, strands, handles = molecule.thermal, molecule.strands, molecule.handles
    free = 2 * np.arange(pairing.size)

    def langevin(u: np.ndarray) -> np.ndarray:
        return 1 / np.tanh(u) - 1 / u

    forces, y = _FORCE_TABLE, np.linspace(0, 0.9999, 20_000)
    on_handles = np.interp(
        forces * handles.persistence / thermal, y + 0.25 / (1 - y) ** 2 - 0.25, y
    )
    fixed = molecule.handle_pairs * handles.rise * (on_handles + forces / handles.modulus)
    fixed += (
        molecule.diameter * langevin(forces * molecule.diameter / thermal)
        + forces / molecule.trap_stiffness
    )
    per_base = (
        strands.rise
        * langevin(2 * forces * strands.persistence / thermal)
        * (1 + forces / strands.modulus)
    )

    def at(force: np.ndarray, tables: list[np.ndarray]) -> np.ndarray:
        return np.interp(force, forces, tables[0]) + free * np.interp(force, forces, tables[1])

    force, slopes = np.full(free.size, 10.0), [np.gradient(x, forces) for x in (fixed, per_base)]
    for _ in range(40):
        step = (at(force, [fixed, per_base]) - d) / at(force, slopes)
        force, before = np.clip(force - step, force / 4, forces[-1]), force
        if np.abs(force - before).max() < 1e-7:
            break
    areas = [
        np.append(0, np.cumsum((x[1:] + x[:-1]) / 2 * np.diff(forces))) for x in (fixed, per_base)
    ]
    energy = (pairing + force * d - at(force, areas)) / thermal
    return float(np.average(force, weights=np.exp(energy.min() - energy)))


def _command_in_imports(file: str | None) -> float:
    """The time of `unzipflow dna` on 4,500 pairs with a warm cache, over an import's."""
    with tempfile.TemporaryDirectory() as folder:
        sequence = Path(folder) / "stem.txt"
        sequence.write_text(stem(4500, file).sequence)
        lines = ["-m", "experiments", "dna", str(sequence)], ["-c", "import jax, diffrax"]
        options = {"env": with_cache(f"{folder}/cache"), "check": True, "capture_output": True}
        works = [
            functools.partial(subprocess.run, [sys.executable, *line], **options) for line in lines
        ]
        works[0]()  # fills the cache
        command, importing = in_turns(*works, seconds=30)
    return command / importing


def run(report: Report, options: argparse.Namespace) -> None:
    importing = median_time(
        lambda: subprocess.run([sys.executable, "-c", "import jax, diffrax"], check=True)
    )
    report.table("Unzipping at 1 nm steps, warm", "Pairs", "Time (s)")
    times = {}
    for pairs in (_TENTH_OF_LAMBDA, _LAMBDA_PAIRS):
        molecule = stem(pairs, options.sequence)
        curve = unzipping(molecule).curve
        times[pairs] = median_time(functools.partial(unzipping, molecule))
        report.row(pairs, times[pairs])
    rows = np.linspace(500, len(curve) - 500, 20).astype(int)
    pairing = np.asarray(molecule.pairing_energies())
    seconds, forces = timed(lambda: [_plain_force(molecule, pairing, d) for d in curve.d[rows]])
    theirs = seconds / rows.size * len(curve)
    report.row("NumPy, from 20 positions", theirs)
    report.at_most(
        "DNA force against NumPy's", float(np.abs(forces / curve.force[rows] - 1).max()), 1e-3
    )
    report.at_least("DNA speed over NumPy", theirs / times[_LAMBDA_PAIRS], 200)
    report.at_most("`dna` on 4,500 pairs, in imports", _command_in_imports(options.sequence), 1.3)
    report.at_most("DNA time, in imports", times[_LAMBDA_PAIRS] / importing, 5)
    report.at_most(
        "DNA time for ten times the length", times[_LAMBDA_PAIRS] / times[_TENTH_OF_LAMBDA], 15
    )
    report.at_most(
        "DNA memory (MB)", in_fresh_process("dna", "footprint", options.sequence)[1], 1000
    )
