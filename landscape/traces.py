"""Keeping traced kernels between processes.

JAX's cache spares the compiler, but finds an entry only after tracing, which takes seconds here.
"""

import functools
import hashlib
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

import equinox
import jax
import numpy as np
from jax.tree_util import PyTreeDef

from landscape.cache import entries_in_use
from landscape.devices import default_device
from landscape.sources import loaded_code_digest
from landscape.transformations import is_traced

T = TypeVar("T")
Kernel = Callable[..., T]


def traced_once(
    function: Kernel[T], name: Hashable, arrays: Sequence[jax.ShapeDtypeStruct]
) -> Kernel[T]:
    """`function` of such `arrays`, on the CPU. `name` must say all else that it depends on."""
    if entries_in_use() is None or loaded_code_digest() is None:
        return function
    exported = exported_once(function, name, arrays)

    @functools.wraps(function)
    def call(*arguments: object) -> T:
        return exported.call(*arguments)

    return call


def exported_once(
    function: Kernel[object], name: Hashable, arrays: Sequence[jax.ShapeDtypeStruct]
) -> jax.export.Exported:
    """The trace that `traced_once` calls. It is made anew if there is no cache."""

    def export() -> jax.export.Exported:
        return jax.export.export(jax.jit(function), platforms=["cpu"])(*arrays)

    entries, code = entries_in_use(), loaded_code_digest()
    if entries is None or code is None:
        return export()
    versions = code, jax.__version__, equinox.__version__
    key = "trace-" + hashlib.sha256(repr((name, arrays, versions)).encode()).hexdigest()
    if (stored := entries.get(key)) is None:
        stored = bytes(export().serialize())
        entries.put(key, stored)
    return jax.export.deserialize(bytearray(stored))


def jit_with_stored_trace(function: Kernel[T]) -> Kernel[T]:
    """`jax.jit`, with static keyword arguments, for a function that runs only this package's code.

    Its trace is stored for later processes, unless it is being differentiated or runs on a GPU.
    """

    @functools.cache
    def plain(static: tuple[tuple[str, Hashable], ...]) -> Kernel[T]:
        return jax.jit(functools.partial(function, **dict(static)))

    @functools.cache
    def stored(
        static: tuple[tuple[str, Hashable], ...], tree: PyTreeDef, *arrays: jax.ShapeDtypeStruct
    ) -> Kernel[T]:
        def of_leaves(*leaves: jax.Array) -> T:
            return plain(static)(*tree.unflatten(leaves))

        return jax.jit(traced_once(of_leaves, (function.__name__, static, str(tree)), arrays))

    @functools.wraps(function)
    def call(*arguments: object, **static: Hashable) -> T:
        leaves, tree = jax.tree.flatten(arguments)
        if (
            is_traced(leaves)
            or default_device().platform != "cpu"
            or _holds_foreign_code(arguments)
        ):
            return plain(tuple(static.items()))(*arguments)
        leaves = [np.asarray(leaf) for leaf in leaves]
        arrays = (jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
        return stored(tuple(static.items()), tree, *arrays)(*leaves)

    return call


def _holds_foreign_code(arguments: object) -> bool:
    """A stored trace cannot tell when the methods of a user's subclass have changed."""
    parts = jax.tree.leaves(arguments, is_leaf=lambda part: isinstance(part, equinox.Module))
    modules = [type(part).__module__ for part in parts if isinstance(part, equinox.Module)]
    return not all(module.startswith("landscape.") for module in modules)
