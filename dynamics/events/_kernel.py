"""Compiling the event loop for a device."""

import functools
import warnings
from collections.abc import Callable
from typing import Literal

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dynamics.errors import SlowKernelWarning
from landscape.jax_internals import CPU_OPTIONS, UnknownJax, as_one_function, option
from landscape.model import Brittle, Morse, Softening
from landscape.traces import traced_once

from ._engine import Mode, advance
from ._packing import Packing, packed
from ._record import Record
from ._state import State

Layout = Literal["serial", "vmap"]
# From (setup, leg, state, budget), each with a row for every lane.
Kernel = Callable[..., tuple[State, Record]]
Buffers = tuple[Array | None, ...]


# How the messages start with which XLA refuses to compile something.
_REFUSALS = "UNIMPLEMENTED", "INVALID_ARGUMENT", "INTERNAL"


def default_device() -> jax.Device:
    chosen = option("jax_default_device")
    return jax.devices(chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def layout_for(device: jax.Device) -> Layout:
    """A GPU advances the lanes of a batch in step. A CPU core is faster taking them in turn."""
    return "serial" if device.platform == "cpu" else "vmap"


@functools.cache
def kernel(mode: Mode, fields: bool, layout: Layout) -> Kernel:
    """`advance` over a batch: a compiled function of (setup, leg, state, budget)."""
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
        except (jax.errors.JaxRuntimeError, UnknownJax) as error:
            # Another XLA, or an operation in a user's bond law, may not allow the fast form.
            if not isinstance(error, UnknownJax) and not str(error).startswith(_REFUSALS):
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
        return as_one_function(lambda: lax.map(lane, table))

    law = packing.tree.unflatten(packing.leaves)[0].springs.law
    kind = law.form.kind
    # A file cannot tell when the code of a user's own law has changed.
    if kind in (Brittle, Morse, Softening):
        key = name, kind.__name__, law.straight, packing.leaves, diffrax.__version__
        arrays = [jax.ShapeDtypeStruct(packing.shape, float)]
        return jax.jit(traced_once(unzip, key, arrays), compiler_options=CPU_OPTIONS)
    return jax.jit(unzip, compiler_options=CPU_OPTIONS)
