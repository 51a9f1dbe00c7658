"""`debonding`: a joint's whole curve of load against slip."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Annotated, Any

import jax
import numpy as np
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

from ._capacity import (
    PAST_THE_END,
    capacities,
    checked_joint,
    log_curve_range,
    states,
)
from ._joint import Joint, ScaledJoint

_SHOTS = 2048
_SAMPLES = 400
# The curve starts this far below the linear range, in the logarithm of the free end's slip.
_LINEAR_DECAYS = 4
# A jump that sheds less of the capacity than this is one of the chain's own teeth.
_LEAST_DROP = 0.01


@result
class SlipCurve(Table):
    """Equilibria in the order of debonding, in mm and N."""

    slip: Lengths
    load: Forces
    free_end_slip: Lengths
    reached: NDArray[np.bool_]
    """False where a test has jumped past. It holds the `crosshead`, or else the slip."""
    crosshead: Lengths | None = None
    """The slip and the stretch of the machine, for a joint with a compliance or a free length."""


@result
class SlipJumps(Table):
    """Where the curve snaps back, so that a test jumps."""

    slip: Lengths
    load: Forces
    load_after: Forces
    row: Integers
    crosshead: Lengths | None = None


@result
class BondProfile(Table):
    """Along the joint from its loaded end, in mm and MPa."""

    position: Lengths
    slip: Lengths
    stress: Stresses
    strain: Floats


@result
class Debonding(Summarised):
    """A joint pulled off, in N and mm. A point that unloads retraces its law."""

    joint: Joint
    capacity: Force
    effective_length: Length
    """The length at which an even bond has 97% of a long one's capacity. NaN with friction."""
    n: int
    capacity_error: float
    """Of the chain of n springs, relative to the continuum."""
    curve: SlipCurve
    jumps: SlipJumps
    development_length: Length = math.nan
    """The length of an even bond that bears the joint's breaking load. NaN if there is none."""
    bond_capacity: Force = math.nan
    """What the bond would bear if the plate or bar did not break."""

    @property
    def axial_stress(self) -> Annotated[float, STRESS]:
        """In the plate or bar, at the capacity, in MPa."""
        return self.capacity / self.joint.area

    @property
    def failure(self) -> str:
        """Which fails first: "bond", or "tension" for the plate or bar."""
        return "tension" if self.joint.breaking_load < self.bond_capacity else "bond"

    def profile(self, row: int, points: int = 401) -> BondProfile:
        """Slip, bond stress and plate strain at one row of the curve, at up to `points` places."""
        joint, scaled, n = self.joint, self.joint.scaled(), self.n
        nodes = np.unique(
            np.linspace(0, n, limits.PLACES.check("points", points)).round().astype(int)
        )
        u = np.log([max(self.curve.free_end_slip[row] / scaled.slip, 1e-306)])
        w, force = (np.asarray(each)[: n + 1, 0] for each in states(scaled, n, u, True))
        # A node's own bond lies half on either side of it.
        through = np.concatenate([force[:1], (force[1:-1] + force[2:]) / 2, [0]])[nodes]
        local = scaled.profile.strengths(n, nodes, np) * np.where(nodes % n == 0, 2, 1)
        stress = (
            local
            * np.asarray(_forces(*scaled.split, w[nodes]))
            * scaled.force
            / (joint.length * joint.perimeter)
        )
        return BondProfile(
            joint.length * nodes / n,
            scaled.slip * w[nodes],
            stress,
            scaled.force * through / joint.axial_stiffness,
        )

    def row_at(self, slip: float) -> int:
        """The row nearest to `slip` that a test which holds the slip reaches."""
        slides_on = self.joint.scaled().outline.lasts and self.failure == "bond"
        if slip > (end := self.curve.slip.max()) * (1 + 1e-3) and not slides_on:
            raise InputError(
                f"The joint has failed before a slip of {slip:g} mm. Its curve ends at "
                f"{end:.4g} mm."
            )
        return int(np.argmin(np.where(self.curve.reached, np.abs(self.curve.slip - slip), np.inf)))

    def stages(self) -> dict[str, int]:
        """The rows of the main stages, by name."""
        curve, scaled = self.curve, self.joint.scaled()
        peak = int(np.argmax(curve.load >= (1 - 5e-4) * self.capacity))
        rows, softening = {}, scaled.outline.peak * scaled.slip
        if softening <= curve.slip.max():
            rows["peak stress"] = self.row_at(softening)
        rows["capacity"] = peak
        if len(self.jumps):
            rows["jump"] = int(self.jumps.row[0])
        if self.failure == "bond" and scaled.outline.lasts:
            rows["sliding"] = len(curve) - 1
        elif self.failure == "bond":
            rows["half load"] = int(np.flatnonzero(curve.load >= self.capacity / 2)[-1])
        return {name: row for row, name in {row: name for name, row in rows.items()}.items()}

    def _summary(self) -> tuple[str, Table]:
        length = self.effective_length
        effective = (
            "no effective length" if math.isnan(length) else f"effective length {length:.4g} mm"
        )
        broken = " in tension" if self.failure == "tension" else ""
        return f"{self.joint}\ncapacity {self.capacity:.6g} N{broken}, {effective}", self.curve


