"""`unzipflow sweep`."""

import contextlib
import functools
import logging
import os
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from experiments.inputs import Experiment
from experiments.results import Output, as_csv, as_records, as_text
from experiments.sweeps import sweep as run_sweep
from experiments.sweeps import sweep_columns
from landscape.errors import InputError

from ._terminal import print_json, progress_bar, write_plot

_MOST_JSON_POINTS = 10**5


def sweep(
    experiment: Experiment,
    options: dict[str, Any],
    scheduler: str | None,
    output: Output | None,
    json: bool,
) -> int:
    if json and options["out"] is None and experiment.points > _MOST_JSON_POINTS:
        raise InputError(f"--json lists at most {_MOST_JSON_POINTS:,} points. Add --out FILE.nc.")
    with _connected(scheduler) as client, progress_bar("Sweeping") as progress:
        grid = run_sweep(experiment=experiment, client=client, progress=progress, **options)
    columns, table = sweep_columns(grid, for_people=False), sweep_columns(grid)
    if output:
        _write(output, experiment, grid, table)
    counts = {name: int(grid.attrs[name]) for name in ("failed", "disagreed")}
    bad = sum(counts.values())
    if json:
        points = as_records(columns) if experiment.points <= _MOST_JSON_POINTS else None
        print_json(
            experiment,
            {"count": experiment.points, "points": points, "check": {"ok": not bad} | counts},
        )
    else:
        shown = {name: values for name, values in table.items() if not np.isnan(values).all()}
        print(as_text(shown, experiment.scales))
        where = (
            f" Wrote {options['out']}." if options["out"] else " Add --out FILE.nc to keep them."
        )
        print(
            f"\n{experiment.points:,} points, {counts['failed']} failed, "
            f"{counts['disagreed']} disagreed.{where}"
        )
    for problem in grid.attrs["problems"].splitlines()[:5]:
        print(f"unzipflow: {problem}", file=sys.stderr)
    return int(bad > 0)


@contextlib.contextmanager
def _connected(scheduler: str | None) -> Iterator[Any]:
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
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check --scheduler.") from None
    with client:
        if not client.nthreads():
            print("unzipflow: waiting for the first worker to join.", file=sys.stderr)
        yield client


def _write(
    output: Output, experiment: Experiment, grid: xr.Dataset, columns: dict[str, Any]
) -> None:
    from experiments import plot

    for file in output.names:
        stem, _, kind = file.rpartition(".")
        variable = stem.rpartition("-")[2]
        if kind == "csv":
            output.write(file, as_csv(columns, experiment.scales))
        elif kind == "png":
            own: dict[str, Any] = {
                "avalanches": plot.avalanche_sizes,
                "loops": plot.loops,
                "detachment": plot.detachment,
            }
            draw = (
                functools.partial(own[variable], grid)
                if variable in own
                else functools.partial(plot.sweep_map, grid, variable)
            )
            write_plot(output, stem, experiment.name, draw)
