"""Counting the turns of each loop whose length depends on data, as a kernel runs on the CPU."""

import collections
import contextlib
import inspect
import os
from collections.abc import Callable, Iterator
from unittest import mock

import jax
from jax import lax

# A loop's name starts so, which finds it again in the compiled program.
LOOP_PREFIX = "loop_at_"
# These count calls and turns by the loop's name, for the compiled kernels of the whole process.
entries: collections.Counter[str] = collections.Counter()
turns: collections.Counter[str] = collections.Counter()


@contextlib.contextmanager
def named_loops(counted: bool) -> Iterator[None]:
    """Name each `lax.while_loop` that is traced after the place of its call.

    If they are `counted`, the loops report to the host, which suits only the CPU.
    """
    plain = lax.while_loop

    def while_loop(going: Callable, body: Callable, start: object) -> object:
        name = _name_of(inspect.stack(0)[1], body)

        def counted_body(carry: object) -> object:
            jax.debug.callback(lambda: turns.update([name]))
            return body(carry)

        if counted:
            jax.debug.callback(lambda: entries.update([name]))
        with jax.named_scope(name):
            return plain(going, counted_body if counted else body, start)

    jax.clear_caches()  # which may hold the same functions with other loops
    with mock.patch.object(lax, "while_loop", while_loop):
        yield


def _name_of(caller: inspect.FrameInfo, body: Callable) -> str:
    file = os.path.basename(caller.filename).removesuffix(".py").strip("_")
    # The event loop repeats several kinds of turn from one line.
    turn = getattr(caller.frame.f_locals.get("turn"), "__name__", "")
    return f"{LOOP_PREFIX}{file}_{caller.lineno}{turn}"
