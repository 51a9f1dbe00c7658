"""Finding the public API: the names in each `__all__`, and the classes that they hand out."""

import dataclasses
import functools
import importlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator

PACKAGES = ("landscape", "dynamics", "experiments", "experiments.plot")
# JAX's protocol for trees, which no user calls.
_PROTOCOL_PREFIX = "tree_"
# A member whose docstring starts so serves the other packages, and is left out of the API.
_INTERNAL = "Internal:"

Documented = type | Callable[..., object]


def listed_in(package: str) -> list[Documented]:
    module = importlib.import_module(package)
    members = (getattr(module, name) for name in module.__all__)
    return [member for member in members if callable(member)]


def is_ours(thing: object) -> bool:
    return str(getattr(thing, "__module__", "")).split(".")[0] in PACKAGES


def fields_of(cls: type) -> dict[str, object]:
    """The public fields of a dataclass or a named tuple, with their annotations."""
    if dataclasses.is_dataclass(cls):
        fields = {field.name: field.type for field in dataclasses.fields(cls)}
    else:
        fields = dict(cls.__annotations__) if issubclass(cls, tuple) else {}
    return {name: annotation for name, annotation in fields.items() if not name.startswith("_")}


def members_of(cls: type) -> Iterator[tuple[str, Callable[..., object], bool]]:
    """Each public method or property that this project wrote, and whether it is a property."""
    for name in dir(cls):
        if name.startswith(("_", _PROTOCOL_PREFIX)):
            continue
        member = inspect.getattr_static(cls, name)
        is_property = isinstance(member, property | functools.cached_property)
        for wrapped in ("fget", "func", "__func__", "method"):
            member = getattr(member, wrapped, member)
        internal = (inspect.getdoc(member) or "").startswith(_INTERNAL)
        if inspect.isfunction(inspect.unwrap(member)) and is_ours(member) and not internal:
            yield name, member, is_property


def parts_of(package: str) -> list[type]:
    """The tables and other results that the package's API returns, but does not list by name."""
    listed = [thing for each in PACKAGES for thing in listed_in(each)]
    found = list(listed)
    for thing in found:  # it grows on the way
        found += [cls for cls in dict.fromkeys(_handed_out_by(thing)) if cls not in found]
    parts = (cls for cls in found[len(listed) :] if isinstance(cls, type))
    return [cls for cls in parts if cls.__module__.split(".")[0] == package]


def _handed_out_by(thing: Documented) -> Iterator[type]:
    functions = [thing]
    if isinstance(thing, type):
        functions = [function for _, function, _ in members_of(thing)]
        for annotation in fields_of(thing).values():
            yield from _results_named(annotation, thing.__module__)
    for function in functions:
        yield from _results_named(
            inspect.signature(function).return_annotation, function.__module__
        )


def _results_named(annotation: object, module: str) -> Iterator[type]:
    """An annotation may be a string, so its words are looked up in the `module` that has it."""
    for word in re.findall(r"\w+", str(annotation)):
        cls = vars(sys.modules[module]).get(word)
        # A description's fields are settings, which have a page of their own.
        if (
            isinstance(cls, type)
            and is_ours(cls)
            and fields_of(cls)
            and not hasattr(cls, "declared")
        ):
            yield cls
