"""What `jax.grad`, `jax.jit` and `jax.vmap` may pass through, and the error where they may not.

Code that reads a traced number as a plain one loses its derivative, and JAX then reports 0. So each
public function says which of its arguments may be traced. Importing this module does not load JAX.
"""

import contextlib
import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import ParamSpec, TypeVar, cast

from landscape.devices import on_cpu_unless_chosen
from landscape.errors import InputError
from landscape.jax_internals import is_tracer, outside_transformations

P = ParamSpec("P")
T = TypeVar("T")

_WHAT_WORKS = (
    "jax.grad can differentiate Chain.energy, Chain.force, the loads of a brittle chain's "
    "branches, unzipping along a given path, and a joint's capacity. For anything else, take a "
    'finite difference of two calls. The manual\'s page "Derivatives" has the table, with jit and '
    "vmap."
)
_NEVER_TRACED = (float, int, str, type(None))


def is_traced(values: Iterable[object]) -> bool:
    """Whether JAX is tracing one of `values`, or a number in their lists, dicts or dataclasses."""
    return any(type(value) not in _NEVER_TRACED and _holds_tracer(value) for value in values)


def _holds_tracer(value: object) -> bool:
    if isinstance(value, list | tuple):
        return is_traced(value)
    if isinstance(value, Mapping):
        return is_traced(value.values())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return is_traced(getattr(value, field.name, None) for field in dataclasses.fields(value))
    return is_tracer(value)


def cannot_trace(subject: str, remedy: str = "") -> InputError:
    """The error for a `subject`, such as "simulate", that a transformation cannot pass through."""
    reason = f"JAX cannot trace {subject}."
    return InputError(" ".join(filter(None, (reason, remedy, _WHAT_WORKS))))


def traceable_by(*names: str, parallel: bool = False) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Let JAX trace these arguments of a public function, and refuse a tracer in any other.

    A call without tracers is computed at once, so inside `jit` its result is a constant. It runs on
    the CPU unless the user has chosen a device, or the function is `parallel` enough for a GPU.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
            if not is_traced([arguments, keywords]):
                device = contextlib.nullcontext() if parallel else on_cpu_unless_chosen()
                with outside_transformations(), device:
                    return function(*arguments, **keywords)
            given = inspect.signature(function).bind(*arguments, **keywords).arguments
            for name, value in given.items():
                if name not in names and is_traced([value]):
                    argument = "the numbers that it was made from" if name == "self" else name
                    raise cannot_trace(f"{function.__qualname__} by {argument}")
            return function(*arguments, **keywords)

        return guarded

    return decorate


def untraceable(function: Callable[P, T]) -> Callable[P, T]:
    """Refuse a tracer in any argument of a public function."""
    return traceable_by()(function)


def untraceable_members(cls: type[T]) -> type[T]:
    """Make each public method and property that `cls` defines `untraceable`."""
    for name, member in list(vars(cls).items()):
        if name.startswith("_"):
            continue
        if inspect.isfunction(member):
            setattr(cls, name, untraceable(member))
        elif isinstance(member, property) and member.fget is not None:
            setattr(cls, name, property(untraceable(member.fget)))
    return cls


def present_values(tree: T) -> T | None:
    """The JAX `tree` with a plain value for each number that is being differentiated.

    The result is None under `jit` and `vmap`, where a traced number has no single value.
    """
    import jax
    import numpy as np

    leaves, structure = jax.tree.flatten(tree)
    for place, leaf in enumerate(leaves):
        if is_tracer(leaf):
            if is_tracer(value := jax.lax.stop_gradient(leaf)):
                return None
            leaves[place] = np.asarray(value)[()]
    return cast(T, jax.tree.unflatten(structure, leaves))


def differentiable_once(tree: T, subject: str) -> T:
    """The JAX `tree` as it is, but a second derivative through it raises an error.

    This guards a `subject` whose method is exact to first order only.
    """
    import jax

    @jax.custom_jvp
    def once(values: list[jax.Array]) -> list[jax.Array]:
        return values

    @jax.custom_jvp
    def never(values: list[jax.Array]) -> list[jax.Array]:
        return values

    @never.defjvp
    def refuse(*_: object) -> tuple[list[jax.Array], list[jax.Array]]:
        raise cannot_trace(f"{subject} for a second derivative")

    # A second derivative differentiates the rule of the first, and so meets `never`.
    once.defjvp(lambda values, changes: (never(values[0]), changes[0]))
    leaves, structure = jax.tree.flatten(tree)
    guarded = iter(once([leaf for leaf in leaves if is_tracer(leaf)]))
    leaves = [next(guarded) if is_tracer(leaf) else leaf for leaf in leaves]
    return cast(T, jax.tree.unflatten(structure, leaves))
