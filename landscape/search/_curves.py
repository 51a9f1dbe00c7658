"""The curves on which all equilibria of smooth chains lie, cut at their folds."""

from typing import NamedTuple

import numpy as np

from landscape.limits import MAX_SMOOTH_N, Control, require_n
from landscape.model import ChainStack, Floats, Integers

from ._balance import summarise
from ._brackets import find_fold, find_load
from ._cells import FIRST_CELLS, Cells, read_walks, walk
from ._lanes import Lanes

# The least load that is located, since its logarithm must be finite.
_LEAST_LOAD = 1e-280
# Below this fraction of the bond's peak displacement, a load meets a linear chain.
_LINEAR_LOAD = 1e-20
# A load within this fraction of a fold's, which is two roundings, is on the fold.
_ON_FOLD = 4e-16
# A curve is sampled from this fraction of the peak displacement on.
_FIRST_LOAD = 1e-3
# A table's release is often a kink, with a fold on it. The samples go this far beyond it, in u, so
# that rounding cannot hide that kink.
_PAST_RELEASE = 1e-9
# The top of a curve's samples rises in these steps of u, until the chain is stable there.
_TOP_STEP = 0.25


class Shots(NamedTuple):
    """Equilibria, each found by one shot from the free end. Every field has an entry for each."""

    d: Floats
    slope: Floats
    """d log|d| / du. It changes sign at a fold."""
    unstable: Floats
    """The Hessian's number of negative eigenvalues."""
    force: Floats
    xi: Floats
    energy: Floats


class EquilibriumCurves:
    """All equilibria of each chain of a stack, as a curve with the parameter u = log w_{n+1}.

    A curve is cut into pieces at its folds. The load is monotone on each piece, so a piece holds
    at most one equilibrium for each load. It rises on the even pieces.

    Only the lanes that are `wanted` are searched, and the rest seem to have no folds. Unlike a
    smaller stack, that needs no new kernel. With None, all are searched.

    Attributes:
        lanes: The chains on the device.
        cuts: A row for each chain: −∞, the parameter at each fold, and then ∞ to the row's end.
            Piece `j` runs from column `j` to column `j + 1`.
        loads: The load at each cut.
        unstable: The Hessian's number of negative eigenvalues on each piece, or −1 past the last.
        at_folds: The equilibria at the folds, one chain after another.
        first_fold: The entry of `at_folds` at which each chain's folds start.
    """

    def __init__(
        self, chains: ChainStack, control: Control, wanted: Integers | None = None
    ) -> None:
        require_n(int(chains.n.max()), MAX_SMOOTH_N, "the equilibria of a smooth bond law")
        self.lanes, self._pulled = Lanes(chains, control), control == "force"
        self._wanted = np.arange(len(chains)) if wanted is None else wanted
        lane, cells = self.cells()
        brackets = cells.left, cells.right, cells.rising, cells.kinks
        folds = self.lanes.apply(find_fold, lane, *brackets)[:, 0]
        self.at_folds = self.shoot(lane, folds)

        counts = np.bincount(lane, minlength=len(chains))
        self.first_fold = np.cumsum(counts) - counts
        column = 1 + np.arange(lane.size) - self.first_fold[lane]
        self.cuts, self.loads = np.full((2, len(chains), counts.max() + 2), np.inf)
        self.cuts[:, 0] = self.loads[:, 0] = -np.inf
        self.cuts[lane, column], self.loads[lane, column] = folds, self.at_folds.d
        self.unstable = np.full((len(chains), counts.max() + 1), -1)
        self.unstable[:, 0], self.unstable[lane, column] = 0, cells.unstable

    def shoot(self, lane: Integers | int, u: Floats, sign: Floats | float = 1.0) -> Shots:
        """The equilibria whose last displacements are `sign` × exp(`u`)."""
        return Shots(*self.lanes.apply(summarise, lane, u, sign).T)

    def locate(self, lane: Integers, piece: Integers, d: Floats) -> tuple[Floats, Floats]:
        """The parameter u, and the sign of w, for each chain's piece and a load on it."""
        sign, size = np.where(d < 0, -1.0, 1.0), np.maximum(np.abs(d), _LEAST_LOAD)
        gain, start, end = self.lanes.gain[lane], self.cuts[lane, piece], self.cuts[lane, piece + 1]
        # Every node lies between 0 and d, and a small enough load is linear.
        small = np.minimum(size, _LINEAR_LOAD * self.lanes.peak[lane])
        left = np.where(piece == 0, np.log(small) - gain - 1, start)
        beyond = np.log(size) + 1
        if self._pulled:
            beyond = np.where(d < 0, beyond + 8 - gain, np.inf)
        # Compression has no fold.
        right = np.minimum(np.where(d < 0, np.inf, end), np.maximum(beyond, left))
        # The load stands still at a fold, so a search would find that end to half its digits.
        for side, cut in enumerate((start, end)):
            on_fold = np.abs(d - self.loads[lane, piece + side]) <= _ON_FOLD * size
            left, right = np.where(on_fold, cut, left), np.where(on_fold, cut, right)
        u = self.lanes.apply(find_load, lane, sign * size, left, right, piece % 2 == 0)
        return u[:, 0], sign

    def cells(self, report_all: bool = False) -> tuple[Integers, Cells]:
        """The cells that hold a fold, or else all, with the lane of each. They are in order."""
        top = self._top()
        width = (top - np.log(_FIRST_LOAD * self.lanes.peak) + self.lanes.gain) / FIRST_CELLS
        going, place = self._wanted, np.full(self._wanted.size, -float(FIRST_CELLS))
        lanes, rows = [], []
        while going.size:
            results = self.lanes.apply(walk, going, top[going], width[going], place, report_all)
            place, walks, cells = read_walks(results)
            lanes.append(going[walks])
            rows.append(cells)
            going, place = going[place < 0], place[place < 0]
        lane = np.concatenate(lanes)
        order = np.argsort(lane, kind="stable")
        return lane[order], Cells(*np.vstack(rows).take(order, axis=0).T)

    def _top(self) -> Floats:
        """For each chain, a u beyond which it has no fold."""
        top = np.log(self.lanes.release) + _PAST_RELEASE
        # Once a chain is stable beyond the release, its bonds only stiffen. Under a force it
        # never is.
        rising = self._wanted[:0] if self._pulled else self._wanted
        while rising.size:
            rising = rising[self.shoot(rising, top[rising]).unstable > 0]
            top[rising] += _TOP_STEP
        return top
