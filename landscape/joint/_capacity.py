"""The capacities and effective lengths of joints, many at a time.

A joint's equilibria form one curve. Its parameter is u, the logarithm of the free end's slip in the
chain's units: from that slip, marching to the loaded end gives every other slip and the load.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from landscape import limits
from landscape.errors import InputError
from landscape.model import (
    EVEN,
    Brittle,
    Floats,
    Forces,
    Form,
    Integers,
    Lengths,
    Profile,
    Stresses,
    Table,
    result,
)
from landscape.search import march
from landscape.transformations import (
    cannot_trace,
    differentiable_once,
    is_traced,
    present_values,
    traceable_by,
    untraceable,
)

from ._joint import Joint, ScaledJoint
from ._kernels import NEVER, LengthSearch, LoadSearch, greatest_loads, shortest_lengths

Search = TypeVar("Search", LoadSearch, LengthSearch)

# The relative error of a capacity against the continuum's, down to which a chain is refined.
ACCURACY = 1e-4
# At its effective length a joint bears this share of what a long one does.
EFFECTIVE_SHARE = 0.97
# Refining stops at this many springs, with a warning if the accuracy is not reached.
_MOST_SPRINGS = 200_000
# The most decay lengths in a joint. A longer one's far end would slip by less than any float.
_MOST_DECAYS = 650
# A stretch with less than this share of the bond's strength counts as a gap in the bond.
_GAP_STRENGTH = 0.5
# A curve with friction is drawn to this multiple of the slip at which it has levelled out.
PAST_THE_END = 1.2
# While u is this far below the end of the linear range, the load on an even bond only grows. So no
# peak lies there.
_STILL_GROWING = 8
# A law with several humps is searched in this many parts for each unit of u.
_PARTS_FOR_HUMPS = 3
# The steps, in decay lengths, by which a joint is lengthened until it bears a load.
_STEP, _BRITTLE_STEP = 0.025, 0.002
# However steep the law is, it needs no steps finer than its final slip divided by this.
_MOST_STEPS_IN_LAW = 1000
# Even the shortest joint that could bear the load is divided into this many steps.
_FEWEST_STEPS = 30
# Every call of a kernel is padded to this many joints, so that one compilation serves all.
_BATCH = 256
# Arrays of nodes and of a profile's knots are padded to powers of two from these, for that reason.
_FEWEST_PADDED_NODES, _FEWEST_PADDED_KNOTS = 256, 128
# How often the search for a peak narrows its range. Derivatives need the peak's place more exactly.
_ZOOMS, _ZOOMS_FOR_SLOPES = 4, 8
# What is added to a capacity's relative error for the finite resolution of that search.
_SEARCH_ERROR = 2e-6
# A kink makes a derivative's error first order in 1/n, so derivatives get at least so many springs.
_SPRINGS_FOR_SLOPES = 2048
# A peak lies on a kink of the law if a change of u this small would bring a node onto the kink.
_ON_A_KINK = 1e-7


@result
class Capacities(Table):
    """The strengths of several joints, with a row for each.

    Attributes:
        capacity: The greatest load, in N: that of the bond, or the breaking load if that is less.
        effective_length: The length at which an even bond bears 97% of what a long one does, in
            mm. It is NaN for a bond with friction.
        n: The number of springs in the chain that gave the capacity.
        capacity_error: A bound on the capacity's relative error against the continuum, from the
            law's kinks and from a chain with half as many springs.
        axial_stress: The stress in the plate or bar at the capacity, in MPa.
        failure: What fails first: "bond", or "tension" for the plate or bar.
        development_length: The length of an even bond that bears the breaking load, in mm. It is
            NaN if no length does.
    """

    capacity: Forces
    effective_length: Lengths
    n: Integers
    capacity_error: Floats
    axial_stress: Stresses
    failure: NDArray[np.str_]
    development_length: Lengths
    _u: Floats
    """The u at which the bond's own load is greatest."""
    _bond_capacity: Floats
    """That load, in N, even where the plate or bar would break first."""


