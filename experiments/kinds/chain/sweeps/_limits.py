"""What a sweep refuses, known before anything heavy is imported."""

from landscape import limits
from landscape.errors import InputError

from .._experiment import Experiment
from ._variables import variables

MAX_FLOW_POINTS = 10**6
MOST_JSON_POINTS = 10**5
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
        most, kind = MAX_FLOW_POINTS, "flows"
    if not analytic:
        experiment.require_flow_size()
    experiment.require_smooth_size()
    if experiment.points > most:
        raise InputError(
            f"The grid has {experiment.points:,} points, past the limit of {most:,} for {kind}. "
            "Split it, or make it coarser."
        )


# The pictures that need --curves, and what else each needs, as the end of a sentence.
_NEEDS = {"loops": "", "avalanches": ", and no rate", "detachment": ", a temperature and a rate"}


def plotted_variables(
    text: str | None, experiment: Experiment, analytic: bool, curves: bool
) -> list[str]:
    """The names in the `text` of --plot. One that this sweep cannot draw is refused."""
    known = [*variables(experiment, analytic), "status"]
    cold, ramp = experiment.temperature is None, experiment.rate is not None
    if curves:
        known.append("loops")
        if cold and not ramp:
            known.append("avalanches")
        if ramp and not cold:
            known.append("detachment")
    names = list(dict.fromkeys(name.strip() for name in text.split(","))) if text else []
    dimensions = [name for name, values in experiment.axes.items() if len(values) > 1]
    for name in names:
        if name not in known:
            hint = f" {name} needs --curves{_NEEDS[name]}." if name in _NEEDS else ""
            raise InputError(f"--plot {name} is not one of {', '.join(known)}.{hint}")
        if name in ("loops", "detachment") and len(dimensions) != 1:
            raise InputError(
                f"--plot {name} needs one dimension, and this grid has {len(dimensions)}."
            )
        if name != "avalanches" and (not dimensions or len(set(dimensions) - {"seed"}) > 2):
            raise InputError(
                f"--plot needs one or two dimensions, and this grid has {len(dimensions)}. "
                "Draw a selection from Python, with plot.sweep_map."
            )
    return names
