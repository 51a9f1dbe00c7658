"""The points of a sweep that run no cold flow: thresholds from the branches, and warm chains."""

import numpy as np

from experiments.sweeps import DISAGREED, FAULTS_OF_A_POINT, OK, Chunk, VariableColumns
from landscape import limits
from landscape.model import Chain
from landscape.prediction import branches, thresholds

from .._experiment import Experiment
from ._thermal import PointValues, thermal_point
from ._variables import ANALYTIC_VARIABLES

# A load this factor above the detachment load takes the chain through its last jump.
_JUST_PAST = 1 + 1e-9


def closed_forms(experiment: Experiment, chunk: Chunk, values: VariableColumns) -> dict[int, str]:
    """Fill in `values` with the thresholds of equal brittle bonds, which have no problems."""
    settings = vars(experiment) | chunk.points
    grip = settings["grip_stiffness"]
    found = thresholds(settings["n"], settings["nu"], np.inf if grip is None else grip)
    for name in ANALYTIC_VARIABLES:
        values[name][:] = getattr(found, name)
    values["status"][:] = OK
    return {}


def one_by_one(
    experiment: Experiment, chunk: Chunk, curves: bool, values: VariableColumns
) -> dict[int, str]:
    """Fill in `values` for analytic or thermal points. Returns the problems, by row."""
    problems: dict[int, str] = {}
    for row in range(chunk.indices.size):
        point = chunk.point(row)
        try:
            if experiment.temperature is None:
                found, doubt = _analytic(experiment.chain(**point), experiment.held), ""
            else:
                found, doubt = thermal_point(experiment, point, curves)
            for name, value in found.items():
                values[name][row] = value
            values["status"][row] = DISAGREED if doubt else OK
            if doubt:
                problems[row] = doubt
        except FAULTS_OF_A_POINT as error:
            problems[row] = str(error)
    return problems


def _analytic(chain: Chain, control: limits.Control) -> PointValues:
    """A chain's thresholds, from its branches."""
    if control == "force":
        return {"force_detach": branches(chain, control="force").force_detach}
    table = branches(chain)
    way_up = table.along([table.d_md * _JUST_PAST])
    return {
        "d_md": table.d_md,
        "d_maxwell": table.d_maxwell,
        "zeta_md": min(way_up.xi[way_up.xi <= chain.n].max() / chain.n, 1),
        "peak_force": way_up.force.max(),
    }