class _Peaks(NamedTuple):
    """For each joint, where its load is greatest, and the chain that this was found with."""

    u: Floats
    force: Floats
    n: Integers
    error: Floats


def log_free_slip_range(joint: ScaledJoint) -> tuple[float, float]:
    """Bounds on the logarithm of the free end's slip, from the linear range to the law's end."""
    law, knots, values = joint.outline, *joint.profile
    decays = math.sqrt(law.stiffness) / joint.nu
    if joint.profile is not EVEN:
        widths, is_gap = np.diff(knots), values[1:] < _GAP_STRENGTH
        decays *= widths @ np.sqrt((values[1:] + values[:-1]) / 2)
        # Across a gap the slip grows linearly, and so by the logarithm of the gap's width in u.
        decays += np.sum(np.log1p(widths * math.sqrt(values.max()) / joint.nu) * is_gap)
    if decays > _MOST_DECAYS:
        raise InputError(
            f"length is {decays:.0f} times the distance over which the bond's stress decays, past "
            f"the limit of {_MOST_DECAYS}."
            + ("" if law.lasts else " A shorter length has the same capacity.")
        )
    return math.log(law.linear_to) - decays - 1, math.log(law.end)


def log_curve_range(joint: ScaledJoint) -> tuple[float, float]:
    """Bounds on the logarithm of the free end's slip, for drawing the whole curve.

    With friction, they reach on until the loaded end has slipped further than ever before.
    """
    low, high = log_free_slip_range(joint)
    law = joint.outline
    if not law.lasts:
        return low, high
    most_stretch = law.peak_force * joint.profile.values.max() / (2 * joint.nu**2)
    return low, math.log(PAST_THE_END * (law.end + most_stretch))


