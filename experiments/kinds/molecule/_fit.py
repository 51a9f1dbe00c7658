"""A molecule, as a model to fit."""

import dataclasses
import functools
import math
from collections.abc import Collection

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from experiments.fitting import (
    Model,
    Parameter,
    Points,
    Problem,
    Rows,
    Solution,
    Suspect,
    Values,
    best_offsets,
    refitted,
)
from experiments.formats import Recording, reverse_complement
from experiments.settings import INSTRUMENT_TERMS
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import Fronts, whole_path

from ._experiment import MoleculeExperiment

# The curve is computed at about this many places, and a spline puts more between them.
_PLACES, _REFINEMENT = 500, 8
_MOST_REFINED = 20_000
# Counts of places are multiples of this, so that few shapes are compiled.
_BLOCK = 128
# A strand's constants seldom change the spacing of the teeth by more than a fifth.
_STRETCHES = np.exp(np.linspace(-0.2, 0.2, 161))
# In pN. The bonds of the backbone break at a few thousand.
_IMPOSSIBLE_FORCE = 1e4


class MoleculeModel(Model):
    """In equilibrium, where every leg has the same curve."""

    def __init__(self, experiment: MoleculeExperiment) -> None:
        super().__init__(experiment)
        self.warn_of_unused(["speed"], "The fit is to the equilibrium curve")
        # The legs of a recording, and values that differ only in the instrument's, share a curve.
        self._response = functools.lru_cache(16)(self._computed_response)

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        if self.experiment.loop is None:
            del found["loop_energy"]
        return found

    def fitted(self, values: Values) -> MoleculeExperiment:
        experiment = super().fitted(values)
        experiment.molecule()  # which warns of values beyond the stack energies' range
        return experiment

    def points(self, values: Values, rows: Rows, whole: bool) -> Points:
        lattice = self._lattice(values, rows, whole)

        def at(values: Values) -> tuple[Floats, Floats]:
            own = tuple(each for each in values.items() if each[0] not in INSTRUMENT_TERMS)
            loads, response = self._response(own, lattice)
            give = 1 / values["trap_stiffness"]
            if self.experiment.control == "force":
                return (response + give * loads if rows.x_is == "trap" else response), loads
            return (loads if rows.x_is == "trap" else loads - give * response), response

        return at

    def _lattice(self, values: Values, rows: Rows, whole: bool) -> tuple[float, float, int]:
        """The first load, the step and the count. They stay put while the values move a little."""
        force = 1.2 * (np.quantile(rows.y, 0.999) - values["force_offset"]) + 2
        if self.experiment.control == "force":
            return 0.0, math.ceil(max(force, 2)) / (8 * _BLOCK), 8 * _BLOCK
        margin = abs(values["compliance"]) * force
        low, high = (
            rows.x.min() - values["offset"] - margin,
            rows.x.max() - values["offset"] + margin,
        )
        if whole:
            low, high = 0, whole_path(Fronts(self.experiment.molecule(**values), "displacement"))[1]
        low, high = max(low, 0), max(high, 0) + max(force, 2) / values["trap_stiffness"]
        # No coarser than a nanometre, which resolves the teeth, unless the stem is very long.
        coarsest = max(0, np.log2(high / 5e4) // 1)
        step = 2.0 ** np.clip(np.ceil(np.log2((high - low) / _PLACES)), -6, coarsest)
        first = low // (_BLOCK * step) * _BLOCK * step
        return first, step, _BLOCK * math.ceil(((high - first) / step + 2) / _BLOCK)

    def _computed_response(
        self, values: tuple[tuple[str, float], ...], lattice: tuple[float, float, int]
    ) -> tuple[Floats, Floats]:
        """The loads, and the force at each or under force control the extension."""
        first, step, count = lattice
        loads = first + step * np.arange(count)
        fronts = Fronts(self.experiment.molecule(**dict(values)), self.experiment.control)
        finer = np.linspace(
            first, loads[-1], (count - 1) * min(_REFINEMENT, 1 + _MOST_REFINED // count) + 1
        )
        return finer, CubicSpline(loads, fronts.averages(loads).response)(finer)

    def require_possible(self, recording: Recording, varied: Collection[str]) -> None:
        if (force := np.median(np.abs(recording.y))) > _IMPOSSIBLE_FORCE:
            raise InputError(
                f"{recording.name} has forces of {force:.2g} pN, which no molecule bears. Check "
                "their unit, or give --y-unit."
            )

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        names = [each.name for each in problem.unknowns]
        places = [place for place, name in enumerate(names) if name.startswith("strand_")]
        return [_stretched(problem, start, place) for place in places[:1]]

    def suspects(self, solution: Solution) -> list[Suspect]:
        def from_other_end() -> Solution:
            experiments = (each.experiment for each in solution.problem.models)
            turned = [
                dataclasses.replace(each, sequence=reverse_complement(each.sequence))
                for each in experiments
            ]
            other = dataclasses.replace(solution.problem, models=[*map(type(self), turned)])
            return refitted(solution, other, realign=True)

        cause = "The molecule may open from the other end of its sequence"
        return [Suspect(cause, "--other-end", from_other_end, shows_in_misfit=True)]


def _stretched(problem: Problem, start: Floats, place: int) -> Floats:
    """With the value of a strand's parameter that spaces the teeth as the data has them."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.series[0]], problem.values(start, unknown.series[0])
    curve = series.curve(values, whole=True)
    stretch = min(_STRETCHES, key=lambda s: best_offsets(series, curve._replace(x=s * curve.x))[1])

    def scaled(log_factor: float) -> float:
        return np.clip(start[place] * math.exp(log_factor), *unknown.given.limit.ends)

    def length(log_factor: float) -> float:
        molecule = series.model.experiment.molecule(**values | {unknown.name: scaled(log_factor)})
        return float(molecule.strands.stretched(np.median(series.y), molecule.thermal).extension)

    target = stretch * length(0)
    best = minimize_scalar(lambda factor: abs(length(factor) - target), bounds=(-1.5, 1.5)).x
    return np.where(np.arange(start.size) == place, scaled(best), start)
