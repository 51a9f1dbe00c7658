"""Long brittle chains in a window, against the first release, which ran the whole chain."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from experiments import random_strength

from .measure import Report, with_cache

_ROOT, _RELEASE = Path(__file__).parent.parent, "0abaaee"
# Either version runs this, in its own folder.
_SCRIPT = """
import json, statistics, sys, time
from dynamics import simulate
from landscape import Chain

n, strength, path, rate = json.load(sys.stdin)
chain, times = Chain(n, 0.3, strength=strength), []
simulate(chain, [0.5], rate)
while len(times) < 9 and sum(times) < 10:
    start = time.perf_counter()
    run = simulate(chain, path, rate)
    times.append(time.perf_counter() - start)
loads = run.crossings.d if rate else run.jumps.d
print(json.dumps([statistics.median(times), loads.tolist(), float(run.heat)]))
"""
_RAMP, _TURNS, _RATE = [0, 3.5], [0, 2.5, 0.5, 2.8, 1.5, 3.5, 0], 0.01
# Name, n, disorder, path, rate, target.
_CASES = [
    ("Ramp", 10_000, 0.5, _RAMP, _RATE, 10),
    ("Ramp", 10_000, 0, _RAMP, _RATE, 10),
    ("Quasi-static", 10_000, 0.5, _RAMP, None, 10),
    ("Quasi-static", 10_000, 0, _RAMP, None, 10),
    ("Several turns", 3000, 0.5, _TURNS, _RATE, 2),
]


def _warm(source: Path | str, *case: Any) -> tuple[float, list[float], float]:
    """The time, the loads and the heat."""
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT], input=json.dumps(case).encode(), cwd=source,
        env=with_cache(""), check=True, stdout=subprocess.PIPE,
    )  # fmt: skip
    return tuple(json.loads(done.stdout))


def _on_release(*case: Any) -> tuple[float, list[float], float]:
    archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as source:
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        return _warm(source, *case)


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        "Long chains, warm", "Work", "n", "Disorder", "Window (s)", "Release (s)", "Ratio",
        "Loads differ by", "Heat differs by",
    )  # fmt: skip
    for work, n, disorder, path, rate, target in _CASES[: 1 if options.quick else None]:
        case = n, random_strength(n, disorder, 1).tolist() if disorder else None, path, rate
        (ours, *found), (theirs, *whole) = _warm(_ROOT, *case), _on_release(*case)
        error, heat = np.abs(np.subtract(found[0], whole[0])).max(), abs(found[1] / whole[1] - 1)
        report.row(work, n, disorder, ours, theirs, theirs / ours, error, heat)
        name = f"{work}, n = {n:,}, disorder {disorder}"
        report.at_least(f"Window over the release: {name}", theirs / ours, target)
        report.at_most(f"Its loads: {name}", error, 1e-6 if rate else 1e-9)
        report.at_most(f"Its heat: {name}", heat, 1e-6)

    sizes = [1000, 10_000, 100_000][: 2 if options.quick else None]
    times = {n: _warm(_ROOT, n, None, _RAMP, _RATE)[0] for n in sizes}
    report.table("Growth of the ramp", "n", "Time (s)")
    for n in sizes:
        report.row(n, times[n])
    for n in sizes[:-1]:
        report.at_most(f"Time at n = {10 * n:,} over n = {n:,}", times[10 * n] / times[n], 40)
