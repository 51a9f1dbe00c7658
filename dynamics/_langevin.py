# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type"
"""`langevin`: the flow at a temperature, for many replicas at once."""

import concurrent.futures
import math
import os
from collections.abc import Callable
from typing import TypeVar

import jax
import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.errors import InputError
from landscape.limits import Control
from landscape.model import (
    Chain,
    Floats,
    derivatives_of,
    evenly_along,
    padded_size,
    require_chain,
    require_supported_load,
    springs_of,
    survey,
    travelled,
)
from landscape.thermal import Sampler

from ._ensemble import Ensemble
from .events import SLOTS, Progress, Protocol, Replica, advance_replicas, default_device

T = TypeVar("T")

# Steps × nodes × replicas in one call, a fraction of a second.
_WORK_PER_CALL = 2**24


def langevin(
    chain: Chain,
    temperature: float,
    path: ArrayLike,
    rate: float,
    *,
    control: Control = "displacement",
    replicas: int = limits.DEFAULT_REPLICAS,
    seed: int = 0,
    samples: int = limits.PATH_SAMPLES,
    step: float | None = None,
    batch: int | None = None,
    progress: Progress | None = None,
) -> Ensemble:
    """Integrate dw = −n ∂J/∂w dt + √(2T) dW along `path`, from equilibrium at no load.

    A replica's noise depends on the seed and its own number alone. Standard errors know nothing of
    events too rare for the replicas to have met.

    Args:
        chain: With n up to 3,000, and bonds that heal.
        temperature: k_B θ over E L/n, which is twice a unit bond's cohesive energy.
        path: The turning points, from 0: displacements, or under force control forces.
        rate: How fast that load changes.
        control: Under "force" a replica stops once it has come off.
        replicas: The number of independent copies.
        seed: Of the noise.
        samples: Evenly spaced places along the path, both ends included.
        step: The longest time step. By default, one whose bias is below the standard errors.
        batch: Replicas advanced together. It changes the speed, and not the result.
        progress: Called now and then with the fraction done.
    """
    require_chain(chain)
    held = limits.checked_control(control) == "displacement"
    points, rate = limits.turning_points(path), limits.RATE.check("rate", rate)
    temperature = limits.TEMPERATURE.check("temperature", temperature)
    replicas, seed = limits.REPLICAS.check("replicas", replicas), limits.SEED.check("seed", seed)
    loads, along = evenly_along(points, samples), travelled(points) / rate
    if points.size < 2:
        raise InputError("path never leaves 0. Give a load to go to, such as [0, 3].")
    require_supported_load(chain.bond, points.min())
    if step is None:
        speed = rate * (1 if held else chain.n / _weakest_hold(chain))
        step = default_step(chain, temperature, replicas, speed)
    every = math.ceil(along[-1] / (loads.size - 1) / limits.POSITIVE.check("step", step))
    steps = every * (loads.size - 1)
    limits.require_langevin_size(chain.n, replicas, loads.size, steps)

    length, nodes = along[-1] / steps, padded_size(chain.n, 8)
    spare = -points.size % 8  # so that paths of similar length share a kernel
    protocol = Protocol(
        springs_of(chain, nodes, control), temperature, length,
        np.pad(along / length, (0, spare), "linear_ramp", end_values=2 * steps),
        np.pad(points, (0, spare), "edge"), np.zeros(nodes), np.float64(np.inf),
    )  # fmt: skip
    sampler, size = Sampler(chain, temperature, held), _batch_size(batch, replicas)

    def run(first: int) -> tuple[Floats, Floats]:
        streams = [np.random.default_rng([seed, number]) for number in range(first, first + size)]
        w = sampler.states(np.array([each.random(chain.n + 1) for each in streams]))
        state, rows = _advanced(protocol, _replicas(streams, w, nodes), every, loads.size - 1)
        return rows, np.asarray(state.ended)

    found = _in_threads(run, range(0, replicas, size), progress)
    records, ended = (
        np.concatenate(part, axis=-1)[..., :replicas] for part in zip(*found, strict=True)
    )
    times = np.linspace(0, along[-1], loads.size)
    # Counted in whole steps, a replica that ends on a sample is off there.
    off = ended <= every * np.arange(loads.size)[:, None]
    load_at_end = np.where(np.isfinite(ended), np.interp(ended * length, along, points), np.nan)
    run_as = chain, temperature, points, rate, control, seed, length
    return Ensemble.of(run_as, times, loads, records, off, load_at_end)


