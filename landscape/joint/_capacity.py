"""The capacities and effective lengths of joints, many at a time."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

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
    Table,
    is_traced,
    result,
    survey,
)
from landscape.search import march

from ._joint import Joint, ScaledJoint
from ._kernels import Strip, greatest_loads, shortest_lengths

ACCURACY = 1e-4
EFFECTIVE_SHARE = 0.97
_MOST_SPRINGS = 200_000
# A longer joint's far end would slip by less than the smallest float.
_MOST_DECAYS = 650
_BATCH = 256
_SEARCH_ERROR = 2e-6
# A kink makes a derivative's error first order in 1/n.
_SPRINGS_FOR_SLOPES = 2048


@result
class Capacities(Table):
    """Of each joint, in N and mm."""

    capacity: Forces
    effective_length: Lengths
    """The length at which an even bond has 97% of a long one's capacity."""
    n: Integers
    """The springs of the chain that gave the capacity."""
    capacity_error: Floats
    """Relative to the continuum: a bound, from the law's kinks and a chain with half as many."""
    _u: Floats


def log_free_slip_range(joint: ScaledJoint) -> tuple[float, float]:
    """Bounds on the logarithm of the free end's slip, from the linear range to letting go."""
    law, knots, values = survey(joint.bond), *joint.profile
    decays = 1 / joint.nu
    if joint.profile is not EVEN:
        decays *= np.diff(knots) @ np.sqrt((values[1:] + values[:-1]) / 2)
        decays += np.sum(
            np.log1p(np.diff(knots) * math.sqrt(values.max()) / joint.nu) * (values[1:] < 0.5)
        )
    if decays > _MOST_DECAYS:
        raise InputError(
            f"length is {decays:.0f} times the distance over which the bond's stress decays, past "
            f"the limit of {_MOST_DECAYS}. A shorter length has the same capacity."
        )
    return math.log(law.peak) - decays - 1, math.log(law.kinks[-1] if law.kinks.size else 10.0)


def capacities(joints: Sequence[Joint]) -> Capacities:
    """The capacity and effective length of each joint. One compilation serves each law."""
    scaled = [checked_joint(joint).scaled() for joint in joints]
    u, force, n, error = converged(scaled)
    if doubtful := np.sum(error > ACCURACY):
        warnings.warn(
            f"{doubtful} capacities are less accurate than {ACCURACY:g}. See capacity_error.",
            stacklevel=2,
        )
    lengths = _effective_lengths(scaled) * [
        each.nu * joint.length for each, joint in zip(scaled, joints, strict=True)
    ]
    return Capacities(force * [each.force for each in scaled], lengths, n, error, u)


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
    if not traced:
        return float(force * known.force)
    # The peak is level, and then u may stand still; or it is a kink, which one node stays on.
    w, slopes = jax.jvp(lambda u: states(known, n, u, True), (np.array([u]),), (np.ones(1),))
    gaps = np.abs(w[0][: n + 1] - survey(known.bond).kinks) / np.abs(slopes[0][: n + 1])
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
        if profile is not EVEN:
            spare = max(128, 1 << (profile.knots.size - 1).bit_length()) - profile.knots.size
            profile, parts = (
                Profile(*(np.pad(each, (0, spare), "edge") for each in profile)),
                math.ceil(high - low),
            )
        return Strip(_parameters(joint), n[row], joint.nu, profile, low, high, parts)

    return _in_batches(
        joints, strip, lambda form, strips, count: greatest_loads(form, strips, count, zooms), (2,)
    )


def _effective_lengths(joints: Sequence[ScaledJoint]) -> Floats:
    def row(place: int) -> tuple[Any, ...]:
        joint = joints[place]
        law = survey(joint.bond)
        steepness = joint.steepness() / math.sqrt(joint.profile.values.max())
        step = (0.002 if isinstance(joint.bond, Brittle) else 0.025) / steepness
        return _parameters(joint), max(step, law.release / 1000), math.log(law.release)

    return _in_batches(
        joints,
        row,
        lambda form, rows, count: shortest_lengths(form, *rows, EFFECTIVE_SHARE, count),
        (),
    )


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
