"""A result as an xarray dataset, and back. The layout follows from the result's own fields."""

import dataclasses
import json
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from experiments.registry import Kind, kind_named, kinds
from experiments.settings import Description
from landscape.errors import InputError

from ._fit import Fit


class _TableLayout(NamedTuple):
    dimension: str
    prefix: str
    """Put before each column's name, to make its variable's."""


class _ArrayLayout(NamedTuple):
    variable: str
    dimensions: tuple[str, ...]


# By the name of a result's field. A field that is not listed is stored under its own name.
_TABLES = {
    "curve": _TableLayout("row", ""),
    "jumps": _TableLayout("jump", "jump_"),
    "crossings": _TableLayout("crossing", "crossing_"),
    "replicas": _TableLayout("replica", "replica_"),
    "parameters": _TableLayout("parameter", "parameter_"),
    "single": _TableLayout("row", "single_"),
}
_ARRAYS = {
    "correlation": _ArrayLayout("correlation", ("parameter", "other_parameter")),
    "path": _ArrayLayout("path", ("turn",)),
    "fields": _ArrayLayout("w", ("row", "node")),
    "trajectories": _ArrayLayout("trajectories", ("trajectory", "row")),
}


def result_classes() -> dict[str, type]:
    """The classes of result that can be stored, by the names that they have in a file."""
    return {name: cls for kind in kinds() for name, cls in kind.results().items()} | {"fit": Fit}


def kind_of(result: object) -> Kind | None:
    """The kind whose model a result holds, in the field of that name."""
    return next((kind for kind in kinds() if hasattr(result, kind.name)), None)


def stored_name_of(result: object) -> str:
    """The name of the result's class in a file. Whatever cannot be stored is refused."""
    for name, cls in result_classes().items():
        if type(result) is cls:
            return name
    names = ", ".join(cls.__name__ for cls in result_classes().values())
    raise InputError(f"save stores one of {names}. For a sweep, give it out=FILE.")


def as_dataset(result: object) -> xr.Dataset:
    """Tables, arrays and floats become variables. The rest is JSON, in the attribute "values"."""
    assert dataclasses.is_dataclass(result)
    variables: dict[str, object] = {}
    values = {}
    # The model and the experiment are built again from the stored settings.
    owner = kind_of(result)
    declared = owner.stored_dimensions if owner else {}
    rebuilt = {"experiment", *(kind.name for kind in kinds())}
    for name in (field.name for field in dataclasses.fields(result)):
        if name in rebuilt or name.startswith("_"):
            continue
        value = getattr(result, name)
        if hasattr(value, "columns"):
            dimension, prefix = _table_layout(name)
            for column, cells in _arrays_of(value).items():
                dimensions = declared.get(prefix + column, (dimension, "trajectory"))
                variables[prefix + column] = (dimensions[: cells.ndim], cells)
        elif isinstance(value, np.ndarray):
            variable, dimensions = _array_layout(name, declared)
            variables[variable] = (dimensions[: value.ndim], value)
        elif isinstance(value, float) and name != "rate":
            variables[name] = value
        else:
            values[name] = value
    return xr.Dataset(variables, attrs={"values": json.dumps(values)})


def from_dataset(dataset: xr.Dataset, experiment: Description | None) -> Any:
    """The result that `as_dataset` stored, of the class that the attribute "kind" names.

    A field that is named as the experiment's kind, such as `joint`, gets the model that the
    experiment's method of that name builds.
    """
    result_class = result_classes().get(dataset.attrs["kind"])
    if result_class is None:
        raise InputError(f"A stored {dataset.attrs['kind']!r} is unknown to this unzipflow.")
    values, fields = json.loads(dataset.attrs.get("values", "{}")), {}
    declared = kind_named(experiment.kind).stored_dimensions if experiment else {}
    for name, hint in typing.get_type_hints(result_class).items():
        table_class = _table_class_in(hint)
        variable = _array_layout(name, declared).variable
        has_default = hasattr(result_class, name)
        if name in values:
            fields[name] = lists_as_tuples(values[name])
        elif name == "experiment":
            fields[name] = experiment
        elif experiment and name == experiment.kind:
            fields[name] = getattr(experiment, name)()
        elif name == "rate":  # the oldest files have it only among the experiment's settings
            fields[name] = getattr(experiment, name)
        elif table_class is not None:
            fields[name] = _stored_table(dataset, table_class, _table_layout(name).prefix)
        elif variable in dataset or not has_default:
            fields[name] = _stored_value(dataset, variable)
    return result_class(**fields)


def _array_layout(field: str, declared: Mapping[str, tuple[str, ...]]) -> _ArrayLayout:
    if field in declared:
        return _ArrayLayout(field, declared[field])
    return _ARRAYS.get(field, _ArrayLayout(field, ("row", f"{field}_column")))


def _arrays_of(table: Any) -> dict[str, np.ndarray]:
    """A table's public arrays. Those in a dictionary are named as that field, and then by key."""
    arrays: dict[str, np.ndarray] = {}
    for name in (field.name for field in dataclasses.fields(table) if field.name[0] != "_"):
        value = getattr(table, name)
        if isinstance(value, dict):
            arrays |= {f"{name}_{key}": column for key, column in value.items()}
        elif isinstance(value, np.ndarray):
            arrays[name] = value
    return arrays


def _table_layout(field: str) -> _TableLayout:
    return _TABLES.get(field, _TableLayout(field, f"{field}_"))


def _table_class_in(hint: object) -> type | None:
    """The class of table that an annotation such as `Jumps | None` names, if it names one."""
    for member in (hint, *typing.get_args(hint)):
        if isinstance(member, type) and hasattr(member, "columns"):
            return member
    return None


def _stored_table(dataset: xr.Dataset, table_class: type, prefix: str) -> object:
    """None if the dataset has none of the table's columns."""
    names = [field.name for field in dataclasses.fields(table_class)]
    columns: dict[str, object] = {name: _stored_value(dataset, prefix + name) for name in names}
    if all(column is None for column in columns.values()):
        return None
    for field in dataclasses.fields(table_class):
        if field.default_factory is dict:
            start = f"{prefix}{field.name}_"
            stored = (str(name) for name in dataset if str(name).startswith(start))
            columns[field.name] = {
                name.removeprefix(start): dataset[name].values for name in stored
            }
    return table_class(**columns)


def lists_as_tuples(value: object) -> object:
    """Undo what JSON does to tuples, at any depth of nesting."""
    return tuple(map(lists_as_tuples, value)) if isinstance(value, list) else value


def _stored_value(dataset: xr.Dataset, name: str) -> np.ndarray | float | None:
    if name not in dataset:
        return None
    values = dataset[name].values
    if values.ndim == 0:
        return values.item()
    return values.astype(str) if values.dtype == object else values
