"""The report of `unzipflow continuum`."""

from collections.abc import Iterator

from experiments.results import Columns, Listing, Report
from experiments.settings import one
from landscape import Continuum
from landscape.dimensions import FORCE, dimensions_of

from .._experiment import Experiment
from .._scales import Scales
from ..checks import Convergence, convergence
from ._common import chain_report, fields_of

_MEANINGS = {
    "sigma_onset": "the force at which the front sets off",
    "d_md": "the load at which the layer comes off under maximum delay",
    "zeta_md": "the fraction peeled by then",
    "d_maxwell": "the same load under the Maxwell convention",
    "zeta_maxwell": "the fraction peeled by then",
    "hysteresis": "the area of the maximum-delay cycle",
}


def continuum_report(experiment: Experiment) -> Report:
    """Report the continuum's thresholds, and how fast chains converge to them."""
    layer = Continuum(one(experiment.nu))
    study = convergence(layer.nu)
    totals = fields_of(layer, *_MEANINGS) | {
        "convergence": Columns.of(study),
        "orders": study.orders,
    }
    summary: list[str | Listing] = [*_values(layer, experiment.scales)]
    if experiment.d is not None:
        totals["critical_points"] = points = Columns.of(layer.critical_points(experiment.d))
        summary += ["\nCritical points of the reduced energy:", Listing(points)]
    orders = ", ".join(
        f"{name} {order:.2f}".replace("nan", "lost in rounding")
        for name, order in study.orders.items()
    )
    summary.append(
        f"\nOrder of convergence of chains with n = {study.n[0]:,} to {study.n[-1]:,}: {orders}"
    )
    return chain_report(
        experiment, summary, totals, lambda: _files(layer, study, experiment.scales)
    )


def _values(layer: Continuum, scales: Scales) -> Iterator[str]:
    yield f"The continuum at nu = {layer.nu:.9g}\n"
    for name, meaning in _MEANINGS.items():
        value = scales.show(dimensions_of(layer).get(name), getattr(layer, name))
        yield f"{name:<13} {value:<20} {meaning}"
    if scales:
        yield f"{'lambda_c':<13} {scales.show(FORCE, layer.nu):<20} the onset force of a long layer"


def _files(layer: Continuum, study: Convergence, scales: Scales) -> dict[str, object]:
    from experiments.drawing import style

    from ..pictures import continuum_cycle
    from ..pictures import convergence as draw_convergence

    title = f"Continuum, ν = {layer.nu:.4g}"
    return {
        "continuum_maximum_delay.csv": Columns.of(layer.maximum_delay()),
        "continuum_maxwell.csv": Columns.of(layer.maxwell()),
        "convergence.csv": Columns.of(study),
        "continuum": style.figure_of(title, continuum_cycle, layer, scales=scales),
        "convergence": style.figure_of(title, draw_convergence, study),
    }
