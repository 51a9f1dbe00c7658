"""`debonding`: a joint's whole curve of load against slip."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import jax
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from landscape import limits
from landscape.dimensions import STRESS, Force, Length
from landscape.errors import InputError
from landscape.model import (
    Floats,
    Forces,
    Form,
    Integers,
    Lengths,
    Stresses,
    Summarised,
    Table,
    evenly_spread,
    result,
)
from landscape.search import force_of
from landscape.transformations import untraceable, untraceable_members

from ._capacity import (
    PAST_THE_END,
    capacities,
    checked_joint,
    equilibria,
    log_curve_range,
)
from ._joint import Joint, ScaledJoint

# Equilibria are computed in blocks of this many, so that one compilation serves every call.
_SHOTS = 2048
_DEFAULT_SAMPLES = 400
# The curve starts this far below the linear range, in the logarithm of the free end's slip.
_LINEAR_DECAYS = 4
# A jump that sheds less of the capacity than this is one of the chain's own teeth.
_LEAST_DROP = 0.01
# A thread may break well within the linear range, so the search for a break starts this much lower.
_BREAK_DECAYS = 16
# A peak is a plateau if more than this share of the rows bear the capacity to within its error.
# Round a smooth peak only two or three rows do.
_PLATEAU_ROWS = 0.05
# A slip may pass the curve's end by this share, as it does when that end is typed in four digits.
_END_ROUNDING = 1e-3
# The first row has no slip at all. This stands in for it, so that its logarithm is finite.
_LEAST_SLIP = 1e-306


@result
class SlipCurve(Table):
    """A joint's equilibria, in the order of debonding.

    Attributes:
        slip: The slip at the loaded end, in mm.
        load: The load, in N.
        free_end_slip: The slip at the free end, in mm.
        reached: Whether a test reaches the row. It is False where the test has jumped past. The
            test holds the `crosshead` if there is one, or else the slip.
        crosshead: The slip plus the stretch of the machine and of the free length, in mm. It is
            `None` for a joint with neither.
    """

    slip: Lengths
    load: Forces
    free_end_slip: Lengths
    reached: NDArray[np.bool_]
    crosshead: Lengths | None = None


@result
class SlipJumps(Table):
    """The places where a joint's curve snaps back, so that a test jumps.

    Attributes:
        slip: The slip at the loaded end just before the jump, in mm.
        load: The load just before the jump, in N.
        load_after: The load on which the test lands, in N. It is 0 if the joint comes off.
        row: The row of the curve that the test jumps from.
        crosshead: The crosshead's travel at the jump, in mm, or `None` if the curve has none.
    """

    slip: Lengths
    load: Forces
    load_after: Forces
    row: Integers
    crosshead: Lengths | None = None


@result
class BondProfile(Table):
    """The state along a joint, at one point of its curve.

    Attributes:
        position: The distance from the loaded end, in mm.
        slip: The slip, in mm.
        stress: The bond stress, in MPa.
        strain: The axial strain of the plate or bar, dimensionless.
    """

    position: Lengths
    slip: Lengths
    stress: Stresses
    strain: Floats


@untraceable_members
@result
class Debonding(Summarised):
    """A joint's pull test, from no load to failure. A point that unloads retraces its law.

    Attributes:
        joint: The joint that was pulled.
        capacity: The greatest load, in N: that of the bond, or the breaking load if that is less.
        effective_length: The length at which an even bond bears 97% of what a long one does, in
            mm. It is NaN for a bond with friction.
        n: The number of springs in the chain that was solved.
        capacity_error: A bound on the capacity's relative error against the continuum.
        curve: The load against the slip, with any snap-back.
        jumps: The places where a test jumps.
        development_length: The length of an even bond that bears the joint's breaking load, in mm.
            It is NaN if no length does.
        bond_capacity: What the bond would bear if the plate or bar did not break, in N.
    """

    joint: Joint
    capacity: Force
    effective_length: Length
    n: int
    capacity_error: float
    curve: SlipCurve
    jumps: SlipJumps
    development_length: Length = math.nan
    bond_capacity: Force = math.nan

    @property
    def axial_stress(self) -> Annotated[float, STRESS]:
        """The stress in the plate or bar at the capacity, in MPa."""
        return self.capacity / self.joint.area

    @property
    def failure(self) -> str:
        """Which fails first: "bond", or "tension" for the plate or bar."""
        return "tension" if self.joint.breaking_load < self.bond_capacity else "bond"

    def profile(self, row: int, points: int = 401) -> BondProfile:
        """Compute the slip, the bond stress and the strain along the joint, at a row of the curve.

        Args:
            row: The row of `curve`, as `row_at` or `stages` gives it.
            points: The most places to return. They are nodes of the chain, evenly spread.

        Returns:
            A table of `position` and `slip` in mm, `stress` in MPa, and `strain`.

        Raises:
            ValueError: If `points` is not from 2 to a million.
        """
        joint, scaled, n = self.joint, self.joint.scaled(), self.n
        nodes = np.unique(
            np.linspace(0, n, limits.PLACES.check("points", points)).round().astype(int)
        )
        u = np.log([max(self.curve.free_end_slip[row] / scaled.slip, _LEAST_SLIP)])
        w, force = (np.asarray(each)[: n + 1, 0] for each in equilibria(scaled, n, u, fields=True))
        # A node's own bond lies half on either side of it.
        through = np.concatenate([force[:1], (force[1:-1] + force[2:]) / 2, [0]])[nodes]
        # An end node has half a bond over half the length, so its stress is not halved.
        is_end = (nodes == 0) | (nodes == n)
        strength = scaled.profile.strengths(n, nodes, np) * np.where(is_end, 2, 1)
        bond_force = np.asarray(_bond_forces(*scaled.split, w[nodes]))
        stress = strength * bond_force * scaled.force / (joint.length * joint.perimeter)
        return BondProfile(
            joint.length * nodes / n,
            scaled.slip * w[nodes],
            stress,
            scaled.force * through / joint.axial_stiffness,
        )

    def row_at(self, slip: float) -> int:
        """Find the row of the curve that is nearest to a slip, among those that a test reaches.

        Args:
            slip: The slip at the loaded end, in mm.

        Returns:
            The row's index in `curve`.

        Raises:
            ValueError: If the joint has failed before that slip.
        """
        slides_on = self.joint.scaled().outline.lasts and self.failure == "bond"
        end = self.curve.slip.max()
        if slip > end * (1 + _END_ROUNDING) and not slides_on:
            raise InputError(
                f"The joint has failed before a slip of {slip:g} mm. Its curve ends at "
                f"{end:.4g} mm."
            )
        return int(np.argmin(np.where(self.curve.reached, np.abs(self.curve.slip - slip), np.inf)))

    def stages(self) -> dict[str, int]:
        """Find the main stages of the test.

        Returns:
            The row of `curve` for each stage that the test has: "peak stress" at the loaded end,
            "capacity", the first "jump", and "sliding" with friction or "half load" without.
            Of stages that share a row, only the last is listed. On a long joint's plateau,
            "capacity" is the first row that bears it to within `capacity_error`.
        """
        curve, scaled = self.curve, self.joint.scaled()
        rows, softening = {}, scaled.outline.peak * scaled.slip
        if softening <= curve.slip.max():
            rows["peak stress"] = self.row_at(softening)
        rows["capacity"] = self._capacity_row()
        if len(self.jumps):
            rows["jump"] = int(self.jumps.row[0])
        if self.failure == "bond" and scaled.outline.lasts:
            rows["sliding"] = len(curve) - 1
        elif self.failure == "bond":
            rows["half load"] = int(np.flatnonzero(curve.load >= self.capacity / 2)[-1])
        last_name_at = {row: name for name, row in rows.items()}
        return {name: row for row, name in last_name_at.items()}

    def _capacity_row(self) -> int:
        """The row of the greatest load, or the start of a long joint's plateau."""
        load = self.curve.load
        level = np.flatnonzero(load >= (1 - self.capacity_error) * load.max())
        return int(level[0] if level.size > _PLATEAU_ROWS * load.size else load.argmax())

    def _summary(self) -> tuple[str, Table]:
        length = self.effective_length
        effective = (
            "no effective length" if math.isnan(length) else f"effective length {length:.4g} mm"
        )
        broken = " in tension" if self.failure == "tension" else ""
        return f"{self.joint}\ncapacity {self.capacity:.6g} N{broken}, {effective}", self.curve


