"""What a sweep gives and refuses, known before anything heavy is imported."""

from experiments.errors import InputError
from experiments.inputs import Experiment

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

MAX_FLOW_POINTS = 10**6
MAX_CURVE_POINTS = 10**5
MAX_ANALYTIC_POINTS = 2 * 10**7


def check_sweep(experiment: Experiment, analytic: bool, curves: bool) -> None:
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
