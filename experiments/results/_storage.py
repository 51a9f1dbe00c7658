"""Results as netCDF files that plain xarray can read."""

import contextlib
import functools
import importlib.metadata
import inspect
import io
import json
import sys
import weakref
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from experiments.formats import FilePath
from experiments.registry import kind_named
from experiments.settings import Description, SettingValues
from landscape.errors import InputError
from landscape.transformations import untraceable

from ._datasets import as_dataset, from_dataset, kind_of, lists_as_tuples, stored_name_of
from ._opening import FORMAT, NO_MODEL, SWEEP, model_of, open_result, settings_of
from ._output import Output

if TYPE_CHECKING:
    from collections.abc import Callable

    import jax

    from experiments.aliases import StorableResult
    from landscape import Bond

# The experiment of each loaded result, so that saving it again keeps its units and its title.
_experiments_of_loaded: "weakref.WeakKeyDictionary[object, Description]" = (
    weakref.WeakKeyDictionary()
)


@untraceable
def save(
    run: "StorableResult",
    file: FilePath,
    *,
    experiment: Description | None = None,
    force: bool = False,
) -> None:
    """Write a result to a netCDF file, whole or not at all.

    The file also holds the settings that give the result again, and opens with plain xarray.

    Args:
        run: The result: a `Run`, `Equilibrium`, `Rates`, `Ensemble`, `Unzipping`, `FrontLandscape`,
            `Coexistence`, `Pull`, `Debonding`, `Capacities` or `Fit`, or any result of a `System`,
            whose code is left out. A sweep is stored by its own argument `out`.
        file: Where to write, such as "run.nc". A missing folder is made.
        experiment: The description that the result came from, as `read_experiment` gives it, which
            keeps its title and its physical units. None takes the one that the result was loaded
            with, or else derives one from the result's model.
        force: Whether to replace a file that exists.

    Raises:
        ValueError: If `run` cannot be stored, the file exists and `force` is not set, or its folder
            cannot be written to.
        OSError: If writing fails, as on a full disk.

    Examples:
        >>> import xarray as xr
        >>> from unzipflow import debonding, read_experiment, save
        >>> save(debonding(read_experiment("example:joint").joint()), "plate.nc")
        >>> xr.load_dataset("plate.nc").attrs["kind"]
        'debonding'
    """
    stored_name_of(run)
    if Path(file).expanduser().exists() and not force:
        raise InputError(f"{file} exists. Choose another name, or pass force=True to replace it.")
    with Output.file(file, force) as output:
        output.write(
            Path(file).name, result_bytes(run, experiment or _experiments_of_loaded.get(run))
        )


@untraceable
def load(
    file: FilePath,
    *,
    bond: "Bond | Callable[[jax.Array], jax.Array] | None" = None,
    energy: "Callable[..., jax.typing.ArrayLike] | None" = None,
) -> "StorableResult | xr.Dataset":
    """Read a result that `save`, `sweep` or a command's `--out` wrote.

    Args:
        file: A netCDF file, or the folder that a command wrote it to.
        bond: For a chain with a bond law of your own, that law, since a file cannot hold its code.
            None uses the built-in law that the file names.
        energy: For a system, its energy function. With None the result has all its numbers, and can
            be confirmed and drawn, but nothing more can be computed from it.

    Returns:
        The result, of the class that was saved. A sweep, and the output of `unzipflow landscape`,
        come back as an `xarray.Dataset`. For a type checker, narrow it with `isinstance`.

    Raises:
        ValueError: If the file is missing or damaged, is not a result of unzipflow, comes from a
            newer release, or needs a `bond` that was not given.

    Examples:
        >>> from unzipflow import debonding, load, read_experiment, save
        >>> save(debonding(read_experiment("example:joint").joint()), "plate.nc")
        >>> result = load("plate.nc")
        >>> print(type(result).__name__, round(result.joint.length))
        Debonding 250
    """
    with open_result(file) as dataset:
        dataset.load()
    if model_of(dataset) == NO_MODEL:
        return from_dataset(dataset, None)
    kind = kind_named(model_of(dataset))
    if dataset.attrs["kind"] in (SWEEP, *kind.datasets):
        return dataset
    settings = {name: lists_as_tuples(value) for name, value in settings_of(dataset).items()}
    for name, code in {"bond": bond, "energy": energy}.items():
        if code is not None and name not in inspect.signature(kind.description).parameters:
            raise InputError(f"{file} is the result of a {kind.name}, which takes no {name}.")
        if code is not None:
            settings[name] = code
    experiment = kind.description(**settings)
    result = from_dataset(dataset, experiment)
    _experiments_of_loaded[result] = experiment
    return result


def result_bytes(result: object, experiment: Description | None = None) -> bytes:
    """The contents of a result's netCDF file."""
    dataset, experiment = as_dataset(result), experiment or _experiment_of(result)
    if experiment is not None:
        dataset = kind_named(experiment.kind).stored_arrays(result, dataset)
    return netcdf_bytes(dataset.assign_attrs(provenance(stored_name_of(result), experiment)))


def _experiment_of(result: object) -> Description | None:
    """An experiment that would give `result` again, or None for a table that comes from many."""
    if hasattr(result, "experiment"):
        return result.experiment
    owner = kind_of(result)
    return owner.description.of_result(result) if owner else None


def provenance(
    name: str, experiment: Description | None, settings: SettingValues | None = None
) -> dict[str, object]:
    """The attributes that let the result called `name` be traced and run again.

    `settings` stand in for the experiment's own, as a sweep's do, which hold its axes.
    """
    packages = ("unzipflow", "jax", "diffrax", "numpy")
    if settings is None:
        settings = experiment.settings() if experiment else {}
    attributes: dict[str, object] = {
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