@untraceable
def debonding(joint: Joint, *, samples: int = _DEFAULT_SAMPLES) -> Debonding:
    """Compute a joint's pull test: its capacity, and its load–slip curve with any snap-back.

    E A s″ = b τ(s) is solved as a chain, with enough springs for the capacity to be within 1e-4 of
    the continuum's.

    Args:
        joint: The joint to pull.
        samples: Roughly how many rows the curve has. They are spread evenly along it, and the
            origin, the peak and the start of each jump are added.

    Returns:
        The test, with its `capacity` in N, its `effective_length` in mm, and the tables `curve`
        and `jumps`. Its method `profile` gives the state along the bond.

    Raises:
        ValueError: If `joint` is not a `Joint` or is too long for its law, or `samples` is not
            from 2 to a million.

    Examples:
        >>> from unzipflow import Joint, debonding
        >>> law = dict(peak_stress=4, peak_slip=0.05, fracture_energy=0.5)
        >>> test = debonding(Joint(length=250, width=50, thickness=1.2, modulus=160e3, **law))
        >>> round(test.capacity / 1000, 1), round(test.effective_length)  # in kN and mm
        (21.9, 169)
        >>> print(test.profile(test.row_at(0.2)).stress.max().round(1))  # in MPa
        4.0
    """
    found, scaled = capacities([checked_joint(joint)]), joint.scaled()
    n, give, breaks = int(found.n[0]), joint.machine_compliance, found.failure[0] == "tension"

    def shoot(u: Floats) -> Floats:
        """The slip in mm and the load in N, as two rows, at each log slip u of the free end."""
        blocks = np.resize(u, (math.ceil(u.size / _SHOTS), _SHOTS))
        points = np.hstack([equilibria(scaled, n, block) for block in blocks])[:, : u.size]
        return points * [[scaled.slip], [scaled.force]]

    low, high = log_curve_range(scaled)
    u = np.linspace(low - _LINEAR_DECAYS, high, _SHOTS)
    if breaks:
        high = _where_it_breaks(shoot, np.union1d(u, found._u), joint.breaking_load)
    elif scaled.outline.lasts:
        high = _where_it_slides(shoot, u, scaled, give)
    u = np.linspace(min(low, high) - _LINEAR_DECAYS, high, _SHOTS)
    # Each pass spreads the points more evenly along the curve, and the last one thins them.
    for count in (_SHOTS, _SHOTS, limits.PLACES.check("samples", samples)):
        slip, load = points = shoot(u)
        folds = u[_folds(slip + give * load, load).rows]
        u = evenly_spread(u, points, count)
    u = np.union1d(u, [*folds, *found._u[found._u <= high]])
    slip, load = np.hstack([np.zeros((2, 1)), shoot(u)])
    if scaled.bond._corners() and not scaled.outline.lasts and not breaks:
        # Under a brittle bond the last of the load goes with no slip at all.
        slip[-1], load[-1] = scaled.slip * math.exp(high), 0.0
    crosshead = slip + give * load
    rows, after, reached = _folds(crosshead, load)
    free_end = np.append(0, scaled.slip * np.exp(u))
    return Debonding(
        joint=joint,
        capacity=found.capacity.item(),
        effective_length=found.effective_length.item(),
        n=n,
        capacity_error=found.capacity_error.item(),
        curve=SlipCurve(slip, load, free_end, reached, crosshead if give else None),
        jumps=SlipJumps(slip[rows], load[rows], after, rows, crosshead[rows] if give else None),
        development_length=found.development_length.item(),
        bond_capacity=found._bond_capacity.item(),
    )


