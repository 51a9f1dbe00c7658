"""A molecule, as a model to fit."""

import functools
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from experiments.fitting import (
    Model,
    Parameter,
    ParameterValues,
    PointsFunction,
    RecordedRows,
)
from experiments.formats import Recording
from experiments.settings import INSTRUMENT_TERMS
from landscape import Molecule
from landscape.errors import InputError
from landscape.limits import Limit
from landscape.model import Floats
from landscape.molecule import PAIR_ENERGY, Fronts, thermal_energy, whole_path

from ._experiment import MoleculeExperiment

# The curve is computed at about this many places, and a spline puts more between them.
_PLACES, _REFINEMENT = 500, 8
# The spline adds at most about this many places.
_MOST_REFINED = 20_000
# Counts of places are multiples of this, so that few shapes are compiled.
_BLOCK = 128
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
# The search for an obstacle starts from this energy, in k_B θ. Proteins hold with some 5 to 40.
_USUAL_ENERGY = 15.0
# The least energy of an obstacle, in pN nm, which is as good as none.
_LEAST_ENERGY = 1e-3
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

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        if self.obstacle:
            found["extra_energy"] = _obstacle_parameter(self.experiment)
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


def without_instrument(values: ParameterValues) -> MoleculeValues:
    return tuple((name, value) for name, value in values.items() if name not in INSTRUMENT_TERMS)


def _obstacle_parameter(experiment: MoleculeExperiment) -> Parameter:
    """The extra energy of the obstacle's pair, which starts from the given one or a usual one."""
    thermal = thermal_energy(experiment.temperature)
    energy = next(iter((experiment.extra_energy or {}).values()), _USUAL_ENERGY * thermal)
    # An obstacle holds the pair shut. Only a given one may do the opposite.
    limit = Limit(_LEAST_ENERGY, PAIR_ENERGY.most) if energy > _LEAST_ENERGY else PAIR_ENERGY
    return Parameter(energy, "pN nm", limit, scale=_USUAL_ENERGY * thermal)
