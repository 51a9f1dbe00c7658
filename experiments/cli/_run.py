"""`unzipflow run`."""

import dataclasses
from typing import Any

import numpy as np

from dynamics import Run, simulate
from experiments.checks import Confirmation, confirm
from experiments.inputs import Experiment
from experiments.results import Output, as_csv, as_records, as_text, caption

from ._terminal import (
    finish,
    heading,
    print_json,
    progress_bar,
    write_figure,
    write_plot,
)


def run(
    experiment: Experiment, output: Output | None, json: bool, fields: bool, animate: bool
) -> int:
    with progress_bar("Unzipping") as progress:
        flow = simulate(
            experiment.chain(),
            experiment.path,
            experiment.single_rate,
            control=experiment.held,
            fields=fields or animate,
            progress=progress,
        )
    check = confirm(flow)
    name, table = ("jumps", check.jumps) if flow.rate is None else ("crossings", flow.crossings)
    if output:
        output.write(f"{name}.csv", as_csv(table.columns(), experiment.scales))
        _write(output, experiment, flow, fields, animate)
    if json:
        print_json(experiment, _totals(flow, check) | {name: as_records(table.columns())})
    else:
        _print(experiment, flow, check, table.columns())
    return finish(check.problems, output, json)


def _totals(flow: Run, check: Confirmation) -> dict[str, Any]:
    errors = ("ok", "problems", "load_error", "heat_error", "balance_error")
    return (
        {"n": flow.chain.n}
        | {
            name: getattr(flow, name)
            for name in (
                "path",
                "rate",
                "control",
                "d_detach",
                "force_detach",
                "work",
                "stored",
                "heat",
            )
        }
        | {name: getattr(check, name) for name in ("elastic", "cohesive", "dissipated", "lag")}
        | {"peak_force": flow.curve.force.max()}
        | {"check": {name: getattr(check, name) for name in errors}}
    )


def _print(experiment: Experiment, flow: Run, check: Confirmation, columns: dict[str, Any]) -> None:
    scales, pulled = experiment.scales, flow.control == "force"
    pace = "quasi-static" if flow.rate is None else f"rate {scales.show('rate', flow.rate)}"
    path = " → ".join(scales.show("path", d, 6) for d in flow.path)
    print(f"{heading(experiment)}, {pace}{', force control' * pulled}\nPath: {path}\n")
    print(
        as_text(columns, scales)
        if len(next(iter(columns.values())))
        else "Nothing snapped on this path."
    )
    if not np.isnan(flow.force_detach):
        print(f"\nThe chain came off at a force of {scales.show('force', flow.force_detach)}.")
    # A part that is zero shows as zero, not as the rounding error of the greatest.
    noise = 1e-13 * np.abs(flow.curve.energy).max()
    values = {"work": flow.work} | {
        k: getattr(check, k) for k in ("elastic", "cohesive", "dissipated")
    }
    work, *parts = (
        f"{k} {scales.show(k, v if abs(v) > noise else 0.0)}" for k, v in values.items()
    )
    print(f"\n{work[0].upper()}{work[1:]} = {' + '.join(parts)}")
    verdict = "Confirmed" if check.ok else "NOT confirmed"
    if flow.rate is None:
        avalanches = int(np.sum(check.jumps.kind == "avalanche"))
        print(f"Jumps: {len(flow.jumps) - avalanches} single-spring, {avalanches} avalanches")
        print(
            f"{verdict} against maximum delay: loads to {check.load_error:.0e}, "
            f"heat to {check.heat_error:.0e}, energy balance to {check.balance_error:.0e}"
        )
    else:
        if np.isfinite(check.lag):
            print(f"Greatest lag behind the quasi-static path: {scales.show('lag', check.lag, 6)}")
        print(f"{verdict}: energy balance to {check.balance_error:.0e}")


def _write(output: Output, experiment: Experiment, flow: Run, fields: bool, animate: bool) -> None:
    from experiments import plot
    from experiments.results import result_bytes

    scales = experiment.scales
    stored = flow if fields else dataclasses.replace(flow, fields=None)
    output.write("run.nc", result_bytes(stored, experiment))
    columns = {k: v for k, v in flow.curve.columns().items() if k != "t" or flow.rate is not None}
    output.write("curve.csv", as_csv(columns, scales))
    title = caption(flow.chain, experiment.name)
    if flow.control == "force":
        write_figure(
            output,
            "run",
            plot.force_figure(flow.chain, flow.curve, "Flow", f"{title}, force control", scales),
        )
        write_plot(
            output, "controls", title, lambda ax: plot.both_controls(flow.chain, ax, scales=scales)
        )
    else:
        write_figure(
            output, "run", plot.run_figure(flow, experiment.name, experiment.sequence, scales)
        )
    if flow.chain.strength is not None and flow.rate is None:
        write_plot(output, "avalanches", title, lambda ax: plot.avalanche_sizes(flow, ax))
    if animate:
        output.write("run.gif", plot.animation(flow, experiment.name, scales))
