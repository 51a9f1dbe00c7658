"""The report of `unzipflow landscape`."""

import functools
import warnings
from collections.abc import Iterator

import numpy as np

from experiments.results import Columns, Listing, Report, csv_files, progress_bar
from experiments.settings import one
from landscape import energy_surface, escape_rates, stationary_points
from landscape.dimensions import LENGTH
from landscape.errors import InputError
from landscape.model import evenly
from landscape.search import Points

from .._experiment import Experiment
from .._naming import caption, heading
from ..checks import LandscapeConfirmation, confirm_landscape, confirm_rates
from ._common import chain_report, verdicts

# Each residual builds a whole field, so a long chain gets this many nodes' worth of them.
_RESIDUAL_NODES = 2 * 10**7
_MOST_RESIDUALS = 2000


def landscape_report(experiment: Experiment, nodes: tuple[int, int] | None) -> Report:
    """Find and confirm the minima and saddles, with their rates if there is a temperature.

    `nodes` are the two nodes of the energy surface. `None` takes those at the front.
    """
    with progress_bar("Descending"):
        points = stationary_points(experiment.chain(), one(experiment.d))
        check, rate_check = confirm_landscape(points), None
        tables = {
            name: _columns(getattr(points, name), points.chain.n) for name in ("minima", "saddles")
        }
        if experiment.temperature is not None:
            rates = escape_rates(points, one(experiment.temperature))
            tables = {name: tables[name] | Columns.of(getattr(rates, name)) for name in tables}
            rate_check = confirm_rates(rates)
    done, possible = len(check.descents), 2 * len(points.saddles)
    sample_note = (
        f"only a sample of the descents was run, {done:,} of {possible:,}; "
        "the rest are too many, too long or too fine to run."
    )
    problems = check.problems + (rate_check.problems if rate_check else ())
    verdict = (verdicts(rate_check) if rate_check else {}) | {
        "ok": not problems,
        "problems": problems,
    }
    verdict |= {"sampled": check.sampled, "descents_run": done, "descents": possible}
    summary = [*_summary(experiment, check, tables)]
    if rate_check:
        summary.append(
            f"{rate_check}\nA rate is not reliable over a barrier too low or too blurred."
        )
    return chain_report(
        experiment,
        summary,
        {"n": experiment.n, "d": points.d, **tables, "check": verdict},
        lambda: _tables(experiment, check, tables) | _figures(experiment, check, nodes),
        problems,
        notes=[sample_note] if check.sampled else [],
    )


def _columns(points: Points, n: int) -> Columns:
    """The table of points with a column of residuals, which is NaN outside an even sample."""
    residual = np.full(len(points), np.nan)
    for row in evenly(len(points), max(2, min(_MOST_RESIDUALS, _RESIDUAL_NODES // n))):
        residual[row] = points.residual_of(row)
    return Columns.of(points) | Columns({"residual": residual})


def _summary(
    experiment: Experiment, check: LandscapeConfirmation, tables: dict[str, Columns]
) -> Iterator[str | Listing]:
    yield f"{heading(experiment)}, d = {experiment.scales.show(LENGTH, check.points.d)}"
    for name, columns in tables.items():
        yield f"\n{name.capitalize()}: {len(columns)}"
        if len(columns):
            yield Listing(columns)
    if check.ok:
        yield "\nConfirmed: the minima are the stable branches, and minima less saddles is 1."
    if check.ok and check.descents:
        yield f"All {len(check.descents)} descents that were run reached the minimum named."


def _tables(
    experiment: Experiment, check: LandscapeConfirmation, tables: dict[str, Columns]
) -> dict[str, object]:
    import xarray as xr

    from experiments.results import provenance

    tables = tables | {"energy_path": Columns.of(check.path())}
    rows = {"minima": "minimum", "saddles": "saddle", "energy_path": "path"}
    variables = {
        f"{row}_{column}": ((row, "side")[: values.ndim], values)
        for name, row in rows.items()
        for column, values in tables[name].values.items()
    }
    dataset = xr.Dataset(variables, attrs=provenance("landscape", experiment))
    return {**csv_files(tables), "landscape.nc": dataset}


def _figures(
    experiment: Experiment, check: LandscapeConfirmation, nodes: tuple[int, int] | None
) -> dict[str, object]:
    from experiments.drawing import style

    from ..pictures import (
        barriers,
        bifurcation,
        disconnectivity,
        energy_path,
        front_energy,
        surface,
        surface_3d,
    )

    points, chain = check.points, check.points.chain
    title = caption(chain, experiment.name)
    at_load = f"{title}, d = {experiment.scales.show(LENGTH, points.d, 6)}"
    figure = functools.partial(style.figure_of, scales=experiment.scales)
    figures: dict[str, object] = {
        "energy_path": figure(at_load, energy_path, check),
        "disconnectivity": figure(at_load, disconnectivity, points),
        "front_energy": figure(title, front_energy, chain),
        "bifurcation": figure(title, bifurcation, chain),
        "barriers": figure(title, barriers, chain),
    }
    try:
        sheet = energy_surface(chain, points.d, nodes)
    except InputError as error:
        warnings.warn(f"no surface was drawn. {error}", stacklevel=1)
        return figures
    return figures | {
        "surface": figure(at_load, surface, sheet),
        "surface_3d": figure(at_load, surface_3d, sheet, projection="3d"),
    }
