"""The public flows: checking their input, and turning records into results."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.model import (
    Chain,
    Floats,
    Nodes,
    Pattern,
    Scalar,
    Springs,
    require_chain,
    require_supported_load,
)

from ._results import Crossings, Curve, FlowError, Jumps, Relaxation, Run
from .events import CURVE_COLUMNS, Lane, Layout, Progress, drive

MAX_FIELD_VALUES = 250_000_000
_SHORTEST_RAMP = 1e-8
# Beyond this contrast, the stretch of the stiffer spring is below the rounding of a displacement.
_GRIP_PER_SHEAR = (1e-14, 1e17)
SAMPLES = 200
TOLERANCE = 1e-8
_TOLERANCES = limits.Limit(1e-12, 1e-4)


def simulate(
    chain: Chain,
    path: ArrayLike | None = None,
    rate: float | None = None,
    *,
    fields: bool = False,
    samples: int = SAMPLES,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Run:
    """Integrate ẇ = −n ∂J/∂w while the load goes from rest at d = 0 through `path`.

    Without a rate the run is quasi-static: each state of rest is followed until it ends, and the
    flow at that load shows where the chain lands. At a finite rate the chain is not at rest when
    the path ends, and bonds go on breaking after the load has turned back.

    Args:
        chain: What is pulled, with n up to 100,000.
        path: The turning points. By default, one full cycle: up to 1.1 times the load at which
            the chain comes off, and back to 0.
        rate: |dd/dt|, from 1e-12 to 1e6.
        fields: Keep all displacements for each row of the curve. This takes O(n²) memory.
        samples: Evenly spaced rows of the curve on each leg, beside those at events.
        tolerance: The error allowed in a displacement on one step.
        progress: Called now and then with the fraction done.

    Raises:
        ValueError: On bad input, before any work.
        FlowError: If the flow cannot be followed.
    """
    lane = _lane_from_rest(chain, path, rate, fields, samples, tolerance)
    drive([lane], "quasi-static" if rate is None else "ramp", fields, progress)
    if lane.failure:
        raise FlowError(lane.failure)
    return _as_run(lane, fields)


def simulate_together(
    chains: Sequence[Chain],
    path: ArrayLike | None,
    rates: Sequence[float | None],
    shape: tuple[int, int],
    layout: Layout | None = None,
) -> list[Run | Exception]:
    """`simulate` for chains of one bond law, as one batch padded to `shape` = (lanes, nodes).

    A run that is refused or fails gives its error in its place.
    """

    def planned(chain: Chain, rate: float | None) -> Lane | ValueError:
        try:
            return _lane_from_rest(chain, path, rate, False, SAMPLES, TOLERANCE, nodes=shape[1])
        except ValueError as error:
            return error

    def outcome(lane: Lane | ValueError) -> Run | Exception:
        if isinstance(lane, ValueError):
            return lane
        return FlowError(lane.failure) if lane.failure else _as_run(lane)

    plans = list(map(planned, chains, rates))
    if lanes := [plan for plan in plans if isinstance(plan, Lane)]:
        drive(lanes, "quasi-static" if rates[0] is None else "ramp", False, None, shape[0], layout)
    return list(map(outcome, plans))


def relax(
    chain: Chain,
    w0: ArrayLike,
    d: float,
    *,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Relaxation:
    """Integrate ẇ = −n ∂J/∂w at the fixed load `d`, from `w0` down to rest.

    `w0` holds all n + 1 nodes, and a rigid grip puts the first at `d`. A brittle bond at exactly
    w = 1 starts broken.

    Raises:
        ValueError: On bad input, before any work.
        FlowError: If the flow cannot be followed, or starts exactly on a smooth saddle.
    """
    _check_flow(chain, tolerance)
    d, w = limits.load("d", d), limits.vector("w0", w0)
    if w.size != chain.n + 1:
        raise ValueError(f"w0 must hold n + 1 = {chain.n + 1} nodes, but has {w.size}.")
    if chain.grip_stiffness is None:
        w[0] = d
    limits.load("w0", np.abs(w).max())
    require_supported_load(chain.bond, d)

    lane = Lane.at(chain, w, d, reach=max(abs(d), np.abs(w).max()), tolerance=float(tolerance))
    strongest = 1.0 if chain.strength is None else chain.strength.max()
    lane.descend(first_sample=0.02 / (strongest + 4 * (chain.n * chain.nu) ** 2))
    first_row = _first_row(lane, w, d)
    drive([lane], "relax", True, progress)
    if lane.failure:
        raise FlowError(lane.failure)
    curve = _curve(np.vstack([first_row, *lane.curve]))
    curve.d[:] = d
    return Relaxation(chain, d, curve, _crossings(lane), np.vstack([w, *lane.fields]))


def _first_row(lane: Lane, w: Floats, d: float) -> Floats:
    padded = np.pad(w, (0, lane.state.x.size - w.size))
    energy, force, cohesive = _measure(lane.setting.springs, padded, d, lane.state.broken)
    return np.array([0, d, force, np.sum(lane.state.broken), energy, cohesive, 0, 0, np.nan])


@jax.jit
def _measure(springs: Springs, w: Nodes, d: Scalar, broken: Pattern) -> tuple[Scalar, ...]:
    energy, force = jax.value_and_grad(lambda d: springs.total(w, d) / springs.n)(d)
    return energy, force, broken @ springs.bond_energies(w) / springs.n


def _check_flow(chain: Any, tolerance: float) -> None:
    require_chain(chain, limits.MAX_FLOW_N, "a flow")
    if chain.grip_stiffness is not None:
        ratio = chain.grip_stiffness / (chain.n * chain.nu**2)
        if not _GRIP_PER_SHEAR[0] <= ratio <= _GRIP_PER_SHEAR[1]:
            raise ValueError(
                f"grip_stiffness is {ratio:.0e} times a shear spring's, n nu², and a flow resolves "
                f"{_GRIP_PER_SHEAR[0]:g} to {_GRIP_PER_SHEAR[1]:g}. "
                + ("Leave it out, for a rigid grip." if ratio > 1 else "Raise it, or lower nu.")
            )
    _TOLERANCES.check("tolerance", tolerance)


def _lane_from_rest(
    chain: Chain,
    path: ArrayLike | None,
    rate: float | None,
    fields: bool,
    samples: int,
    tolerance: float,
    nodes: int | None = None,
) -> Lane:
    _check_flow(chain, tolerance)
    samples = limits.SAMPLES.check("samples", samples)
    if rate is not None:
        rate = limits.RATE.check("rate", rate)
    points = None if path is None else limits.turning_points(path)
    if points is not None:
        require_supported_load(chain.bond, points.min())
    legs = 2 if points is None else points.size - 1
    if fields and (chain.n + 1) * legs * (2 * chain.n + samples) > MAX_FIELD_VALUES:
        raise ValueError(
            f"The fields of this run could pass the limit of {MAX_FIELD_VALUES:,} values: "
            "use a shorter chain or path, or leave the fields out."
        )
    reach = np.inf if points is None else np.abs(points).max()
    if rate is not None and 0 < reach < _SHORTEST_RAMP * rate:
        raise ValueError(
            f"At rate {rate:g} this path is over within {_SHORTEST_RAMP:g} relaxation times, and "
            "its heat would be lost in rounding. Lower the rate, or lengthen the path."
        )
    lane = Lane.at(chain, np.zeros(chain.n + 1), 0.0, reach, float(tolerance), nodes)
    lane.follow(points, rate, samples)
    return lane


def _as_run(lane: Lane, keep_fields: bool = False) -> Run:
    rows = np.vstack([[0] * (len(CURVE_COLUMNS) - 1) + [np.nan], *lane.curve])
    if lane.rate is None:
        rows[:, CURVE_COLUMNS.index("t")] = np.nan
    curve, crossings = _curve(rows), _crossings(lane)
    jump_heat = rows[:, CURVE_COLUMNS.index("jump_heat")]
    after = np.flatnonzero(~np.isnan(jump_heat))
    jumps = Jumps(curve.d[after], curve.xi[after - 1], curve.xi[after], jump_heat[after], after - 1)
    d_detach = float(lane.state.d_detach)
    if lane.rate is not None and not np.isnan(d_detach):
        d_detach = float(crossings.d[crossings.spring == lane.chain.n + 1][0])
    fields = np.vstack([np.zeros(lane.chain.n + 1), *lane.fields]) if keep_fields else None
    return Run(
        lane.chain, np.array(lane.path), lane.rate, curve, jumps, crossings, d_detach, fields
    )


def _curve(rows: Floats) -> Curve:
    t, d, force, xi, energy, cohesive, work, heat, _ = np.ascontiguousarray(rows.T)
    return Curve(t, d, force, xi.astype(np.int64), energy, cohesive, work, heat)


def _crossings(lane: Lane) -> Crossings:
    rows = np.vstack(lane.crossings)
    # A smooth law's crossings within one step are recorded by node.
    t, d, spring, broke = np.ascontiguousarray(rows[np.argsort(rows[:, 0], kind="stable")].T)
    return Crossings(t, d, spring.astype(np.int64), broke.astype(bool))
