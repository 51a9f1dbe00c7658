"""The capacities and effective lengths of joints, many at a time."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from landscape import limits
from landscape.errors import InputError
from landscape.model import (
    EVEN,
    Brittle,
    Floats,
    Forces,
    Integers,
    Lengths,
    Profile,
    Stresses,
    Table,
    is_traced,
    result,
)
from landscape.search import march

from ._joint import Joint, ScaledJoint
from ._kernels import NEVER, Strip, greatest_loads, shortest_lengths

ACCURACY = 1e-4
EFFECTIVE_SHARE = 0.97
_MOST_SPRINGS = 200_000
# A longer joint's far end would slip by less than the smallest float.
_MOST_DECAYS = 650
# A curve with friction is drawn to this multiple of the slip at which it has levelled out.
PAST_THE_END = 1.2
# While the free end is this far within the linear range, in its logarithm, the load on an even
# bond only grows. So no peak lies there.
_STILL_GROWING = 8
# A law with several humps is searched in this many parts for each unit of that logarithm.
_PARTS_FOR_HUMPS = 3
# The steps, in decay lengths, by which a joint is lengthened until it bears a load.
_STEP, _BRITTLE_STEP, _FEWEST_STEPS = 0.025, 0.002, 30
_BATCH = 256
_SEARCH_ERROR = 2e-6
# A kink makes a derivative's error first order in 1/n.
_SPRINGS_FOR_SLOPES = 2048


@result
class Capacities(Table):
    """Of each joint, in N and mm."""

    capacity: Forces
    """The greatest load: that of the bond, or the breaking load if that is less."""
    effective_length: Lengths
    """The length at which an even bond has 97% of a long one's capacity. NaN with friction."""
    n: Integers
    """The springs of the chain that gave the capacity."""
    capacity_error: Floats
    """Relative to the continuum: a bound, from the law's kinks and a chain with half as many."""
    axial_stress: Stresses
    """In the plate or bar, at the capacity, in MPa."""
    failure: NDArray[np.str_]
    """Which fails first: "bond", or "tension" for the plate or bar."""
    development_length: Lengths
    """The length of an even bond that bears the breaking load. NaN if there is none."""
    _u: Floats
    """Where the bond's own load is greatest."""
    _bond_capacity: Floats


def log_free_slip_range(joint: ScaledJoint) -> tuple[float, float]:
    """Bounds on the logarithm of the free end's slip, from the linear range to the law's end."""
    law, knots, values = joint.outline, *joint.profile
    decays = math.sqrt(law.stiffness) / joint.nu
    if joint.profile is not EVEN:
        decays *= np.diff(knots) @ np.sqrt((values[1:] + values[:-1]) / 2)
        decays += np.sum(
            np.log1p(np.diff(knots) * math.sqrt(values.max()) / joint.nu) * (values[1:] < 0.5)
        )
    if decays > _MOST_DECAYS:
        raise InputError(
            f"length is {decays:.0f} times the distance over which the bond's stress decays, past "
            f"the limit of {_MOST_DECAYS}."
            + ("" if law.lasts else " A shorter length has the same capacity.")
        )
    return math.log(law.linear_to) - decays - 1, math.log(law.end)


def log_curve_range(joint: ScaledJoint) -> tuple[float, float]:
    """The same, and with friction on until the loaded end has slipped further than ever before."""
    low, high = log_free_slip_range(joint)
    law = joint.outline
    if not law.lasts:
        return low, high
    most_stretch = law.peak_force * joint.profile.values.max() / (2 * joint.nu**2)
    return low, math.log(PAST_THE_END * (law.end + most_stretch))


