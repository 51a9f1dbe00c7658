"""Keeping traced kernels between processes.

JAX's cache spares the compiler, but finds an entry only after tracing, which takes seconds here.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from typing import Any

import diffrax
import equinox
import jax

from landscape.cache import entries_in_use

_PACKAGES = ("dynamics.", "landscape.model.", "landscape.limits")


def traced_once(
    function: Callable[..., Any], name: Any, shape: tuple[int, ...]
) -> Callable[..., Any]:
    """`function` of one array on the CPU. `name` and `shape` must say all that it depends on."""
    if (entries := entries_in_use()) is None:
        return function
    key = "trace-" + hashlib.sha256(repr((name, shape, _code_version())).encode()).hexdigest()
    if (stored := entries.get(key)) is None:
        export = jax.export.export(jax.jit(function), platforms=["cpu"])
        stored = bytes(export(jax.ShapeDtypeStruct(shape, float)).serialize())
        entries.put(key, stored)
    exported = jax.export.deserialize(bytearray(stored))

    @functools.wraps(function)
    def call(array: Any) -> Any:
        return exported.call(array)

    return call


@functools.cache
def _code_version() -> list[Any]:
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(_PACKAGES)]
    ours = sorted((m.__name__, os.stat(str(m.__file__)).st_mtime_ns) for m in modules)
    return [ours, jax.__version__, diffrax.__version__, equinox.__version__]
