"""The report of `unzipflow thermal`."""

import dataclasses
import functools

import numpy as np

from dynamics import Ensemble
from experiments.results import Columns, Listing, Report, Stored, progress_bar
from experiments.settings import one
from landscape import Equilibrium, branches, limits
from landscape.dimensions import ENERGY, HELD_LOAD, LOADING_RATE, TEMPERATURE, TIME, Dimension
from landscape.model import evenly, evenly_along
from landscape.thermal import MeanStates, TooCold

from .._experiment import Experiment
from .._naming import caption, heading
from ..checks import confirm_ensemble, thermal_path, thermal_result
from ._common import chain_report, fields_of, verdicts

# The summary shows the curve at every 5% of the path.
_SHOWN_ROWS = 21


def thermal_report(experiment: Experiment) -> Report:
    """Report the equilibrium along the path or, if there is a rate, the Langevin flow."""
    with progress_bar("Warming") as progress:
        try:
            found = thermal_result(experiment, progress)
        except TooCold:
            if experiment.rate is not None:
                raise
            return _equilibrium_report(experiment, _maxwell_path(experiment), resolved=False)
        if isinstance(found, Ensemble):
            return _flow_report(experiment, found)
    return _equilibrium_report(experiment, found, resolved=True)


def _maxwell_path(experiment: Experiment) -> Equilibrium:
    """The Maxwell path as an `Equilibrium`, for a chain that is too cold to resolve."""
    chain, points = experiment.chain(), limits.turning_points(thermal_path(experiment))
    loads, table = evenly_along(points, experiment.samples or limits.PATH_SAMPLES), branches(chain)
    least = table.least(loads)
    curve = MeanStates(loads, least.force, least.xi.astype(float), least.energy)
    return Equilibrium(chain, one(experiment.temperature), points, curve)


def _equilibrium_report(experiment: Experiment, found: Equilibrium, resolved: bool) -> Report:
    too_cold = (
        f"{_temperature_text(experiment)} is too low to resolve. This is the Maxwell path, "
        "which is the equilibrium of a cold chain."
    )
    return chain_report(
        experiment,
        [
            f"{heading(experiment)}, in equilibrium at {_temperature_text(experiment)}\n",
            Listing(_shown(found)),
        ],
        _totals(found) | {"resolved": resolved},
        lambda: _files(experiment, found),
        notes=[] if resolved else [too_cold],
    )


def _flow_report(experiment: Experiment, flow: Ensemble) -> Report:
    check, scales, held = confirm_ensemble(flow), experiment.scales, limits.load_name(flow.control)
    work, work_error = flow.curve.work[-1], flow.curve.work_error[-1]
    detachment, detachment_error = flow.mean_detachment()
    totals = {
        **_totals(flow),
        **fields_of(flow, "control", "rate", "seed", "step"),
        "work": work,
        "work_error": work_error,
        f"{held}_detach": detachment,
        f"{held}_detach_error": detachment_error,
        "replicas": Columns.of(flow.replicas),
        "check": verdicts(check),
    }

    def with_error(dimension: Dimension, value: float, error: float) -> str:
        return f"{scales.show(dimension, value, 6)} ± {scales.show(dimension, error, 2)}"

    summary: list[str | Listing] = [
        f"{heading(experiment)}, {_temperature_text(experiment)}, "
        f"rate {scales.show(LOADING_RATE, flow.rate, 6)}",
        f"{len(flow.replicas):,} replicas from seed {flow.seed}, in steps of "
        f"{scales.show(TIME, flow.step, 3)}\n",
        Listing(_shown(flow).without("t", f"{held}_error", "work_error"), 5),
        f"\nWork {with_error(ENERGY, work, work_error)}",
    ]
    if off := int(np.sum(~np.isnan(flow.detachment))):
        mean = with_error(HELD_LOAD, detachment, detachment_error)
        summary.append(f"{off:,} replicas came off, at a mean {held} of {mean}")
    summary.append(f"\n{check}")
    return chain_report(
        experiment, summary, totals, lambda: _files(experiment, flow), check.problems
    )


def _temperature_text(experiment: Experiment) -> str:
    temperature, scales = one(experiment.temperature), experiment.scales
    kelvins = f" ({scales.show(TEMPERATURE, temperature, 6)})" if scales else ""
    return f"T = {temperature:.6g}{kelvins}"


def _shown(found: Equilibrium | Ensemble) -> Columns:
    return Columns.of(found.curve).rows(evenly(len(found.curve), _SHOWN_ROWS))


def _totals(found: Equilibrium | Ensemble) -> dict[str, object]:
    curve = Columns.of(found.curve)
    return {"n": found.chain.n, **fields_of(found, "temperature", "path"), "curve": curve}


def _files(experiment: Experiment, found: Equilibrium | Ensemble) -> dict[str, object]:
    from experiments.drawing import style

    from ..pictures import detachment, phase_diagram, thermal_curve

    title = caption(found.chain, experiment.name)
    warm = f"{title}, {_temperature_text(experiment)}"
    figure = functools.partial(style.figure_of, scales=experiment.scales)
    files = {
        "thermal.nc": Stored(found, dataclasses.replace(experiment, path=tuple(found.path))),
        "curve.csv": Columns.of(found.curve),
        "thermal": figure(warm, thermal_curve, found),
        "phase_diagram": figure(title, phase_diagram, found.chain),
    }
    if isinstance(found, Ensemble):
        files["replicas.csv"] = Columns.of(found.replicas)
        files["detachment"] = figure(warm, detachment, found)
    return files
