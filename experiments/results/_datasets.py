"""A result as an xarray dataset, and back. The layout follows from the result's own fields."""

import dataclasses
import json
import typing
from typing import Any

import numpy as np
import xarray as xr

from experiments.registry import kinds
from experiments.settings import Description
from landscape.errors import InputError

from ._fit import Fit

# A table's dimension, and the prefix of its columns' names.
_TABLES = {
    "curve": ("row", ""),
    "jumps": ("jump", "jump_"),
    "crossings": ("crossing", "crossing_"),
    "replicas": ("replica", "replica_"),
    "parameters": ("parameter", "parameter_"),
    "single": ("row", "single_"),
}
_ARRAYS = {
    "correlation": ("correlation", ("parameter", "other_parameter")),
    "path": ("path", ("turn",)),
    "fields": ("w", ("row", "node")),
    "trajectories": ("trajectories", ("trajectory", "row")),
}


def result_classes() -> dict[str, type]:
    """All that can be stored, by the names that they have in a file."""
    return {name: cls for kind in kinds() for name, cls in kind.results().items()} | {"fit": Fit}


def stored_name_of(result: Any) -> str:
    for name, cls in result_classes().items():
        if type(result) is cls:
            return name
    names = ", ".join(cls.__name__ for cls in result_classes().values())
    raise InputError(f"save stores one of {names}. For a sweep, give it out=FILE.")


def as_dataset(result: Any) -> xr.Dataset:
    variables: dict[str, Any] = {}
    values = {}
    rebuilt = {"experiment", *(kind.name for kind in kinds())}
    for name in (field.name for field in dataclasses.fields(result)):
        if name in rebuilt or name.startswith("_"):
            continue
        value = getattr(result, name)
        if hasattr(value, "columns"):
            dimension, prefix = _TABLES.get(name, (name, f"{name}_"))
            for column, cells in value.columns().items():
                variables[prefix + column] = (
                    (dimension, "trajectory")[: cells.ndim],
                    cells,
                )
        elif isinstance(value, np.ndarray):
            stored, dimensions = _ARRAYS.get(name, (name, ("row", f"{name}_column")[: value.ndim]))
            variables[stored] = (dimensions, value)
        elif isinstance(value, float) and name != "rate":
            variables[name] = value
        else:
            values[name] = value
    return xr.Dataset(variables, attrs={"values": json.dumps(values)})


def from_dataset(dataset: xr.Dataset, experiment: Description | None) -> Any:
    """The result's field that is named as its kind gets the model, from the method of that name."""
    kind = result_classes().get(dataset.attrs["kind"])
    if kind is None:
        raise InputError(f"A stored {dataset.attrs['kind']!r} is unknown to this unzipflow.")
    values, found = json.loads(dataset.attrs.get("values", "{}")), {}
    for name, hint in typing.get_type_hints(kind).items():
        table = next(
            (each for each in (hint, *typing.get_args(hint)) if hasattr(each, "columns")), None
        )
        stored = _ARRAYS.get(name, (name,))[0]
        if name in values:
            found[name] = _frozen(values[name])
        elif name == "experiment":
            found[name] = experiment
        elif experiment and name == experiment.kind:
            found[name] = getattr(experiment, name)()
        elif name == "rate":  # which the first release left to the experiment
            found[name] = getattr(experiment, name)
        elif table is not None:
            prefix = _TABLES.get(name, (name, f"{name}_"))[1]
            names = [field.name for field in dataclasses.fields(table)]
            columns = {k: _values(dataset, prefix + k) for k in names}
            found[name] = table(**columns) if any(v is not None for v in columns.values()) else None
        elif stored in dataset or not hasattr(kind, name):
            found[name] = _values(dataset, stored)
    return kind(**found)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _values(dataset: xr.Dataset, name: str) -> Any:
    if name not in dataset:
        return None
    values = dataset[name].values
    if values.ndim == 0:
        return values.item()
    return values.astype(str) if values.dtype == object else values
