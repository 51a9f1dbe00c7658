"""Running a sweep on the CPU as it would run on a GPU, and counting what that GPU would do.

A small grid gives the turns of each loop. Each kernel is then compiled for a full chunk, which
gives the work of a turn. Run this in a process of its own, with JAX's CUDA plugin on the path.
"""

import collections
import contextlib
import functools
import re
import time
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple
from unittest import mock

import jax
import numpy as np

from dynamics.events import _driver, _kernel
from dynamics.events._stragglers import NARROWING
from experiments import sweep
from experiments.kinds.chain.sweeps._sizes import lanes_for
from experiments.sweeps import _execute
from experiments.sweeps._devices import CHUNKS_PER_GPU
from landscape.search import _lanes

from . import compiling, loops
from .hlo import OUTSIDE, Program

# The points of the grid whose loops are counted. It is a size that no kernel pads.
_COUNTED_POINTS = 1024
# The points of the grid on which Python is timed.
_TIMED_POINTS = 4096
# JAX may use three quarters of a GPU's memory, and a chunk gets its share of that.
_CHUNK_BYTES = compiling.MEMORY_BYTES * 3 // 4 // (2 * CHUNKS_PER_GPU)
_N, _NODES, _PATH = 24, 32, [0, 9]
# The runs in each chunk of a sweep of a million points.
CHUNK = lanes_for(_NODES, _CHUNK_BYTES, 10**6, workers=1, curves=False)

# It is given a kernel's name, the kernel and its arrays, and returns the kernel's result.
_Spy = Callable[[Hashable, Callable[..., Any], tuple], Any]


class Counts(NamedTuple):
    """What a GPU would do for one chunk, flows and predictions together."""

    launches: float
    waits: float
    """How often the host waits for the device: at each call, and at each test of a loop."""
    moved: float
    """The bytes read from and written to the device's memory."""
    copied: float
    """The bytes sent between the host and the device."""
    at_work: float
    """The share of the flow's steps, over all lanes, that a run needed."""
    memory: float
    """The most bytes that one kernel holds, as a share of what a chunk is allowed."""


class _Call(NamedTuple):
    name: Hashable
    entries: dict[str, int]
    turns: dict[str, int]
    copied: int


def swept(bond: str, rate: float | None, points: int) -> None:
    nu = f"0.08:0.9:{points}:log"
    assert not sweep(n=_N, nu=nu, rate=rate, path=_PATH, bond=bond)["status"].any()


@contextlib.contextmanager
def _one_chunk(spy: _Spy, in_step: bool) -> Iterator[None]:
    """Make a sweep one chunk, whose kernels the `spy` calls. They are a GPU's if `in_step`."""
    tabulate, block = _lanes._tabulate, _lanes.Lanes._block

    def flow_kernel(mode: str, fields: bool, _: str) -> Callable[..., Any]:
        kernel = _kernel.kernel(mode, fields, "vmap" if in_step else "serial")
        return lambda *batch: spy(("flow", batch[0].straight, len(batch[3])), kernel, batch)

    def search_kernel(lanes: _lanes.Lanes, task: Callable, rows: np.ndarray, count: int) -> Any:
        if not in_step:
            return spy(task, lambda: block(lanes, task, rows, count), ())
        kernel = functools.partial(_lanes._side_by_side, task, lanes._layout)
        return spy((task, rows.shape), kernel, (lanes._table, rows))

    with (
        mock.patch.object(_execute, "chunk_memory", lambda _: _CHUNK_BYTES),
        mock.patch.object(_driver, "layout_for", lambda _: "vmap"),
        mock.patch.object(_driver, "kernel", flow_kernel),
        mock.patch.object(_lanes.Lanes, "_block", search_kernel),
        mock.patch.object(_lanes, "_tabulate", lambda *given: spy("tabulate", tabulate, given)),
    ):
        yield


