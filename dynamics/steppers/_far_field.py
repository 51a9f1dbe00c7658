"""The stretch of chain on one side of a window, reduced to a few modes.

With its bonds frozen a side is linear, with the tridiagonal matrix B. It is projected, by Galerkin,
on the solves (B + s)⁻¹ of the window's pull and of its present motion, for shifts s that span its
rates. This runs on the host, in LAPACK, once for each place of the window.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from landscape.model import Floats, Springs

# Neighbouring shifts differ by these factors. The error falls as exp(−π²/log(factor)), and that of
# the force on the window as its square.
_PULL_RATIO, _MOTION_RATIO = 2.6, 4.5
_DEPENDENT = 1e-7
# A response that dies away along the side levels off here, short of the slow subnormal numbers.
_FLOOR = 1e-120


class Bands(NamedTuple):
    """The derivatives of a whole chain's nJ, which are constant while its bonds hold."""

    bond: Floats
    link: Floats
    """The stiffness of the spring to the next node."""
    grip: float
    """0 if rigid."""


def bands_of(springs: Springs) -> Bands:
    bond, link, grip = map(np.asarray, _derivatives(springs))
    nodes = int(springs.n) + 1
    return Bands(bond[:nodes], link[:nodes], float(grip))


@jax.jit
def _derivatives(springs: Springs) -> tuple[jax.Array, ...]:
    level, whole = jnp.ones(springs.strength.size), jnp.zeros(springs.strength.size, bool)
    free = springs.with_spring_grip()
    bond, link = free.gradient(level, 1.0, whole), free.hessian(level, 1.0, whole).coupling
    return bond, link, springs.drive(level, 1.0, whole)[0]


class FarSide:
    """Nodes in order away from the window. Displacements and the load are from the origin.

    Args:
        bond: The stiffness of each node's bond, 0 where it is broken.
        link: That of the spring before each node, and last of the spring to the grip, or 0.
    """

    def __init__(self, bond: Floats, link: Floats, origin: float) -> None:
        self.bond, self.link = bond, link
        self._diagonal = bond + link[:-1] + link[1:]
        pulls = np.zeros((3, bond.size))
        pulls[0, 0], pulls[1, -1], pulls[2] = link[0], link[-1], bond
        self.by_window, self.by_load, sag = self._solve_exactly(pulls)
        self._sag = origin * sag
        self.grip = max(link[0] * self.by_load[0], _FLOOR) if link[-1] else 0.0
        self.anchors = bond @ self.by_window, bond @ self.by_load

    @staticmethod
    def most_modes(nodes: int) -> int:
        return sum(math.ceil(math.log(8 * nodes**2, r)) for r in (_PULL_RATIO, _MOTION_RATIO)) + 4

    def rest(self, port: float, load: float) -> Floats:
        """The side's equilibrium, with the window's nearest node at `port`."""
        return self.by_window * port + self.by_load * load - self._sag

    def reduce(self, unrest: Floats, speed: float, negligible: float) -> None:
        """Find the modes for the state `rest` + `unrest`, while the load moves at `speed`."""
        responses = [self._response(shift) for shift in self._shifts(_PULL_RATIO)]
        pulls = np.array([self.by_window, *responses, *[self.by_load] * bool(self.link[-1])])
        pulls /= np.sqrt(np.einsum("ij,ij->i", pulls, pulls))[:, None]
        basis = _extended(np.zeros((0, unrest.size)), pulls, _DEPENDENT)
        lag = speed * self._solve(0.0, self.by_load) if self.link[-1] else 0 * unrest
        if np.linalg.norm(fading := unrest + lag) + np.linalg.norm(lag) > negligible:
            motions = [s * self._solve(s, fading) for s in self._shifts(_MOTION_RATIO)]
            basis = _extended(basis, np.array([fading, lag, *motions]), negligible)
        rate, turn = np.linalg.eigh(self._projected(basis))
        self.basis = turn.T @ basis
        if rate[0] < 1e-9 * rate[-1]:
            # The slow rates are lost in the rounding of the fast ones. In a basis that is nearly
            # right the matrix is graded, and its factor's singular values have them.
            turn, root, _ = np.linalg.svd(np.linalg.cholesky(self._projected(self.basis)))
            rate, self.basis = root**2, turn.T @ self.basis
        self.rate = rate
        self.follows = np.array([self.basis @ self.by_window, self.basis @ self.by_load])

    def error(self, unrest: Floats) -> float:
        """How far the side is from where the forces that the modes leave out would take it."""
        force = self._times(unrest @ self.basis)
        return float(np.abs(self._solve(0.0, force - (self.basis @ force) @ self.basis)).max())

    def _shifts(self, ratio: float) -> Floats:
        fastest = 4 * self.link[0]
        slowest = min(max(self.link[0] / self.bond.size**2, self.bond.mean()) / 2, fastest)
        return fastest / ratio ** np.arange(math.ceil(math.log(fastest / slowest, ratio)) + 1)

    def _response(self, shift: float) -> Floats:
        """To a pull by the window. It is solved only as far as it reaches."""
        reach = int(16 + 36 * math.sqrt(self.link[0] / shift))
        response = np.zeros(self.bond.size)
        response[0] = self.link[0]
        response[:reach] = self._solve(shift, response[:reach])
        return response

    def _solve(self, shift: float, right: Floats) -> Floats:
        from scipy.linalg.lapack import dptsv  # slow to import, and short chains do without

        size = right.shape[-1]
        diagonal, beside = self._diagonal[:size] + shift, -self.link[1:size]
        return dptsv(diagonal, beside, (right + _FLOOR).T, True, True, True)[2].T

    def _solve_exactly(self, right: Floats) -> Floats:
        """The diagonal has lost a bond's digits beside 2n²ν². Residuals from stretches have not."""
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
