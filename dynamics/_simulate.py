"""The public flows: checking their input, and turning records into results."""

from collections.abc import Sequence

import jax
import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.errors import InputError
from landscape.limits import Control
from landscape.model import (
    Brittle,
    Chain,
    Floats,
    Nodes,
    Pattern,
    Scalar,
    Springs,
    law_of,
    laws_unchanging,
    padded_size,
    require_chain,
    require_supported_load,
    springs_of,
)

from ._results import Relaxation, Run
from ._runs import Runs
from .events import CURVE_COLUMNS, Batch, Layout, Progress

MAX_FIELD_VALUES = 250_000_000
_SHORTEST_RAMP = 1e-8
# Beyond this contrast, the stretch of the stiffer spring is below the rounding of a displacement.
_GRIP_PER_SHEAR = (1e-14, 1e17)
SAMPLES = 200
TOLERANCE = 1e-8
_TOLERANCES = limits.Limit(1e-12, 1e-4)


@laws_unchanging()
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
) -> Run:
    """Integrate ẇ = −n ∂J/∂w while the load goes from rest at d = 0 through `path`.

    Without a rate the run is quasi-static: each state of rest is followed until it ends, and the
    flow at that load shows where the chain lands. At a finite rate the chain is not at rest when
    the path ends, and bonds go on breaking after the load has turned back.

    Args:
        chain: What is pulled, with n up to 400,000, or 100,000 for a smooth bond law.
        path: The turning points. By default, one full cycle: up to 1.1 times the load at which
            the chain comes off, and back to 0.
        rate: |dd/dt|, from 1e-12 to 1e6.
        control: With "force", the path and the rate are in forces, and the run ends when the chain
            comes off. By default the force then rises until it does.
        fields: Keep all displacements for each row of the curve. This takes O(n²) memory.
        samples: Evenly spaced rows of the curve on each leg, beside those at events.
        tolerance: The error allowed in a displacement on one step. By default, what keeps
            crossing loads and heat within 1e-6.
        progress: Called now and then with the fraction done.

    Raises:
        ValueError: On bad input, before any work.
        FlowError: If the flow cannot be followed.
    """
    points, samples = _checked_path(path), limits.SAMPLES.check("samples", samples)
    rate = check_run(chain, points, rate, limits.checked_control(control))
    legs = 2 if points is None else points.size - 1
    if fields and (chain.n + 1) * legs * (2 * chain.n + samples) > MAX_FIELD_VALUES:
        raise InputError(
            f"The fields of this run could pass the limit of {MAX_FIELD_VALUES:,} values: "
            "use a shorter chain or path, or leave the fields out."
        )
    batch = _from_rest(
        [chain], points, [rate], (1, padded_size(chain.n)), samples, tolerance, control
    )
    return _runs(batch, fields, progress)[0]


def simulate_together(
    chains: Sequence[Chain],
    path: ArrayLike | None,
    rates: Sequence[float | None],
    shape: tuple[int, int],
    layout: Layout | None = None,
    control: Control = "displacement",
) -> Runs:
    """`simulate` for chains whose laws have one form, as one batch of `shape` = (lanes, nodes).

    Each must have passed `check_run`.
    """
    batch = _from_rest(chains, _checked_path(path), rates, shape, SAMPLES, None, control)
    return _runs(batch, False, None, layout)


