"""The report of `unzipflow run`."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from dynamics import Run, simulate
from experiments.results import Columns, Listing, Report, Stored, progress_bar
from landscape.dimensions import ENERGY, FORCE, HELD_LOAD, LOADING_RATE

from .._experiment import Experiment
from .._naming import caption, heading
from .._scales import Scales
from ..checks import Confirmation, confirm_run
from ._common import chain_report, fields_of

# An energy below this share of the run's greatest is rounding error, and is shown as zero.
_ROUNDING = 1e-13


def run_report(experiment: Experiment, fields: bool, animate: bool) -> Report:
    """Run the flow and confirm it. `fields` stores every node, and `animate` adds a GIF."""
    with progress_bar("Unzipping") as progress:
        flow = simulate(
            experiment.chain(),
            experiment.path,
            experiment.single_rate,
            control=experiment.held,
            fields=fields or animate,
            progress=progress,
        )
    check = confirm_run(flow)
    name, table = ("jumps", check.jumps) if flow.rate is None else ("crossings", flow.crossings)
    events = Columns.of(table)
    totals = {
        "n": flow.chain.n,
        **fields_of(flow, "path", "rate", "control", "d_detach", "force_detach"),
        **fields_of(flow, "work", "stored", "heat"),
        **fields_of(check, "elastic", "cohesive", "dissipated", "lag"),
        "peak_force": flow.curve.force.max(),
        "check": fields_of(check, "ok", "problems", "load_error", "heat_error", "balance_error"),
        name: events,
    }
    return chain_report(
        experiment,
        [*_events(experiment, flow, events), *_balance(experiment.scales, flow, check)],
        totals,
        lambda: {f"{name}.csv": events} | _files(experiment, flow, fields, animate),
        check.problems,
    )


def _events(experiment: Experiment, flow: Run, events: Columns) -> Iterator[str | Listing]:
    """The summary's heading, and its table of jumps or crossings."""
    scales = experiment.scales
    pace = "quasi-static" if flow.rate is None else f"rate {scales.show(LOADING_RATE, flow.rate)}"
    yield f"{heading(experiment)}, {pace}{', force control' if flow.control == 'force' else ''}"
    yield f"Path: {' → '.join(scales.show(HELD_LOAD, load, 6) for load in flow.path)}\n"
    yield Listing(events) if len(events) else "Nothing snapped on this path."
    if not np.isnan(flow.force_detach):
        yield f"\nThe chain came off at a force of {scales.show(FORCE, flow.force_detach)}."


def _balance(scales: Scales, flow: Run, check: Confirmation) -> Iterator[str]:
    """The summary's lines on where the work went, and on the checks."""

    def shown(energy: float) -> str:
        is_zero = abs(energy) <= _ROUNDING * np.abs(flow.curve.energy).max()
        return scales.show(ENERGY, 0.0 if is_zero else energy)

    yield (
        f"\nWork {shown(flow.work)} = elastic {shown(check.elastic)} + cohesive "
        f"{shown(check.cohesive)} + dissipated {shown(check.dissipated)}"
    )
    verdict = "Confirmed" if check.ok else "NOT confirmed"
    if flow.rate is None:
        avalanches = int(np.sum(check.jumps.kind == "avalanche"))
        yield f"Jumps: {len(flow.jumps) - avalanches} single-spring, {avalanches} avalanches"
        yield (
            f"{verdict} against maximum delay: loads to {check.load_error:.0e}, "
            f"heat to {check.heat_error:.0e}, energy balance to {check.balance_error:.0e}"
        )
        return
    if np.isfinite(check.lag):
        yield f"Greatest lag behind the quasi-static path: {scales.show(HELD_LOAD, check.lag, 6)}"
    yield f"{verdict}: energy balance to {check.balance_error:.0e}"


def _files(experiment: Experiment, flow: Run, fields: bool, animate: bool) -> dict[str, object]:
    from experiments.drawing import style

    from ..pictures import animation, avalanche_sizes, both_controls, force_figure, run_figure

    chain, scales, curve = flow.chain, experiment.scales, Columns.of(flow.curve)
    title = caption(chain, experiment.name)
    files: dict[str, object] = {
        "run.nc": Stored(flow if fields else dataclasses.replace(flow, fields=None), experiment),
        "curve.csv": curve.without("t") if flow.rate is None else curve,
    }
    if flow.control == "force":
        files["run"] = force_figure(chain, flow.curve, "Flow", f"{title}, force control", scales)
        files["controls"] = style.figure_of(title, both_controls, chain, scales=scales)
    else:
        files["run"] = run_figure(flow, experiment.name, experiment.sequence, scales)
    if chain.strength is not None and flow.rate is None:
        files["avalanches"] = style.figure_of(title, avalanche_sizes, flow)
    if animate:
        files["run.gif"] = animation(flow, experiment.name, scales)
    return files
