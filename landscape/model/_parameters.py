"""A bond law as a fixed form and its parameters, so that one kernel serves all their values."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import jax
import numpy as np

from landscape.errors import InputError
from landscape.limits import Limit

from ._bonds import Bond, Brittle, Morse, Softening, Tabulated, Traction
from ._fingerprint import fingerprint

# Their code is ours, and reads nothing but their fields.
_BUILT_IN = (Brittle, Morse, Softening, Tabulated)
_known_codes: ContextVar[dict["Form", str | None]] = ContextVar("known_codes")


@dataclasses.dataclass(frozen=True)
class Form:
    """What kernels are compiled for: the law's class and fields, without its parameters."""

    kind: type[Bond]
    tree: Any
    leaves: tuple[Any, ...]
    """None where a parameter goes."""
    code: str | None = None
    """For a law of the user's own, the digest of what it computes."""

    def build(self, parameters: Sequence[Any] | jax.Array) -> Bond:
        # What is traced now is kept under this form, and so must be what the form says.
        if self.code is not None and self.code != self.current_code():
            raise InputError(
                "The bond law computes something else than when this result was made, perhaps "
                "because a variable that it reads has changed. Compute the result again."
            )
        return self._filled(parameters)

    def current_code(self) -> str | None:
        known, blank = _known_codes.get({}), dataclasses.replace(self, code=None)
        if blank not in known:
            count = sum(leaf is None for leaf in self.leaves)
            known[blank] = fingerprint(lambda values, w: self._filled(values).energy(w), count)
        return known[blank]

    def _filled(self, parameters: Sequence[Any] | jax.Array) -> Bond:
        values = iter(parameters)
        return self.tree.unflatten([next(values) if x is None else x for x in self.leaves])


@contextlib.contextmanager
def laws_unchanging() -> Iterator[None]:
    """Trace each user's law only once, for work that uses it many times and cannot change it."""
    token = _known_codes.set(_known_codes.get({}))
    try:
        yield
    finally:
        _known_codes.reset(token)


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
        hash(form)
    except TypeError:
        raise InputError("A bond law's parameters must be plain numbers, not arrays.") from None
    parameters = tuple(1.0 * x for v, x in zip(varies, leaves, strict=True) if v)
    if type(bond) in _BUILT_IN or isinstance(bond, Traction):
        return form, parameters
    code = form.current_code()
    if code is None and parameters:
        form, parameters = Form(type(bond), tree, tuple(leaves)), ()
        code = form.current_code()
    return dataclasses.replace(form, code=code), parameters


def checked_parameter(name: str, value: Any, limit: Limit[float]) -> Any:
    """A float within `limit`, or a tracer as it is."""
    return value if is_traced([value]) else limit.check(name, value)


def is_traced(parameters: Sequence[Any]) -> bool:
    return any(isinstance(value, jax.core.Tracer) for value in parameters)


def _as_number(leaf: Any) -> Any:
    concrete = isinstance(leaf, np.ndarray | np.generic | jax.Array) and not is_traced([leaf])
    return leaf.item() if concrete and leaf.shape == () else leaf
