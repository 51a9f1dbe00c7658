"""Running what an experiment at a temperature describes."""

from collections.abc import Callable

from dynamics import Ensemble, langevin
from experiments.inputs import Experiment, one
from landscape import limits
from landscape.prediction import branches
from landscape.thermal import Equilibrium, equilibrium


def thermal_path(experiment: Experiment) -> tuple[float, ...]:
    """By default, one that takes the cold chain off; and back, if that could make a loop."""
    if experiment.path is not None:
        return experiment.path
    if experiment.held == "force":
        return (2 * branches(experiment.chain(), control="force").force_detach,)
    top = branches(experiment.chain()).cycle_top()
    return (top,) if experiment.rate is None else (top, 0.0)


def thermal_result(
    experiment: Experiment, progress: Callable[[float], None] | None = None
) -> Equilibrium | Ensemble:
    chain, temperature, path = (
        experiment.chain(),
        one(experiment.temperature),
        thermal_path(experiment),
    )
    samples = experiment.samples or limits.PATH_SAMPLES
    if experiment.rate is None:
        return equilibrium(chain, temperature, path, samples=samples, progress=progress)
    return langevin(
        chain,
        temperature,
        path,
        one(experiment.rate),
        control=experiment.held,
        replicas=experiment.replicas or limits.DEFAULT_REPLICAS,
        seed=one(experiment.seed or 0),
        samples=samples,
        step=experiment.step,
        progress=progress,
    )