@untraceable
def capacities(joints: Sequence[Joint]) -> Capacities:
    """Compute the capacity and the effective length of many joints at once.

    Each joint is solved as a chain, with enough springs for its capacity to be within 1e-4 of the
    continuum's. A warning counts the joints that miss this. Joints with the same kind of law share
    their compilation.

    Args:
        joints: The joints, which may differ in every number and in their law.

    Returns:
        A table with a row for each joint. Its main columns are `capacity` in N, `effective_length`
        in mm, and `failure`.

    Raises:
        ValueError: If an item is not a `Joint`, or is over 650 times as long as the distance over
            which its bond's stress decays.

    Examples:
        >>> from unzipflow import Joint, capacities
        >>> plate = dict(width=50, thickness=1.2, modulus=160e3)
        >>> law = dict(peak_stress=4, peak_slip=0.05, fracture_energy=0.5)
        >>> found = capacities([Joint(length=length, **plate, **law) for length in (50, 250)])
        >>> (found.capacity / 1000).round(1).tolist()  # in kN
        [9.6, 21.9]
    """
    scaled = [checked_joint(joint).scaled() for joint in joints]
    u, force, n, error = _converged_peaks(scaled)
    if doubtful := np.sum(error > ACCURACY):
        warnings.warn(
            f"{doubtful} capacities are less accurate than {ACCURACY:g}. See capacity_error.",
            stacklevel=3,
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


@traceable_by("joint")
def capacity(joint: Joint, *, n: int | None = None) -> float | Array:
    """Compute the greatest load that a joint bears, in a way that `jax.grad` can differentiate.

    A long, even bond without friction approaches √(2 G_f b E A), with G_f the fracture energy, b
    the bonded perimeter and E A the axial stiffness.

    Args:
        joint: The joint. Its numbers may be traced for a first derivative, but not by `jit` or
            `vmap`, since their values decide how many springs are needed.
        n: The number of springs in the chain that stands for the joint. `None` takes more than
            `capacities` does, so that the derivatives too are within about 1% of the continuum's.

    Returns:
        The capacity in N: the bond's, or the breaking load of the plate or bar if that is less. It
        is a float, or a JAX scalar while it is being differentiated.

    Raises:
        ValueError: If `joint` is not a `Joint` or is too long for its law, or `n` is out of range.

    Examples:
        >>> from unzipflow import Joint, capacity
        >>> law = dict(peak_stress=4, peak_slip=0.05, fracture_energy=0.5)
        >>> plate = Joint(length=250, width=50, thickness=1.2, modulus=160e3, **law)
        >>> round(capacity(plate) / 1000, 1)  # in kN
        21.9
    """
    untraced = present_values(checked_joint(joint))
    if untraced is None:
        raise cannot_trace("capacity under jit or vmap", "For many joints, use capacities.")
    known = untraced.scaled()
    if n is None:
        enough = int(_converged_peaks([known]).n[0])
        n = max(1 << enough.bit_length(), _SPRINGS_FOR_SLOPES)
    n = limits.N.check("n", n)
    (u,), (force,) = _peaks([known], np.array([n]), _ZOOMS_FOR_SLOPES)
    if force * known.force > untraced.breaking_load:
        return joint.breaking_load
    if not is_traced([joint]):
        return float(force * known.force)
    return _differentiable_peak(differentiable_once(joint, "capacity").scaled(), known, n, u)


def _differentiable_peak(traced: ScaledJoint, known: ScaledJoint, n: int, u: float) -> Array:
    """The load in N at the peak `u`. `known` is the same joint as `traced`, without tracers.

    At a smooth peak the load does not change with u, so u may be held. At a kink, u must move with
    the joint's numbers, so that the node that lies on the law's corner stays there.
    """
    peak = np.array([u])
    (known_slips, _), (slip_slopes, force_slopes) = jax.jvp(
        lambda u: equilibria(known, n, u, fields=True), (peak,), (np.ones(1),)
    )
    corners = np.array(known.bond._corners())
    gaps = np.abs(known_slips[: n + 1] - corners) / np.abs(slip_slopes[: n + 1])
    slips, forces = equilibria(traced, n, peak, fields=True)
    if gaps.size and gaps.min() < _ON_A_KINK:
        node, kink = np.unravel_index(np.argmin(gaps), gaps.shape)
        forces -= force_slopes / slip_slopes[node] * (slips[node] - traced.bond._corners()[kink])
    return forces[0, 0] * traced.force


def equilibria(
    joint: ScaledJoint, n: int, u: Floats | Array, fields: bool = False
) -> tuple[Array, Array]:
    """The loaded end's slip and the load at each u, for n springs, in the chain's units.

    With `fields` they are the slip of every node and the force through it, with a row for each
    node and padding beyond the last.
    """
    form, parameters = joint.split
    xp = jnp if is_traced(list(joint.profile)) else np
    nodes = np.arange(max(_FEWEST_PADDED_NODES, 1 << n.bit_length()))
    strength = joint.profile.strengths(n, nodes, xp)
    # The product is a strongly typed float, whether ν is a Python number or a tracer.
    return march(form, parameters, strength, np.int64(n), np.float64(1) * joint.nu, u, fields)


def checked_joint(joint: object) -> Joint:
    if not isinstance(joint, Joint):
        raise InputError(f"joint must be a Joint, not {joint!r:.60}.")
    return joint


def _converged_peaks(joints: Sequence[ScaledJoint]) -> _Peaks:
    """Each joint's peak, with its springs doubled until the load is within `ACCURACY`."""
    n = np.array([each.springs() for each in joints], np.int64)
    u, force = _peaks(joints, n // 2)
    error, rows = np.full(n.size, np.inf), np.arange(n.size)
    # Where a kink falls between nodes is chance, so one halving may happen to change nothing.
    at_kinks = np.array([(each.steepness() / each.nu) ** 2 / 8 for each in joints])
    while rows.size:
        u[rows], finer = _peaks([joints[row] for row in rows.tolist()], n[rows])
        # At second order the error is a third of the change. Take half.
        change = np.abs(force[rows] / finer - 1) / 2
        error[rows] = np.maximum(change, at_kinks[rows] / n[rows] ** 2) + _SEARCH_ERROR
        force[rows] = finer
        rows = rows[(error[rows] > ACCURACY) & (2 * n[rows] <= _MOST_SPRINGS)]
        n[rows] *= 2
    return _Peaks(u, force, n, error)


def _peaks(
    joints: Sequence[ScaledJoint], n: Integers, zooms: int = _ZOOMS
) -> tuple[Floats, Floats]:
    """The u at which each joint's load is greatest, and that load in the chain's units."""
    searches = [_load_search(joint, springs) for joint, springs in zip(joints, n, strict=True)]
    u, force = _in_batches(
        joints, searches, lambda form, batch, count: greatest_loads(form, batch, count, zooms), (2,)
    ).T
    return u, force


def _load_search(joint: ScaledJoint, n: int) -> LoadSearch:
    """Where to look for the peak. Defects and humps can give several, so they split the range."""
    law, profile, parts = joint.outline, joint.profile, 1
    low, high = log_free_slip_range(joint)
    if profile is not EVEN:
        knots = profile.knots.size
        spare = max(_FEWEST_PADDED_KNOTS, 1 << (knots - 1).bit_length()) - knots
        profile = Profile(*(np.pad(each, (0, spare), "edge") for each in profile))
        parts = math.ceil(high - low)
    elif law.lasts or law.humps > 1:
        low = max(low, math.log(law.linear_to) - _STILL_GROWING)
    if law.humps > 1:
        parts = math.ceil(_PARTS_FOR_HUMPS * (high - low))
    return LoadSearch(_law_parameters(joint), n, joint.nu, profile, low, high, parts)


def _lengths_that_bear(joints: Sequence[ScaledJoint], shares: Floats) -> Floats:
    """The shortest even bond that bears each load, in units of ν, or NaN if none does.

    The loads are `shares` of what a long joint bears without friction.
    """
    lasts = np.array([each.outline.lasts for each in joints], bool)
    bearable = np.flatnonzero(shares < np.where(lasts, np.inf, 1)).tolist()
    searches = [_length_search(joints[row], shares[row]) for row in bearable]
    found = np.full(len(joints), np.nan)
    found[bearable] = _in_batches([joints[row] for row in bearable], searches, shortest_lengths, ())
    return np.where(found < NEVER / 2, found, np.nan)


def _length_search(joint: ScaledJoint, share: float) -> LengthSearch:
    law = joint.outline
    without_friction = getattr(joint.bond, "law", joint.bond)
    steepness = joint.steepness() / math.sqrt(joint.profile.values.max())
    step = (_BRITTLE_STEP if isinstance(without_friction, Brittle) else _STEP) / steepness
    # No joint is shorter than one that bears its peak stress all along.
    shortest = share / law.peak_force
    step = min(max(step, law.end / _MOST_STEPS_IN_LAW), shortest / _FEWEST_STEPS)
    return LengthSearch(_law_parameters(joint), step, math.log(law.end), share)


def _law_parameters(joint: ScaledJoint) -> Floats:
    """The law's parameters and a spare 0, so that a law without any still has an array."""
    _, parameters = joint.split
    return np.array([*parameters, 0.0])


def _in_batches(
    joints: Sequence[ScaledJoint],
    searches: Sequence[Search],
    kernel: Callable[[Form, Search, int], Array],
    shape: tuple[int, ...],
) -> Floats:
    """Run each joint's search, whose result has this `shape`.

    Searches with the same form of law and the same array shapes are stacked, and share a call.
    """
    leaves = [jax.tree.leaves(search) for search in searches]
    groups: dict[tuple[Form, Hashable], list[int]] = defaultdict(list)
    for row, joint in enumerate(joints):
        form, _ = joint.split
        groups[form, tuple(map(np.shape, leaves[row]))].append(row)
    found = np.empty((len(joints), *shape))
    for (form, _), members in groups.items():
        tree = jax.tree.structure(searches[members[0]])
        for start in range(0, len(members), _BATCH):
            rows = members[start : start + _BATCH]
            padded = np.arange(_BATCH) % len(rows)
            columns = zip(*(leaves[row] for row in rows), strict=True)
            batch = jax.tree.unflatten(tree, [np.array(column)[padded] for column in columns])
            found[rows] = np.asarray(kernel(form, batch, len(rows)))[: len(rows)]
    return found
