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
from landscape.devices import default_device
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
from landscape.transformations import traceable_by

from ._ensemble import Ensemble
from .events import SLOTS, Progress, Protocol, Replica, advance_replicas

T = TypeVar("T")

# One call of the kernel does this many steps × nodes × replicas, which takes under a second.
_WORK_PER_CALL = 2**24
# Nodes and turning points are padded to multiples of this, so that similar runs share a kernel.
_GRAIN = 8
# The replicas that are advanced together on a CPU, and the most on another device.
_CPU_BATCH, _MOST_BATCH = 64, 4096
_MOST_THREADS = 16
# The default step is at most this fraction of the stiffest bond's relaxation time, and of the time
# that the first node takes to reach the bond's peak.
_STEP_PER_RELAXATION, _STEP_PER_BREAK = 0.1, 0.004
# It is shortened beyond this many replicas, and where T is under this share of peak × peak force.
_MANY_REPLICAS, _COLD = 100, 0.1
# A bond's stiffness counts wherever its energy is within this many T of rest.
_THERMAL_REACH = 4


@traceable_by(parallel=True)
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
    """Pull many independent replicas of a chain through thermal noise.

    Each starts in equilibrium at no load, and follows the overdamped Langevin equation

        dwᵢ = −n ∂J/∂wᵢ dt + √(2T) dWᵢ.

    A replica's noise depends on the seed and its own number alone. Standard errors know nothing of
    events too rare for the replicas to have met.

    Args:
        chain: A chain whose bonds heal, with n up to 3,000.
        temperature: The temperature T, dimensionless. It is k_B θ over E L/n, which is twice the
            energy that breaks a bond of unit strength.
        path: The turning points of the held load, dimensionless, starting from 0.
        rate: The change of that load per relaxation time of a bonded node, from 1e-12 to 1e6.
        control: Which load is held: the grip's "displacement", or the "force" on it. Under force
            control a replica stops once it has come off.
        replicas: The number of independent copies of the chain, at least 2.
        seed: The seed of the noise and of the starting states.
        samples: The number of evenly spaced places along the path, both ends included.
        step: The longest time step, in relaxation times. With None, one whose bias is below the
            standard errors.
        batch: The number of replicas that are advanced together. It changes the speed, and not the
            result. With None, it is chosen to suit the device.
        progress: A function that is called now and then with the fraction done, or None.

    Returns:
        An `Ensemble`. Its `curve` has the means along the path with their standard errors, and its
        `replicas` have each one's work and the load at which it came off.

    Raises:
        ValueError: On bad input, if the run would be past the limits on its size, or if the
            temperature is too low to resolve.

    Examples:
        >>> from unzipflow import Chain, langevin
        >>> chain = Chain(n=6, nu=0.15)
        >>> flow = langevin(chain, temperature=0.1, path=[0, 6, 0], rate=0.1, replicas=128, seed=1)
        >>> print(f"{flow.curve.work[-1]:.1f} ± {flow.curve.work_error[-1]:.2f}")
        0.4 ± 0.02
    """
    require_chain(chain)
    held = limits.checked_control(control) == "displacement"
    points, rate = limits.turning_points(path), limits.RATE.check("rate", rate)
    temperature = limits.TEMPERATURE.check("temperature", temperature)
    replicas, seed = limits.REPLICAS.check("replicas", replicas), limits.SEED.check("seed", seed)
    loads = evenly_along(points, samples)
    turn_times = travelled(points) / rate
    if points.size < 2:
        raise InputError("path never leaves 0. Give a load to go to, such as [0, 3].")
    require_supported_load(chain.bond, points.min())
    if step is None:
        speed = rate * (1 if held else chain.n / _weakest_hold(chain))
        step = default_step(chain, temperature, replicas, speed)
    duration, intervals = turn_times[-1], loads.size - 1
    steps_per_sample = math.ceil(duration / intervals / limits.POSITIVE.check("step", step))
    steps = steps_per_sample * intervals
    limits.require_langevin_size(chain.n, replicas, loads.size, steps)

    length, nodes = duration / steps, padded_size(chain.n, _GRAIN)
    # The path is padded with turns that come after its end. No replica has a goal.
    spare = -points.size % _GRAIN
    turns = np.pad(turn_times / length, (0, spare), "linear_ramp", end_values=2 * steps)
    turn_loads = np.pad(points, (0, spare), "edge")
    springs, watched, goal = springs_of(chain, nodes, control), np.zeros(nodes), np.float64(np.inf)
    protocol = Protocol(springs, temperature, length, turns, turn_loads, watched, goal)
    sampler, size = Sampler(chain, temperature, held), _batch_size(batch, replicas)

    def run(first: int) -> tuple[Floats, Floats]:
        streams = [np.random.default_rng([seed, number]) for number in range(first, first + size)]
        w = sampler.states(np.array([each.random(chain.n + 1) for each in streams]))
        state, rows = _advanced(protocol, _replicas(streams, w, nodes), steps_per_sample, intervals)
        return rows, np.asarray(state.ended)

    found = _in_threads(run, range(0, replicas, size), progress)
    records, ended = (
        np.concatenate(part, axis=-1)[..., :replicas] for part in zip(*found, strict=True)
    )
    load_at_end = np.interp(ended * length, turn_times, points)
    return Ensemble.of(
        records,
        times=np.linspace(0, duration, loads.size),
        loads=loads,
        # Times are compared as whole steps, so a replica that ends exactly on a sample counts as
        # off there.
        off=ended <= steps_per_sample * np.arange(loads.size)[:, None],
        detachment=np.where(np.isfinite(ended), load_at_end, np.nan),
        chain=chain,
        temperature=temperature,
        path=points,
        rate=rate,
        control=control,
        seed=seed,
        step=length,
    )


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
    """Count the replicas that escape from the state `w` within `duration`, at the fixed load `d`.

    A replica has escaped once `watched` @ w reaches `goal`. The results are the number of escapes
    and the total time that the replicas waited for them, so their ratio estimates the rate.
    """
    nodes = padded_size(chain.n, _GRAIN)
    size = _batch_size(None, replicas)
    steps = math.ceil(duration / step)
    turns, turn_loads = np.arange(float(_GRAIN)), np.full(_GRAIN, float(d))
    springs, watched = springs_of(chain, nodes), np.pad(watched, (0, nodes - w.size))
    protocol = Protocol(
        springs, temperature, np.float64(step), turns, turn_loads, watched, np.float64(goal)
    )

    def run(first: int) -> Floats:
        streams = [np.random.default_rng([0, number]) for number in range(first, first + size)]
        state, _ = _advanced(protocol, _replicas(streams, np.tile(w, (size, 1)), nodes), steps, 1)
        return np.asarray(state.ended)

    ended = np.concatenate(_in_threads(run, range(0, replicas, size), None))
    # The first quarter is for the replicas to spread, and for the first of them to arrive.
    late = ended[ended > steps / 4]
    return int(np.isfinite(late).sum()), float(np.sum(np.minimum(late, steps) - steps / 4) * step)