def count_escapes(
    chain: Chain,
    temperature: float,
    d: float,
    w: Floats,
    watched: Floats,
    goal: float,
    duration: float,
    replicas: int,
    step: float,
) -> tuple[int, float]:
    """How many replicas from `w` take `watched` @ w up to `goal`, and in what time in all."""
    nodes, size, steps = (
        padded_size(chain.n, 8),
        _batch_size(None, replicas),
        math.ceil(duration / step),
    )
    protocol = Protocol(
        springs_of(chain, nodes), temperature, np.float64(step), np.arange(8.0),
        np.full(8, float(d)), np.pad(watched, (0, nodes - w.size)), np.float64(goal),
    )  # fmt: skip

    def run(first: int) -> Floats:
        streams = [np.random.default_rng([0, number]) for number in range(first, first + size)]
        state = _replicas(streams, np.tile(w, (size, 1)), nodes)
        return np.asarray(_advanced(protocol, state, steps, 1)[0].ended)

    ended = np.concatenate(_in_threads(run, range(0, replicas, size), None))
    # The first quarter is for the replicas to spread, and for the first of them to arrive.
    late = ended[ended > steps / 4]
    return int(np.isfinite(late).sum()), float(np.sum(np.minimum(late, steps) - steps / 4) * step)


def default_step(chain: Chain, temperature: float, replicas: int, speed: float) -> float:
    """Short beside a bond's relaxation time, and beside the time that the load takes to break one.

    The bias is of second order in the step, and the standard errors fall with the replicas and
    with the temperature. `speed` is that of the first node.
    """
    law = survey(chain.bond)
    w = np.linspace(0, law.release + law.width, 1023, endpoint=False)
    energy, _, stiffness = derivatives_of(chain.bond)(np.append(w, -w))
    strength = np.ones(1) if chain.strength is None else chain.strength
    # A steep, narrow drop in the force acts as a brittle bond's does.
    stiffest = strength.max() * stiffness[strength.max() * energy <= 4 * temperature].max()
    cold = min(1.0, 10 * temperature / (strength.max() * law.peak * law.peak_force)) ** 0.25
    longest = min(0.1 / stiffest, 0.004 * law.peak / speed if speed else math.inf)
    return longest * cold * min(1.0, 100 / replicas) ** 0.25


def _weakest_hold(chain: Chain) -> float:
    """Roughly the stiffness with which the bonded chain holds its first node."""
    mean = 1.0 if chain.strength is None else float(chain.strength.mean())
    return mean + min(chain.n * chain.nu * math.sqrt(mean), chain.n * mean)


def _batch_size(batch: int | None, replicas: int) -> int:
    if batch is not None:
        return limits.REPLICAS.check("batch", batch)
    return 64 if default_device().platform == "cpu" else min(4096, 1 << (replicas - 1).bit_length())


def _replicas(streams: list[np.random.Generator], w: Floats, nodes: int) -> Replica:
    keys = np.array([each.integers(2**32, size=2, dtype=np.uint32) for each in streams])
    padded = np.pad(w.T, ((0, nodes - w.shape[1]), (0, 0)))
    return Replica(keys, padded, np.zeros(len(w)), np.full(len(w), np.inf))


def _advanced(protocol: Protocol, state: Replica, every: int, count: int) -> tuple[Replica, Floats]:
    """The rows at the start and after each of `count` intervals, from calls that each end soon."""
    most, done, found = max(1, _WORK_PER_CALL // state.w.size), 0, []
    while done < count * every:
        if every <= most:
            stride, rows = every, min(most // every, SLOTS, count - done // every)
        else:
            stride, rows = min(most, every - done % every), 1
        state, record = advance_replicas(protocol, state, *map(np.int64, (done, stride, rows)))
        first, done = int(done > 0), done + stride * rows
        if len(kept := np.asarray(record)[first : rows + (done % every == 0)]):
            found.append(kept.copy())
    return state, np.concatenate(found)


def _in_threads(work: Callable[[int], T], firsts: range, progress: Progress | None) -> list[T]:
    device = default_device()

    def on_device(first: int) -> T:
        with jax.default_device(device):
            return work(first)

    found = [on_device(firsts[0])]  # alone, so that the kernel is compiled once
    pool = concurrent.futures.ThreadPoolExecutor(min(os.cpu_count() or 1, 16))
    try:
        for each in pool.map(on_device, firsts[1:]):
            found.append(each)
            if progress:
                progress(len(found) / len(firsts))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return found
