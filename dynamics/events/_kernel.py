"""Compiling the event loop for a device."""

import functools
import warnings
from collections.abc import Callable
from typing import Literal, TypeVar

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from dynamics.errors import SlowKernelWarning
from landscape.model import Brittle, Morse, Softening
from landscape.traces import traced_once

from ._engine import Mode, advance
from ._packing import Packing, packed
from ._record import Record
from ._state import State

Layout = Literal["serial", "vmap"]
# From (setting, leg, state, budget), each with a row for every lane.
Kernel = Callable[..., tuple[State, Record]]
Buffers = tuple[Array | None, ...]
T = TypeVar("T")

_OPTIONS = {
    "xla_cpu_experimental_ynn_fusion_type": "",  # no library calls
    "xla_cpu_prefer_vector_width": 512,
    # It turns each sum into nested loops, which run no faster and double the time to compile.
    "xla_disable_hlo_passes": "tree_reduction_rewriter",
}


def default_device() -> jax.Device:
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.devices(chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def layout_for(device: jax.Device) -> Layout:
    """A GPU advances the lanes of a batch in step. A CPU core is faster taking them in turn."""
    return "serial" if device.platform == "cpu" else "vmap"


@functools.cache
def kernel(mode: Mode, fields: bool, layout: Layout) -> Kernel:
    """`advance` over a batch: a compiled function of (setting, leg, state, budget)."""
    one = functools.partial(advance, mode=mode, fields=fields)
    if layout == "vmap":
        return jax.jit(jax.vmap(one))

    def in_turn(*batch: object) -> tuple[State, Record]:
        return lax.map(lambda lane: one(*lane), batch)

    stored = functools.cache(functools.partial(_packed_kernel, one, f"{mode}-{fields}"))

    def fast(*batch: object) -> tuple[State, Record]:
        packing, table = packed(batch, np)
        table, record = stored(packing)(table)
        states = packed(batch[2], np)[0]
        return states.unpack(np.asarray(table)), Record._make(record)

    plain: Kernel = jax.jit(in_turn)
    in_use: Kernel = fast

    def call(*batch: object) -> tuple[State, Record]:
        nonlocal in_use
        try:
            return in_use(*batch)
        except jax.errors.JaxRuntimeError as error:
            # Another XLA, or an operation in a user's bond law, may not allow the fast form.
            if not str(error).startswith(("UNIMPLEMENTED", "INVALID_ARGUMENT", "INTERNAL")):
                raise
            warnings.warn(
                "XLA refused the fast form of the CPU kernel, so flows will be several times "
                f"slower. Their results are the same. XLA said: {str(error).splitlines()[0]:.200}",
                SlowKernelWarning,
                stacklevel=2,
            )
            in_use = plain
            return plain(*batch)

    return call


def _packed_kernel(
    one: Kernel, name: str, packing: Packing
) -> Callable[..., tuple[Array, Buffers]]:
    """From a table of arguments to a table of states, and the records."""

    def lane(row: Array) -> tuple[Array, Buffers]:
        state, record = one(*packing.unpack(row))
        return packed(state, jnp, axes=0)[1], tuple(record)

    def unzip(table: Array) -> tuple[Array, Buffers]:
        return _as_one_function(lambda: lax.map(lane, table))

    law = packing.tree.unflatten(packing.leaves)[0].springs.law
    kind = law.form.kind
    # A file cannot tell when the code of a user's own law has changed.
    if kind in (Brittle, Morse, Softening):
        key = name, kind.__name__, law.straight, packing.leaves, diffrax.__version__
        arrays = [jax.ShapeDtypeStruct(packing.shape, float)]
        return jax.jit(traced_once(unzip, key, arrays), compiler_options=_OPTIONS)
    return jax.jit(unzip, compiler_options=_OPTIONS)


def _as_one_function(compute: Callable[[], T]) -> T:
    """Have XLA's CPU backend emit `compute` as a single native function.

    By default it dispatches each of a step's few hundred small operations separately, across
    threads, which takes longer than their arithmetic. These attributes are the ones that its own
    pass puts on small loops. `compute` must hold no scatter, sort or library call, and
    must read every array that it closes over, or XLA aborts the process.
    """
    (first, *rest), tree = jax.tree.flatten(jax.jit(compute)())
    marked = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
    return jax.tree.unflatten(tree, [marked, *rest])
