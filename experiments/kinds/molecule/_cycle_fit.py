"""A molecule that is pulled at a finite speed, as a model to fit."""

import dataclasses
import functools
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from dynamics import mean_cycle
from experiments.fitting import (
    FEWEST_CYCLES,
    Drive,
    Model,
    Options,
    Points,
    Problem,
    Rows,
    Solution,
    Suspect,
    Values,
    best_descent,
    described,
)
from experiments.formats import has_unit, quantity
from experiments.settings import INSTRUMENT_TERMS, number
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import PULL_SPEED, Fronts, whole_path

from ._cycle_findings import cycle_findings
from ._experiment import MoleculeExperiment
from ._fit import MoleculeModel
from ._haste import HAIRPIN_PAIRS

_FROM_THE_RECORDING = ("time", "auto")
# Every front is followed at every step, which for more pairs than this would take many minutes.
_MOST_PAIRS = 300
# A step changes the force by at most this many pN. The count is a power of two within these.
_FORCE_STEP, _FEWEST_STEPS, _MOST_STEPS = 0.05, 256, 4096
# With no hysteresis the curves say nothing of the rate, so slower ones are tried as starts.
_SLOWER = (0.03, 1e-3)
# Speeds that differ by less than this factor shift a rip by less than a tenth of its spread.
_SAME_SPEED = 1.1
# The span that is fitted is covered by this share of the legs, so that a stray one cannot cut it.
_MOST_LEGS = 0.9
# In nm/s. Only its ratio to the attempt rate matters, and a trial varies that.
_TRIAL_SPEED = 100.0


class PulledModel(MoleculeModel):
    """The mean force of one leg, from the master equation."""

    def __init__(self, experiment: MoleculeExperiment, obstacle: int | None = None) -> None:
        super().__init__(experiment, obstacle)
        self._cycle = functools.lru_cache(32)(self._computed_cycle)

    def points(self, values: Values, rows: Rows, whole: bool) -> Points:
        drive = rows.drive or Drive(_TRIAL_SPEED, _ends(rows, values["trap_stiffness"]), False)
        first, turn = (max(each - values["offset"], 0) for each in drive.turns)
        rises_first = drive.turns[1] > drive.turns[0]
        if whole or abs(turn - first) < 1:
            ends = whole_path(Fronts(self.molecule(values), "displacement"), spare=8.0)
            first, turn = ends if rises_first else ends[::-1]
        wanted = abs(turn - first) * min(values["trap_stiffness"], 1) / _FORCE_STEP
        count = int(2 ** np.ceil(np.log2(np.clip(wanted, _FEWEST_STEPS, _MOST_STEPS))))
        grid, leg = (first, turn, count), int(rows.rising[0] != rises_first)
        order = slice(None, None, 1 if rises_first else -1)

        def at(values: Values) -> tuple[Floats, Floats]:
            own = tuple(each for each in values.items() if each[0] not in INSTRUMENT_TERMS)
            force = self._cycle(own, grid, drive)[leg, order]
            give = (rows.x_is != "trap") / values["trap_stiffness"]
            return np.linspace(*grid)[order] - give * force, force

        return at

    def _computed_cycle(
        self, values: tuple[tuple[str, float], ...], grid: tuple[float, float, int], drive: Drive
    ) -> Floats:
        fronts = Fronts(self.molecule(dict(values)), "displacement")
        return mean_cycle(fronts, np.linspace(*grid), drive.speed, drive.repeats)

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        rate = np.array([each.name == "attempt_rate" for each in problem.unknowns])
        return [np.where(rate, factor * problem.start, start) for factor in _SLOWER if rate.any()]


