"""Whether a fit ever gives a confident wrong value, over random specimens and instruments."""

import argparse
import dataclasses
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments import Fit, fit
from landscape import Joint, Molecule, debonding, unzipping

from .measure import Report

_RECORDINGS = 400
_CLEAN_SHARE = 0.25
# A fitted value is wrong if it lies more than this many of its own errors from the truth.
WRONG_ERRORS = 4


@dataclasses.dataclass
class Trial:
    """A specimen's true curve, as an instrument is about to write it."""

    start: Joint | Molecule
    truth: dict[str, float]
    x: np.ndarray
    y: np.ndarray
    headings: list[str]
    other_x: dict[str, np.ndarray]
    """What else x could have measured, by its usual heading."""


def pull_test(random: np.random.Generator) -> Trial:
    stress, energy = random.uniform(2.5, 7), random.uniform(0.3, 1.2)
    truth = {
        "peak_stress": stress,
        "peak_slip": random.uniform(0.12, 0.35) * 2 * energy / stress,
        "fracture_energy": energy,
    }
    plate = {"width": 50, "thickness": random.uniform(0.8, 1.6), "modulus": 160e3}
    joint = Joint(length=random.uniform(60, 300), **plate, **truth)
    curve = debonding(joint, samples=2000).curve
    give = random.uniform(30, 200) / joint.axial_stiffness
    # It ends before a test that holds the crosshead would jump.
    travel = curve.slip + give * curve.load
    end = np.argmax(np.append(np.diff(travel) < 0, True))
    rows = np.linspace(0, 0.97 * curve.slip[: end + 1].max(), random.integers(150, 400))
    x, y, free_end = (
        np.interp(rows, curve.slip[: end + 1], each[: end + 1])
        for each in (curve.slip, curve.load, curve.free_end_slip)
    )
    guess = {name: value * random.uniform(0.7, 1.4) for name, value in truth.items()}
    others = {"Displacement (mm)": x + give * y, "Free end slip (mm)": free_end}
    return Trial(
        dataclasses.replace(joint, **guess), truth, x, y, ["Slip (mm)", "Load (N)"], others
    )


def tweezers_test(random: np.random.Generator) -> Trial:
    bases = "".join(random.choice(list("ACGT"), random.integers(70, 128)))
    truth = {"offset": random.uniform(-30, 30), "salt": random.uniform(0.05, 0.6)}
    instrument = {
        "handle_pairs": random.uniform(500, 3000),
        "trap_stiffness": random.uniform(0.08, 0.4),
    }
    molecule = Molecule(bases, **instrument, **truth)
    curve = unzipping(molecule, samples=int(random.integers(250, 500))).curve
    others = {"Trap position (nm)": curve.d + truth["offset"]}
    headings = ["Extension (nm)", "Force (pN)"]
    return Trial(
        Molecule(bases, **instrument), truth, curve.extension, curve.force, headings, others
    )


def _not_zeroed(test: Trial, random: np.random.Generator) -> None:
    test.y = test.y + random.choice([-1, 1]) * random.uniform(0.01, 0.08) * test.y.max()


def _other_x(test: Trial, random: np.random.Generator) -> None:
    test.headings[0] = str(random.choice(list(test.other_x)))
    test.x = test.other_x[test.headings[0]]


def _other_x_unnamed(test: Trial, random: np.random.Generator) -> None:
    _other_x(test, random)
    test.headings[0] = f"x {test.headings[0].split()[-1]}"


def _slack(test: Trial, random: np.random.Generator) -> None:
    shift = random.uniform(0.01, 0.1) * np.ptp(test.x)
    test.x = test.x + shift
    if "offset" in test.truth:
        test.truth["offset"] += shift


def _drifting_legs(test: Trial, random: np.random.Generator) -> None:
    """A pull test is first taken part of the way and back."""
    turn = test.x.size if "offset" in test.truth else int(0.4 * test.y.argmax()) + 10
    drift = random.uniform(0.01, 0.05) * np.ptp(test.x)
    legs = np.arange(turn), np.arange(turn)[::-1], np.arange(test.x.size)
    test.x = np.concatenate([test.x[rows] + place * drift for place, rows in enumerate(legs)])
    test.y = test.y[np.concatenate(legs)]


