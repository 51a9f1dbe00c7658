"""A digest of what a bond law or a system's energy computes at present, from its JAX trace."""

import contextvars
import hashlib
import itertools
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from landscape.jax_internals import UnknownJax, constants_of, is_tracer
from landscape.transformations import cannot_trace

# An energy, from the values of its parameters and a bond's displacement or a system's state.
_Energy = Callable[..., Any]
_Arguments = tuple[Any, Any]

# JAX reuses a trace only under the same value of this context, so a new value hides all old ones.
_generation = jax.make_user_context(None)
# Each look at a law leaves about 20 kB in JAX's caches. They are emptied after this many: 200 MB.
_MOST_LOOKS = 10_000
_looks = itertools.count(1)
# The digests of the laws that have been looked at since JAX's caches were last emptied.
_seen: set[str | None] = set()
# If a trace's constants cannot be read, the law's values at these displacements stand in for them.
_PROBES = np.concatenate([-np.geomspace(1e-3, 10, 24), np.geomspace(1e-6, 1e6, 1000)])


def fingerprint(energy: _Energy, usual: _Arguments, *others: _Arguments) -> str | None:
    """A digest of `energy(values, w)` for the `usual` arguments, or None if it has no trace.

    Whatever the function reads, such as a global, is a constant in its trace, and so counts too.
    Afterwards JAX holds no outdated trace of a function that `energy` calls, for arguments of
    that type or of the `others`.
    """
    # The caller may be within contexts of JAX that change a trace, and a new thread is in none.
    with ThreadPoolExecutor(1) as thread:
        context = contextvars.copy_context()
        return thread.submit(context.run, _current_digest, energy, usual, *others).result()


def _current_digest(energy: _Energy, usual: _Arguments, *others: _Arguments) -> str | None:
    """JAX remembers the trace of a function that is given to `lax.cond`, `jit` and their like.

    If the function reads a variable that has changed since, a kernel would get its old code.
    """
    current = _new_digest(energy, usual)
    outdated = _digest(energy, usual) != current
    if current not in _seen:
        _seen.add(current)
        outdated |= any(_new_digest(energy, other) != _digest(energy, other) for other in others)
    if outdated or next(_looks) % _MOST_LOOKS == 0:
        jax.clear_caches()
        _seen.clear()
        _digest(energy, usual)  # JAX remembers this one, so the next edit shows too
    return current


def _new_digest(energy: _Energy, arguments: _Arguments) -> str | None:
    """`_digest`, with every function that `energy` calls traced anew."""
    with _generation(object()):
        return _digest(energy, arguments)


def _digest(energy: _Energy, arguments: _Arguments) -> str | None:
    """The digest of a trace with these arguments. Stopped sweeps store it."""
    values, w = arguments
    is_law = np.ndim(w) == 0

    def traced(function: Callable[..., object]) -> object:
        return jax.make_jaxpr(lambda values, w: function(values, w))(values, w)

    def slope(values: object, w: jax.Array) -> jax.Array:
        gradient = jax.grad(energy, 1)(values, w)
        return gradient if is_law else (gradient * w).sum()

    try:
        traces = [traced(energy)]
        text = str(traces[0])
        if "custom_" in text:  # its derivatives have code of their own
            traces.insert(0, traced(jax.value_and_grad(slope, 1)))
            text = str(tuple(traces))
    except Exception:  # a user's code may do anything with a tracer; the survey reports real faults
        return None
    try:
        constants = [constant for trace in traces for constant in constants_of(trace)]
    except UnknownJax:
        probes = _PROBES if is_law else np.multiply.outer(_PROBES[::64], np.cos(w + 1))
        constants = list(jax.vmap(jax.value_and_grad(energy, 1), (None, 0))(values, probes))
    if any(map(is_tracer, constants)):
        raise cannot_trace(
            f"{'a bond law' if is_law else 'an energy'} by a variable that it reads from outside",
            "Make that number a field of a subclass of Bond." if is_law else "",
        )
    # The addresses of functions differ from one process to the next.
    digest = hashlib.sha256(re.sub(r"0x[0-9a-f]+", "", text).encode())
    for constant in constants:
        digest.update(np.asarray(_plain(constant)).tobytes())
    return digest.hexdigest()


def _plain(constant: Any) -> Any:
    """The numbers in a random key, or any other constant as it is."""
    is_key = isinstance(constant, jax.Array) and jax.dtypes.issubdtype(
        constant.dtype, jax.dtypes.prng_key
    )
    return jax.random.key_data(constant) if is_key else constant
