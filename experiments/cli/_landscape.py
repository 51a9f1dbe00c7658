"""`unzipflow landscape`."""

import functools
import sys
from typing import Any

import numpy as np

from experiments.checks import LandscapeConfirmation, confirm, confirm_landscape
from experiments.inputs import Experiment, one
from experiments.results import Output, as_csv, as_records, as_text, caption
from landscape import energy_surface, escape_rates, stationary_points
from landscape.errors import InputError
from landscape.model import evenly
from landscape.search import Points

from ._terminal import finish, heading, print_json, progress_bar, verdicts, write_plot

# Each residual builds a whole field, so a long chain gets this many nodes' worth of them.
_RESIDUAL_NODES = 2 * 10**7


def landscape(
    experiment: Experiment, output: Output | None, json: bool, nodes: tuple[int, int] | None
) -> int:
    assert experiment.d is not None
    with progress_bar("Descending"):
        points = stationary_points(experiment.chain(), experiment.d)
        check = confirm_landscape(points)
        tables = {
            name: _columns(getattr(points, name), points.chain.n) for name in ("minima", "saddles")
        }
        counted = None
        if experiment.temperature is not None:
            rates = escape_rates(points, one(experiment.temperature))
            tables = {
                name: columns | getattr(rates, name).columns() for name, columns in tables.items()
            }
            counted = confirm(rates)
        if output:
            _write(output, experiment, check, tables, nodes)
    descents = {"descents_run": len(check.descents), "descents": 2 * len(points.saddles)}
    problems = check.problems + (counted.problems if counted else ())
    if json:
        verdict = {"ok": check.ok, "problems": check.problems, "sampled": check.sampled} | descents
        if counted:
            verdict |= verdicts(counted) | {"ok": not problems, "problems": problems}
        records = {name: as_records(columns) for name, columns in tables.items()}
        print_json(experiment, {"n": experiment.n, "d": points.d, **records, "check": verdict})
    else:
        print(f"{heading(experiment)}, d = {experiment.scales.show('d', points.d)}")
        for name, columns in tables.items():
            count = len(columns["energy"])
            print(
                f"\n{name.capitalize()}: {count}"
                + f"\n{as_text(columns, experiment.scales)}" * bool(count)
            )
        if check.ok:
            print("\nConfirmed: the minima are the stable branches, and minima less saddles is 1.")
            if check.descents:
                print(
                    f"All {len(check.descents)} descents that were run reached the minimum named."
                )
        if counted:
            print(f"{counted}\nA rate is not reliable over a barrier too low or too blurred.")
    if check.sampled:
        print(
            "unzipflow: only a sample of the descents was run, {descents_run:,} of {descents:,}; "
            "the rest are too many, too long or too fine to run.".format(**descents),
            file=sys.stderr,
        )
    return finish(problems, output, json)


def _columns(points: Points, n: int) -> dict[str, Any]:
    residual = np.full(len(points), np.nan)
    for row in evenly(len(points), max(2, min(2000, _RESIDUAL_NODES // n))):
        residual[row] = points.residual_of(row)
    return points.columns() | {"residual": residual}


def _write(
    output: Output,
    experiment: Experiment,
    check: LandscapeConfirmation,
    tables: dict[str, Any],
    nodes: tuple[int, int] | None,
) -> None:
    from experiments import plot
    from experiments.results import landscape_dataset, netcdf_bytes

    points, scales = check.points, experiment.scales
    chain, tables = points.chain, tables | {"energy_path": check.path().columns()}
    for name, columns in tables.items():
        output.write(f"{name}.csv", as_csv(columns, scales))
    output.write("landscape.nc", netcdf_bytes(landscape_dataset(tables, experiment)))

    title = caption(chain, experiment.name)
    at_load = f"{title}, d = {scales.show('d', points.d, 6)}"
    pictures: list[tuple[Any, Any, str]] = [
        (plot.energy_path, check, at_load),
        (plot.disconnectivity, points, at_load),
    ]
    pictures += [
        (draw, chain, title) for draw in (plot.front_energy, plot.bifurcation, plot.barriers)
    ]
    try:
        sheet = energy_surface(chain, points.d, nodes)
        pictures += [(plot.surface, sheet, at_load), (plot.surface_3d, sheet, at_load)]
    except InputError as error:
        print(f"unzipflow: no surface was drawn. {error}", file=sys.stderr)
    for draw, subject, text in pictures:
        projection = "3d" if draw is plot.surface_3d else None
        write_plot(
            output, draw.__name__, text, functools.partial(draw, subject, scales=scales), projection
        )