def relax(
    chain: Chain,
    w0: ArrayLike,
    d: float,
    *,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Relaxation:
    """Integrate ẇ = −n ∂J/∂w at the fixed load `d`, from `w0` down to rest.

    `w0` holds all n + 1 nodes, and a rigid grip puts the first at `d`. A brittle bond at exactly
    w = 1 starts broken.

    Raises:
        ValueError: On bad input, before any work.
        FlowError: If the flow cannot be followed, or starts exactly on a smooth saddle.
    """
    _check_flow(chain, limits.MAX_WHOLE_FLOW_N)
    d, w = limits.load("d", d), limits.vector("w0", w0)
    if w.size != chain.n + 1:
        raise InputError(f"w0 must hold n + 1 = {chain.n + 1} nodes, but has {w.size}.")
    if chain.grip_stiffness is None:
        w[0] = d
    limits.load("w0", np.abs(w).max())
    require_supported_load(chain.bond, d)

    padded, reach = np.pad(w, (0, padded_size(chain.n) - w.size)), max(abs(d), np.abs(w).max())
    batch = Batch([chain], padded, d, reach, _tolerances([chain], tolerance, False))
    strongest = 1.0 if chain.strength is None else chain.strength.max()
    batch.descend(first_sample=0.02 / (strongest + 4 * (chain.n * chain.nu) ** 2))
    broken = batch.broken(0)
    energy, force, cohesive = _measure(springs_of(chain, padded.size), padded, d, broken)
    first_row = np.array([0, d, force, np.sum(broken), energy, cohesive, 0, 0, np.nan])
    batch.drive("relax", True, progress)
    run = Runs.of(batch, first_row, w)[0]
    assert run.fields is not None
    run.curve.d[:] = d
    return Relaxation(chain, d, run.curve, run.crossings, run.fields)


@jax.jit
def _measure(springs: Springs, w: Nodes, d: Scalar, broken: Pattern) -> tuple[Scalar, ...]:
    energy, force = jax.value_and_grad(lambda d: springs.total(w, d) / springs.n)(d)
    return energy, force, broken @ springs.bond_energies(w) / springs.n


def _check_flow(chain: Chain, most: int) -> None:
    require_chain(chain, most, "a flow")
    if chain.grip_stiffness is not None:
        ratio = chain.grip_stiffness / (chain.n * chain.nu**2)
        if not _GRIP_PER_SHEAR[0] <= ratio <= _GRIP_PER_SHEAR[1]:
            raise InputError(
                f"grip_stiffness is {ratio:.0e} times a shear spring's, n nu², and a flow resolves "
                f"{_GRIP_PER_SHEAR[0]:g} to {_GRIP_PER_SHEAR[1]:g}. "
                + ("Leave it out, for a rigid grip." if ratio > 1 else "Raise it, or lower nu.")
            )


def check_run(
    chain: Chain, points: Floats | None, rate: float | None, control: Control
) -> float | None:
    """Refuse a run that the flow cannot resolve, and give its rate as a float."""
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


def _checked_path(path: ArrayLike | None) -> Floats | None:
    return None if path is None else limits.turning_points(path)


def _tolerances(chains: Sequence[Chain], given: float | None, ramp: bool) -> list[float]:
    if given is not None:
        return [_TOLERANCES.check("tolerance", given)]
    if not ramp or isinstance(chains[0].bond, Brittle):
        return [TOLERANCE]
    # Crossings are promised to 1e-6 in the load. A smooth ramp's are out by about a tolerance, by
    # more in a soft chain, whose front moves little for a given load, and by more at a kink.
    most = 4e-8 if np.isfinite(law_of(chains[0].bond).kinks[0]) else 4e-7
    return [max(most * min(1, 3 * chain.nu), TOLERANCE) for chain in chains]


def _from_rest(
    chains: Sequence[Chain],
    points: Floats | None,
    rates: Sequence[float | None],
    shape: tuple[int, int],
    samples: int,
    tolerance: float | None,
    control: Control,
) -> Batch:
    tolerances = _tolerances(chains, tolerance, rates[0] is not None)
    reach = np.inf if points is None else np.abs(points).max()
    if control == "force":  # one bond alone would let the first node go this far
        reach *= max(c.n / (1 if c.strength is None else c.strength[0]) for c in chains)
    batch = Batch(chains, np.zeros(shape[1]), 0.0, reach, tolerances, shape[0], control)
    batch.follow(points, rates, samples)
    return batch


def _runs(
    batch: Batch, fields: bool, progress: Progress | None, layout: Layout | None = None
) -> Runs:
    ramp = batch.itineraries[0].rate is not None
    batch.drive("ramp" if ramp else "quasi-static", fields, progress, layout)
    at_rest = np.append(np.zeros(len(CURVE_COLUMNS) - 1), np.nan)
    runs = Runs.of(batch, at_rest, np.zeros(batch.chains[0].n + 1) if fields else None)
    if not ramp:
        runs.curve.t[:] = np.nan
    return runs
