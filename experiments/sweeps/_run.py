"""Running a sweep of any kind: from its task to its dataset, by way of the store."""

import contextlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from experiments.errors import ClusterError
from experiments.formats import FilePath
from experiments.results import SWEEP, as_csv, netcdf_bytes, provenance
from landscape.devices import may_use_cpu

from ._chunks import chunks
from ._cluster import Cluster
from ._devices import checked_platform, require_backend
from ._execute import Threads
from ._store import Store
from ._table import shown_columns
from ._task import DISAGREED, FAILED, OK, Task, VariableColumns

if TYPE_CHECKING:
    from distributed import Client

# The attribute "problems" keeps at most this many messages.
_MOST_MESSAGES = 20
_ABOUT_STATUS = {
    "long_name": "Status",
    "flag_values": [OK, FAILED, DISAGREED],
    "flag_meanings": "ok failed disagreed",
}


def run_sweep(
    task: Task,
    *,
    device: str | None,
    client: "Client | None",
    out: FilePath | None,
    force: bool,
    progress: Callable[[float], None] | None,
) -> xr.Dataset:
    """Compute the points that `out` does not hold yet. The options are those of `sweep`."""
    platform = checked_platform(device)
    if platform is None and not task.suits_a_gpu and may_use_cpu():
        platform = "cpu"
    machines = Threads(platform) if client is None else Cluster(client, platform)
    require_backend()
    task.require_computable()
    memory = machines.chunk_memory()

    attributes = provenance(SWEEP, task.experiment, task.settings())
    attributes |= {name: int(is_on) for name, is_on in task.switches.items()}
    values, done = task.blank(task.points), np.zeros(task.points, bool)
    messages: list[str] = []

    def take(indices: np.ndarray, found: VariableColumns, complaints: list[str]) -> None:
        for name, column in found.items():
            values[name][indices] = column
        done[indices] = True
        messages[:] = sorted({*messages, *complaints})[:_MOST_MESSAGES]

    store = None
    if out is not None:
        version = json.loads(str(attributes["versions"]))["unzipflow"]
        inputs = task.inputs() | {"version of unzipflow": version}
        store = Store(Path(out).expanduser(), inputs, force)
    with store or contextlib.nullcontext():
        for stored in store.finished() if store else ():
            take(*stored)
        count = int(done.sum())
        todo = chunks(task, done, machines.workers, memory)
        try:
            for chunk, result in machines.computed(task, todo):
                if store:
                    store.add(chunk.indices, *result)
                take(chunk.indices, *result)
                count += chunk.indices.size
                if progress:
                    progress(count / done.size)
        except ClusterError as error:
            advice = (
                f"{count:,} of {done.size:,} points are kept in {store.folder}: the same command "
                "resumes, on a cluster or without one."
                if store
                else "Run it again with --out FILE.nc, which keeps finished points and resumes."
            )
            raise ClusterError(f"{error} {advice}") from None
        dataset = _dataset(task, values, attributes | {"problems": "\n".join(messages)})
        if store and store.target.suffix.lower() == ".csv":
            store.finish(as_csv(shown_columns(dataset)).encode())
        elif store:
            store.finish(netcdf_bytes(dataset))
    return dataset


def _dataset(task: Task, values: VariableColumns, attributes: dict[str, object]) -> xr.Dataset:
    """Fold the flat columns of `values` into the shape of the grid."""
    axes, series = task.axes, task.series
    variables = {**task.variables, **{name: each.variable for name, each in series.items()}}
    grid = tuple(map(len, axes.values()))
    arrays = {}
    for name, column in values.items():
        inner = (series[name].along,) if name in series else ()
        about = _ABOUT_STATUS if name == "status" else {"long_name": variables[name].long_name}
        arrays[name] = ((*axes, *inner), column.reshape(grid + column.shape[1:]), about)
    counts = {
        "failed": int(np.sum(values["status"] == FAILED)),
        "disagreed": int(np.sum(values["status"] == DISAGREED)),
    }
    coordinates = {name: np.array(axis) for name, axis in axes.items()}
    coordinates |= {s.along: s.coordinate for s in series.values() if s.coordinate is not None}
    dataset = xr.Dataset(arrays, coordinates, attributes | counts)
    for name, unit in task.stored_units.items():
        dataset[name].attrs["units"] = unit
    return dataset
