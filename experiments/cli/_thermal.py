"""`unzipflow thermal`."""

import dataclasses
import functools
import sys
from typing import Any

import numpy as np

from dynamics import Ensemble
from experiments.checks import confirm, thermal_path, thermal_result
from experiments.inputs import Experiment, one
from experiments.results import Output, as_csv, as_records, as_text, caption, result_bytes
from landscape import Equilibrium, branches, limits
from landscape.model import evenly, evenly_along
from landscape.thermal import MeanStates, TooCold

from ._terminal import finish, heading, print_json, progress_bar, verdicts, write_plot

_SHOWN_ROWS = 21


def thermal(experiment: Experiment, output: Output | None, json: bool) -> int:
    scales, resolved = experiment.scales, True
    with progress_bar("Warming") as progress:
        try:
            found = thermal_result(experiment, progress)
        except TooCold:
            if experiment.rate is not None:
                raise
            found, resolved = _maxwell_path(experiment), False
        check = confirm(found) if isinstance(found, Ensemble) else None
    warmth = f"T = {found.temperature:.6g}"
    warmth += f" ({scales.show('temperature', found.temperature, 6)})" * bool(scales)
    if not resolved:
        print(
            f"unzipflow: {warmth} is too low to resolve. This is the Maxwell path, which is the "
            "equilibrium of a cold chain.",
            file=sys.stderr,
        )
    if output:
        _write(output, experiment, found, warmth)
    totals = _totals(found) if isinstance(found, Ensemble) else {"resolved": resolved}
    if json:
        inputs = {"n": found.chain.n, "temperature": found.temperature, "path": found.path}
        checked = {"check": verdicts(check)} if check else {}
        print_json(
            experiment, inputs | totals | {"curve": as_records(found.curve.columns())} | checked
        )
    else:
        _print(experiment, found, warmth, totals)
        print(f"\n{check}\n" if check else "", end="")
    return finish(check.problems if check else (), output, json)


def _maxwell_path(experiment: Experiment) -> Equilibrium:
    chain, points = experiment.chain(), limits.turning_points(thermal_path(experiment))
    loads, table = evenly_along(points, experiment.samples or limits.PATH_SAMPLES), branches(chain)
    least = table.least(loads)
    curve = MeanStates(loads, least.force, least.xi.astype(float), least.energy)
    return Equilibrium(chain, one(experiment.temperature), points, curve)


def _totals(flow: Ensemble) -> dict[str, Any]:
    name = "force_detach" if flow.control == "force" else "d_detach"
    return {
        "control": flow.control,
        "rate": flow.rate,
        "seed": flow.seed,
        "step": flow.step,
        "work": flow.curve.work[-1],
        "work_error": flow.curve.work_error[-1],
        **dict(zip((name, f"{name}_error"), flow.mean_detachment(), strict=True)),
        "replicas": as_records(flow.replicas.columns()),
    }


def _print(
    experiment: Experiment, found: Equilibrium | Ensemble, warmth: str, totals: dict[str, Any]
) -> None:
    scales, rows = experiment.scales, evenly(len(found.curve), _SHOWN_ROWS)
    columns = {name: values[rows] for name, values in found.curve.columns().items()}
    if isinstance(found, Equilibrium):
        print(f"{heading(experiment)}, in equilibrium at {warmth}\n\n{as_text(columns, scales)}")
        return
    held = limits.load_name(found.control)
    for name in ("t", f"{held}_error", "work_error"):
        del columns[name]
    print(
        f"{heading(experiment)}, {warmth}, rate {scales.show('rate', found.rate, 6)}\n"
        f"{len(found.replicas):,} replicas from seed {found.seed}, in steps of "
        f"{scales.show('t', found.step, 3)}\n\n{as_text(columns, scales, 5)}\n"
    )

    def with_error(name: str) -> str:
        error = scales.show(name, totals[f"{name}_error"], 2)
        return f"{scales.show(name, totals[name], 6)} ± {error}"

    print(f"Work {with_error('work')}")
    if off := int(np.sum(~np.isnan(found.detachment))):
        print(f"{off:,} replicas came off, at a mean {held} of {with_error(f'{held}_detach')}")


def _write(
    output: Output, experiment: Experiment, found: Equilibrium | Ensemble, warmth: str
) -> None:
    from experiments import plot

    scales, title = experiment.scales, caption(found.chain, experiment.name)
    output.write(
        "thermal.nc", result_bytes(found, dataclasses.replace(experiment, path=tuple(found.path)))
    )
    output.write("curve.csv", as_csv(found.curve.columns(), scales))
    pictures: dict[str, Any] = {"thermal": (plot.thermal_curve, found, f"{title}, {warmth}")}
    pictures["phase_diagram"] = plot.phase_diagram, found.chain, title
    if isinstance(found, Ensemble):
        output.write("replicas.csv", as_csv(found.replicas.columns(), scales))
        pictures["detachment"] = plot.detachment, found, f"{title}, {warmth}"
    for name, (draw, subject, text) in pictures.items():
        write_plot(output, name, text, functools.partial(draw, subject, scales=scales))
