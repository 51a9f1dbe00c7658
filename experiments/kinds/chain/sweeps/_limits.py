"""What a sweep of chains refuses, known before anything heavy is imported."""

from experiments.sweeps import MOST_POINTS, require_points
from landscape import limits
from landscape.errors import InputError

from .._experiment import Experiment

MAX_CURVE_POINTS = 10**5
MAX_ANALYTIC_POINTS = 2 * 10**7
# With curves, the load at which each replica comes off is kept, for at most this many in all.
_MAX_KEPT_REPLICAS = 10**8


def check_sweep(experiment: Experiment, analytic: bool, curves: bool) -> None:
    """Refuse options that contradict each other, and a grid or a chain that is too large."""
    if experiment.temperature is not None:
        if analytic:
            raise InputError("An analytic sweep is at zero temperature. Leave one of them out.")
        experiment.require_thermal()
        if curves and experiment.rate is not None:
            replicas = experiment.replicas or limits.DEFAULT_REPLICAS
            limits.count("points × replicas", experiment.points * replicas, _MAX_KEPT_REPLICAS)
    if analytic and (curves or experiment.rate is not None):
        what = "curves" if curves else "rate"
        raise InputError(f"An analytic sweep runs no flow, so {what} has no meaning. Leave it out.")
    if analytic:
        most, kind = MAX_ANALYTIC_POINTS, "an analytic sweep"
    elif curves:
        most, kind = MAX_CURVE_POINTS, "a sweep with curves"
    else:
        most, kind = MOST_POINTS, "flows"
    if not analytic:
        experiment.require_flow_size()
    experiment.require_smooth_size()
    require_points(experiment.points, most, kind)
