"""What a sweep keeps of a chain at a temperature."""

import numpy as np

from dynamics import Ensemble

from .._experiment import Experiment
from ..checks import confirm_ensemble, thermal_result
from ._flows import CURVE_SAMPLES

GridPoint = dict[str, float]
"""One point of a grid: the value of each axis, by name."""
PointValues = dict[str, np.ndarray | float]
"""A sweep's variables at one point."""


def thermal_point(
    experiment: Experiment, point: GridPoint, curves: bool
) -> tuple[PointValues, str]:
    """The variables of an equilibrium or a Langevin flow, and the problems of its check, or ""."""
    found = thermal_result(experiment.with_values(point | {"samples": CURVE_SAMPLES}))
    values: PointValues = {"peak_force": found.curve.force.max()}
    if curves:
        values |= {"load": found.curve.d, "force": found.curve.force}
    if not isinstance(found, Ensemble):
        values["work"] = found.curve.free_energy[-1] - found.curve.free_energy[0]
        return values, ""
    values["work"], values["work_error"] = found.curve.work[-1], found.curve.work_error[-1]
    values["detached"] = 1 - found.curve.attached[-1]
    name = "force_detach" if found.control == "force" else "d_detach"
    values[name], values[f"{name}_error"] = found.mean_detachment()
    if curves:
        values["detachment"] = found.detachment
    return values, " ".join(confirm_ensemble(found).problems)