def capacities(joints: Sequence[Joint]) -> Capacities:
    """The capacity and effective length of each joint. One compilation serves each law."""
    scaled = [checked_joint(joint).scaled() for joint in joints]
    u, force, n, error = converged(scaled)
    if doubtful := np.sum(error > ACCURACY):
        warnings.warn(
            f"{doubtful} capacities are less accurate than {ACCURACY:g}. See capacity_error.",
            stacklevel=2,
        )
    bond = force * [each.force for each in scaled]
    breaking = np.array([joint.breaking_load for joint in joints], float)
    lengths = np.array([each.nu * joint.length for each, joint in zip(scaled, joints, strict=True)])
    without_friction = np.array([each.nu * each.force for each in scaled])
    effective = np.array([np.inf if each.outline.lasts else EFFECTIVE_SHARE for each in scaled])
    load = np.minimum(bond, breaking)
    return Capacities(
        capacity=load,
        effective_length=lengths * _lengths_that_bear(scaled, effective),
        n=n,
        capacity_error=error,
        axial_stress=load / [joint.area for joint in joints],
        failure=np.where(breaking < bond, "tension", "bond"),
        development_length=lengths * _lengths_that_bear(scaled, breaking / without_friction),
        _u=u,
        _bond_capacity=bond,
    )


def capacity(joint: Joint, *, n: int | None = None) -> Any:
    """The greatest load that `joint` bears, in N. It works under `jax.grad`.

    By default the chain has more springs than in `capacities`, so that the derivatives too are
    close to the continuum's, within about 1%.
    """
    traced = is_traced(jax.tree.leaves(checked_joint(joint)))
    known = concrete(joint).scaled()
    if n is None:
        n = max(1 << int(converged([known])[2][0]).bit_length(), _SPRINGS_FOR_SLOPES)
    n = limits.N.check("n", n)
    (u,), (force,) = _greatest([known], np.array([n]), zooms=8).T
    if force * known.force > concrete(joint).breaking_load:
        return joint.breaking_load
    if not traced:
        return float(force * known.force)
    # The peak is level, and then u may stand still; or it is a kink, which one node stays on.
    w, slopes = jax.jvp(lambda u: states(known, n, u, True), (np.array([u]),), (np.ones(1),))
    gaps = np.abs(w[0][: n + 1] - np.array(known.bond._corners())) / np.abs(slopes[0][: n + 1])
    scaled = joint.scaled()
    fields, forces = states(scaled, n, np.array([u]), True)
    if gaps.size and gaps.min() < 1e-7:
        node, kink = np.unravel_index(np.argmin(gaps), gaps.shape)
        forces -= slopes[1] / slopes[0][node] * (fields[node] - scaled.bond._corners()[kink])
    return forces[0, 0] * scaled.force


def states(joint: ScaledJoint, n: int, u: Any, fields: bool = False) -> tuple[Any, Any]:
    """`march` for the chain of `joint` with n springs."""
    form, parameters = joint.split
    xp = jnp if is_traced(list(joint.profile)) else np
    strength = joint.profile.strengths(n, np.arange(max(256, 1 << n.bit_length())), xp)
    return march(form, parameters, strength, np.int64(n), np.float64(1) * joint.nu, u, fields)


def checked_joint(joint: Any) -> Joint:
    if not isinstance(joint, Joint):
        raise InputError(f"joint must be a Joint, not {joint!r:.60}.")
    return joint


def concrete(joint: Joint) -> Joint:
    """Without JAX's tracers."""
    return jax.tree.map(
        lambda x: np.asarray(jax.lax.stop_gradient(x))[()] if is_traced([x]) else x, joint
    )


