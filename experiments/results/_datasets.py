"""A result as an xarray dataset, and back. The layout follows from the result's own fields."""

import dataclasses
import json
import typing
from typing import Any

import numpy as np
import xarray as xr

from landscape.errors import InputError

from ._fit import Fit

# The fields that the experiment rebuilds.
MODELS = ("chain", "molecule", "joint", "experiment")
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


def kinds() -> dict[str, type]:
    import dynamics
    import landscape

    return {
        "run": dynamics.Run,
        "equilibrium": landscape.Equilibrium,
        "rates": landscape.Rates,
        "ensemble": dynamics.Ensemble,
        "unzipping": landscape.Unzipping,
        "front landscape": landscape.FrontLandscape,
        "coexistence": landscape.Coexistence,
        "pull": dynamics.Pull,
        "debonding": landscape.Debonding,
        "capacities": landscape.Capacities,
        "fit": Fit,
    }


def kind_of(result: Any) -> str:
    for name, kind in kinds().items():
        if type(result) is kind:
            return name
    names = ", ".join(kind.__name__ for kind in kinds().values())
    raise InputError(f"save stores one of {names}. For a sweep, give it out=FILE.")


def as_dataset(result: Any) -> xr.Dataset:
    variables: dict[str, Any] = {}
    values = {}
    for name in (
        field.name
        for field in dataclasses.fields(result)
        if field.name not in MODELS and field.name[0] != "_"
    ):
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


def from_dataset(dataset: xr.Dataset, known: dict[str, Any]) -> Any:
    """`known` holds the model, and what a file of the first format leaves to its experiment."""
    kind = kinds()[dataset.attrs["kind"]]
    values, found = known | json.loads(dataset.attrs.get("values", "{}")), {}
    for name, hint in typing.get_type_hints(kind).items():
        table = next(
            (each for each in (hint, *typing.get_args(hint)) if hasattr(each, "columns")), None
        )
        stored = _ARRAYS.get(name, (name,))[0]
        if name in values:
            found[name] = _frozen(values[name])
        elif table is not None:
            prefix = _TABLES.get(name, (name, f"{name}_"))[1]
            names = [field.name for field in dataclasses.fields(table)]
            found[name] = table(**{k: _values(dataset, prefix + k) for k in names})
        elif stored in dataset or not hasattr(kind, name):
            found[name] = _values(dataset, stored)
    return kind(**found)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _values(dataset: xr.Dataset, name: str) -> Any:
    if name not in dataset:
        return None
    values = dataset[name].values
    return (
        values.item()
        if values.ndim == 0
        else values.astype(str)
        if values.dtype == object
        else values
    )