def _where_it_breaks(shoot: Callable[[Floats], Floats], u: Floats, load: float) -> float:
    """The first u at which the curve reaches the breaking `load`, by two rounds of refinement."""
    u = np.append(u[0] - _BREAK_DECAYS, u)
    for _ in range(2):
        _, loads = shoot(u)
        first = max(int(np.argmax(loads >= load)), 1)
        u = np.linspace(u[first - 1], u[first], _SHOTS)
    return float(u[0])


def _where_it_slides(
    shoot: Callable[[Floats], Floats], u: Floats, scaled: ScaledJoint, give: float
) -> float:
    """A u at which only friction is left, a little beyond the furthest that a test has come."""
    slip, load = shoot(u)
    travel = slip + give * load
    furthest = travel[u <= math.log(scaled.outline.end)].max()
    return float(u[np.argmax(np.append(travel[:-1] >= PAST_THE_END * furthest, True))])


@functools.partial(jax.jit, static_argnums=0)
def _bond_forces(form: Form, parameters: tuple[float, ...], w: Array) -> Array:
    return force_of(form.build(parameters), w, intact=1.0 * (w < 1))


class _Folds(NamedTuple):
    rows: Integers
    """The rows that a test jumps from."""
    landings: Floats
    """The load after each jump."""
    reached: NDArray[np.bool_]
    """For every row of the curve, whether the test reaches it."""


def _folds(held: Floats, load: Floats) -> _Folds:
    """The jumps of a test that makes the displacement `held` grow."""
    reached = held >= np.maximum.accumulate(held)
    turns = np.flatnonzero(np.diff(np.append(reached, True).astype(int)))
    rows, after = [], []
    for start, end in turns.reshape(-1, 2):
        landing = 0.0  # if the curve never comes as far again, the joint has come off
        if end + 1 < held.size:
            landing = np.interp(held[start], held[end : end + 2], load[end : end + 2])
        if load[start] - landing > _LEAST_DROP * load.max():
            rows.append(start)
            after.append(landing)
        else:
            reached[start : end + 1] = True
    return _Folds(np.array(rows, np.int64), np.array(after), reached)


def capacity_against_length(joint: Joint, lengths: Floats) -> Floats:
    """The capacity in N that the joint would have at each length in mm, without its defects."""
    even = dataclasses.replace(joint, strength=None, voids=(), weak=())
    return capacities(
        [dataclasses.replace(even, length=float(length)) for length in lengths]
    ).capacity
