"""A stretch of chain beside a window, or between two of its panes, reduced to a few modes.

With its bonds frozen a side is linear, with the tridiagonal matrix B. It is projected, by Galerkin,
on the solves (B + s)⁻¹ of the window's pull and of its present motion, for shifts s that span its
rates. This runs on the host, in LAPACK, once for each place of the window.
"""

import enum
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from landscape.model import Floats, Springs

# Neighbouring shifts differ by these factors. The error falls as exp(−π²/log(factor)), and that of
# the force on the window as its square.
_PULL_RATIO, _MOTION_RATIO = 2.6, 4.5
_REFINED_PULL_RATIO = 2.0
# A unit vector that differs by less than this from the span of others adds no mode.
_DEPENDENT = 1e-7
# A response that dies away along the side levels off here, short of the slow subnormal numbers.
_FLOOR = 1e-120
# A response falls to rounding, e⁻³⁶, within so many of its decay lengths, or within a few nodes.
_DECAY_LENGTHS, _LEAST_REACH = 36, 16


class Bands(NamedTuple):
    """The derivatives of a whole chain's nJ, which are constant while its bonds hold."""

    bond: Floats
    """The stiffness of each bond on its first piece."""
    spent: Floats
    """The energy of each bond on its last piece, where it is slack."""
    link: Floats
    """The stiffness of the spring to the next node."""
    grip: float
    """The stiffness of the grip. It is 0 for a rigid grip, and under force control."""


def bands_of(springs: Springs) -> Bands:
    nodes = int(springs.n) + 1
    bond, spent, link = (np.asarray(band)[:nodes] for band in _derivatives(springs))
    return Bands(bond, spent, link, float(springs.grip))


@jax.jit
def _derivatives(springs: Springs) -> tuple[jax.Array, ...]:
    level, first = jnp.ones(springs.strength.size), jnp.zeros(springs.strength.size, int)
    free, last = springs.with_spring_grip(), first + jnp.isfinite(springs.law.kinks).sum()
    bond, link = free.gradient(level, 1.0, first), free.hessian(level, 1.0, first).coupling
    return bond, free.bond_energies(level, last), link


class FarEnd(enum.Enum):
    """What a side meets at its end away from the window."""

    FREE = enum.auto()
    GRIP = enum.auto()
    FORCE = enum.auto()
    PANE = enum.auto()


