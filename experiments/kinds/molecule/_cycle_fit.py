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
    freeing,
)
from experiments.formats import Recording, has_unit, quantity
from experiments.settings import INSTRUMENT_TERMS, number
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import PULL_SPEED, Fronts, whole_path

from ._cycle_findings import cycle_findings
from ._drive import drive_of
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
# A misfit is plain at this many times the scatter, and this many pN: a tenth of a usual rip.
_PLAIN_NOISES, _PLAIN_MISFIT = 2.0, 0.1
_SELDOM_KNOWN = ("attempt_rate", "trap_stiffness")
# In nm/s. Only its ratio to the attempt rate matters, and a trial varies that.
_TRIAL_SPEED = 100.0


class PulledModel(MoleculeModel):
    """The mean force of one leg, from the master equation."""

    def __init__(self, experiment: MoleculeExperiment, obstacle: int | None = None) -> None:
        super().__init__(experiment, obstacle)
        self._cycle = functools.lru_cache(32)(self._computed_cycle)

    def points(self, values: Values, rows: Rows, whole: bool) -> Points:
        ends = _ends(rows, values["trap_stiffness"])
        drive = rows.drive or Drive(_TRIAL_SPEED, _TRIAL_SPEED, ends, False)
        first, turn = (max(each - values["offset"], 0) for each in drive.turns)
        rises_first = drive.turns[1] > drive.turns[0]
        if whole or abs(turn - first) < 1:
            path = whole_path(Fronts(self.molecule(values), "displacement"), spare=8.0)
            first, turn = path if rises_first else path[::-1]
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
        speeds = drive.speed, drive.falling_speed
        speeds = speeds if grid[1] > grid[0] else speeds[::-1]
        return mean_cycle(fronts, np.linspace(*grid), speeds, drive.repeats)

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

    def adapted(
        self, rows: Rows, recording: Recording, varied: Collection[str]
    ) -> tuple[Rows, list[str]]:
        notes, stiffness = [], self.experiment.trap_stiffness
        if rows.x_is != "trap":
            if "trap_stiffness" in varied:
                raise InputError(
                    f"x in {rows.name} is the extension, which says nothing of trap_stiffness. "
                    "Give its calibrated value, or use a column of the trap's position."
                )
            trap = rows.x + (rows.y - (self.experiment.force_offset or 0)) / stiffness
            rows = described(rows.name, "trap", trap, rows.y, self)
            notes.append(
                "cycles are averaged by the trap's position, which was taken as the extension "
                f"plus the force over {stiffness:g} pN/nm. That stiffness must be the true one."
            )
        drive, more = drive_of(rows, recording, self.experiment.speed)
        return dataclasses.replace(rows, drive=drive), notes + more

    def suspects(self, solution: Solution) -> list[Suspect]:
        held = [name for name in _SELDOM_KNOWN if name not in solution.problem.varied]
        freed = [
            freeing(solution, [name], f"The given {name} may be wrong", taints_all=True)
            for name in held
        ]
        return freed + super().suspects(solution)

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

    def misses(self, solution: Solution) -> bool:
        """Errors from the scatter know nothing of a misfit, so a plain one must be said."""
        return solution.rms > max(_PLAIN_NOISES * solution.least_rms, _PLAIN_MISFIT)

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