def default_step(chain: Chain, temperature: float, replicas: int, speed: float) -> float:
    """A time step that is short beside a bond's relaxation, and the time taken to break one.

    The bias is of second order in the step, and the standard errors fall with the replicas and
    with the temperature. `speed` is that of the first node.
    """
    law = survey(chain.bond)
    w = np.linspace(0, law.release + law.width, 1023, endpoint=False)
    energy, _, stiffness = derivatives_of(chain.bond)(np.append(w, -w))
    strongest = 1.0 if chain.strength is None else chain.strength.max()
    # A steep, narrow drop in the force acts as a brittle bond's does.
    stiffest = strongest * stiffness[strongest * energy <= _THERMAL_REACH * temperature].max()
    longest = _STEP_PER_RELAXATION / stiffest
    if speed:
        longest = min(longest, _STEP_PER_BREAK * law.peak / speed)
    # The step's bias goes as its square, and the statistical error as √(T/replicas). The bias stays
    # the smaller if the step goes as the root of that error.
    cold = min(1.0, 1 / _COLD * temperature / (strongest * law.peak * law.peak_force)) ** 0.25
    return longest * cold * min(1.0, _MANY_REPLICAS / replicas) ** 0.25


def _weakest_hold(chain: Chain) -> float:
    """Roughly the stiffness with which the bonded chain holds its first node."""
    mean = 1.0 if chain.strength is None else float(chain.strength.mean())
    return mean + min(chain.n * chain.nu * math.sqrt(mean), chain.n * mean)


def _batch_size(batch: int | None, replicas: int) -> int:
    if batch is not None:
        return limits.REPLICAS.check("batch", batch)
    if default_device().platform == "cpu":
        return _CPU_BATCH
    return min(_MOST_BATCH, 1 << (replicas - 1).bit_length())


def _replicas(streams: list[np.random.Generator], w: Floats, nodes: int) -> Replica:
    """The kernel's state for replicas that start from the rows of `w`, each with its own stream."""
    keys = np.array([each.integers(2**32, size=2, dtype=np.uint32) for each in streams])
    padded = np.pad(w.T, ((0, nodes - w.shape[1]), (0, 0)))
    return Replica(keys, padded, np.zeros(len(w)), np.full(len(w), np.inf))


def _advanced(protocol: Protocol, state: Replica, every: int, count: int) -> tuple[Replica, Floats]:
    """Advance by `count` intervals of `every` steps, in calls of the kernel that each end soon.

    The results are the last state, and the records at the start and after each interval.
    """
    most_steps = max(1, _WORK_PER_CALL // state.w.size)
    done, found = 0, []
    while done < count * every:
        if every <= most_steps:  # whole intervals
            stride, rows = every, min(most_steps // every, SLOTS, count - done // every)
        else:  # a part of one
            stride, rows = min(most_steps, every - done % every), 1
        state, record = advance_replicas(protocol, state, *map(np.int64, (done, stride, rows)))
        # Row 0 repeats the end of the call before, and the last row may lie within an interval.
        first = 1 if done else 0
        done += stride * rows
        end = rows + 1 if done % every == 0 else rows
        kept = np.asarray(record)[first:end]
        if len(kept):
            found.append(kept.copy())
    return state, np.concatenate(found)


def _in_threads(work: Callable[[int], T], firsts: range, progress: Progress | None) -> list[T]:
    """The results of `work` on each batch, named by its first replica, in order."""
    device = default_device()

    def on_device(first: int) -> T:
        with jax.default_device(device):
            return work(first)

    found = [on_device(firsts[0])]  # alone, so that the kernel is compiled once
    pool = concurrent.futures.ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for each in pool.map(on_device, firsts[1:]):
            found.append(each)
            if progress:
                progress(len(found) / len(firsts))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return found
