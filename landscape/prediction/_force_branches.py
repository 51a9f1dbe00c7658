"""The branches that are stable under a held force, and the path along them."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.dimensions import Force
from landscape.model import (
    Brittle,
    Chain,
    Energies,
    Floats,
    Forces,
    Integers,
    Stiffnesses,
    Table,
    result,
)
from landscape.search import curve_of
from landscape.transformations import untraceable_members

from ._branch_table import States, checked_rows
from ._closed_forms import ends_as_forces, formulas, release_at_force, strengths
from ._hops import Hops, delayed, legs, visited


@result
class ForceTransitions(Table):
    """Predicted jumps under a held force, one row for each, in the order in which they happen.

    Attributes:
        force: The force σ at the jump, dimensionless.
        before: The number of broken bonds ξ before the jump.
        after: The number of broken bonds after it.
        heat: The drop in J − σd, dimensionless. It is infinite when the chain comes off.
    """

    force: Forces
    before: Integers
    after: Integers
    heat: Energies


@untraceable_members
@result
class ForceBranches(Table):
    """The stable branches of a chain under a held force, one row for each.

    The detached chain is not one of them, since it can carry no force. Methods name a branch by its
    row number, which for the brittle bond is ξ.

    Attributes:
        chain: The chain whose branches these are.
        xi: The number of broken bonds ξ. With a smooth law, its value at the branch's upper end.
        stiffness: K in σ = K d, dimensionless. It is NaN for a smooth law, whose branches curve.
        force_lower: The force at which the branch ends on the way down, dimensionless, or −∞.
        force_upper: The force at which the branch ends on the way up, dimensionless.
    """

    chain: Chain
    xi: Integers
    stiffness: Stiffnesses
    force_lower: Forces
    force_upper: Forces
    _states: Callable[[Integers, Floats], States]
    _transitions: Callable[[Hops], ForceTransitions]

    @property
    def force_detach(self) -> Force:
        """The force at which the chain comes off, dimensionless."""
        return float(self.force_upper.max())

    def states(self, branch: ArrayLike, force: ArrayLike) -> States:
        """Compute the equilibrium for each pair of a branch and a force.

        Args:
            branch: Row numbers of branches.
            force: Forces, dimensionless. They broadcast against `branch`.

        Returns:
            A flat table of the grip's displacement `d`, `force`, `xi` and the `energy` J.
        """
        pairs = np.broadcast_arrays(checked_rows(branch, len(self)), np.asarray(force, float))
        return self._states(*map(np.ravel, pairs))

    def maximum_delay(self, path: ArrayLike | None = None) -> ForceTransitions:
        """Predict the jumps of a chain that stays on each branch until it ends.

        Args:
            path: The turning points of the force, dimensionless, starting from 0. With None, the
                force rises until the chain comes off.

        Returns:
            A table of the jumps: the `force`, ξ `before` and `after`, and the `heat`.
        """
        return self._transitions(Hops.joined(self._legs(self._points(path))))

    def along(self, path: ArrayLike | None = None) -> States:
        """Predict the states along a path of forces, for as long as the chain holds.

        Args:
            path: The turning points of the force, dimensionless, starting from 0. With None, the
                force rises until the chain comes off.

        Returns:
            A table of `d`, `force`, `xi` and `energy`, with a row on each side of every jump.
        """
        points = self._points(path)
        rows, forces = visited(points, self._legs(points), 0.0)
        return self.states(rows[rows < len(self)], forces[rows < len(self)])

    def _points(self, path: ArrayLike | None) -> Floats:
        return limits.turning_points(
            [limits.OVERSHOOT * self.force_detach] if path is None else path
        )

    def _legs(self, points: Floats) -> list[Hops]:
        # One more row stands for the detached chain, which no force brings back.
        ends = np.append(self.force_lower, -np.inf), np.append(self.force_upper, np.inf)
        return legs(points, functools.partial(delayed, *ends), 0.0, self.chain.reversible)

    def _title(self) -> str:
        return f"Branches of {self.chain} under a force: force_detach = {self.force_detach:.9g}"


def force_branches(chain: Chain) -> ForceBranches:
    return _brittle(chain) if isinstance(chain.bond, Brittle) else _smooth(chain)


def _brittle(chain: Chain) -> ForceBranches:
    table = formulas(chain)
    stiffness, (lower, upper) = table.stiffness, ends_as_forces(table)
    upper = upper[:-1]  # the detached chain is no branch under a force
    cohesion = np.append(0.0, np.cumsum(strengths(chain))) / (2 * chain.n)

    def states(xi: Integers, force: Floats) -> States:
        d = force / stiffness[xi]
        return States(d, force, xi, force * d / 2 + cohesion[xi])

    def drop(xi: Integers, force: Floats) -> Floats:
        release = release_at_force(upper[xi], lower[xi + 1], force)
        return strengths(chain)[xi] * release / (2 * chain.n)

    def transitions(hops: Hops) -> ForceTransitions:
        return ForceTransitions(*hops, hops.drops(drop))

    lowest = lower[:-1] if chain.reversible else np.full(upper.size, -np.inf)
    return ForceBranches(
        chain, np.arange(upper.size), stiffness[:-1], lowest, upper, states, transitions
    )


def _smooth(chain: Chain) -> ForceBranches:
    curve = curve_of(chain, "force")
    grip_compliance = 1 / (chain.grip_stiffness or np.inf)
    pieces = np.flatnonzero(curve.unstable == 0)

    def states(rows: Integers, force: Floats) -> States:
        shots = curve.shoot(*curve.locate(pieces[rows], force))
        # Under force control a shot's `force` is −w₁, and its `energy` is the potential J − σ w₁.
        first_node = -shots.force
        energy = shots.energy + force * first_node + grip_compliance * force**2 / 2
        d = first_node + grip_compliance * force
        return States(d, force, shots.xi.astype(np.int64), energy)

    def transitions(hops: Hops) -> ForceTransitions:
        force, off = hops.excess, hops.after == pieces.size
        before = states(hops.before, force)
        after = states(np.where(off, hops.before, hops.after), force)
        heat = before.energy - after.energy + force * (after.d - before.d)
        xi = np.where(off, chain.n + 1, after.xi)
        return ForceTransitions(force, before.xi, xi, np.where(off, np.inf, heat))

    xi = curve.at_folds.xi[pieces].astype(np.int64)
    stiffness = np.full(pieces.size, np.nan)
    return ForceBranches(
        chain, xi, stiffness, curve.loads[pieces], curve.loads[pieces + 1], states, transitions
    )