def python_seconds(bond: str, rate: float | None) -> float:
    """The time for each run that a sweep spends outside its kernels, as the least of two."""
    inside = 0.0

    def timing(_: Hashable, kernel: Callable[..., Any], arrays: tuple) -> Any:
        nonlocal inside
        start = time.perf_counter()
        result = jax.block_until_ready(kernel(*arrays))
        inside += time.perf_counter() - start
        return result

    outside = []
    with _one_chunk(timing, in_step=False):
        for _ in range(2):
            inside, start = 0.0, time.perf_counter()
            swept(bond, rate, _TIMED_POINTS)
            outside.append(time.perf_counter() - start - inside)
    return min(outside) / _TIMED_POINTS


def counts(bond: str, rate: float | None) -> Counts:
    """What an A100 would do for a full chunk of a sweep with this law, at this rate."""
    kernels: dict[Hashable, tuple[Callable[..., Any], tuple]] = {}
    calls: list[_Call] = []
    steps_needed = 0.0

    def counting(name: Hashable, kernel: Callable[..., Any], arrays: tuple) -> Any:
        nonlocal steps_needed
        loops.entries.clear()
        loops.turns.clear()
        result = jax.block_until_ready(kernel(*arrays))
        jax.effects_barrier()
        sent = [each for each in jax.tree.leaves(arrays) if isinstance(each, np.ndarray)]
        copied = sum(each.nbytes for each in [*sent, *jax.tree.leaves(result)])
        kernels[name] = kernel, arrays
        calls.append(_Call(name, dict(loops.entries), dict(loops.turns), copied))
        if isinstance(name, tuple) and name[0] == "flow":
            steps_needed += float(np.sum(result[0].steps - arrays[2].steps))
        return result

    # The short run that only compiles a kernel is no part of a chunk.
    not_warming_up = mock.patch("experiments.kinds.chain.sweeps._flows._compile_once")
    with loops.named_loops(counted=True), _one_chunk(counting, in_step=True), not_warming_up:
        swept(bond, rate, _COUNTED_POINTS)
    with loops.named_loops(counted=False):
        compiled = {
            name: compiling.compiled_for_gpu(*each, _widened) for name, each in kernels.items()
        }
    return _summed(calls, compiled, steps_needed)


def _widened(shape: tuple[int, ...]) -> tuple[int, ...]:
    if shape[:1] == (_COUNTED_POINTS // NARROWING,):
        return CHUNK // NARROWING, *shape[1:]
    return tuple(CHUNK if size == _COUNTED_POINTS else size for size in shape)


def _summed(
    calls: list[_Call], compiled: dict[Hashable, jax.stages.Compiled], steps_needed: float
) -> Counts:
    programs = {name: Program(each.as_text()) for name, each in compiled.items()}
    launches = moved = waits = 0.0
    all_turns: collections.Counter[str] = collections.Counter()
    for call in calls:
        if isinstance(call.name, tuple) and call.name[0] == "flow":
            all_turns.update({loop: turns * call.name[2] for loop, turns in call.turns.items()})
        for loop, work in programs[call.name].turns.items():
            turns = 1 if loop == OUTSIDE else call.turns.get(loop, 0)
            launches, moved = launches + turns * work.launches, moved + turns * work.bytes
            waits += turns + call.entries.get(loop, 0)
    # A run's steps are those of diffrax's loop, and the turns that follow a branch.
    stepping = re.compile(rf"{loops.LOOP_PREFIX}(loop_\d+|engine_\d+_follow)")
    steps = sum(turns for loop, turns in all_turns.items() if stepping.fullmatch(loop))
    sizes = (each.memory_analysis() for each in compiled.values())
    memory = max(
        m.argument_size_in_bytes + m.output_size_in_bytes + m.temp_size_in_bytes for m in sizes
    )
    copied = sum(call.copied for call in calls) * CHUNK / _COUNTED_POINTS
    return Counts(launches, waits, moved, copied, steps_needed / steps, memory / _CHUNK_BYTES)
