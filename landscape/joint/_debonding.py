"""`debonding`: a joint's whole curve of load against slip."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from landscape import limits
from landscape.dimensions import Force, Length
from landscape.errors import InputError
from landscape.model import (
    Floats,
    Forces,
    Integers,
    Lengths,
    Stresses,
    Summarised,
    Table,
    derivatives_of,
    evenly_spread,
    result,
    survey,
)

from ._capacity import capacities, checked_joint, log_free_slip_range, states
from ._joint import Joint

_SHOTS = 2048
_SAMPLES = 400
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
    """A joint pulled off, in N and mm. The curve is reversible: unloading retraces the law."""

    joint: Joint
    capacity: Force
    effective_length: Length
    """The length at which an even bond has 97% of a long one's capacity."""
    n: int
    capacity_error: float
    """Of the chain of n springs, relative to the continuum."""
    curve: SlipCurve
    jumps: SlipJumps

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
            * derivatives_of(scaled.bond)(w[nodes])[1]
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
        if slip > (end := self.curve.slip.max()) * (1 + 1e-3):
            raise InputError(
                f"The joint has failed before a slip of {slip:g} mm. Its curve ends at "
                f"{end:.4g} mm."
            )
        return int(np.argmin(np.where(self.curve.reached, np.abs(self.curve.slip - slip), np.inf)))

    def stages(self) -> dict[str, int]:
        """The rows of the main stages, by name."""
        curve, scaled = self.curve, self.joint.scaled()
        peak = int(np.argmax(curve.load >= (1 - 5e-4) * self.capacity))
        rows = {
            "peak stress": self.row_at(survey(scaled.bond).peak * scaled.slip),
            "capacity": peak,
        }
        if len(self.jumps):
            rows["jump"] = int(self.jumps.row[0])
        rows["half load"] = int(np.flatnonzero(curve.load >= self.capacity / 2)[-1])
        return {name: row for row, name in {row: name for name, row in rows.items()}.items()}

    def _summary(self) -> tuple[str, Table]:
        return (
            f"{self.joint}\ncapacity {self.capacity:.6g} N, effective length "
            f"{self.effective_length:.4g} mm",
            self.curve,
        )


def debonding(joint: Joint, *, samples: int = _SAMPLES) -> Debonding:
    """The capacity of `joint`, its effective length, and its load–slip curve with any snap-back.

    It is solved as a chain, with enough springs for the capacity to be within 1e-4 of the
    continuum's. About `samples` rows are spread evenly along the curve.
    """
    found, scaled = capacities([checked_joint(joint)]), joint.scaled()
    give = joint.machine_compliance
    n, (low, high) = int(found.n[0]), log_free_slip_range(scaled)

    def shoot(u: Floats) -> Floats:
        blocks = np.resize(u, (-(-u.size // _SHOTS), _SHOTS))
        return np.hstack([states(scaled, n, block) for block in blocks])[:, : u.size]

    u = np.linspace(low - 4, high, _SHOTS)
    for count in (_SHOTS, _SHOTS, limits.PLACES.check("samples", samples)):
        slip, load = points = shoot(u)
        folds = u[_folds(slip + give * scaled.force / scaled.slip * load, load)[0]]
        u = evenly_spread(u, points, count)
    u = np.union1d(u, [*folds, *found._u])
    # Under a brittle bond the last of the load goes with no slip at all.
    slip, load = np.hstack([np.zeros((2, 1)), shoot(u)]) * [[scaled.slip], [scaled.force]]
    if survey(scaled.bond).kinks.size:
        slip, load = np.append(slip[:-1], scaled.slip * math.exp(high)), np.append(load[:-1], 0.0)
    crosshead = slip + give * load
    rows, after, reached = _folds(crosshead, load)
    curve = SlipCurve(
        slip, load, np.append(0, scaled.slip * np.exp(u)), reached, crosshead if give else None
    )
    jumps = SlipJumps(slip[rows], load[rows], after, rows, crosshead[rows] if give else None)
    totals = {name: column[0].item() for name, column in found.columns().items()}
    return Debonding(joint=joint, curve=curve, jumps=jumps, **totals)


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
