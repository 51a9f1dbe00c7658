"""The public flows: checking their input, and turning records into results."""

# So that help() shows ArrayLike by its name, and not by its long definition.
from __future__ import annotations

from typing import SupportsFloat, overload

import jax
import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.errors import InputError
from landscape.limits import Control
from landscape.model import (
    Brittle,
    Chain,
    ChainStack,
    Floats,
    Nodes,
    Pattern,
    Scalar,
    Springs,
    laws_unchanging,
    padded_size,
    require_chain,
    require_supported_load,
    springs_of,
    survey,
)
from landscape.system import System
from landscape.transformations import untraceable

from ._results import Relaxation, Run
from ._runs import Runs
from ._tolerances import tolerances
from ._totals import RunTotals
from .events import CURVE_COLUMNS, Batch, Layout, Progress
from .system import SystemRelaxation, SystemRun, relax_system, simulate_system

# The displacements that one run may keep, which take 2 GB.
MAX_FIELD_VALUES = 250_000_000
# In relaxation times. The heat of a shorter ramp would be lost in rounding.
_SHORTEST_RAMP = 1e-8
# The range of a grip's stiffness, over a shear spring's. Outside it, the stretch of the stiffer of
# the two is below the rounding of a displacement.
_SOFTEST_GRIP, _STIFFEST_GRIP = 1e-14, 1e17
SAMPLES = 200
# A descent is first sampled after this fraction of the time of the chain's fastest mode.
_FIRST_SAMPLE = 0.02


