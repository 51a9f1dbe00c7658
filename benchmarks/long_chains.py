"""Long chains in a window, against releases that ran the whole chain, and their growth with n."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments import random_strength

from .measure import Report, with_cache

_ROOT = Path(__file__).parent.parent
_FIRST_RELEASE, _SECOND_RELEASE = "0abaaee", "c964432"
# Each version runs this, in its own folder. The first release knew no `control`.
_SCRIPT = """
import json, statistics, sys, time
from dynamics import simulate
from landscape import Chain, Softening

(n, nu, _, path, rate, softening, control), strength = json.load(sys.stdin)
chain, times = Chain(n, nu, strength=strength, bond=Softening() if softening else None), []
options = {"control": control} if control == "force" else {}
simulate(chain, [path[1] / 1000], rate, **options)
while len(times) < 9 and sum(times) < 8:
    start = time.perf_counter()
    run = simulate(chain, path, rate, **options)
    times.append(time.perf_counter() - start)
events = run.crossings if rate else run.jumps
loads = events.force if control == "force" else events.d
print(json.dumps([statistics.median(times), loads.tolist(), float(run.curve.heat[-1])]))
"""


class Case(NamedTuple):
    n: int
    nu: float
    disorder: float
    path: list[float]
    rate: float | None
    softening: bool = False
    control: str = "displacement"


class Timing(NamedTuple):
    seconds: float
    loads: list[float]
    heat: float


_RAMP = Case(10_000, 0.3, 0.5, [0, 3.5], 0.01)
_TURNS = Case(3000, 0.3, 0.5, [0, 2.5, 0.5, 2.8, 1.5, 3.5, 0], 0.01)
_FAST_TURNS = Case(1000, 0.3, 0.4, [0, 2.8, 0.2, 4, 0], 3.0)
_SOFTENING = Case(4000, 0.05, 0.4, [0, 25], None, softening=True)
_FORCE = Case(10_000, 0.05, 0.4, [0, 1], None, control="force")
_FORCE_RAMP = _FORCE._replace(rate=1e-3)
# Each with the release that it is held against, and the target for the ratio of their times.
_AGAINST_RELEASES = [
    ("Ramp", _RAMP, _FIRST_RELEASE, 10),
    ("Ramp", _RAMP._replace(disorder=0), _FIRST_RELEASE, 10),
    ("Quasi-static", _RAMP._replace(rate=None), _FIRST_RELEASE, 10),
    ("Quasi-static", _RAMP._replace(rate=None, disorder=0), _FIRST_RELEASE, 10),
    ("Several turns", _TURNS, _FIRST_RELEASE, 2),
    ("Softening, quasi-static", _SOFTENING, _SECOND_RELEASE, 5),
    ("Force control, quasi-static", _FORCE, _SECOND_RELEASE, 10),
    ("Force control, at a rate", _FORCE_RAMP, _SECOND_RELEASE, 10),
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


def _warm(source: Path | str, case: Case) -> Timing:
    strength = random_strength(case.n, case.disorder, 1).tolist() if case.disorder else None
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT], input=json.dumps([case, strength]).encode(), cwd=source,
        env=with_cache(""), check=True, stdout=subprocess.PIPE,
    )  # fmt: skip
    return Timing(*json.loads(done.stdout))


def _on_release(release: str, case: Case) -> Timing:
    archive = subprocess.check_output(["git", "archive", release], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as source:
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        return _warm(source, case)


def run(report: Report, options: argparse.Namespace) -> None:
    report.table(
        "Long chains, warm", "Work", "n", "Disorder", "Window (s)", "Release", "Its time (s)",
        "Ratio", "Loads differ by", "Heat differs by",
    )  # fmt: skip
    for work, case, release, target in _AGAINST_RELEASES[: 1 if options.quick else None]:
        ours, theirs = _warm(_ROOT, case), _on_release(release, case)
        ratio, heat = theirs.seconds / ours.seconds, abs(ours.heat / theirs.heat - 1)
        error = np.abs(np.subtract(ours.loads, theirs.loads)).max()
        report.row(
            work, case.n, case.disorder, ours.seconds, release, theirs.seconds, ratio, error, heat
        )
        name = f"{work}, n = {case.n:,}, disorder {case.disorder}"
        report.at_least(f"Window over the release: {name}", ratio, target)
        report.at_most(f"Its loads: {name}", error, 1e-6 if case.rate else 1e-9)
        report.at_most(f"Its heat: {name}", heat, 1e-6)

    report.table("Growth with n", "Work", "From n", "Time (s)", "To n", "Time (s)", "Exponent")
    for work, case, short, long, target in _GROWTH[: 1 if options.quick else None]:
        first, second = (_warm(_ROOT, case._replace(n=n)).seconds for n in (short, long))
        exponent = math.log(second / first, long / short)
        report.row(work, short, first, long, second, exponent)
        report.at_most(f"Exponent of n: {work}, from {short:,} to {long:,}", exponent, target)
