"""What a sweep gives and refuses, known before anything heavy is imported."""

from experiments.inputs import Experiment
from landscape import limits
from landscape.errors import InputError

FLOW_VARIABLES = {
    "d_detach": "Load at which the last bond lets go",
    "peak_force": "Peak force",
    "work": "Work",
    "heat": "Heat",
    "jumps": "Jumps",
    "largest_avalanche": "Bonds in the largest jump",
    "crossings": "Crossings",
    "gap": "Gap to the prediction",
}
ANALYTIC_VARIABLES = {
    "d_md": "Detachment load, maximum delay",
    "d_maxwell": "Detachment load, Maxwell",
    "zeta_md": "Fraction peeled before detachment",
    "peak_force": "Peak force",
}

_FORCE = {"force_detach": "Force at which the chain comes off"}
_EQUILIBRIUM = {"peak_force": "Peak force", "work": "Work"}
_REPLICAS = _EQUILIBRIUM | {
    "work_error": "Its standard error",
    "detached": "Fraction that came off",
}

MAX_FLOW_POINTS = 10**6
MAX_CURVE_POINTS = 10**5
MAX_ANALYTIC_POINTS = 2 * 10**7


def variables(experiment: Experiment, analytic: bool) -> dict[str, str]:
    """Those that have one value at each point, with their long names."""
    pulled = experiment.held == "force"
    if analytic:
        return _FORCE if pulled else ANALYTIC_VARIABLES
    if experiment.temperature is None:
        return (_FORCE if pulled else {}) | FLOW_VARIABLES
    if experiment.rate is None:
        return _EQUILIBRIUM
    name = "force_detach" if pulled else "d_detach"
    return {
        name: (_FORCE | FLOW_VARIABLES)[name],
        f"{name}_error": "Its standard error",
    } | _REPLICAS


def check_sweep(experiment: Experiment, analytic: bool, curves: bool) -> None:
    if experiment.temperature is not None:
        if analytic:
            raise InputError("An analytic sweep is at zero temperature. Leave one of them out.")
        experiment.require_thermal()
        if curves and experiment.rate is not None:
            replicas = experiment.replicas or limits.DEFAULT_REPLICAS
            limits.count("points × replicas", experiment.points * replicas, 10**8)
    if analytic and (curves or experiment.rate is not None):
        what = "curves" if curves else "rate"
        raise InputError(f"An analytic sweep runs no flow, so {what} has no meaning. Leave it out.")
    if analytic:
        most, kind = MAX_ANALYTIC_POINTS, "an analytic sweep"
    else:
        experiment.require_flow_size()
        most, kind = (
            (MAX_CURVE_POINTS, "a sweep with curves") if curves else (MAX_FLOW_POINTS, "flows")
        )
    experiment.require_smooth_size()
    if experiment.points > most:
        raise InputError(
            f"The grid has {experiment.points:,} points, past the limit of {most:,} for {kind}. "
            "Split it, or make it coarser."
        )