@overload
def simulate(
    chain: Chain,
    path: ArrayLike | None = None,
    rate: float | None = None,
    *,
    control: Control = "displacement",
    fields: bool = False,
    samples: int = SAMPLES,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Run: ...
@overload
def simulate(
    chain: System,
    path: ArrayLike,
    rate: float | None = None,
    *,
    fields: bool = False,
    samples: int = SAMPLES,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> SystemRun: ...
@untraceable
@laws_unchanging()
def simulate(
    chain: Chain | System,
    path: ArrayLike | None = None,
    rate: float | None = None,
    *,
    control: Control = "displacement",
    fields: bool = False,
    samples: int = SAMPLES,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Run | SystemRun:
    """Take a chain, or a system with any energy, along a path of loads.

    A chain starts from rest at no load, and its free nodes follow the overdamped flow

        dwᵢ/dt = −n ∂J/∂wᵢ.

    A system follows drag × dx/dt = −∂E/∂x, in its own units. It starts where that flow from its
    `start` comes to rest, at the path's first load.

    Without a rate the run is quasi-static: each state of rest is followed until it ends, and the
    flow at that load shows where the state lands. At a finite rate it is not at rest when the path
    ends, and bonds go on breaking after the load has turned back.

    Args:
        chain: A `System`, or a chain with n up to 400,000. With a law that is not brittle, or under
            force control, n may be up to 100,000.
        path: The turning points of the held load. A chain's are dimensionless, and start from 0.
            With None, a chain does one full cycle: up to 1.1 times the load at which it comes off,
            and back to 0. Under force control, None raises the force until the chain comes off.
        rate: The change of the held load per unit of time. For a chain that unit is the relaxation
            time of a bonded node, and the rate is from 1e-12 to 1e6. With None the run is
            quasi-static.
        control: Which load a chain holds: the grip's "displacement", or the "force" on it. Under
            force control the run ends when the chain comes off.
        fields: Whether to keep all displacements for each row of the curve, in O(n²) memory.
        samples: The number of evenly spaced rows of the curve on each leg, beside those at events.
            A system's steps are no longer than their spacing, so raise it for very narrow features.
        tolerance: The error allowed in a displacement on one step, dimensionless, from 1e-12 to
            1e-4. With None, one that keeps the loads of crossings and the heat within 1e-6. For a
            system it is relative to the state's motion, and None is 1e-8, or 5e-8 at a rate.
        progress: A function that is called now and then with the fraction done, or None.

    Returns:
        A `Run`, with the `curve` of force and energy, the `jumps` of a quasi-static run or else the
        `crossings`, and the totals `work`, `stored` and `heat`. A system gives a `SystemRun`, which
        has the `final` state and no crossings.

    Raises:
        ValueError: On bad input, before any work. Also if a system's energy turns out to be NaN,
            flat or unbounded below.
        FlowError: If the flow cannot be followed to the tolerance.

    Warns:
        LongRunWarning: If the run steps the whole chain, and at its measured pace would need over
            ten minutes to break every bond. The class is in `dynamics.errors`.

    Examples:
        >>> from unzipflow import Chain, simulate
        >>> run = simulate(Chain(n=6, nu=0.3), path=[0, 4, 0])
        >>> print(run.jumps.after)
        [1 2 3 4 5 7 0]
        >>> print(f"{run.d_detach:.4f} {run.heat:.4f}")
        3.7225 0.8909
    """
    if isinstance(chain, System):
        return simulate_system(chain, path, rate, control, fields, samples, tolerance, progress)
    points, samples = _checked_path(path), limits.SAMPLES.check("samples", samples)
    rate = _check_run(chain, points, rate, limits.checked_control(control))
    # On each leg the curve has its samples, and a row on each side of every bond's event.
    legs = 2 if points is None else points.size - 1
    if fields and (chain.n + 1) * legs * (2 * chain.n + samples) > MAX_FIELD_VALUES:
        raise InputError(
            f"The fields of this run could pass the limit of {MAX_FIELD_VALUES:,} values: "
            "use a shorter chain or path, or leave the fields out."
        )
    chains, rates = ChainStack.of([chain]), None if rate is None else np.array([rate])
    batch = _from_rest(
        chains, points, rates, (1, padded_size(chain.n)), control, samples, tolerance
    )
    batch.drive("fields" if fields else "curve", progress)
    return Runs.of(batch, _first_row(), np.zeros(chain.n + 1) if fields else None).run(0, chain)


def simulate_together(
    chains: ChainStack,
    path: ArrayLike | None,
    rates: Floats | None,
    shape: tuple[int, int],
    control: Control = "displacement",
    layout: Layout | None = None,
) -> Runs:
    """`simulate` for many chains, as one batch of `shape` = (lanes, nodes).

    None of them may be among the `refused_runs`.
    """
    batch = _from_rest(chains, _checked_path(path), rates, shape, control)
    batch.drive("curve", layout=layout)
    return Runs.of(batch, _first_row(), None)


def total_together(
    chains: ChainStack,
    path: ArrayLike | None,
    rates: Floats | None,
    shape: tuple[int, int],
    control: Control = "displacement",
    layout: Layout | None = None,
) -> RunTotals:
    """The totals of `simulate_together`, without the cost of its curves."""
    if shape[0] == 1:  # a chain that is alone may run in a window, which needs its records
        return RunTotals.of(simulate_together(chains, path, rates, shape, control, layout))
    batch = _from_rest(chains, _checked_path(path), rates, shape, control)
    batch.drive("totals", layout=layout)
    return RunTotals.tallied(batch)


@overload
def relax(
    chain: Chain,
    w0: ArrayLike,
    d: float,
    *,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Relaxation: ...
@overload
def relax(
    chain: System,
    w0: ArrayLike,
    d: float,
    *,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> SystemRelaxation: ...
@untraceable
def relax(
    chain: Chain | System,
    w0: ArrayLike,
    d: float,
    *,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Relaxation | SystemRelaxation:
    """Let a chain or a system descend from a given state to rest, at a fixed load.

    A chain's free nodes follow the overdamped flow dwᵢ/dt = −n ∂J/∂wᵢ, and a system follows
    drag × dx/dt = −∂E/∂x.

    Args:
        chain: A `System`, or a chain with n up to 100,000.
        w0: The n + 1 displacements at the start, dimensionless. A rigid grip puts the first at `d`.
            A brittle bond at exactly w = 1 starts broken. For a system, a state in the shape of
            its `start`.
        d: The load. For a chain it is the grip's displacement, dimensionless.
        tolerance: The error allowed in a displacement on one step, dimensionless, from 1e-12 to
            1e-4. With None it is 1e-8. For a system it is relative to the state's motion.
        progress: A function that is called now and then with the fraction done, or None.

    Returns:
        A `Relaxation`, with `w`, `xi` and `energy` at rest, the `heat` released, and the `curve`
        and `fields` on the way. A system gives a `SystemRelaxation`, whose state at rest is
        `final`.

    Raises:
        ValueError: On bad input, before any work. Also if a system's energy turns out to be NaN,
            flat or unbounded below.
        FlowError: If the flow cannot be followed, or a chain starts exactly on a smooth saddle.

    Examples:
        >>> from unzipflow import Chain, relax
        >>> rest = relax(Chain(n=6, nu=0.3), w0=[0.0] * 7, d=2.0)
        >>> print(rest.xi, f"{rest.energy:.4f}")
        2 0.4858
    """
    if isinstance(chain, System):
        return relax_system(chain, w0, d, tolerance, progress)
    _check_flow(chain, limits.MAX_WHOLE_FLOW_N)
    d, w = limits.load("d", d), limits.vector("w0", w0)
    if w.size != chain.n + 1:
        raise InputError(f"w0 must hold n + 1 = {chain.n + 1} nodes, but has {w.size}.")
    if chain.grip_stiffness is None:
        w[0] = d
    limits.load("w0", np.abs(w).max())
    require_supported_load(chain.bond, d)

    padded = np.pad(w, (0, padded_size(chain.n) - w.size))
    reach = max(abs(d), np.abs(w).max())
    chains = ChainStack.of([chain])
    batch = Batch(chains, padded, d, reach, tolerances(chains, tolerance, None))
    strongest = 1.0 if chain.strength is None else chain.strength.max()
    fastest_rate = strongest + 4 * (chain.n * chain.nu) ** 2
    batch.descend(first_sample=_FIRST_SAMPLE / fastest_rate)
    broken = batch.broken(0)
    energy, force, cohesive = _measure(springs_of(chain, padded.size), padded, d, broken)
    first_row = _first_row(d=d, force=force, xi=np.sum(broken), energy=energy, cohesive=cohesive)
    batch.drive("fields", progress)
    run = Runs.of(batch, first_row, w).run(0, chain)
    assert run.fields is not None
    run.curve.d[:] = d
    return Relaxation(chain, d, run.curve, run.crossings, run.fields)


def _first_row(**values: SupportsFloat) -> Floats:
    """The row that a curve starts with: the `values` of some columns, 0 elsewhere, and no jump."""
    values = {"jump_heat": np.nan, **values}
    return np.array([float(values.get(name, 0)) for name in CURVE_COLUMNS])


@jax.jit
def _measure(springs: Springs, w: Nodes, d: Scalar, broken: Pattern) -> tuple[Scalar, ...]:
    """The energy J, the force ∂J/∂d, and the part of J in the `broken` bonds."""
    energy, force = jax.value_and_grad(lambda d: springs.total(w, d) / springs.n)(d)
    return energy, force, broken @ springs.bond_energies(w) / springs.n


def _check_flow(chain: Chain, most: int) -> None:
    """Refuse a chain of more than `most` springs, or with a grip that a flow cannot resolve."""
    require_chain(chain, most, "a flow")
    if chain.grip_stiffness is not None:
        ratio = chain.grip_stiffness / (chain.n * chain.nu**2)
        if not _SOFTEST_GRIP <= ratio <= _STIFFEST_GRIP:
            advice = "Leave it out, for a rigid grip." if ratio > 1 else "Raise it, or lower nu."
            raise InputError(
                f"grip_stiffness is {ratio:.0e} times a shear spring's, n nu², and a flow resolves "
                f"{_SOFTEST_GRIP:g} to {_STIFFEST_GRIP:g}. {advice}"
            )


def _check_run(
    chain: Chain, points: Floats | None, rate: float | None, control: Control
) -> float | None:
    """Refuse a run that the flow cannot resolve, and give its rate as a float.

    For a batch, `refused_runs` picks the lanes to check by the same conditions.
    """
    _check_flow(chain, limits.MAX_FLOW_N)
    if control == "force":
        require_chain(chain, limits.MAX_WHOLE_FLOW_N, "a flow under force control")
    if not isinstance(chain.bond, Brittle):
        require_chain(chain, limits.MAX_WHOLE_FLOW_N, "a flow with a smooth bond law")
        require_supported_load(chain.bond, 0 if points is None else points.min())
    if rate is None:
        return None
    rate = limits.RATE.check("rate", rate)
    if points is not None and 0 < max(map(abs, points.tolist())) < _SHORTEST_RAMP * rate:
        raise InputError(
            f"At rate {rate:g} this path is over within {_SHORTEST_RAMP:g} relaxation times, and "
            "its heat would be lost in rounding. Lower the rate, or lengthen the path."
        )
    return rate


def refused_runs(
    chains: ChainStack, points: Floats | None, rates: Floats | None, control: Control
) -> dict[int, str]:
    """Why `simulate` would refuse each of the chains that it would, by lane."""
    grip_ratio = chains.grip_stiffness / (chains.n * chains.nu**2)
    resolved = (grip_ratio >= _SOFTEST_GRIP) & (grip_ratio <= _STIFFEST_GRIP)
    # Only a lane that could be at fault is checked by itself, since that is slow.
    suspect = (np.isfinite(grip_ratio) & ~resolved) | (chains.n > limits.MAX_WHOLE_FLOW_N)
    if rates is not None:
        suspect |= (rates < limits.RATE.least) | (rates > limits.RATE.most)
        if points is not None:
            suspect |= np.abs(points).max() < _SHORTEST_RAMP * rates
    if points is not None and points.min() < 0:
        buckles = np.array([not survey(bond).convex_in_compression for bond in chains.bonds])
        suspect |= buckles[chains.bond_index]
    refused = {}
    for lane in np.flatnonzero(suspect).tolist():
        try:
            _check_run(chains[lane], points, None if rates is None else rates[lane], control)
        except InputError as error:
            refused[lane] = str(error)
    return refused


def _checked_path(path: ArrayLike | None) -> Floats | None:
    return None if path is None else limits.turning_points(path)


def _from_rest(
    chains: ChainStack,
    points: Floats | None,
    rates: Floats | None,
    shape: tuple[int, int],
    control: Control,
    samples: int = SAMPLES,
    tolerance: float | None = None,
) -> Batch:
    """A batch of `shape` = (lanes, nodes) that is at rest, and is set to follow `points`."""
    lanes, nodes = shape
    reach = np.inf if points is None else np.abs(points).max()
    if control == "force":  # one bond alone would let the first node go this far
        reach *= np.max(chains.n / (1 if chains.strength is None else chains.strength[:, 0]))
    allowed = tolerances(chains, tolerance, rates, points)
    batch = Batch(chains, np.zeros(nodes), 0.0, reach, allowed, lanes, control)
    batch.follow(points, rates, samples)
    return batch
