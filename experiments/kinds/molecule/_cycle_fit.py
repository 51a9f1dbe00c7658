"""A molecule that is pulled at a finite speed, as a model to fit."""

import dataclasses
import functools
from collections.abc import Collection

import numpy as np

from dynamics import mean_cycle
from experiments.fitting import (
    FEWEST_CYCLES,
    Drive,
    Guess,
    ParameterValues,
    PointsFunction,
    RecordedRows,
    described,
)
from experiments.formats import SPEED_FROM_TIME, Recording, has_unit, quantity
from experiments.settings import number
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import PULL_SPEED, Fronts, whole_path

from ._drive import drive_of, trap_positions
from ._experiment import MoleculeExperiment
from ._fit_model import MoleculeModel, MoleculeValues, without_instrument

# Every front is followed at every step, which for more pairs than this would take many minutes.
_MOST_PAIRS = 300
# A step changes the force by at most this many pN. The count is a power of two within these.
_FORCE_STEP, _FEWEST_STEPS, _MOST_STEPS = 0.05, 256, 4096
# In nm/s. Only its ratio to the attempt rate matters, and a trial varies that.
_TRIAL_SPEED = 100.0
# A path shorter than this many nm, as when the offset is far off, is replaced by the whole one.
_SHORTEST_PATH = 1
# In pN: how far that whole path goes beyond the opening force, since a fast pull rips late.
_SPARE_FORCE = 8.0
# In pN/nm. For counting the steps, a stiffer trap is taken to have this stiffness.
_STIFFEST = 1
# This many of the latest cycles are kept, since both directions of a recording share one.
_CACHED_CYCLES = 32


class PulledModel(MoleculeModel):
    """The mean force of one leg, from the master equation."""

    def __init__(self, experiment: MoleculeExperiment, obstacle: int | None = None) -> None:
        super().__init__(experiment, obstacle)
        self._cycle = functools.lru_cache(_CACHED_CYCLES)(self._computed_cycle)

    def points(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> PointsFunction:
        drive = rows.drive or _trial_drive(rows, values)
        first, turn = (max(each - values["offset"], 0) for each in drive.turns)
        rises_first = drive.turns[1] > drive.turns[0]
        if whole or abs(turn - first) < _SHORTEST_PATH:
            path = whole_path(Fronts(self.molecule(values), "displacement"), spare=_SPARE_FORCE)
            first, turn = path if rises_first else path[::-1]
        wanted = abs(turn - first) * min(values["trap_stiffness"], _STIFFEST) / _FORCE_STEP
        count = int(2 ** np.ceil(np.log2(np.clip(wanted, _FEWEST_STEPS, _MOST_STEPS))))
        grid = first, turn, count
        leg = 0 if rows.rising[0] == rises_first else 1  # the way out, or the way back
        order = slice(None, None, 1 if rises_first else -1)

        def at(values: ParameterValues) -> tuple[Floats, Floats]:
            force = self._cycle(without_instrument(values), grid, drive)[leg, order]
            give = 0.0 if rows.x_is == "trap" else 1 / values["trap_stiffness"]
            return np.linspace(*grid)[order] - give * force, force

        return at

    def _computed_cycle(
        self, values: MoleculeValues, grid: tuple[float, float, int], drive: Drive
    ) -> Floats:
        """The mean force on the way out and back, as two rows. `grid` is as `linspace` takes it."""
        fronts = Fronts(self.molecule(dict(values)), "displacement")
        first, turn, _ = grid
        up, down = drive.speed, drive.falling_speed
        speeds = (up, down) if turn > first else (down, up)
        return mean_cycle(fronts, np.linspace(*grid), speeds, drive.repeats)


class CycleModel(PulledModel):
    """The mean curves of both directions, against the trap's position."""

    averages_cycles = True

    def x_is_likely(self, headed: str | None, varied: Collection[str]) -> Guess:
        return Guess(headed or "trap")

    def adapted(
        self, rows: RecordedRows, recording: Recording, varied: Collection[str]
    ) -> tuple[RecordedRows, list[str]]:
        notes, stiffness = [], self.experiment.trap_stiffness
        if rows.x_is != "trap":
            if "trap_stiffness" in varied:
                raise InputError(
                    f"x in {rows.name} is the extension, which says nothing of trap_stiffness. "
                    "Give its calibrated value, or use a column of the trap's position."
                )
            trap = trap_positions(rows, stiffness, self.experiment.force_offset or 0)
            rows = described(rows.name, "trap", trap, rows.y, self)
            notes.append(
                "cycles are averaged by the trap's position, which was taken as the extension "
                f"plus the force over {stiffness:g} pN/nm. That stiffness must be the true one."
            )
        drive, more = drive_of(rows, recording, self.experiment.speed)
        return dataclasses.replace(rows, drive=drive), notes + more

    def doubt_on_its_face(self, rows: RecordedRows, varied: Collection[str]) -> str:
        cycles = len({(leg - 1) // 2 for leg in rows.legs})
        if cycles >= FEWEST_CYCLES:
            return ""
        return (
            f"{rows.name} has {cycles} cycle(s), and the scatter between cycles needs "
            f"{FEWEST_CYCLES}. The errors come from the residuals instead. They hold if the rows "
            "are already means of many pulls, and are far too small if not."
        )


def cycle_model(
    experiment: MoleculeExperiment, obstacle: int | None, speed: float | str | None
) -> CycleModel:
    """The model for a fit of cycles. `speed` is as typed, and None takes the experiment's own."""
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
        experiment = dataclasses.replace(
            experiment, speed=_in_nm_per_s(speed), trajectories=None, seed=None
        )
    return CycleModel(experiment, obstacle)


def _in_nm_per_s(speed: float | str) -> float | None:
    """The typed speed in nm/s, or None if it is to be taken from the recording."""
    if isinstance(speed, str) and speed.strip().lower() in SPEED_FROM_TIME:
        return None
    if isinstance(speed, str) and has_unit(speed):
        speed = quantity("speed", speed, "nm/s").si
    return number("speed", speed, PULL_SPEED)


def _trial_drive(rows: RecordedRows, values: ParameterValues) -> Drive:
    """One pull over the trap's positions in a single leg, whose speed is not known."""
    trap = trap_positions(rows, values["trap_stiffness"], values["force_offset"])
    turns = (trap.min(), trap.max()) if rows.rising[0] else (trap.max(), trap.min())
    return Drive(_TRIAL_SPEED, _TRIAL_SPEED, turns, repeats=False)