def _broken(test: Trial, random: np.random.Generator) -> None:
    count, step = random.integers(3, 60), np.ptp(test.x) / test.x.size
    jump = random.choice([0, 0.5 * np.ptp(test.x)])
    test.x = np.append(test.x, test.x[-1] + jump + step * np.arange(1, count + 1))
    test.y = np.append(test.y, np.zeros(count))


def _wild(test: Trial, random: np.random.Generator) -> None:
    rows = random.choice(test.x.size, random.integers(1, 6), replace=False)
    test.y = test.y.copy()
    test.y[rows] += (
        random.choice([-1, 1], rows.size) * random.uniform(0.1, 3, rows.size) * test.y.max()
    )


def _downwards(test: Trial, random: np.random.Generator) -> None:
    test.x, test.y = (-test.x, test.y) if random.random() < 0.5 else (test.x, -test.y)


# In the order in which they would befall a recording.
HABITS: dict[str, Callable[[Trial, np.random.Generator], None]] = {
    "another x": _other_x,
    "another x, with no heading": _other_x_unnamed,
    "slack": _slack,
    "drifting legs": _drifting_legs,
    "a break": _broken,
    "not zeroed": _not_zeroed,
    "wild rows": _wild,
    "counts downwards": _downwards,
}


class Outcome(NamedTuple):
    habits: list[str]
    found: Fit
    wrong: int
    """The values that are called fitted, and lie over four errors from the truth."""

    @property
    def is_doubted(self) -> bool:
        return bool(self.found.problems) or any(self.found.parameters.status != "fitted")


def outcome(seed: int, habits: list[str] | None = None) -> Outcome:
    """Fit one random recording: a pull test for an even seed, and a tweezers trace for an odd one.

    Unless `habits` names the instrument's faults, a quarter have none and the others one or two.
    """
    random = np.random.default_rng(seed)
    test = (tweezers_test if seed % 2 else pull_test)(random)
    noise = random.uniform(0.002, 0.01) * test.y.max()
    if habits is None:
        count = 0 if random.random() < _CLEAN_SHARE else random.integers(1, 3)
        habits = random.choice(list(HABITS), count, replace=False).tolist()
    for name in sorted(habits, key=list(HABITS).index):
        HABITS[name](test, random)
    rows = np.column_stack([test.x, test.y + random.normal(0, noise, test.y.size)])
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        file = Path(folder, "recording.csv")
        np.savetxt(file, rows, delimiter=",", header=",".join(test.headings), comments="")
        found = fit(test.start, file, list(test.truth))
    wrong = [
        found[name].status == "fitted"
        and abs(found[name].value - value) > WRONG_ERRORS * found[name].error
        for name, value in test.truth.items()
    ]
    return Outcome(habits, found, sum(wrong))


def run(report: Report, options: argparse.Namespace) -> None:
    outcomes = [outcome(seed) for seed in range(_RECORDINGS // (10 if options.quick else 1))]
    report.table(
        "Random recordings", "Habit", "Recordings", "Doubted", "Values", "Fitted but wrong"
    )
    for habit in ("none", *HABITS):
        own = [each for each in outcomes if habit in (each.habits or ["none"])]
        values = sum(len(each.found.parameters) for each in own)
        doubted, wrong = sum(each.is_doubted for each in own), sum(each.wrong for each in own)
        report.row(habit, len(own), doubted, values, wrong)
    wrong = sum(each.wrong for each in outcomes) / sum(
        len(each.found.parameters) for each in outcomes
    )
    clean = [each.is_doubted for each in outcomes if not each.habits]
    report.at_most("Values that are fitted and over four errors out (%)", 100 * wrong, 2)
    report.at_most("Clean recordings that draw a doubt (%)", 100 * float(np.mean(clean)), 5)
