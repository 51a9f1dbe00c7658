"""A molecule, as a model to fit."""

import dataclasses
import functools
import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from experiments.fitting import (
    Model,
    Options,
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
from landscape import Molecule
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import Fronts, whole_path

from ._experiment import MoleculeExperiment
from ._haste import sign_of_haste
from ._obstacle import (
    bound_protein,
    given_obstacle,
    obstacle_parameter,
    pair_error,
    with_obstacle,
    without_obstacle,
)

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

    searched = ("extra_energy",)

    def __init__(self, experiment: MoleculeExperiment, obstacle: int | None = None) -> None:
        """`obstacle` is the pair whose extra_energy is a parameter."""
        super().__init__(experiment)
        self.obstacle = obstacle
        # The legs of a recording, and values that differ only in the instrument's, share a curve.
        self._response = functools.lru_cache(16)(self._computed_response)

    def changed(self, experiment: MoleculeExperiment, obstacle: int | None) -> "MoleculeModel":
        """The same sort of model, of another molecule."""
        return type(self)(experiment, obstacle)

    def varying(self, names: Collection[str], options: Options) -> Model:
        from ._cycle_fit import cycle_model

        super().varying(names, options._replace(speed=None))
        obstacle = given_obstacle(self.experiment) if "extra_energy" in names else None
        obstacle = self.obstacle or obstacle
        if options.speed is not None or "attempt_rate" in names:
            return cycle_model(self.experiment, obstacle, options.speed)
        self.warn_of_unused(["speed"], "Without --speed the fit is to the equilibrium curve")
        return self if obstacle == self.obstacle else self.changed(self.experiment, obstacle)

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        if self.obstacle:
            found["extra_energy"] = obstacle_parameter(self.experiment)
        if self.experiment.loop is None:
            del found["loop_energy"]
        return found

    def fitted(self, values: Values) -> MoleculeExperiment:
        experiment = super().fitted(self._as_settings(values))
        experiment.molecule()  # which warns of values beyond the stack energies' range
        return experiment

    def molecule(self, values: Values) -> Molecule:
        return self.experiment.molecule(**self._as_settings(values))

    def _as_settings(self, values: Values) -> dict[str, Any]:
        if "extra_energy" not in values:
            return dict(values)
        return {**values, "extra_energy": {str(self.obstacle): values["extra_energy"]}}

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
            low, high = 0, whole_path(Fronts(self.molecule(values), "displacement"))[1]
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
        fronts = Fronts(self.molecule(dict(values)), self.experiment.control)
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

    def solved(self, problem: Problem, search: Callable[[Problem], Solution]) -> Solution:
        if not self.obstacle or self.experiment.extra_energy:
            return search(problem)
        return with_obstacle(search(without_obstacle(problem)))

    def findings(self, solution: Solution, errors: Floats) -> dict[str, Any]:
        if not self.obstacle:
            return {}
        spread = 0.0 if self.experiment.extra_energy else pair_error(solution)
        return {"parameters": {"extra_energy": {"pair": self.obstacle, "pair_error": spread}}}

    def absorbs(self, term: str, problem: Problem) -> bool:
        """Seen from the trap, a compliance is one more spring in series with it."""
        from_trap = all(rows.x_is == "trap" for rows in problem.recordings)
        return term == "compliance" and from_trap and "trap_stiffness" in problem.varied

    def suspects(self, solution: Solution) -> list[Suspect]:
        from ._cycle_fit import lagging

        def from_other_end() -> Solution:
            turned = [_turned_round(each) for each in solution.problem.models]
            other = dataclasses.replace(solution.problem, models=turned)
            return refitted(solution, other, realign=True)

        cause = "The molecule may open from the other end of its sequence"
        other_end = Suspect(cause, "--other-end", from_other_end, shows_in_misfit=True)
        return [other_end, *bound_protein(solution), *lagging(solution)]

    def doubt_from_misfit(self, solution: Solution) -> str:
        return sign_of_haste(solution)


def _turned_round(model: Any) -> Model:
    sequence = reverse_complement(model.experiment.sequence)
    return model.changed(dataclasses.replace(model.experiment, sequence=sequence), model.obstacle)


def molecule_of(model: Model, values: Values) -> Molecule:
    assert isinstance(model, MoleculeModel)
    return model.molecule(values)


def _stretched(problem: Problem, start: Floats, place: int) -> Floats:
    """With the value of a strand's parameter that spaces the teeth as the data has them."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.series[0]], problem.values(start, unknown.series[0])
    curve = series.curve(values, whole=True)
    stretch = min(_STRETCHES, key=lambda s: best_offsets(series, curve._replace(x=s * curve.x))[1])

    def scaled(log_factor: float) -> float:
        return np.clip(start[place] * math.exp(log_factor), *unknown.given.limit.ends)

    def length(log_factor: float) -> float:
        molecule = molecule_of(series.model, values | {unknown.name: scaled(log_factor)})
        return float(molecule.strands.stretched(np.median(series.y), molecule.thermal).extension)

    target = stretch * length(0)
    best = minimize_scalar(lambda factor: abs(length(factor) - target), bounds=(-1.5, 1.5)).x
    return np.where(np.arange(start.size) == place, scaled(best), start)
