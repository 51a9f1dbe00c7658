"""The one curve on which all equilibria of a smooth chain lie, cut at its folds."""

import functools

import numpy as np

from landscape.limits import MAX_SMOOTH_N, Control
from landscape.model import (
    Chain,
    Floats,
    Form,
    Integers,
    bisect,
    require_chain,
    require_supported_load,
    split,
    survey,
)

from ._shooting import Shooter, Shots

# The least load that is located, since its logarithm must be finite.
_LEAST_LOAD = 1e-280
# Below this fraction of the bond's peak displacement, a load meets a linear chain.
_LINEAR_LOAD = 1e-20
# A load within this fraction of a fold's, which is two roundings, is on the fold.
_ON_FOLD = 4e-16
# The curve is first sampled at this many points, from this fraction of the peak displacement on.
_FIRST_SAMPLES, _FIRST_LOAD = 65, 1e-3
# The relative resolution of u. No narrower cell is split.
_U_RESOLUTION = 1e-14
# A cell is split if one bond passes more landmarks than this within it.
_MOST_LANDMARKS = 2

# A table's release is often a kink, with a fold on it. The samples go this far beyond it, in u, so
# that rounding cannot hide that kink.
_PAST_RELEASE = 1e-9


class EquilibriumCurve:
    """All equilibria of a smooth chain, as one curve with the parameter u = log w_{n+1}.

    The curve is cut into pieces at its folds. The load is monotone on each piece, so a piece holds
    at most one equilibrium for each load. It rises on the even pieces.

    Attributes:
        u: The parameter at the samples of the curve.
        shots: The equilibria at those samples.
        folds: The parameter at each fold.
        at_folds: The equilibria at the folds.
        cuts: The folds between −∞ and ∞. Piece `j` runs from `cuts[j]` to `cuts[j + 1]`.
        loads: The load at each cut.
        unstable: The Hessian's number of negative eigenvalues on each piece.
    """

    def __init__(self, chain: Chain, control: Control) -> None:
        require_chain(chain, MAX_SMOOTH_N, "the equilibria of a smooth bond law")
        self.chain, self.shooter = chain, Shooter(chain, control)
        self.pulled = control == "force"
        self.u, self.shots = self._sample()
        rising = self.shots.slope > 0
        cells = np.flatnonzero(rising[1:] != rising[:-1])
        before, after = bisect(
            lambda u: (self.shooter.shoot(u).slope > 0) == rising[cells],
            self.u[cells],
            self.u[cells + 1],
        )
        # Each cut is taken on its stable side, which decides ξ where a fold sits on a kink.
        self.folds = np.where(rising[cells], before, after)
        self.cuts = np.concatenate([[-np.inf], self.folds, [np.inf]])
        self.at_folds = self.shooter.shoot(self.folds)
        self.loads = np.concatenate([[-np.inf], self.at_folds.d, [np.inf]])
        inside = np.append(0, cells + 1)
        self.unstable = self.shots.unstable[inside].astype(np.int64)

    def locate(self, piece: Integers, d: Floats) -> tuple[Floats, Floats]:
        """The parameter u, and the sign of w, for each pair of a piece and a load on it."""
        require_supported_load(self.chain.bond, d.min(initial=0))
        sign, size = np.where(d < 0, -1.0, 1.0), np.maximum(np.abs(d), _LEAST_LOAD)
        # Every node lies between 0 and d, and a small enough load is linear.
        small = np.minimum(size, _LINEAR_LOAD * survey(self.chain.bond).peak)
        left = np.where(piece == 0, np.log(small) - self.shooter.gain - 1, self.cuts[piece])
        beyond = np.log(size) + 1
        if self.pulled:
            beyond = np.where(d < 0, beyond + 8 - self.shooter.gain, np.inf)
        # Compression has no fold.
        right = np.minimum(np.where(d < 0, np.inf, self.cuts[piece + 1]), np.maximum(beyond, left))
        u = self.shooter.reach(sign * size, left, right, piece % 2 == 0)
        # The load stands still at a fold, so bisection would find that end to half its digits.
        for end in (piece, piece + 1):
            u = np.where(np.abs(d - self.loads[end]) <= _ON_FOLD * size, self.cuts[end], u)
        return u, sign

    def _sample(self) -> tuple[Floats, Shots]:
        """Points close enough for every fold to show as a change of sign in the slope."""
        law, shoot = survey(self.chain.bond), self.shooter.shoot
        top = np.log([law.release]) + _PAST_RELEASE
        # Once the chain is stable beyond the release, its bonds only stiffen. Under a force it
        # never is.
        while not self.pulled and shoot(top).unstable[0] > 0:
            top += 0.25
        u = np.linspace(np.log(_FIRST_LOAD * law.peak) - self.shooter.gain, top[0], _FIRST_SAMPLES)
        table = np.array(shoot(u))
        unsettled = np.ones(u.size - 1, bool)
        while unsettled.any():
            cells = np.flatnonzero(unsettled)
            coarse = cells[self._too_coarse(u, Shots(*table), cells)]
            middle = (u[coarse] + u[coarse + 1]) / 2
            # Both halves of each split cell are looked at again.
            unsettled = np.insert(np.isin(np.arange(u.size - 1), coarse), coarse, True)
            u = np.insert(u, coarse + 1, middle)
            table = np.insert(table, coarse + 1, np.array(shoot(middle)), axis=1)
        return u, Shots(*table)

    def _too_coarse(self, u: Floats, shots: Shots, cells: Integers) -> np.ndarray:
        """Whether each of the `cells` between neighbouring samples could hide a fold."""
        left, right = u[cells], u[cells + 1]
        landmarks, kinks = self.shooter.compare(left, right)
        # The parabola with the cell's end slopes and mean slope shows a pair of folds that the
        # ends alone would miss.
        first, last = shots.slope[cells], shots.slope[cells + 1]
        mean = np.log(shots.d[cells + 1] / shots.d[cells]) / (right - left)
        theta = np.linspace(0, 1, 17)[:, None]
        slopes = (
            first + (last - first) * theta + 3 * (2 * mean - first - last) * theta * (1 - theta)
        )
        noise = _U_RESOLUTION * (1 + np.abs(left)) / (right - left)
        least = np.min(np.sign(first) * slopes, axis=0) + noise
        dips = (first * last > 0) & (least < np.minimum(np.abs(first), np.abs(last)) / 2)
        coarse = (landmarks > _MOST_LANDMARKS) | (kinks > 1) | (dips & (kinks == 0))
        return coarse & (right - left > _U_RESOLUTION * (1 + np.abs(left)))


def curve_of(chain: Chain, control: Control = "displacement") -> EquilibriumCurve:
    """The equilibrium curve of `chain`. The last few are remembered."""
    return _remembered_curve(chain, split(chain.bond)[0], control)


@functools.lru_cache(maxsize=4)
def _remembered_curve(chain: Chain, form: Form, control: Control) -> EquilibriumCurve:
    """The `form` tells apart chains that are equal, but whose law has changed in between."""
    return EquilibriumCurve(chain, control)
