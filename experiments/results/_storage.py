"""Results as netCDF files that plain xarray can read."""

import contextlib
import dataclasses
import importlib.metadata
import io
import json
import sys
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from experiments.errors import InputError
from experiments.inputs import FORMAT, Experiment, FilePath, open_result, settings_of

from ._output import Output

if TYPE_CHECKING:
    from dynamics import Run

_SETTINGS_OF_FORMAT_1 = {
    "n", "nu", "grip_stiffness", "bond", "reversible", "strength", "disorder", "seed", "sequence",
    "gc_strength", "path", "rate", "d", "scales", "title", "source",
}  # fmt: skip
# Each table of a run: the dimension of its columns, and the prefix of their names.
_TABLES = {"curve": ("row", ""), "jumps": ("jump", "jump_"), "crossings": ("crossing", "crossing_")}
# So that saving a loaded run keeps its units and its title.
_experiments_of_loaded: "weakref.WeakKeyDictionary[Run, Experiment]" = weakref.WeakKeyDictionary()


def save(
    run: "Run", file: FilePath, *, experiment: Experiment | None = None, force: bool = False
) -> None:
    """Write `run` to a netCDF file, whole or not at all. `force` replaces an existing one."""
    from dynamics import Run

    if not isinstance(run, Run):
        raise InputError("save stores a Run from simulate. For a sweep, give it out=FILE.")
    if Path(file).expanduser().exists() and not force:
        raise InputError(f"{file} exists. Choose another name, or pass force=True to replace it.")
    experiment = experiment or _experiments_of_loaded.get(run)
    with Output.file(file, force) as output:
        output.write(Path(file).name, netcdf_bytes(run_dataset(run, experiment)))


def load(file: FilePath, *, bond: Any = None) -> "Run | xr.Dataset":
    """A stored result: a `Run` from a run's file or folder, and otherwise a `Dataset`.

    A file cannot hold the code of a bond law of your own; give that as `bond`.
    """
    with open_result(file) as dataset:
        dataset.load()
    if dataset.attrs["kind"] != "run":
        return dataset
    from dynamics import Crossings, Curve, Jumps, Run

    def table(name: str, kind: Any) -> Any:
        prefix = _TABLES[name][1]
        return kind(*(dataset[prefix + field.name].values for field in dataclasses.fields(kind)))

    experiment = Experiment(**settings_of(dataset) | ({} if bond is None else {"bond": bond}))
    run = Run(
        experiment.chain(),
        dataset["path"].values,
        experiment.single_rate,
        table("curve", Curve),
        table("jumps", Jumps),
        table("crossings", Crossings),
        float(dataset["d_detach"]),
        dataset["w"].values if "w" in dataset else None,
    )
    _experiments_of_loaded[run] = experiment
    return run


def run_dataset(run: "Run", experiment: Experiment | None = None) -> xr.Dataset:
    experiment = experiment or Experiment.of(run.chain, path=run.path, rate=run.rate)
    variables: dict[str, Any] = {"path": ("turn", run.path), "d_detach": run.d_detach}
    for name, (dimension, prefix) in _TABLES.items():
        for column, values in getattr(run, name).columns().items():
            variables[prefix + column] = (dimension, values)
    if run.chain.strength is not None:
        variables["strength"] = ("node", run.chain.strength)
    if run.fields is not None:
        variables["w"] = (("row", "node"), run.fields)
    dataset = xr.Dataset(variables, attrs=provenance("run", experiment))
    return (
        dataset.assign_coords(node=np.arange(1, run.chain.n + 2))
        if "node" in dataset.dims
        else dataset
    )


def landscape_dataset(tables: dict[str, dict[str, Any]], experiment: Experiment) -> xr.Dataset:
    dimensions = {"minima": "minimum", "saddles": "saddle", "energy_path": "path"}
    variables = {
        f"{dimension}_{column}": ((dimension, "side")[: values.ndim], values)
        for name, dimension in dimensions.items()
        for column, values in tables[name].items()
    }
    return xr.Dataset(variables, attrs=provenance("landscape", experiment))


def provenance(kind: str, experiment: Experiment) -> dict[str, Any]:
    """The attributes that let a result be traced and run again."""
    packages = ("unzipflow", "jax", "diffrax", "numpy")
    settings = experiment.settings()
    plain = {
        name: v for name in ("n", "nu", "rate", "bond") if np.ndim(v := settings.get(name, [])) == 0
    }
    return plain | {
        "kind": kind,
        # A result that the first format can hold opens in every release.
        "format": 1 if settings.keys() <= _SETTINGS_OF_FORMAT_1 else FORMAT,
        "experiment": json.dumps(settings),
        "versions": json.dumps({name: _version(name) for name in packages}),
    }


def netcdf_bytes(dataset: xr.Dataset) -> bytes:
    # HDF5 does not recover from a full disk, so the file is built in memory.
    buffer = io.BytesIO()
    with _without_scheduler():
        dataset.to_netcdf(buffer, engine="h5netcdf")  # type: ignore[call-overload]
    return buffer.getvalue()


def _without_scheduler() -> contextlib.AbstractContextManager[object]:
    """While a client exists, xarray asks its scheduler, alive or not, for a lock to write."""
    if "distributed" not in sys.modules:
        return contextlib.nullcontext()
    import dask

    return dask.config.set(scheduler="synchronous")


def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"
