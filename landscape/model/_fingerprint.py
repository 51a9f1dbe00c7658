"""A digest of what a function computes, from its JAX trace."""

import contextvars
import hashlib
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal

# The energy of a bond, from the values of its law's parameters and its displacement.
_Energy = Callable[[list[jax.Array], jax.Array], jax.Array]


def fingerprint(energy: _Energy, parameters: int) -> str | None:
    """A digest of `energy(values, w)` with `parameters` values, or None if it cannot be traced.

    Whatever the function reads, such as a global, is a constant in its trace, and so counts too.
    """
    # The caller may be within contexts of JAX that change a trace, and a new thread is in none.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(contextvars.copy_context().run, _digest, energy, parameters).result()


def _digest(energy: _Energy, parameters: int) -> str | None:
    try:
        traces = [_traced(energy, parameters)]
        text = str(traces[0])
        if "custom_" in text:  # its derivatives have code of their own
            traces.insert(0, _traced(jax.value_and_grad(jax.grad(energy, 1), 1), parameters))
            text = str(tuple(traces))
    except Exception:  # a user's code may do anything with a tracer; the survey reports real faults
        return None
    # The addresses of functions differ from one process to the next.
    digest = hashlib.sha256(re.sub(r"0x[0-9a-f]+", "", text).encode())
    for value in _constants(traces):
        digest.update(
            b"traced" if isinstance(value, jax.core.Tracer) else np.asarray(value).tobytes()
        )
    return digest.hexdigest()


def _traced(function: Callable[..., object], parameters: int) -> ClosedJaxpr:
    # JAX remembers traces by function, so it is given a new one.
    return jax.make_jaxpr(lambda values, w: function(values, w))([1.0] * parameters, 1.0)


def _constants(part: object) -> Iterator[object]:
    """The constants in a trace or a part of one, which its text abbreviates or leaves out."""
    if isinstance(part, ClosedJaxpr):
        yield from part.consts
        yield from _constants(part.jaxpr)
    elif isinstance(part, Jaxpr):
        for equation in part.eqns:
            yield from _constants([*equation.invars, *equation.params.values()])
    elif isinstance(part, Literal):
        yield part.val
    elif isinstance(part, list | tuple):
        for each in part:
            yield from _constants(each)
