"""The jumps from branch to branch along a path, whichever load is held."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from landscape.limits import TIE
from landscape.model import Floats, Integers

# The evenly spaced loads on each leg of a predicted path, both ends included.
_LOADS_PER_LEG = 201


class Hops(NamedTuple):
    """Jumps from the row `before` to the row `after` of a table of branches.

    `excess` is the load less the bond's peak displacement, or under force control the force itself.
    """

    excess: Floats
    before: Integers
    after: Integers

    def only(self, rows: np.ndarray) -> "Hops":
        return Hops(self.excess[rows], self.before[rows], self.after[rows])

    @classmethod
    def joined(cls, legs: list["Hops"]) -> "Hops":
        none = cls(np.zeros(0), np.zeros(0, int), np.zeros(0, int))
        return cls(*map(np.concatenate, zip(none, *legs, strict=True)))

    def drops(self, per_bond: Callable[[Integers, Floats], Floats]) -> Floats:
        """Sum over each jump's bonds the energy that breaking one releases, given ξ and the load.

        A plain difference of energies would lose a small jump's digits.
        """
        sizes = np.abs(self.after - self.before)
        # One entry for each bond that switches: the number of its jump, and its ξ.
        jump = np.repeat(np.arange(sizes.size), sizes)
        first = np.minimum(self.before, self.after) - (np.cumsum(sizes) - sizes)
        each = per_bond(first[jump] + np.arange(jump.size), self.excess[jump])
        released = np.sign(self.after - self.before) * np.bincount(jump, each, sizes.size)
        return released + 0.0  # a float even if there are no jumps, and never −0


def delayed(lower: Floats, upper: Floats, row: int, rising: bool) -> Hops:
    """The hops under maximum delay from branch `row`, given the ends of all branches.

    The flow preserves order, so each jump lands on the nearest branch that reaches further.
    """
    rows = np.arange(row, upper.size) if rising else np.arange(row, -1, -1)
    ends = upper[rows] if rising else -lower[rows]
    furthest = np.maximum.accumulate(ends)[:-1]
    with np.errstate(invalid="ignore"):
        further = ends[1:] > furthest + TIE * np.abs(furthest)
    reached = rows[np.append(True, further)]
    return Hops((upper if rising else lower)[reached[:-1]], reached[:-1], reached[1:])


def legs(
    points: Floats, ahead: Callable[[int, bool], Hops], peak: float, heals: bool
) -> list[Hops]:
    """The hops on each leg of the path through the turning `points`.

    `ahead(row, rising)` gives all the hops that would follow if the load went on for ever.
    """
    found, row = [], 0
    for start, end in zip(points, points[1:], strict=False):
        hops = ahead(row, end > start)
        # A bond exactly at its peak is broken, so a tie counts only on the way up.
        below = peak + hops.excess * (1 - TIE) <= end
        found.append(hops.only(below if end > start else ~below & heals))
        row = found[-1].after[-1] if found[-1].after.size else row
    return found


def visited(points: Floats, hops_by_leg: list[Hops], peak: float) -> tuple[Integers, Floats]:
    """The branch and the load at samples along a path, and on each side of every jump."""
    rows, loads, row = [np.zeros(1, int)], [np.zeros(1)], 0
    for start, end, hops in zip(points, points[1:], hops_by_leg, strict=False):
        sense, at = np.sign(end - start), peak + hops.excess
        samples = np.linspace(start, end, _LOADS_PER_LEG)[1:]
        passed = np.searchsorted(sense * at, sense * samples)
        passed[-1] = at.size
        row_after = np.append(row, hops.after)  # by the number of jumps passed
        # Each jump has three places in the order: the samples before it, and its two sides.
        jumps = np.arange(at.size)
        place = np.concatenate([3 * passed, 3 * jumps + 1, 3 * jumps + 2])
        order = np.argsort(place, kind="stable")
        rows.append(np.concatenate([row_after[passed], hops.before, hops.after])[order])
        loads.append(np.concatenate([samples, at, at])[order])
        row = row_after[-1]
    return np.concatenate(rows), np.concatenate(loads)
