"""Compiling the event loop for a device."""

import functools
from collections.abc import Callable
from typing import Any, Literal

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from landscape.jax_internals import CPU_OPTIONS, as_one_function
from landscape.model import Brittle, Morse, Softening
from landscape.numerics import Packing, packed, with_fallback
from landscape.traces import traced_once

from ._engine import Mode, advance
from ._record import Record, Recorder
from ._state import State

Layout = Literal["serial", "vmap"]
# From (setup, leg, state, budget, tally), each with a row for every lane.
Kernel = Callable[..., tuple[State, Recorder]]
Buffers = dict[str, Any]


def layout_for(device: jax.Device) -> Layout:
    """A GPU advances the lanes of a batch in step. A CPU core is faster taking them in turn."""
    return "serial" if device.platform == "cpu" else "vmap"


@functools.cache
def kernel(mode: Mode, fields: bool, layout: Layout) -> Kernel:
    """`advance` over a batch: a compiled function of (setup, leg, state, budget, tally)."""
    one = functools.partial(advance, mode=mode, fields=fields, in_step=layout == "vmap")
    if layout == "vmap":
        return jax.jit(jax.vmap(one))

    def in_turn(*batch: object) -> tuple[State, Recorder]:
        return lax.map(lambda lane: one(*lane), batch)

    stored = functools.cache(functools.partial(_packed_kernel, one, f"{mode}-{fields}"))

    def fast(*batch: object) -> tuple[State, Recorder]:
        packing, table = packed(batch, np)
        table, buffers = stored(packing)(table)
        _, _, state, _, tally = batch
        state, tally = packed((state, tally), np)[0].unpack(np.asarray(table))
        return state, tally or Record(**buffers)

    return with_fallback(fast, jax.jit(in_turn))


def _packed_kernel(
    one: Kernel, name: str, packing: Packing
) -> Callable[..., tuple[Array, Buffers]]:
    """From a table of arguments to a table of states and tallies, and any record's buffers."""

    def lane(row: Array) -> tuple[Array, Buffers]:
        state, record = one(*packing.unpack(row))
        tally, buffers = (None, vars(record)) if isinstance(record, Record) else (record, {})
        return packed((state, tally), jnp, axes=0)[1], dict(buffers)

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
