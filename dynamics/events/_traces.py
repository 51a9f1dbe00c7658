"""Keeping traced kernels between processes.

JAX's cache spares the compiler, but finds an entry only after tracing, which takes seconds here.
"""

import functools
import hashlib
from collections.abc import Callable
from typing import Any

import diffrax
import equinox
import jax

from landscape.cache import entries_in_use
from landscape.sources import loaded_code_digest


def traced_once(
    function: Callable[..., Any], name: Any, shape: tuple[int, ...]
) -> Callable[..., Any]:
    """`function` of one array on the CPU. `name` and `shape` must say all that it depends on."""
    entries, code = entries_in_use(), loaded_code_digest()
    if entries is None or code is None:
        return function
    versions = code, jax.__version__, diffrax.__version__, equinox.__version__
    key = "trace-" + hashlib.sha256(repr((name, shape, versions)).encode()).hexdigest()
    if (stored := entries.get(key)) is None:
        export = jax.export.export(jax.jit(function), platforms=["cpu"])
        stored = bytes(export(jax.ShapeDtypeStruct(shape, float)).serialize())
        entries.put(key, stored)
    exported = jax.export.deserialize(bytearray(stored))

    @functools.wraps(function)
    def call(array: Any) -> Any:
        return exported.call(array)

    return call
