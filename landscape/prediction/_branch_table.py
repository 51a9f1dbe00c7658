"""The table of stable branches, and the paths along it that the two conventions predict."""

import abc
import functools
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.dimensions import Length
from landscape.errors import InputError
from landscape.model import (
    Chain,
    Energies,
    Floats,
    Forces,
    Integers,
    Lengths,
    Stiffnesses,
    Table,
    result,
    survey,
)
from landscape.transformations import untraceable_members

from ._hops import Hops, delayed, legs, visited

Convention = Literal["maximum delay", "maxwell"]


@result
class Transitions(Table):
    """Predicted jumps between branches, one row for each, in the order in which they happen.

    Attributes:
        d: The load at the jump, dimensionless.
        before: The number of broken bonds ξ before the jump.
        after: The number of broken bonds after it.
        heat: The drop in the energy J, dimensionless.
    """

    d: Lengths
    before: Integers
    after: Integers
    heat: Energies


@result
class States(Table):
    """Equilibria of a chain, one row for each.

    Attributes:
        d: The grip's displacement, dimensionless.
        force: The force σ, dimensionless.
        xi: The number of broken bonds ξ.
        energy: The energy J, dimensionless.
    """

    d: Lengths
    force: Forces
    xi: Integers
    energy: Energies


@untraceable_members
@result
class Branches(Table, abc.ABC):
    """The stable branches of a chain, one row for each, in the order in which it comes off.

    A branch is a state of rest that changes continuously with the load. Methods name a branch by
    its row number, which for the brittle bond is ξ.

    Attributes:
        chain: The chain whose branches these are.
        xi: The number of broken bonds ξ. With a smooth law, its value at the branch's upper end.
        stiffness: K in σ = K d, dimensionless. It is NaN for a smooth law, whose branches curve.
        d_lower: The load at which the branch ends on the way down, dimensionless, or −∞.
        d_upper: The load at which the branch ends on the way up, dimensionless, or ∞.
    """

    chain: Chain
    xi: Integers
    stiffness: Stiffnesses
    d_lower: Lengths
    d_upper: Lengths
    # The same ends, measured from the bond's peak. That keeps their digits in a stiff chain.
    _lower: Floats
    _upper: Floats

    @property
    @abc.abstractmethod
    def d_md(self) -> Length:
        """The load at which the last bond lets go under maximum delay, dimensionless."""

    @property
    @abc.abstractmethod
    def d_maxwell(self) -> Length:
        """The load at which the last bond lets go under the Maxwell convention, dimensionless."""

    @abc.abstractmethod
    def field(self, branch: int, d: float) -> Floats:
        """Compute the shape of the chain on a branch.

        Args:
            branch: The branch's row number.
            d: The load, dimensionless.

        Returns:
            The n + 1 displacements, dimensionless.
        """

    @abc.abstractmethod
    def states(self, branch: ArrayLike, d: ArrayLike) -> States:
        """Compute the equilibrium for each pair of a branch and a load.

        Args:
            branch: Row numbers of branches.
            d: Loads, dimensionless. They broadcast against `branch`.

        Returns:
            A flat table of `d`, `force`, `xi` and `energy`.

        Raises:
            ValueError: If there is no such row, or a smooth law's branch does not reach its load.
                A brittle branch is a straight line, and is continued past its ends.
        """

    @abc.abstractmethod
    def saddle_lines(self, most: int = 400) -> list[States]:
        """Trace the unstable branches, which join the ends of the stable ones.

        Args:
            most: The greatest number of lines. If there are more, an even sample is traced.

        Returns:
            A table of `d`, `force`, `xi` and `energy` along each unstable branch.
        """

    @abc.abstractmethod
    def _envelope(self) -> Hops:
        """The hops from one branch of least energy to the next, as the load rises."""

    @abc.abstractmethod
    def _transitions(self, hops: Hops) -> Transitions:
        """The table of `hops`, with ξ on each side and the drop in energy."""

    def energy(self, branch: ArrayLike, d: ArrayLike) -> Floats:
        """Compute the energy on a branch.

        Args:
            branch: Row numbers of branches.
            d: Loads, dimensionless. They broadcast against `branch`.

        Returns:
            The energy J, dimensionless, in the shape of the broadcast arguments.
        """
        return self.states(branch, d).energy.reshape(np.broadcast(branch, d).shape)[()]

    def force(self, branch: ArrayLike, d: ArrayLike) -> Floats:
        """Compute the force on a branch.

        Args:
            branch: Row numbers of branches.
            d: Loads, dimensionless. They broadcast against `branch`.

        Returns:
            The force σ, dimensionless, in the shape of the broadcast arguments.
        """
        return self.states(branch, d).force.reshape(np.broadcast(branch, d).shape)[()]

    def stable_at(self, d: float) -> Integers:
        """Find the branches that are strict minima at a load. A branch's very end is not one.

        Args:
            d: The load, dimensionless.

        Returns:
            The row numbers of those branches.
        """
        d = limits.load("d", d)
        above = d > self._peak + self._lower * (1 + limits.TIE)
        if self.chain.grip_stiffness is None:
            # A held bond cannot slip back, so the branch it opens includes its lower end.
            above |= (self.xi == 1) & (self._lower == 0) & (d == self._peak)
        return np.flatnonzero(above & (d < self._peak + self._upper * (1 - limits.TIE)))

    def maximum_delay(self, path: ArrayLike | None = None) -> Transitions:
        """Predict the jumps of a chain that stays on each branch until it ends.

        Args:
            path: The turning points of the load, dimensionless, starting from 0. With None, a
                full cycle: up to `cycle_top()` and back to 0.

        Returns:
            A table of the jumps: the load `d`, ξ `before` and `after`, and the `heat`.
        """
        return self._jumps(path, "maximum delay")

    def maxwell(self, path: ArrayLike | None = None) -> Transitions:
        """Predict the jumps of a chain that always has the least energy.

        Args:
            path: The turning points of the load, dimensionless, starting from 0. With None, the
                load rises to `cycle_top()` and does not return.

        Returns:
            A table of the jumps: the load `d`, ξ `before` and `after`, and the `heat`, which is 0.
        """
        return self._jumps([self.cycle_top()] if path is None else path, "maxwell")

    def along(
        self, path: ArrayLike | None = None, convention: Convention = "maximum delay"
    ) -> States:
        """Predict the states along a load path.

        Args:
            path: The turning points of the load, dimensionless, starting from 0. With None, a
                full cycle: up to `cycle_top()` and back to 0.
            convention: With "maximum delay" the chain stays on each branch until it ends. With
                "maxwell" it always has the least energy.

        Returns:
            A table of `d`, `force`, `xi` and `energy`, with a row on each side of every jump.
        """
        return self.states(*self._visited(path, convention))

    def least(self, d: ArrayLike) -> States:
        """Find the state of least energy at each load.

        Args:
            d: Loads, dimensionless.

        Returns:
            A flat table of `d`, `force`, `xi` and `energy`.
        """
        hops = self._envelope()
        passed = np.searchsorted(self._peak + hops.excess, np.ravel(d), "right")
        return self.states(np.append(0, hops.after)[passed], np.ravel(d))

    def _visited(self, path: ArrayLike | None, convention: Convention) -> tuple[Integers, Floats]:
        points = self._points(path)
        return visited(points, self._legs(points, convention), self._peak)

    @property
    def _peak(self) -> float:
        return survey(self.chain.bond).peak

    def cycle_top(self) -> float:
        """Choose the load at which a full cycle turns back.

        Returns:
            1.1 times the greater of `d_md` and the highest load at which a branch ends,
            dimensionless.
        """
        return limits.OVERSHOOT * max(self.d_md, self.d_upper[:-1].max(initial=0))

    def _points(self, path: ArrayLike | None) -> Floats:
        return np.array([0, self.cycle_top(), 0]) if path is None else limits.turning_points(path)

    def _jumps(self, path: ArrayLike | None, convention: Convention) -> Transitions:
        jumps = self._transitions(Hops.joined(self._legs(self._points(path), convention)))
        if convention == "maxwell":
            jumps.heat[:] = 0
        return jumps

    def _legs(self, points: Floats, convention: Convention) -> list[Hops]:
        """The hops on each leg of the path through the turning `points`."""
        if convention not in ("maximum delay", "maxwell"):
            raise InputError(
                f'convention must be "maximum delay" or "maxwell", not {convention!r}.'
            )
        if convention == "maxwell":
            ahead = functools.partial(_ahead, self._envelope())
            return legs(points, ahead, self._peak, self.chain.reversible)
        return legs(points, self._delayed, self._peak, self.chain.reversible)

    def _delayed(self, row: int, rising: bool) -> Hops:
        return delayed(self._lower, self._upper, row, rising)

    def _title(self) -> str:
        return f"Branches of {self.chain}: d_md = {self.d_md:.9g}, d_maxwell = {self.d_maxwell:.9g}"


def _ahead(envelope: Hops, row: int, rising: bool) -> Hops:
    """The hops of the `envelope` that lie ahead of branch `row`, as the load rises or falls."""
    if rising:
        return envelope.only(envelope.before >= row)
    back = envelope.only(np.flatnonzero(envelope.after <= row)[::-1])
    return Hops(back.excess, back.after, back.before)


def checked_rows(branch: ArrayLike, count: int) -> Integers:
    """`branch` as row numbers of a table that has `count` rows."""
    rows = np.asarray(branch)
    if rows.dtype.kind not in "iu" or np.any((rows < 0) | (rows >= count)):
        raise InputError(f"A branch is a whole number from 0 to {count - 1}, not {branch!r}.")
    return rows
