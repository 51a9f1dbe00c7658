"""Results as netCDF files that plain xarray can read."""

import contextlib
import functools
import importlib.metadata
import io
import json
import sys
import weakref
from pathlib import Path
from typing import Any

import xarray as xr

from experiments.formats import FilePath
from experiments.registry import kind_named, kinds
from experiments.settings import Description
from landscape.errors import InputError

from ._datasets import as_dataset, from_dataset, stored_name_of
from ._opening import FORMAT, NO_MODEL, model_of, open_result, settings_of
from ._output import Output

# So that saving a loaded result keeps its units and its title.
_experiments_of_loaded: "weakref.WeakKeyDictionary[Any, Description]" = weakref.WeakKeyDictionary()


def save(
    run: Any, file: FilePath, *, experiment: Description | None = None, force: bool = False
) -> None:
    """Write a result to a netCDF file, whole or not at all. `force` replaces an existing one."""
    stored_name_of(run)
    if Path(file).expanduser().exists() and not force:
        raise InputError(f"{file} exists. Choose another name, or pass force=True to replace it.")
    with Output.file(file, force) as output:
        output.write(
            Path(file).name, result_bytes(run, experiment or _experiments_of_loaded.get(run))
        )


def load(file: FilePath, *, bond: Any = None) -> Any:
    """A stored result, from its file or folder. A sweep or a landscape is an `xarray.Dataset`.

    A file cannot hold the code of a bond law of your own; give that as `bond`.
    """
    with open_result(file) as dataset:
        dataset.load()
    if model_of(dataset) == NO_MODEL:
        return from_dataset(dataset, None)
    kind = kind_named(model_of(dataset))
    if dataset.attrs["kind"] in kind.datasets:
        return dataset
    settings = settings_of(dataset) | ({} if bond is None else {"bond": bond})
    experiment = kind.description(**settings)
    result = from_dataset(dataset, experiment)
    _experiments_of_loaded[result] = experiment
    return result


def result_bytes(result: Any, experiment: Description | None = None) -> bytes:
    dataset, experiment = as_dataset(result), experiment or _experiment_of(result)
    if experiment is not None:
        dataset = kind_named(experiment.kind).stored_arrays(result, dataset)
    return netcdf_bytes(dataset.assign_attrs(provenance(stored_name_of(result), experiment)))


def _experiment_of(result: Any) -> Description | None:
    """One that would give `result` again, or None for a table that comes from many."""
    if hasattr(result, "experiment"):
        return result.experiment
    owners = [kind for kind in kinds() if hasattr(result, kind.name)]
    return owners[0].description.of_result(result) if owners else None


def provenance(name: str, experiment: Description | None) -> dict[str, Any]:
    """The attributes that let the result called `name` be traced and run again."""
    packages = ("unzipflow", "jax", "diffrax", "numpy")
    settings = experiment.settings() if experiment else {}
    attributes = {
        "kind": name,
        "model": experiment.kind if experiment else NO_MODEL,
        "format": FORMAT,
        "experiment": json.dumps(settings),
        "versions": json.dumps({package: _version(package) for package in packages}),
    }
    if experiment is None:
        return attributes
    return attributes | kind_named(experiment.kind).stored_attributes(name, settings)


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


@functools.cache
def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"
