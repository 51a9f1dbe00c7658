"""Compiling the event loop for a device."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, Literal

import jax
from jax import lax
from jax.experimental.xla_metadata import set_xla_metadata

from landscape.model import Brittle, Morse, Softening

from ._engine import Mode, advance
from ._record import Record
from ._state import State
from ._traces import Shapes, traced_once

Layout = Literal["serial", "vmap"]

_OPTIONS = {
    "xla_cpu_experimental_ynn_fusion_type": "",  # no library calls
    "xla_cpu_prefer_vector_width": 512,
    # It turns each sum into nested loops, which run no faster and double the time to compile.
    "xla_disable_hlo_passes": "tree_reduction_rewriter",
}


def default_device() -> Any:
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.devices(chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def layout_for(device: Any) -> Layout:
    """A GPU advances the lanes of a batch in step. A CPU core is faster taking them in turn."""
    return "serial" if device.platform == "cpu" else "vmap"


@functools.cache
def kernel(mode: Mode, fields: bool, layout: Layout) -> Any:
    """`advance` over a batch: a jitted function of (setting, leg, state, budget)."""
    one = functools.partial(advance, mode=mode, fields=fields)
    if layout == "vmap":
        return jax.jit(jax.vmap(one))

    def in_turn(*batch: Any) -> Any:
        return lax.map(lambda lane: one(*lane), batch)

    def unzip(*batch: Any) -> Any:
        # XLA aborts the process on such a function if one of its arguments is never read.
        return _as_one_function(lambda: (in_turn(*batch), _read_all(batch)))

    stored = functools.cache(lambda tree, shapes: _jitted(unzip, f"{mode}-{fields}", tree, shapes))

    def fast(*batch: Any) -> tuple[State, Record]:
        leaves, tree = jax.tree.flatten(batch)
        flat = stored(tree, tuple((leaf.shape, leaf.dtype) for leaf in leaves))(*leaves)
        values, count = iter(flat), len(State._fields)
        state = State(*itertools.islice(values, count))
        return state, Record(next(values), next(values) if fields else None, *list(values)[:3])

    plain, usable = jax.jit(in_turn), [fast]

    def call(*batch: Any) -> Any:
        try:
            return usable[0](*batch)
        except jax.errors.JaxRuntimeError as error:
            # Another XLA, or an operation in a user's bond law, may not allow the fast form.
            if not str(error).startswith(("UNIMPLEMENTED", "INVALID_ARGUMENT", "INTERNAL")):
                raise
            usable[0] = plain
            return plain(*batch)

    return call


def _jitted(
    function: Callable[..., Any], name: str, tree: Any, shapes: Shapes
) -> Callable[..., Any]:
    def unzip(*leaves: Any) -> list[Any]:
        return jax.tree.leaves(function(*tree.unflatten(leaves)))

    kind = tree.unflatten(range(tree.num_leaves))[0].springs.law.form.kind
    # A file cannot tell when the code of a user's own law has changed.
    built_in = kind in (Brittle, Morse, Softening)
    flat = traced_once(unzip, f"{name}-{kind.__name__}", shapes) if built_in else unzip
    return jax.jit(flat, compiler_options=_OPTIONS)


def _read_all(tree: Any) -> Any:
    return sum(leaf.ravel()[0].astype(float) for leaf in jax.tree.leaves(tree))


def _as_one_function(compute: Callable[[], Any]) -> Any:
    """Have XLA's CPU backend emit `compute` as a single native function.

    By default it dispatches each of a step's few hundred small operations separately, across
    threads, which takes longer than their arithmetic. These attributes are the ones that its own
    pass puts on small loops. `compute` must hold no scatter, sort or library call.
    """
    (first, *rest), tree = jax.tree.flatten(jax.jit(compute)())
    marked = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
    return jax.tree.unflatten(tree, [marked, *rest])
