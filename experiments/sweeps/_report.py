"""What `unzipflow sweep` reports."""

import contextlib
import dataclasses
import logging
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from experiments.kinds.chain import Experiment, chain_report
from experiments.kinds.chain.sweeps import MOST_JSON_POINTS
from experiments.results import Listing, Report, progress_bar
from landscape.errors import InputError

from ._sweep import sweep
from ._table import sweep_columns

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.figure import Figure

_MOST_PRINTED_PROBLEMS = 5
_CONNECT_SECONDS = 10


def sweep_report(
    experiment: Experiment,
    options: Mapping[str, Any],
    scheduler: str | None,
    files: Mapping[str, str | None],
) -> Report:
    """Run a sweep, and report it.

    Args:
        experiment: The grid's settings.
        options: Further keyword arguments of `sweep`, which must include `out`.
        scheduler: The address of a Dask scheduler, or None to run on this machine.
        files: The files to write beside the result, by name. Each has the variable to draw, or None
            for the table.
    """
    with _connected(scheduler) as client, progress_bar("Sweeping") as progress:
        grid = sweep(experiment=experiment, client=client, progress=progress, **options)
    table, count = sweep_columns(grid), experiment.points
    failed, disagreed = int(grid.attrs["failed"]), int(grid.attrs["disagreed"])
    empty = [name for name, values in table.values.items() if np.isnan(values).all()]
    where = f"Wrote {options['out']}." if options["out"] else "Add --out FILE.nc to keep them."
    summary: list[str | Listing] = [
        Listing(table.without(*empty)),
        f"\n{count:,} points, {failed} failed, {disagreed} disagreed. {where}",
    ]
    totals = {
        "count": count,
        "points": sweep_columns(grid, for_people=False) if count <= MOST_JSON_POINTS else None,
        "check": {"ok": not (failed or disagreed), "failed": failed, "disagreed": disagreed},
    }

    def beside() -> dict[str, object]:
        return {
            name: table if variable is None else _figure(grid, variable, experiment.name)
            for name, variable in files.items()
        }

    return dataclasses.replace(
        chain_report(experiment, summary, totals, beside),
        problems=grid.attrs["problems"].splitlines()[:_MOST_PRINTED_PROBLEMS],
        failed=bool(failed or disagreed),
    )


def _figure(grid: xr.Dataset, variable: str, title: str) -> "Figure":
    from experiments.drawing import style
    from experiments.kinds.chain.pictures import avalanche_sizes, detachment, loops

    from ._map import sweep_map

    own: dict[str, Callable[..., object]] = {
        "avalanches": avalanche_sizes,
        "loops": loops,
        "detachment": detachment,
    }
    if variable in own:
        return style.figure_of(title, own[variable], grid)
    return style.figure_of(title, sweep_map, grid, variable)


@contextlib.contextmanager
def _connected(scheduler: str | None) -> Iterator["Client | None"]:
    """A client of the `scheduler` at this address, or None if there is no address."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install the cluster extra, pip install ".[cluster]".'
        ) from None
    if not os.environ.get("UNZIPFLOW_DEBUG"):
        # Dask logs tracebacks of the failures that the sweep reports in a line.
        for name in ("distributed", "distributed.client", "tornado.application"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check --scheduler.") from None
    with client:
        if not client.nthreads():
            warnings.warn("waiting for the first worker to join.", stacklevel=1)
        yield client
