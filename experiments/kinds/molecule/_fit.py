"""A molecule, as a model to fit."""

import dataclasses
import functools
import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from experiments.fitting import (
    Model,
    Options,
    Parameter,
    ParameterValues,
    PointsFunction,
    Problem,
    RecordedRows,
    Solution,
    Suspect,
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
from ._obstacle import (
    given_obstacle,
    obstacle_parameter,
    pair_error,
    suspect_of_obstacle,
    with_obstacle,
    without_obstacle,
)
from ._too_fast import doubt_if_pulled_too_fast

# The curve is computed at about this many places, and a spline puts more between them.
_PLACES, _REFINEMENT = 500, 8
# The spline adds at most about this many places.
_MOST_REFINED = 20_000
# Counts of places are multiples of this, so that few shapes are compiled.
_BLOCK = 128
# A strand's constants seldom change the spacing of the teeth by more than a fifth.
_STRETCHES = np.exp(np.linspace(-0.2, 0.2, 161))
# In pN. The bonds of the backbone break at a few thousand.
_IMPOSSIBLE_FORCE = 1e4
# The greatest measured force is taken as this quantile, which passes over a few stray rows.
_TOP_QUANTILE = 0.999
# The curve reaches beyond that force by this factor and this many pN, and at least to that many.
_SPARE_FACTOR, _SPARE_FORCE = 1.2, 2
# Under force control the curve always has this many places.
_CLAMP_PLACES = 8 * _BLOCK
# A step is a power of two in nm, from this exponent up.
_FINEST_EXPONENT = -6
# It is at most 1 nm, which resolves the teeth, unless the stem is long enough for this many steps.
_LONG_STEM_STEPS = 5e4
# A start for a strand's constant lies within this much of the given one, in its logarithm.
_MOST_LOG_FACTOR = 1.5
# This many of the latest curves are kept.
_CACHED_CURVES = 16

MoleculeValues = tuple[tuple[str, float], ...]
"""The names and values that belong to the molecule, in a form that can key a cache."""


class _Lattice(NamedTuple):
    """Evenly spaced loads, in nm or under force control in pN."""

    first: float
    step: float
    size: int


class MoleculeModel(Model):
    """A molecule in equilibrium, where every leg has the same curve."""

    searched = ("extra_energy",)

    def __init__(self, experiment: MoleculeExperiment, obstacle: int | None = None) -> None:
        """`obstacle` is the pair whose extra_energy is a parameter."""
        super().__init__(experiment)
        self.obstacle = obstacle
        # The legs of a recording, and values that differ only in the instrument's, share a curve.
        self._response = functools.lru_cache(_CACHED_CURVES)(self._computed_response)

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

    def fitted(self, values: ParameterValues) -> MoleculeExperiment:
        experiment = super().fitted(self._as_settings(values))
        experiment.molecule()  # which warns of values beyond the stack energies' range
        return experiment

    def molecule(self, values: ParameterValues) -> Molecule:
        return self.experiment.molecule(**self._as_settings(values))

    def _as_settings(self, values: ParameterValues) -> dict[str, Any]:
        """The values as the experiment takes them, with the obstacle's energy at its pair."""
        if "extra_energy" not in values:
            return dict(values)
        return {**values, "extra_energy": {str(self.obstacle): values["extra_energy"]}}

    def points(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> PointsFunction:
        lattice = self._lattice(values, rows, whole)

        def at(values: ParameterValues) -> tuple[Floats, Floats]:
            loads, response = self._response(without_instrument(values), lattice)
            give = 1 / values["trap_stiffness"]
            if self.experiment.control == "force":
                return (response + give * loads if rows.x_is == "trap" else response), loads
            return (loads if rows.x_is == "trap" else loads - give * response), response

        return at

    def _lattice(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> _Lattice:
        """The loads to compute at. They are rounded, to stay put while the values move a little."""
        measured = np.quantile(rows.y, _TOP_QUANTILE) - values["force_offset"]
        force = _SPARE_FACTOR * measured + _SPARE_FORCE
        greatest_force = max(force, _SPARE_FORCE)
        if self.experiment.control == "force":
            return _Lattice(0.0, math.ceil(greatest_force) / _CLAMP_PLACES, _CLAMP_PLACES)
        if whole:
            low = 0
            _, high = whole_path(Fronts(self.molecule(values), "displacement"))
        else:
            margin = abs(values["compliance"]) * force
            low = max(rows.x.min() - values["offset"] - margin, 0)
            high = rows.x.max() - values["offset"] + margin
        high = max(high, 0) + greatest_force / values["trap_stiffness"]
        coarsest = max(0, np.floor(np.log2(high / _LONG_STEM_STEPS)))
        step = 2.0 ** np.clip(np.ceil(np.log2((high - low) / _PLACES)), _FINEST_EXPONENT, coarsest)
        first = low // (_BLOCK * step) * _BLOCK * step
        return _Lattice(first, step, _BLOCK * math.ceil(((high - first) / step + 2) / _BLOCK))

    def _computed_response(
        self, values: MoleculeValues, lattice: _Lattice
    ) -> tuple[Floats, Floats]:
        """The loads, and the force at each or under force control the extension."""
        first, step, count = lattice
        loads = first + step * np.arange(count)
        fronts = Fronts(self.molecule(dict(values)), self.experiment.control)
        refinement = min(_REFINEMENT, 1 + _MOST_REFINED // count)
        finer = np.linspace(first, loads[-1], (count - 1) * refinement + 1)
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
        return [_start_with_matching_teeth(problem, start, places[0])] if places else []

    def solved(self, problem: Problem, search: Callable[[Problem], Solution]) -> Solution:
        if not self.obstacle or self.experiment.extra_energy:
            return search(problem)
        return with_obstacle(search(without_obstacle(problem)))

    def findings(self, solution: Solution, errors: Floats) -> dict[str, object]:
        if not self.obstacle:
            return {}
        spread = 0.0 if self.experiment.extra_energy else pair_error(solution)
        return {"parameters": {"extra_energy": {"pair": self.obstacle, "pair_error": spread}}}

    def absorbs(self, term: str, problem: Problem) -> bool:
        """Seen from the trap, a compliance is one more spring in series with it."""
        from_trap = all(rows.x_is == "trap" for rows in problem.recordings)
        return term == "compliance" and from_trap and "trap_stiffness" in problem.varied

    def suspects(self, solution: Solution) -> list[Suspect]:
        from ._cycle_fit import suspect_of_finite_speed

        def from_other_end() -> Solution:
            turned = [_turned_round(each) for each in molecule_models(solution.problem)]
            other = dataclasses.replace(solution.problem, models=turned)
            return refitted(solution, other, realign=True)

        cause = "The molecule may open from the other end of its sequence"
        other_end = Suspect(cause, "--other-end", from_other_end, shows_in_misfit=True)
        return [other_end, *suspect_of_obstacle(solution), *suspect_of_finite_speed(solution)]

    def doubt_from_misfit(self, solution: Solution) -> str:
        return doubt_if_pulled_too_fast(solution)


def molecule_models(problem: Problem) -> list[MoleculeModel]:
    """The model of each trace in a fit of a molecule."""
    models = [model for model in problem.models if isinstance(model, MoleculeModel)]
    assert len(models) == len(problem.models)
    return models


def without_instrument(values: ParameterValues) -> MoleculeValues:
    return tuple((name, value) for name, value in values.items() if name not in INSTRUMENT_TERMS)


def _turned_round(model: MoleculeModel) -> MoleculeModel:
    """The model of the same stem, opened from its other end."""
    sequence = reverse_complement(model.experiment.sequence)
    return model.changed(dataclasses.replace(model.experiment, sequence=sequence), model.obstacle)


def _start_with_matching_teeth(problem: Problem, start: Floats, place: int) -> Floats:
    """`start`, with the strand's constant at `place` set to space the teeth as the data does."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.series[0]], problem.values(start, unknown.series[0])
    model, curve = molecule_models(problem)[series.trace - 1], series.curve(values, whole=True)

    def misfit(stretch: float) -> float:
        return best_offsets(series, curve._replace(x=stretch * curve.x))[1]

    def scaled(log_factor: float) -> float:
        return np.clip(start[place] * math.exp(log_factor), *unknown.given.limit.ends)

    def length(log_factor: float) -> float:
        molecule = model.molecule(values | {unknown.name: scaled(log_factor)})
        return float(molecule.strands.stretched(np.median(series.y), molecule.thermal).extension)

    target = min(_STRETCHES, key=misfit) * length(0)
    bounds = -_MOST_LOG_FACTOR, _MOST_LOG_FACTOR
    best = minimize_scalar(lambda log_factor: abs(length(log_factor) - target), bounds=bounds).x
    return np.where(np.arange(start.size) == place, scaled(best), start)
