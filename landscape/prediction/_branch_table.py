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

from ._hops import Hops, delayed, legs, visited

Convention = Literal["maximum delay", "maxwell"]


@result
class Transitions(Table):
    """Predicted jumps: the load, ξ on each side, and the drop in energy."""

    d: Lengths
    before: Integers
    after: Integers
    heat: Energies


@result
class States(Table):
    """Equilibria along a line."""

    d: Lengths
    force: Forces
    xi: Integers
    energy: Energies


@result
class Branches(Table, abc.ABC):
    """The stable branches of a chain, in the order in which it comes off.

    Methods take a row number, which for the brittle bond is ξ. A smooth law's branches are curved:
    `stiffness` is NaN, and `xi` is its value at the branch's upper end.
    """

    chain: Chain
    xi: Integers
    stiffness: Stiffnesses
    d_lower: Lengths
    d_upper: Lengths
    _lower: Floats
    _upper: Floats

    @property
    @abc.abstractmethod
    def d_md(self) -> Length:
        """The load at which the last bond lets go under maximum delay."""

    @property
    @abc.abstractmethod
    def d_maxwell(self) -> Length:
        """The load at which the last bond lets go under the Maxwell convention."""

    @abc.abstractmethod
    def field(self, branch: int, d: float) -> Floats:
        """The n + 1 displacements on a branch."""

    @abc.abstractmethod
    def states(self, branch: ArrayLike, d: ArrayLike) -> States:
        """Force, ξ and energy for each pair of a branch and a load."""

    @abc.abstractmethod
    def saddle_lines(self, most: int = 400) -> list[States]:
        """The unstable branches, or `most` of them."""

    @abc.abstractmethod
    def _envelope(self) -> Hops:
        """The steps of the least energy as the load rises."""

    @abc.abstractmethod
    def _transitions(self, hops: Hops) -> Transitions:
        """ξ and the drop in energy at each hop."""

    def energy(self, branch: ArrayLike, d: ArrayLike) -> Floats:
        """J on a branch. The arguments broadcast."""
        return self.states(branch, d).energy.reshape(np.broadcast(branch, d).shape)[()]

    def force(self, branch: ArrayLike, d: ArrayLike) -> Floats:
        """σ on a branch. The arguments broadcast."""
        return self.states(branch, d).force.reshape(np.broadcast(branch, d).shape)[()]

    def stable_at(self, d: float) -> Integers:
        """The branches that are strict minima at `d`. A branch's very end is not one."""
        d = limits.load("d", d)
        above = d > self._peak + self._lower * (1 + limits.TIE)
        if self.chain.grip_stiffness is None:
            # A held bond cannot slip back, so the branch it opens includes its lower end.
            above |= (self.xi == 1) & (self._lower == 0) & (d == self._peak)
        return np.flatnonzero(above & (d < self._peak + self._upper * (1 - limits.TIE)))

    def maximum_delay(self, path: ArrayLike | None = None) -> Transitions:
        """The jumps of a chain that stays on each branch to its end. By default, a full cycle."""
        return self._jumps(path, "maximum delay")

    def maxwell(self, path: ArrayLike | None = None) -> Transitions:
        """The jumps of a chain that always has the least energy. By default, on the way up."""
        return self._jumps([self.cycle_top()] if path is None else path, "maxwell")

    def along(
        self, path: ArrayLike | None = None, convention: Convention = "maximum delay"
    ) -> States:
        """The predicted states along `path`, with a row on each side of every jump."""
        return self.states(*self._visited(path, convention))

    def least(self, d: ArrayLike) -> States:
        """The state of least energy at each load."""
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
        return limits.OVERSHOOT * max(self.d_md, self.d_upper[:-1].max(initial=0))

    def _points(self, path: ArrayLike | None) -> Floats:
        return np.array([0, self.cycle_top(), 0]) if path is None else limits.turning_points(path)

    def _jumps(self, path: ArrayLike | None, convention: Convention) -> Transitions:
        jumps = self._transitions(Hops.joined(self._legs(self._points(path), convention)))
        if convention == "maxwell":
            jumps.heat[:] = 0
        return jumps

    def _legs(self, points: Floats, convention: Convention) -> list[Hops]:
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
    if rising:
        return envelope.only(envelope.before >= row)
    back = envelope.only(np.flatnonzero(envelope.after <= row)[::-1])
    return Hops(back.excess, back.after, back.before)


def checked_rows(branch: ArrayLike, count: int) -> Integers:
    rows = np.asarray(branch)
    if rows.dtype.kind not in "iu" or np.any((rows < 0) | (rows >= count)):
        raise InputError(f"A branch is a whole number from 0 to {count - 1}, not {branch!r}.")
    return rows
