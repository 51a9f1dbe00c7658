"""Running what an experiment at a temperature describes."""

from collections.abc import Callable

from dynamics import Ensemble, langevin, simulate
from experiments.settings import one
from landscape import limits
from landscape.prediction import branches
from landscape.thermal import Equilibrium, equilibrium

from .._experiment import Experiment


def thermal_path(experiment: Experiment) -> tuple[float, ...]:
    """The experiment's path, or by default that of the cold chain at the same rate.

    Without a rate the default path only rises, since an equilibrium is the same on the way back.
    """
    if experiment.path is not None:
        return experiment.path
    if experiment.rate is None:
        return (branches(experiment.chain()).cycle_top(),)
    cold = simulate(experiment.chain(), None, one(experiment.rate), control=experiment.held)
    return tuple(cold.path.tolist())


def thermal_result(
    experiment: Experiment, progress: Callable[[float], None] | None = None
) -> Equilibrium | Ensemble:
    """Compute the equilibrium along the path or, if there is a rate, run the Langevin flow."""
    chain, temperature = experiment.chain(), one(experiment.temperature)
    path = thermal_path(experiment)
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