class CycleModel(PulledModel):
    """The mean curves of both directions, against the trap's position."""

    averages_cycles = True

    def varying(self, names: Collection[str], options: Options) -> Model:
        return self

    def x_is_likely(self, headed: str | None, varied: Collection[str]) -> str | None:
        return headed or "trap"

    def adapted(self, rows: Rows, time: Floats | None) -> tuple[Rows, list[str]]:
        notes, stiffness = [], self.experiment.trap_stiffness
        if rows.x_is != "trap":
            force = rows.y - (self.experiment.force_offset or 0)
            trap = rows.x + force / stiffness
            rows = described(rows.name, "trap", trap, rows.y, self)
            notes.append(
                "cycles are averaged by the trap's position, which was taken as the extension "
                f"plus the force over {stiffness:g} pN/nm. That stiffness must be the true one."
            )
        speed, timed = self.experiment.speed, _timed_speeds(rows, time)
        if speed is None and not timed:
            raise InputError(
                f"{rows.name} has no column of times that rise along its legs. Give the speed "
                "itself, as in --speed 70nm/s."
            )
        if speed is None:
            speed = PULL_SPEED.check("The speed", float(np.mean(timed)))
            notes.append(f"its times give a speed of {speed:.4g} nm/s.")
        if timed and max(*timed, speed) > _SAME_SPEED * min(*timed, speed):
            seen = " and ".join(f"{each:.3g}" for each in timed)
            notes.append(f"by its times the legs run at {seen} nm/s. The fit takes {speed:.3g}.")
        drive = Drive(speed, _shared_turns(rows), len(rows.legs) > 2)
        return dataclasses.replace(rows, drive=drive), notes

    def findings(self, solution: Solution, errors: Floats) -> dict[str, Any]:
        return super().findings(solution, errors) | cycle_findings(solution, self.molecule)

    def doubt_on_its_face(self, rows: Rows, varied: Collection[str]) -> str:
        cycles = len({(leg - 1) // 2 for leg in rows.legs})
        if cycles >= FEWEST_CYCLES:
            return ""
        return (
            f"{rows.name} has {cycles} cycle(s), and the scatter between cycles needs "
            f"{FEWEST_CYCLES}. The errors come from the residuals instead. They hold if the rows "
            "are already means of many pulls, and are far too small if not."
        )

    def doubt_from_misfit(self, solution: Solution) -> str:
        return ""


def cycle_model(
    experiment: MoleculeExperiment, obstacle: int | None, speed: float | str | None
) -> CycleModel:
    """`speed` is as it was typed. Without it, the experiment's own is used."""
    if speed is None and experiment.speed is None:
        raise InputError(
            "attempt_rate has no effect in equilibrium. Fit pulling cycles, with --speed 70nm/s "
            "or --speed time."
        )
    if experiment.control == "force":
        raise InputError("Cycles can be fitted only if the trap is moved, not under force control.")
    if len(experiment.sequence) > _MOST_PAIRS:
        raise InputError(
            f"Cycles can be fitted for stems of up to {_MOST_PAIRS} pairs, and this has "
            f"{len(experiment.sequence):,}."
        )
    if speed is not None:
        alone: dict[str, Any] = {"speed": _in_nm_per_s(speed), "trajectories": None, "seed": None}
        experiment = dataclasses.replace(experiment, **alone)
    return CycleModel(experiment, obstacle)


def lagging(solution: Solution) -> Iterator[Suspect]:
    """One leg of a hairpin may be the mean of fast pulls, which rip late and over a wider range."""
    problem = solution.problem
    models: Any = problem.models
    is_hairpin = all(
        len(each.experiment.sequence) <= HAIRPIN_PAIRS and each.experiment.control != "force"
        for each in models
    )
    one_way = all(len(rows.legs) == 1 for rows in problem.recordings)
    if problem.model.averages_cycles or not (is_hairpin and one_way):
        return
    pulled = [PulledModel(each.experiment, each.obstacle) for each in models]
    other = dataclasses.replace(problem, models=pulled, shared=[*problem.shared, "attempt_rate"])
    yield Suspect(
        "The molecule may have been pulled faster than it settles",
        f"--speed and --vary {other.as_typed}",
        lambda: best_descent(other, pulled[0].other_starts(other, solution.as_start_of(other))),
        finding=lambda _: "the rip lags behind the trap",
    )


def _in_nm_per_s(speed: float | str) -> float | None:
    """None if it is to be taken from the recording."""
    if isinstance(speed, str) and speed.strip().lower() in _FROM_THE_RECORDING:
        return None
    if isinstance(speed, str) and has_unit(speed):
        speed = quantity("speed", speed, "nm/s").si
    return number("speed", speed, PULL_SPEED)


def _ends(rows: Rows, stiffness: float) -> tuple[float, float]:
    """The trap's positions at the start and the end of one leg."""
    trap = rows.x + (rows.x_is != "trap") * rows.y / stiffness
    return (trap.min(), trap.max()) if rows.rising[0] else (trap.max(), trap.min())


def _shared_turns(rows: Rows) -> tuple[float, float]:
    """The span of all legs but the first and last, which a recording may cut short."""
    legs = [rows.x[(rows.leg == leg) & ~rows.wild] for leg in rows.legs[1:-1] or rows.legs]
    low = float(np.quantile([leg.min() for leg in legs], _MOST_LEGS))
    high = float(np.quantile([leg.max() for leg in legs], 1 - _MOST_LEGS))
    return (low, high) if rows.rising[0] else (high, low)


def _timed_speeds(rows: Rows, time: Floats | None) -> list[float]:
    """The usual speed of each direction. A leg's ends are left out, where the trap may rest."""
    found: dict[bool, list[float]] = {}
    for leg in rows.legs if time is not None else ():
        assert time is not None
        own = (rows.leg == leg) & ~rows.wild & np.isfinite(time)
        x, t = rows.x[own], time[own]
        middle = np.abs(x - (x.min() + x.max()) / 2) < 0.4 * np.ptp(x) if x.size else own[own]
        if middle.sum() > 1 and t[middle][-1] > t[middle][0]:
            slope = np.polyfit(t[middle] - t[0], x[middle], 1)[0]
            found.setdefault(bool(rows.rising[own][0]), []).append(abs(slope))
    return [float(np.median(each)) for each in found.values()]
