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


class StackedJumps(NamedTuple):
    """The jumps of many chains, one chain after another. Every field has an entry for each jump."""

    lane: Integers
    load: Floats
    """The held load, which is a displacement or a force."""
    before: Integers
    """The number of broken bonds ξ before the jump."""
    after: Integers
    heat: Floats


def delayed(lower: Floats, upper: Floats, row: int, rising: bool) -> Hops:
    """The hops under maximum delay from branch `row`, given the ends of all branches."""
    return _delayed_in_lanes(lower[None], upper[None], np.array([row]), rising)[1]


def _delayed_in_lanes(
    lower: Floats, upper: Floats, row: Integers, rising: bool
) -> tuple[Integers, Hops]:
    """`delayed` for a table with a lane for each chain. It also gives the lane of each hop.

    The flow preserves order, so each jump lands on the nearest branch that reaches further.
    """
    last = upper.shape[1] - 1
    # A falling load meets the mirror image of the table.
    ends, start = (upper, row[:, None]) if rising else (-lower[:, ::-1], last - row[:, None])
    ends = np.where(np.arange(last + 1) < start, -np.inf, ends)
    furthest = np.maximum.accumulate(ends, axis=1)[:, :-1]
    with np.errstate(invalid="ignore"):  # no branch gets further than an infinite end
        lane, reached = np.nonzero(ends[:, 1:] > furthest + TIE * np.abs(furthest))
    after = reached + 1 if rising else last - 1 - reached
    before = np.where(is_first(lane), row[lane], np.roll(after, 1))
    return lane, Hops((upper if rising else lower)[lane, before], before, after)


def is_first(lane: Integers) -> np.ndarray:
    """Whether each entry of an ordered list of lanes is the first of its lane."""
    return np.diff(lane, prepend=-1) != 0


def _is_passed(hops: Hops, peak: Floats | float, end: Floats | float, rising: bool) -> np.ndarray:
    """Whether a load that moves to `end` gets as far as each hop."""
    # A bond exactly at its peak is broken, so a tie counts only on the way up.
    return (peak + hops.excess * (1 - TIE) <= end) == rising


def delayed_along(
    lower: Floats, upper: Floats, paths: Floats, peak: Floats
) -> tuple[Integers, Hops]:
    """The hops of many chains under maximum delay, one chain after another, and the lane of each.

    The arguments have a row for each chain: the ends of its branches, padded with an `upper` of ∞,
    the turning points of its path, which may repeat, and its bonds' peak.
    """
    row = np.zeros(len(paths), int)
    lanes, found = [row[:0]], []
    for start, end in zip(paths.T, paths.T[1:], strict=False):
        for rising in (True, False):
            moving = np.flatnonzero(end > start if rising else end < start)
            among, hops = _delayed_in_lanes(lower[moving], upper[moving], row[moving], rising)
            lane = moving[among]
            passed = _is_passed(hops, peak[lane], end[lane], rising)
            lanes.append(lane[passed])
            found.append(hops.only(passed))
            is_last = np.roll(is_first(lanes[-1]), -1)
            row[lanes[-1][is_last]] = found[-1].after[is_last]
    lane = np.concatenate(lanes)
    order = np.argsort(lane, kind="stable")
    return lane[order], Hops.joined(found).only(order)


def legs(
    points: Floats, ahead: Callable[[int, bool], Hops], peak: float, heals: bool
) -> list[Hops]:
    """The hops on each leg of the path through the turning `points`.

    `ahead(row, rising)` gives all the hops that would follow if the load went on for ever.
    """
    found, row = [], 0
    for start, end in zip(points, points[1:], strict=False):
        hops = ahead(row, end > start)
        found.append(hops.only(_is_passed(hops, peak, end, end > start) & (heals or end > start)))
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
