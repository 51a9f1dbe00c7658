"""A bond law as a fixed form and its parameters, so that one kernel serves all their values."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from landscape.errors import InputError
from landscape.limits import Limit

from ._bonds import Bond


@dataclasses.dataclass(frozen=True)
class Form:
    """What kernels are compiled for: the law's class and fields, without its parameters."""

    kind: type[Bond]
    tree: Any
    leaves: tuple[Any, ...]
    """None where a parameter goes."""

    def build(self, parameters: Sequence[Any] | jax.Array) -> Bond:
        values = iter(parameters)
        return self.tree.unflatten([next(values) if x is None else x for x in self.leaves])


def split(bond: Bond) -> tuple[Form, tuple[Any, ...]]:
    """Floats are parameters. A law that needs their values while it is traced keeps them fixed."""
    paths, tree = jax.tree.flatten_with_path(bond)
    leaves = [_as_number(leaf) for _, leaf in paths]
    floats = {field.name for field in dataclasses.fields(bond) if field.type in (float, "float")}
    varies = [
        isinstance(leaf, float | jax.core.Tracer)
        or (type(leaf) is int and getattr(path[0], "name", None) in floats)
        for (path, _), leaf in zip(paths, leaves, strict=True)
    ]
    form = Form(
        type(bond), tree, tuple(None if v else x for v, x in zip(varies, leaves, strict=True))
    )
    try:
        traceable = not any(varies) or _is_traceable(form)
        hash(form)
    except TypeError:
        raise InputError("A bond law's parameters must be plain numbers, not arrays.") from None
    if not traceable:
        return Form(type(bond), tree, tuple(leaves)), ()
    return form, tuple(1.0 * x for v, x in zip(varies, leaves, strict=True) if v)


def checked_parameter(name: str, value: Any, limit: Limit[float]) -> Any:
    """A float within `limit`, or a tracer as it is."""
    return value if is_traced([value]) else limit.check(name, value)


def is_traced(parameters: Sequence[Any]) -> bool:
    return any(isinstance(value, jax.core.Tracer) for value in parameters)


def _as_number(leaf: Any) -> Any:
    concrete = isinstance(leaf, np.ndarray | np.generic | jax.Array) and not is_traced([leaf])
    return leaf.item() if concrete and leaf.shape == () else leaf


@functools.lru_cache(maxsize=64)
def _is_traceable(form: Form) -> bool:
    values = np.ones(sum(leaf is None for leaf in form.leaves))
    try:
        jax.eval_shape(lambda values, w: form.build(values).energy(w), values, 1.0)
    except Exception:  # a user's code may do anything with a tracer; the survey reports real faults
        return False
    return True