def debonding(joint: Joint, *, samples: int = _SAMPLES) -> Debonding:
    """The capacity of `joint`, its effective length, and its load–slip curve with any snap-back.

    It is solved as a chain, with enough springs for the capacity to be within 1e-4 of the
    continuum's. About `samples` rows are spread evenly along the curve.
    """
    found, scaled = capacities([checked_joint(joint)]), joint.scaled()
    n, give, breaks = int(found.n[0]), joint.machine_compliance, found.failure[0] == "tension"

    def shoot(u: Floats) -> Floats:
        """The slip and the load, in mm and N."""
        blocks = np.resize(u, (-(-u.size // _SHOTS), _SHOTS))
        points = np.hstack([states(scaled, n, block) for block in blocks])[:, : u.size]
        return points * [[scaled.slip], [scaled.force]]

    low, high = log_curve_range(scaled)
    u = np.linspace(low - _LINEAR_DECAYS, high, _SHOTS)
    if breaks:
        high = _where_it_breaks(shoot, np.union1d(u, found._u), joint.breaking_load)
    elif scaled.outline.lasts:
        high = _where_it_slides(shoot, u, scaled, give)
    u = np.linspace(min(low, high) - _LINEAR_DECAYS, high, _SHOTS)
    for count in (_SHOTS, _SHOTS, limits.PLACES.check("samples", samples)):
        slip, load = points = shoot(u)
        folds = u[_folds(slip + give * load, load)[0]]
        u = evenly_spread(u, points, count)
    u = np.union1d(u, [*folds, *found._u[found._u <= high]])
    slip, load = np.hstack([np.zeros((2, 1)), shoot(u)])
    if scaled.bond._corners() and not scaled.outline.lasts and not breaks:
        # Under a brittle bond the last of the load goes with no slip at all.
        slip[-1], load[-1] = scaled.slip * math.exp(high), 0.0
    crosshead = slip + give * load
    rows, after, reached = _folds(crosshead, load)
    free_end = np.append(0, scaled.slip * np.exp(u))
    names = ("capacity", "effective_length", "n", "capacity_error", "development_length")
    return Debonding(
        joint=joint,
        curve=SlipCurve(slip, load, free_end, reached, crosshead if give else None),
        jumps=SlipJumps(slip[rows], load[rows], after, rows, crosshead[rows] if give else None),
        bond_capacity=found._bond_capacity[0].item(),
        **{name: getattr(found, name)[0].item() for name in names},
    )


def _where_it_breaks(shoot: Callable[[Floats], Floats], u: Floats, load: float) -> float:
    """The first u at which the curve has that load."""
    u = np.append(u[0] - _LINEAR_DECAYS**2, u)  # a thread may break well within the linear range
    for _ in range(2):
        first = max(int(np.argmax(shoot(u)[1] >= load)), 1)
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
def _forces(form: Form, parameters: Any, w: Any) -> Any:
    return force_of(form.build(parameters), w, 1.0 * (w < 1))


def _folds(slip: Floats, load: Floats) -> tuple[Integers, Floats, NDArray[np.bool_]]:
    """The rows that a test jumps from, the loads that it lands on, and the rows that it reaches.

    `slip` is whichever displacement the test holds.
    """
    reached = slip >= np.maximum.accumulate(slip)
    turns = np.flatnonzero(np.diff(np.append(reached, True).astype(int)))
    rows, after = [], []
    for start, end in turns.reshape(-1, 2):
        landing = np.interp(slip[start], slip[end : end + 2], load[end : end + 2]) * (
            end + 1 < slip.size
        )
        if load[start] - landing > _LEAST_DROP * load.max():
            rows.append(start)
            after.append(landing)
        else:
            reached[start : end + 1] = True
    return np.array(rows, np.int64), np.array(after), reached


def capacity_against_length(joint: Joint, lengths: Floats) -> Floats:
    """Of the same joint with an even bond."""
    even = dataclasses.replace(joint, strength=None, voids=(), weak=())
    return capacities(
        [dataclasses.replace(even, length=float(length)) for length in lengths]
    ).capacity