def converged(joints: Sequence[ScaledJoint]) -> tuple[Floats, Floats, Integers, Floats]:
    """u and the force at each capacity, and the n and error that they come with."""
    n = np.array([each.springs() for each in joints], np.int64)
    found, error = _greatest(joints, n // 2), np.full(n.size, np.inf)
    rows = np.arange(n.size)
    # Where a kink falls between nodes is chance, so one halving may happen to change nothing.
    at_kinks = np.array([(each.steepness() / each.nu) ** 2 / 8 for each in joints])
    while rows.size:
        finer = _greatest([joints[row] for row in rows.tolist()], n[rows])
        # At second order the error is a third of the change. Take half.
        change = np.abs(found[rows, 1] / finer[:, 1] - 1) / 2
        error[rows] = np.maximum(change, at_kinks[rows] / n[rows] ** 2) + _SEARCH_ERROR
        found[rows] = finer
        rows = rows[(error[rows] > ACCURACY) & (2 * n[rows] <= _MOST_SPRINGS)]
        n[rows] *= 2
    return found[:, 0], found[:, 1], n, error


def _greatest(joints: Sequence[ScaledJoint], n: Integers, zooms: int = 4) -> Floats:
    def strip(row: int) -> Strip:
        joint, (low, high) = joints[row], log_free_slip_range(joints[row])
        profile, parts = joint.profile, 1
        law = joint.outline
        if profile is EVEN and (law.lasts or law.humps > 1):
            low = max(low, math.log(law.linear_to) - _STILL_GROWING)
        if profile is not EVEN:
            spare = max(128, 1 << (profile.knots.size - 1).bit_length()) - profile.knots.size
            profile, parts = (
                Profile(*(np.pad(each, (0, spare), "edge") for each in profile)),
                math.ceil(high - low),
            )
        if law.humps > 1:
            parts = math.ceil(_PARTS_FOR_HUMPS * (high - low))
        return Strip(_parameters(joint), n[row], joint.nu, profile, low, high, parts)

    return _in_batches(
        joints, strip, lambda form, strips, count: greatest_loads(form, strips, count, zooms), (2,)
    )


def _lengths_that_bear(joints: Sequence[ScaledJoint], shares: Floats) -> Floats:
    """Over ν, for loads in units of what a long joint bears without friction. NaN if none does."""
    lasts = np.array([each.outline.lasts for each in joints], bool)
    places = np.flatnonzero(shares < np.where(lasts, np.inf, 1)).tolist()

    def row(member: int) -> tuple[Any, ...]:
        joint, share = joints[places[member]], shares[places[member]]
        law, bond = joint.outline, getattr(joint.bond, "law", joint.bond)
        steepness = joint.steepness() / math.sqrt(joint.profile.values.max())
        step = (_BRITTLE_STEP if isinstance(bond, Brittle) else _STEP) / steepness
        # No joint is shorter than one that bears its peak stress all along.
        step = min(max(step, law.end / 1000), share / law.peak_force / _FEWEST_STEPS)
        return _parameters(joint), step, math.log(law.end), share

    found = np.full(len(joints), np.nan)
    found[places] = _in_batches(
        [joints[place] for place in places],
        row,
        lambda form, rows, count: shortest_lengths(form, *rows, count),
        (),
    )
    return np.where(found < NEVER / 2, found, np.nan)


def _parameters(joint: ScaledJoint) -> Floats:
    return np.array([*joint.split[1], 0.0])


def _in_batches(
    joints: Sequence[ScaledJoint],
    row_of: Callable[[int], Any],
    kernel: Callable[..., Any],
    shape: tuple[int, ...],
) -> Floats:
    groups: dict[Any, list[tuple[int, list[Any]]]] = {}
    for place, joint in enumerate(joints):
        leaves, tree = jax.tree.flatten(row_of(place))
        groups.setdefault((joint.split[0], tree, np.size(leaves[3]) if shape else 0), []).append(
            (place, leaves)
        )
    found = np.empty((len(joints), *shape))
    for (form, tree, _), members in groups.items():
        for start in range(0, len(members), _BATCH):
            places, rows = zip(*members[start : start + _BATCH], strict=True)
            columns = (
                np.array(column)[np.arange(_BATCH) % len(rows)]
                for column in zip(*rows, strict=True)
            )
            found[list(places)] = np.asarray(kernel(form, tree.unflatten(columns), len(rows)))[
                : len(rows)
            ]
    return found
