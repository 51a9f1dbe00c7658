"""A digest of what a bond law computes at present, from its JAX trace."""

import contextvars
import hashlib
import itertools
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np

from landscape.jax_internals import UnknownJax, constants_of, is_tracer
from landscape.transformations import cannot_trace

# The energy of a bond, from the values of its law's parameters and its displacement.
_Energy = Callable[..., jax.Array]

# JAX reuses a trace only under the same value of this context, so a new value hides all old ones.
_generation = jax.make_user_context(None)
# Each look at a law leaves about 20 kB in JAX's caches. They are emptied after this many: 200 MB.
_MOST_LOOKS = 10_000
_looks = itertools.count(1)
# The digests of the laws that have been looked at since JAX's caches were last emptied.
_seen: set[str | None] = set()
# If a trace's constants cannot be read, the law's values at these displacements stand in for them.
_PROBES = np.concatenate([-np.geomspace(1e-3, 10, 24), np.geomspace(1e-6, 1e6, 1000)])


def fingerprint(energy: _Energy, parameters: int) -> str | None:
    """A digest of `energy(values, w)` with `parameters` values, or None if it cannot be traced.

    Whatever the function reads, such as a global, is a constant in its trace, and so counts too.
    Afterwards JAX holds no outdated trace of a function that `energy` calls.
    """
    # The caller may be within contexts of JAX that change a trace, and a new thread is in none.
    with ThreadPoolExecutor(1) as thread:
        context = contextvars.copy_context()
        return thread.submit(context.run, _current_digest, energy, parameters).result()


def _current_digest(energy: _Energy, parameters: int) -> str | None:
    """JAX remembers the trace of a function that is given to `lax.cond`, `jit` and their like.

    If the function reads a variable that has changed since, a kernel would get its old code.
    """
    current = _new_digest(energy, parameters, float)
    outdated = _digest(energy, parameters, float) != current
    if current not in _seen:
        # JAX tells Python's floats from NumPy's, and the user may have called the law with either.
        _seen.add(current)
        of_numpy = _new_digest(energy, parameters, np.float64)
        outdated |= _digest(energy, parameters, np.float64) != of_numpy
    if outdated or next(_looks) % _MOST_LOOKS == 0:
        jax.clear_caches()
        _seen.clear()
        _digest(energy, parameters, float)  # JAX remembers this one, so the next edit shows too
    return current


def _new_digest(energy: _Energy, parameters: int, number: type[float]) -> str | None:
    """`_digest`, with every function that `energy` calls traced anew."""
    with _generation(object()):
        return _digest(energy, parameters, number)


def _digest(energy: _Energy, parameters: int, number: type[float]) -> str | None:
    """The digest of a trace whose arguments have the type `number`. Stopped sweeps store it."""
    values, w = [number(1)] * parameters, number(1)

    def traced(function: Callable[..., object]) -> object:
        return jax.make_jaxpr(lambda values, w: function(values, w))(values, w)

    try:
        traces = [traced(energy)]
        text = str(traces[0])
        if "custom_" in text:  # its derivatives have code of their own
            traces.insert(0, traced(jax.value_and_grad(jax.grad(energy, 1), 1)))
            text = str(tuple(traces))
    except Exception:  # a user's code may do anything with a tracer; the survey reports real faults
        return None
    try:
        constants = [constant for trace in traces for constant in constants_of(trace)]
    except UnknownJax:
        constants = list(jax.vmap(jax.value_and_grad(energy, 1), (None, 0))(values, _PROBES))
    if any(map(is_tracer, constants)):
        raise cannot_trace(
            "a bond law by a variable that it reads from outside",
            "Make that number a field of a subclass of Bond.",
        )
    # The addresses of functions differ from one process to the next.
    digest = hashlib.sha256(re.sub(r"0x[0-9a-f]+", "", text).encode())
    for constant in constants:
        digest.update(np.asarray(constant).tobytes())
    return digest.hexdigest()
