"""Whether a fit's errors are honest, and what a fit costs."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from experiments import fit, read_experiment
from landscape import debonding, unzipping

from .dna import stem
from .measure import Report, timed, with_cache

# A hundred are too few: this seed's first hundred cover 91% even with the true errors.
_CURVES, _POINTS = 300, 400
# Each case is an example's kind, and the correlation of its noise from one point to the next.
_NOISES = (("joint", 0.8), ("joint", 0.0), ("dna", 0.8))


def _scores(kind: str, correlation: float) -> np.ndarray:
    """Each value's distance from the truth, in its own standard errors."""
    start = read_experiment(f"example:{kind}")
    if kind == "dna":
        truth, size = {"offset": 7.0, "salt": 0.4}, 0.2
        trace = unzipping(start.molecule(**truth), [380, 540], samples=_POINTS).curve
        x, y = trace.extension, trace.force
    else:
        truth, size = {"peak_stress": 4.6, "peak_slip": 0.04, "fracture_energy": 0.6}, 200
        test = debonding(start.joint(**truth), samples=4000).curve
        x = np.linspace(0, 0.95 * test.slip.max(), _POINTS)
        y = np.interp(x, test.slip[test.reached], test.load[test.reached])
    white = np.random.default_rng(0).normal(size=(_CURVES, 2 * _POINTS))
    noises = lfilter([size * (1 - correlation**2) ** 0.5], [1, -correlation], white)[:, _POINTS:]
    found = [fit(start, (x, y + noise), list(truth)).parameters for noise in noises]
    return np.array([(each.value - list(truth.values())) / each.error for each in found])


def command_time(words: str, folder: str, cache: str) -> float:
    """The seconds that the command line `words` takes in `folder`, with its kernels in `cache`."""
    script = "import sys; from experiments.cli import main; sys.exit(main())"
    command, env = [sys.executable, "-c", script, *words.split()], with_cache(cache)
    return timed(
        lambda: subprocess.run(command, check=True, capture_output=True, cwd=folder, env=env)
    )[0]


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        f"95% intervals over {_CURVES} curves",
        "Model",
        "Noise's correlation",
        "Covered, by parameter",
    )
    for kind, correlation in _NOISES[: 1 if options.quick else None]:
        covered = 100 * (np.abs(_scores(kind, correlation)) < 1.96).mean(axis=0)
        report.row(kind, correlation, ", ".join(f"{each:.1f}%" for each in covered))
        # Chance alone gives 95 ± 1.3.
        report.at_most(
            f"Coverage's distance from 95: {kind}, {correlation}", abs(covered.mean() - 95), 4.5
        )

    molecule = stem(2700, options.sequence)
    curve = unzipping(molecule, [700, 1500], samples=7500).curve
    noisy = curve.force + 0.7 + np.random.default_rng(0).normal(0, 0.5, len(curve))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stem.txt").write_text(molecule.sequence)
        np.savetxt(Path(folder, "trace.txt"), np.column_stack([curve.extension + 35, noisy]))
        report.table("Whole commands, on 2,700 pairs", "Cache", "dna (s)", "fit (s)")
        for cache in ("empty", "warm"):
            predicting = command_time("dna stem.txt", folder, f"{folder}/dna")
            fitting = command_time(
                "fit stem.txt trace.txt --vary offset,salt --bin 5nm", folder, f"{folder}/fit"
            )
            report.row(cache, predicting, fitting)
            report.at_most(f"fit over dna, {cache} cache", fitting / predicting, 5)
