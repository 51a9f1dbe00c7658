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

import numpy as np
import xarray as xr

from experiments.inputs import (
    FORMAT,
    Description,
    Experiment,
    FilePath,
    JointExperiment,
    MoleculeExperiment,
    model_of,
    open_result,
    settings_of,
)
from landscape.errors import InputError

from ._datasets import as_dataset, from_dataset, kind_of
from ._output import Output

_DESCRIPTIONS: dict[str, Any] = {
    each.kind: each for each in (Experiment, MoleculeExperiment, JointExperiment)
}
_SETTINGS_OF_FORMAT_1 = {
    "n", "nu", "grip_stiffness", "bond", "reversible", "strength", "disorder", "seed", "sequence",
    "gc_strength", "path", "rate", "d", "scales", "title", "source",
}  # fmt: skip
# So that saving a loaded result keeps its units and its title.
_experiments_of_loaded: "weakref.WeakKeyDictionary[Any, Description]" = weakref.WeakKeyDictionary()


class _NoExperiment(Description):
    """Of a table that comes from many."""

    kind = "none"


def save(
    run: Any, file: FilePath, *, experiment: Description | None = None, force: bool = False
) -> None:
    """Write a result to a netCDF file, whole or not at all. `force` replaces an existing one."""
    kind_of(run)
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
    if dataset.attrs["kind"] in ("sweep", "landscape"):
        return dataset
    if model_of(dataset) == "none":
        return from_dataset(dataset, {})
    model, settings = (
        model_of(dataset),
        settings_of(dataset) | ({} if bond is None else {"bond": bond}),
    )
    experiment = _DESCRIPTIONS[model](**settings)
    result = from_dataset(
        dataset,
        {
            model: getattr(experiment, model)(),
            "experiment": experiment,
            "rate": settings.get("rate"),
        },
    )
    _experiments_of_loaded[result] = experiment
    return result


def result_bytes(result: Any, experiment: Description | None = None) -> bytes:
    dataset = as_dataset(result)
    if chain := getattr(result, "chain", None):
        if chain.strength is not None:
            dataset["strength"] = ("node", chain.strength)
        if "node" in dataset.dims:
            dataset = dataset.assign_coords(node=np.arange(1, chain.n + 2))
    attributes = provenance(kind_of(result), experiment or _experiment_of(result))
    return netcdf_bytes(dataset.assign_attrs(attributes))


def _experiment_of(result: Any) -> Description:
    """One that would give `result` again."""
    if hasattr(result, "experiment"):
        return result.experiment
    if kind_of(result) == "capacities":
        return _NoExperiment()
    model = next(name for name in _DESCRIPTIONS if hasattr(result, name))
    description = _DESCRIPTIONS[model]
    names = ("d", "path", "rate", "control", "temperature", "seed", "step", "speed")
    settings = {
        k: getattr(result, k) for k in names if hasattr(result, k) and k in description.declared()
    }
    if (
        kind_of(result) in ("equilibrium", "ensemble", "unzipping", "pull")
        and len(result.curve) > 1
    ):
        settings["samples"] = len(result.curve)
    if hasattr(result, "replicas"):
        settings |= {"replicas": len(result.replicas), "step": result.step * (1 + 1e-12)}
    return description.of(getattr(result, model), **settings)


def landscape_dataset(tables: dict[str, dict[str, Any]], experiment: Experiment) -> xr.Dataset:
    dimensions = {"minima": "minimum", "saddles": "saddle", "energy_path": "path"}
    variables = {
        f"{dimension}_{column}": ((dimension, "side")[: values.ndim], values)
        for name, dimension in dimensions.items()
        for column, values in tables[name].items()
    }
    return xr.Dataset(variables, attrs=provenance("landscape", experiment))


def provenance(kind: str, experiment: Description) -> dict[str, Any]:
    """The attributes that let a result be traced and run again."""
    packages = ("unzipflow", "jax", "diffrax", "numpy")
    settings = experiment.settings()
    plain = {
        name: v for name in ("n", "nu", "rate", "bond") if np.ndim(v := settings.get(name, [])) == 0
    }
    first_format = (
        experiment.kind == "chain" and kind != "fit" and settings.keys() <= _SETTINGS_OF_FORMAT_1
    )
    return plain | {
        "kind": kind,
        "model": experiment.kind,
        # A result that the first format can hold opens in every release.
        "format": 1 if first_format else FORMAT,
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


@functools.cache
def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"
