"""Compiling a task for the device in use, and doing it for each of many rows."""

import functools
import math
import threading
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PyTree

from landscape.devices import default_device
from landscape.errors import SlowKernelWarning
from landscape.jax_internals import (
    as_one_function,
    options_for_any_code,
    refusal_of_one_function,
    suits_one_function,
)
from landscape.traces import exported_once

from ._packing import Packing, packed

P = ParamSpec("P")
T = TypeVar("T")

# Each task keeps this many compiled forms, so that a loop over new energies cannot fill the memory.
_MOST_KEPT = 32


def in_step() -> bool:
    """Whether the device in use advances many rows in step, as a GPU does.

    A CPU core is faster taking them in turn.
    """
    return default_device().platform != "cpu"


def with_fallback(fast: Callable[P, T], plain: Callable[P, T]) -> Callable[P, T]:
    """`fast`, which is built by `as_one_function`, or `plain` from when XLA has refused that."""
    in_use = fast

    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        nonlocal in_use
        try:
            return in_use(*arguments, **keywords)
        except Exception as error:
            if (said := refusal_of_one_function(error)) is None:
                raise
            warnings.warn(
                "XLA refused the fast form of a CPU kernel, so this work will be several times "
                f"slower. Its results are the same. XLA said: {said}",
                SlowKernelWarning,
                stacklevel=2,
            )
            in_use = plain
            return plain(*arguments, **keywords)

    return call


class Kernel:
    """A JAX function `task(shared, row)`, to be done for many rows of NumPy arrays.

    The task returns a tuple with one of each class in `returns`, which are flat named tuples. Any
    code that it takes from outside this package must be named, by a digest, in the static parts of
    its arguments. Those key its compiled forms, in this process and in the cache.
    """

    def __init__(self, task: Callable[[Any, Any], tuple[Any, ...]], *returns: Any) -> None:
        self.task, self._returns = task, returns
        self.side_by_side = jax.jit(jax.vmap(task, (None, 0)))
        self._compiled = functools.lru_cache(_MOST_KEPT)(self._compile)
        self._tracing = threading.Lock()

    def __call__(self, shared: PyTree, rows: PyTree) -> tuple[Any, ...]:
        """The results, with a first axis that counts the rows, as each array in `rows` has."""
        if in_step():
            return jax.tree.map(np.array, self.side_by_side(shared, rows))
        common_packing, common = packed(jax.tree.map(np.asarray, shared), np, axes=0)
        row_packing, table = packed(rows, np)
        with self._tracing:  # a sweep's threads would each trace the task
            function, results = self._compiled(common_packing, row_packing._replace(lanes=()))
        return results.unpack(np.array([function(np.append(common, row)) for row in table]))

    def once(self, shared: PyTree, row: PyTree) -> tuple[Any, ...]:
        """The results for a single row."""
        found = self(shared, jax.tree.map(lambda array: np.asarray(array)[None], row))
        return jax.tree.map(lambda array: array[0], found)

    def _compile(self, shared: Packing, row: Packing) -> tuple[Callable[..., Any], Packing]:
        """A function from one table of arguments to one of results, and how to read the latter."""
        split = math.prod(shared.shape)
        table = jax.ShapeDtypeStruct((split + math.prod(row.shape),), float)

        def flat(table: jax.Array) -> list[jax.Array]:
            found = self.task(shared.unpack(table[:split]), row.unpack(table[split:]))
            return jax.tree.leaves(found)

        name = self.task.__qualname__, *(f"{each.tree} {each.leaves}" for each in (shared, row))
        try:
            exported = exported_once(flat, name, [table])
            traced, is_suited = exported.call, suits_one_function(exported.mlir_module_serialized)
        except (NotImplementedError, ValueError):  # it calls something that JAX cannot export
            traced, is_suited = jax.jit(flat), False

        def whole(table: jax.Array) -> jax.Array:
            return packed(traced(table), jnp, axes=0)[1]

        # An exported function holds its constants, so the table is the one array that is passed.
        fast = jax.jit(
            lambda table: as_one_function(lambda: whole(table)),
            compiler_options=options_for_any_code(),
        )
        tree = jax.tree.structure(tuple(cls(*cls._fields) for cls in self._returns))
        leaves = tuple((leaf.shape, leaf.dtype) for leaf in jax.eval_shape(traced, table))
        plain = jax.jit(whole)
        return with_fallback(fast, plain) if is_suited else plain, Packing(tree, (), leaves)
