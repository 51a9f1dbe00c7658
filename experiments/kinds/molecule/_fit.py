"""A molecule, as a model to fit."""

import math
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from experiments.fitting import Model, Parameter, Points, Problem, Stage, Values, best_offsets
from experiments.formats import Measurement
from landscape.model import Floats
from landscape.molecule import Fronts, whole_path

from ._experiment import MoleculeExperiment

_PLACES = 2000
_STRETCHES = np.exp(np.linspace(-0.2, 0.2, 161))


class MoleculeModel(Model):
    def __init__(self, experiment: MoleculeExperiment) -> None:
        super().__init__(experiment)
        self.warn_of_unused(["speed"], "The fit is to the equilibrium curve")

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        if self.experiment.loop is None:
            del found["loop_energy"]
        return found

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        names = [each.name for each in problem.unknowns]
        places = [place for place, name in enumerate(names) if name.startswith("strand_")]
        return [_stretched(problem, start, place) for place in places[:1]]

    def fitted(self, values: Values, stage: Stage) -> MoleculeExperiment:
        experiment = super().fitted(values, stage)
        experiment.molecule()  # which warns of values beyond the stack energies' range
        return experiment

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        molecule, control = self.experiment.molecule(**values), self.experiment.control
        force = 1.2 * np.quantile(data.y, 0.999) + 2
        if control == "force":
            loads = np.linspace(0, force, 2048)
        else:
            low, high = data.x.min() - values["offset"], data.x.max() - values["offset"]
            if whole:
                low, high = 0, whole_path(Fronts(molecule, control))[1]
            high = max(high, 0) + force / molecule.trap_stiffness
            low = max(low, 0)
            # On a lattice, so that the points stay put from one step of the fit to the next.
            step = 2.0 ** np.clip(
                np.ceil(np.log2((high - low) / _PLACES)), -6, max(0, np.log2(high / 5e4) // 1)
            )
            count = 1024 * math.ceil(((high - low) / step + 2) / 1024)  # few shapes to compile
            loads = step * (low // step + np.arange(count))

        def at(values: Values) -> tuple[Any, Any]:
            molecule = self.experiment.molecule(**values)
            mean = Fronts(molecule, control).averages(loads).response
            return (
                (mean, loads)
                if control == "force"
                else (loads - mean / molecule.trap_stiffness, mean)
            )

        return at


def _stretched(problem: Problem, start: Floats, place: int) -> Floats:
    """With the value of a strand's parameter that spaces the teeth as the data has them."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.traces[0]], problem.values(start, unknown.traces[0])
    curve = series.curve(values, Stage(), whole=True)
    stretch = min(
        _STRETCHES, key=lambda s: best_offsets(series, curve._replace(x=s * curve.x), Stage())[1]
    )

    def length(log_factor: float) -> float:
        value = np.clip(start[place] * math.exp(log_factor), *unknown.given.limit.ends)
        molecule = series.model.experiment.molecule(**values | {unknown.name: value})
        return float(molecule.strands.stretched(np.median(series.y), molecule.thermal).extension)

    target = stretch * length(0)
    best = minimize_scalar(lambda factor: abs(length(factor) - target), bounds=(-1.5, 1.5)).x
    return np.where(
        np.arange(start.size) == place,
        np.clip(start[place] * math.exp(best), *unknown.given.limit.ends),
        start,
    )