class FarSide:
    """Nodes in order away from the window. Displacements and the load are from the origin.

    Args:
        bond: The stiffness of each node's bond, 0 where it is broken.
        link: That of the spring before each node, and last of the spring beyond, or 0.
        origin: The displacement that the others are measured from.
        end: What lies beyond the last node.
        pull: Under a force, the factor n with which it enters the energy nJ.

    Attributes:
        by_window: The side's rest per unit displacement of the window's nearest node.
        by_end: Its rest per unit of what acts at the far end: the load, or the next pane's node.
        through: The stiffness with which the side joins its two ends, or the share of `pull` that
            reaches the window.
        anchors: The stiffness that it adds to each of the two by itself.
    """

    def __init__(self, bond: Floats, link: Floats, origin: float, end: FarEnd, pull: float) -> None:
        self.bond, self.link, self.end = bond, link, end
        self._diagonal = bond + link[:-1] + link[1:]
        pulls = np.zeros((3, bond.size))
        pulls[0, 0], pulls[2] = link[0], bond
        pulls[1, -1] = pull if end is FarEnd.FORCE else link[-1]
        self.by_window, self.by_end, sag = self._solve_exactly(pulls)
        self._sag = origin * sag
        self.through = max(link[0] * self.by_end[0], _FLOOR)
        at_end = -pull * self.by_end[-1] if end is FarEnd.FORCE else bond @ self.by_end
        self.anchors = bond @ self.by_window, at_end

    @staticmethod
    def most_modes(nodes: int) -> int:
        return sum(math.ceil(math.log(8 * nodes**2, r)) for r in (_PULL_RATIO, _MOTION_RATIO)) + 4

    def rest(self, ends: Floats) -> Floats:
        """The side's equilibrium, given the values at its two `ends`: by the window, and far."""
        return self.by_window * ends[0] + self.by_end * ends[1] - self._sag

    def reduce(self, unrest: Floats, speed: float, negligible: float, refined: bool) -> None:
        """Find the modes for the state `rest` + `unrest`, while the load moves at `speed`.

        Motions smaller than `negligible` are left out. `refined` modes are more, and more accurate.
        """
        pulls = np.array(self._pulls(_REFINED_PULL_RATIO if refined else _PULL_RATIO))
        pulls /= np.sqrt(np.einsum("ij,ij->i", pulls, pulls))[:, None]
        basis = _extended(np.zeros((0, unrest.size)), pulls, _DEPENDENT)
        loaded = self.end in (FarEnd.GRIP, FarEnd.FORCE)
        lag = speed * self._solve(0.0, self.by_end) if loaded else 0 * unrest
        if np.linalg.norm(fading := unrest + lag) + np.linalg.norm(lag) > negligible:
            motions = [s * self._solve(s, fading) for s in self._shifts(_MOTION_RATIO)]
            basis = _extended(basis, np.array([fading, lag, *motions]), negligible)
        rate, turn = np.linalg.eigh(self._projected(basis))
        self.basis = turn.T @ basis
        if rate[0] < 1e-9 * rate[-1]:
            # The slow rates are lost in the rounding of the fast ones. In the basis just found the
            # matrix is nearly diagonal, and the singular values of its Cholesky factor then give
            # them accurately.
            turn, root, _ = np.linalg.svd(np.linalg.cholesky(self._projected(self.basis)))
            rate, self.basis = root**2, turn.T @ self.basis
        self.rate = rate
        self.follows = np.array([self.basis @ self.by_window, self.basis @ self.by_end])

    def error(self, unrest: Floats) -> float:
        """How far the side is from where the forces that the modes leave out would take it."""
        force = self._times(unrest @ self.basis)
        return float(np.abs(self._solve(0.0, force - (self.basis @ force) @ self.basis)).max())

    def _shifts(self, ratio: float) -> Floats:
        fastest = 4 * self.link[0]
        slowest = min(max(self.link[0] / self.bond.size**2, self.bond.mean()) / 2, fastest)
        return fastest / ratio ** np.arange(math.ceil(math.log(fastest / slowest, ratio)) + 1)

    def _pulls(self, ratio: float) -> list[Floats]:
        """How the side answers a port that moves at each rate, and its far end at rest."""
        shifts = self._shifts(ratio)
        pulls = [self.by_window, *(self._response(shift, False) for shift in shifts)]
        if self.end is FarEnd.PANE:
            pulls += [self._response(shift, True) for shift in shifts]
        return pulls if self.end is FarEnd.FREE else [*pulls, self.by_end]

    def _response(self, shift: float, at_far_end: bool) -> Floats:
        """The side's response to a pull at one end. It is solved only as far as it reaches."""
        size = self.bond.size
        reach = min(int(_LEAST_REACH + _DECAY_LENGTHS * math.sqrt(self.link[0] / shift)), size)
        first = size - reach if at_far_end else 0
        response = np.zeros(size)
        response[-1 if at_far_end else 0] = self.link[0]
        response[first : first + reach] = self._solve(shift, response[first : first + reach], first)
        return response

    def _solve(self, shift: float, right: Floats, first: int = 0) -> Floats:
        """Solve with B + `shift`, on as many nodes from `first` as `right` has."""
        from scipy.linalg.lapack import dptsv  # slow to import, and short chains do without

        end = first + right.shape[-1]
        diagonal, beside = self._diagonal[first:end] + shift, -self.link[first + 1 : end]
        if not beside.size:  # which LAPACK's wrapper refuses
            return right / diagonal
        return dptsv(diagonal, beside, (right + _FLOOR).T, True, True, True)[2].T

    def _solve_exactly(self, right: Floats) -> Floats:
        """Solve with B, and refine the solution.

        On B's diagonal, 2n²ν² has rounded away most digits of a bond's stiffness. The residuals
        keep them, since they are computed from the springs' stretches.
        """
        solution = self._solve(0.0, right)
        for _ in range(1 + (self.bond.size > 3000) + (self.bond.size > 100_000)):
            solution += self._solve(0.0, right - self._times(solution))
        return solution

    def _stretches(self, rows: Floats) -> Floats:
        stretch = np.zeros((*rows.shape[:-1], self.link.size))
        stretch[..., 0], stretch[..., -1] = rows[..., 0], -rows[..., -1]
        np.subtract(rows[..., 1:], rows[..., :-1], out=stretch[..., 1:-1])
        return stretch

    def _times(self, rows: Floats) -> Floats:
        tension = self.link * self._stretches(rows)
        return self.bond * rows + (tension[..., :-1] - tension[..., 1:])

    def _projected(self, basis: Floats) -> Floats:
        stretch = self._stretches(basis)
        stretch *= np.sqrt(self.link)
        if not self.bond.any():
            return stretch @ stretch.T
        pull = basis * np.sqrt(self.bond)
        return stretch @ stretch.T + pull @ pull.T


def _extended(basis: Floats, rows: Floats, negligible: float) -> Floats:
    """`basis`, and orthonormal rows for what it lacks of `rows`, down to the size `negligible`.

    Gram matrices are several times faster than QR here. One resolves six decades of size, and
    leaves rows that a second makes orthonormal.
    """

    def principal(rows: Floats, least: float) -> tuple[Floats, Floats, bool]:
        if len(basis):
            rows = rows - (rows @ basis.T) @ basis
        square, turn = np.linalg.eigh(rows @ rows.T)
        resolved = 1e-13 * square.max(initial=0)
        kept = square > max(least**2, resolved)
        new = (turn[:, kept] / np.sqrt(square[kept])).T @ rows
        return new, turn[:, ~kept].T, resolved > 100 * least**2

    more = True
    while more and len(rows):
        new, remainder, more = principal(rows, negligible)
        basis = np.vstack([basis, principal(new, 0.1)[0]])
        rows = remainder @ rows if more else rows
    return basis
