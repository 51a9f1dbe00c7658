"""The branches of a smooth bond law: the stable stretches of its equilibrium curve."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.dimensions import Length
from landscape.errors import InputError
from landscape.model import Chain, Floats, Integers, evenly, result, root, survey
from landscape.search import EquilibriumCurve, Shots, curve_of
from landscape.transformations import untraceable_members

from ._branch_table import Branches, States, Transitions, checked_rows
from ._hops import Hops
from ._smooth_stacks import letting_go

# A saddle line has points at even steps of u, and at most so many of the curve's own samples.
_EVEN_POINTS, _MOST_SAMPLES = 33, 200
# A load may lie this fraction beyond a branch's end, and still count as on the branch.
_END_SLACK = 1e-9


def smooth_branches(chain: Chain) -> Branches:
    curve = curve_of(chain)
    pieces = np.flatnonzero(curve.unstable == 0)
    lower, upper, peak = curve.loads[pieces], curve.loads[pieces + 1], survey(chain.bond).peak
    xi = np.append(curve.at_folds.xi, chain.n + 1)[pieces].astype(np.int64)
    stiffness = np.full(pieces.size, np.nan)
    return SmoothBranches(
        chain, xi, stiffness, lower, upper, lower - peak, upper - peak, curve, pieces
    )


@untraceable_members
@result
class SmoothBranches(Branches):
    """The branches of a smooth law. Row `i` is the piece `_pieces[i]` of the `_curve`."""

    _curve: EquilibriumCurve
    _pieces: Integers

    @property
    def d_md(self) -> Length:
        return self._lets_go(self._delayed(0, rising=True))

    @property
    def d_maxwell(self) -> Length:
        return self._lets_go(self._envelope())

    def field(self, branch: int, d: float) -> Floats:
        u, sign = self._locate(branch, limits.load("d", d))
        return self._curve.field(u[0], sign[0])

    def states(self, branch: ArrayLike, d: ArrayLike) -> States:
        shots = self._curve.shoot(*self._locate(branch, d))
        # A shot's own load is the one asked for only to rounding.
        _, loads = np.broadcast_arrays(branch, np.asarray(d, float))
        return _states(shots._replace(d=np.ravel(loads)))

    def saddle_lines(self, most: int = 400) -> list[States]:
        curve = self._curve
        pieces = np.flatnonzero(curve.unstable > 0)
        lines = []
        for piece in pieces[evenly(pieces.size, most)]:
            start, end = curve.cuts[piece : piece + 2]
            inside = curve.u[(curve.u > start) & (curve.u < end)]
            samples = inside[evenly(inside.size, _MOST_SAMPLES)]
            u = np.union1d(np.linspace(start, end, _EVEN_POINTS), samples)
            lines.append(_states(curve.shoot(u)))
        return lines

    def _locate(self, branch: ArrayLike, d: ArrayLike) -> tuple[Floats, Floats]:
        """The curve's parameter u, and the sign of w, for each pair of a branch and a load."""
        rows = checked_rows(branch, len(self))
        rows, d = map(np.ravel, np.broadcast_arrays(rows, np.asarray(d, float)))
        slack = _END_SLACK * np.abs(d)
        outside = (d + slack < self.d_lower[rows]) | (d - slack > self.d_upper[rows])
        if outside.any():
            raise InputError(f"Branch {rows[outside][0]} does not reach d = {d[outside][0]:g}.")
        return self._curve.locate(self._pieces[rows], d)

    def _lets_go(self, hops: Hops) -> float:
        """The load at which the last bond passes its peak: in one of `hops`, or on a branch."""
        on_pieces = Hops(hops.excess, self._pieces[hops.before], self._pieces[hops.after])
        return float(letting_go(self._curve.stacked, np.zeros_like(hops.after), on_pieces)[0])

    def _envelope(self) -> Hops:
        return self._hull

    @functools.cached_property
    def _hull(self) -> Hops:
        # The least energy moves only up the table as the load rises, so one pass with a stack
        # finds it, as for a convex hull.
        rows, starts = [0], [-np.inf]
        for row in range(1, len(self)):
            while (d := self._overtakes(rows[-1], row)) <= starts[-1]:
                del rows[-1], starts[-1]
            if d < np.inf:
                rows.append(row)
                starts.append(d)
        return Hops(
            np.array(starts[1:]) - self._peak, np.array(rows[:-1], int), np.array(rows[1:], int)
        )

    def _overtakes(self, old: int, new: int) -> float:
        """The load from which branch `new` has less energy than `old`, or has outlived it."""
        low, high = max(self.d_lower[[old, new]]), min(self.d_upper[[old, new]])
        if low >= high:
            return float(self.d_upper[old]) if self.d_lower[new] >= high else np.inf

        def advantage(d: Floats) -> Floats:
            return self.energy(old, d) - self.energy(new, d)

        at_low, at_high = advantage(np.array([low, high]))
        if at_low >= 0:
            return float(low)
        if at_high <= 0:
            return float(high) if self.d_upper[new] > high else np.inf
        return root(lambda d: float(advantage(np.array(d))), low, high)

    def _transitions(self, hops: Hops) -> Transitions:
        d = self._peak + hops.excess
        before, after = self.states(hops.before, d), self.states(hops.after, d)
        return Transitions(d, before.xi, after.xi, before.energy - after.energy)


def _states(shots: Shots) -> States:
    return States(shots.d, shots.force, shots.xi.astype(np.int64), shots.energy)
