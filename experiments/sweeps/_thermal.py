"""What a sweep keeps of a chain at a temperature."""

from typing import Any

import numpy as np

from dynamics import Ensemble
from experiments.kinds.chain import Experiment
from experiments.kinds.chain.checks import confirm, thermal_result

from ._flows import CURVE_SAMPLES


def thermal_point(
    experiment: Experiment, point: dict[str, Any], curves: bool
) -> tuple[dict[str, Any], str]:
    found = thermal_result(experiment.with_values(point | {"samples": CURVE_SAMPLES}))
    curve = found.curve
    values: dict[str, Any] = {"load": curve.d, "force": curve.force} if curves else {}
    values["peak_force"] = curve.force.max()
    if not isinstance(found, Ensemble):
        return values | {"work": np.diff(found.curve.free_energy[[0, -1]])[0]}, ""
    name = "force_detach" if found.control == "force" else "d_detach"
    values |= {"work": found.curve.work[-1], "work_error": found.curve.work_error[-1]}
    values |= {"detached": 1 - found.curve.attached[-1]}
    values[name], values[f"{name}_error"] = found.mean_detachment()
    return values | ({"detachment": found.detachment} if curves else {}), " ".join(
        confirm(found).problems
    )
