"""What `unzipflow sweep` reports."""

import contextlib
import logging
import os
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from experiments.results import Listing, Report, progress_bar
from landscape.errors import InputError

from ._limits import MOST_JSON_POINTS
from ._run import run_sweep
from ._table import shown_columns, stored_columns
from ._task import Task

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.figure import Figure

_MOST_PRINTED_PROBLEMS = 5
_CONNECT_SECONDS = 10


def sweep_report(
    task: Task,
    options: Mapping[str, Any],
    scheduler: str | None,
    files: Mapping[str, str | None],
) -> Report:
    """Run a sweep, and report it.

    Args:
        task: The grid, and what to compute on it.
        options: The arguments `device`, `out` and `force` of `sweep`.
        scheduler: The address of a Dask scheduler, or None to run on this machine.
        files: The files to write beside the result, by name. Each has the variable to draw, or None
            for the table.
    """
    with _connected(scheduler) as client, progress_bar("Sweeping") as progress:
        grid = run_sweep(task, client=client, progress=progress, **options)
    table, count = shown_columns(grid), task.points
    failed, disagreed = int(grid.attrs["failed"]), int(grid.attrs["disagreed"])
    empty = [
        name
        for name, values in table.values.items()
        if values.dtype.kind == "f" and np.isnan(values).all()
    ]
    where = f"Wrote {options['out']}." if options["out"] else "Add --out FILE.nc to keep them."
    summary: list[str | Listing] = [
        Listing(table.without(*empty)),
        f"\n{count:,} points, {failed} failed, {disagreed} disagreed. {where}",
    ]
    totals = {
        **task.totals(),
        "count": count,
        "points": stored_columns(grid) if count <= MOST_JSON_POINTS else None,
        "check": {"ok": not (failed or disagreed), "failed": failed, "disagreed": disagreed},
    }

    def beside() -> dict[str, object]:
        return {
            name: table if variable is None else _figure(task, grid, variable)
            for name, variable in files.items()
        }

    return Report(
        summary=summary,
        totals=totals,
        files=beside,
        problems=grid.attrs["problems"].splitlines()[:_MOST_PRINTED_PROBLEMS],
        failed=bool(failed or disagreed),
    )


def _figure(task: Task, grid: xr.Dataset, variable: str) -> "Figure":
    from experiments.drawing import style

    from ._map import sweep_map

    title = task.experiment.name
    if variable in task.pictures:
        return style.figure_of(title, task.pictures[variable].draw, grid)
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
