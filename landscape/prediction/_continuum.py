"""The chain's limit as n grows: an elastic layer with a front at the fraction ζ of its length."""

import dataclasses
import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.dimensions import Energy, Force, Length
from landscape.errors import InputError
from landscape.model import Energies, Floats, Forces, Lengths, Table, result, root
from landscape.transformations import untraceable_members

# A path has rows at this many evenly spaced loads on each leg, and places of the front.
_LOADS_PER_LEG, _FRONT_PLACES = 201, 100
# Below this, y − tanh y cancels too many digits, and its series is used.
_SERIES_RANGE = 0.05


@result
class Fronts(Table):
    """Equilibria of the continuous layer, one row for each.

    Attributes:
        d: The load, dimensionless.
        zeta: The front's position ζ, as the fraction of the length that is broken.
        force: The force σ, dimensionless.
        energy: The energy J, dimensionless.
    """

    d: Lengths
    zeta: Floats
    force: Forces
    energy: Energies


@result
class FrontPoints(Fronts):
    """The equilibria of the continuous layer at one load, with the columns of `Fronts`.

    Attributes:
        stable: True at the minimum of the reduced energy, and false at its maximum.
    """

    stable: np.ndarray


@untraceable_members
@dataclasses.dataclass(frozen=True)
class Continuum:
    """The limit of a chain of equal, brittle bonds as n grows: a continuous elastic layer.

        J = ∫₀¹ (φ(w) + ν² w′²/2) dx,  with w(0) = d.

    The layer is broken up to a front at the fraction ζ of its length. An equilibrium has the force
    σ = ν tanh((1 − ζ)/ν) and the load d = 1 + ζσ/ν², and is stable for ζ < `zeta_md`. The detached
    state, with J = 1/2, is not the limit ζ → 1 of the reduced energy, whose front is still held at
    w = 1. Values are dimensionless, in the units of `Chain`.

    Args:
        nu: The shear stiffness ν, dimensionless, from 1e-6 to 1e6.

    Raises:
        ValueError: If `nu` is out of range. Methods raise it for a fraction outside 0 to 1.

    Examples:
        >>> from unzipflow import Continuum
        >>> layer = Continuum(nu=0.3)
        >>> print(f"{layer.d_md:.4f} {layer.d_maxwell:.4f}")
        2.7878 2.1804
    """

    nu: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "nu", limits.NU.check("nu", self.nu))

    @functools.cached_property
    def zeta_md(self) -> float:
        """The front's position when the layer comes off under maximum delay."""
        nu = self.nu
        bonded = root(lambda y: math.sinh(2 * y) / 2 + y - 1 / nu, 0, math.asinh(2 / nu) / 2)
        return 1 - nu * bonded

    @functools.cached_property
    def zeta_maxwell(self) -> float:
        """The front's position when its energy equals that of the detached layer."""
        return root(self._above_detached, 0, self.zeta_md)

    @property
    def d_md(self) -> Length:
        """The load at which the layer comes off under maximum delay."""
        return float(self.load(self.zeta_md))

    @property
    def d_maxwell(self) -> Length:
        """The load at which the layer comes off under the Maxwell convention."""
        return float(self.load(self.zeta_maxwell))

    @property
    def sigma_onset(self) -> Force:
        """The force at d = 1, where the front sets off."""
        return self.nu * math.tanh(1 / self.nu)

    @property
    def hysteresis(self) -> Energy:
        """The area of the full maximum-delay cycle: the heat of coming off and snapping back."""
        return self._above_detached(self.zeta_md) + self.nu * _y_less_tanh(1 / self.nu) / 2

    def onset_force(self, bond_modulus: float, shear_modulus: float) -> float:
        """Compute the physical force at which the front sets off, λ(0) = √(EG) tanh(1/ν).

        Args:
            bond_modulus: The bond modulus E, a force in any unit.
            shear_modulus: The shear modulus G, a force in the same unit.

        Returns:
            The force λ(0), in the moduli's unit.
        """
        return self.critical_force(bond_modulus, shear_modulus) * math.tanh(1 / self.nu)

    @staticmethod
    def critical_force(bond_modulus: float, shear_modulus: float) -> float:
        """Compute the physical force at which the front of a long layer sets off, λ_c = √(EG).

        Args:
            bond_modulus: The bond modulus E, a force in any unit.
            shear_modulus: The shear modulus G, a force in the same unit.

        Returns:
            The force λ_c, in the moduli's unit.
        """
        bond = limits.POSITIVE.check("bond_modulus", bond_modulus)
        return math.sqrt(bond * limits.POSITIVE.check("shear_modulus", shear_modulus))

    def force(self, zeta: ArrayLike) -> Floats:
        """Compute the force that holds the front in equilibrium.

        Args:
            zeta: Positions of the front, as fractions of the length.

        Returns:
            The force σ for each position, dimensionless.
        """
        return self.nu * np.tanh((1 - _fraction("zeta", zeta)) / self.nu)

    def load(self, zeta: ArrayLike) -> Floats:
        """Compute the load at which the front is in equilibrium.

        Args:
            zeta: Positions of the front, as fractions of the length.

        Returns:
            The load d for each position, dimensionless.
        """
        return 1 + _fraction("zeta", zeta) * self.force(zeta) / self.nu**2

    def energy(self, zeta: ArrayLike) -> Floats:
        """Compute the energy of the layer in equilibrium.

        Args:
            zeta: Positions of the front, as fractions of the length.

        Returns:
            The energy J for each position, dimensionless.
        """
        force = self.force(zeta)
        return (_fraction("zeta", zeta) * (1 + (force / self.nu) ** 2) + force) / 2

    def reduced_energy(self, zeta: ArrayLike, d: float) -> Floats:
        """Compute the energy at a fixed load, with the front held at w = 1 and the rest relaxed.

            Ĵ(ζ) = (ν²(d − 1)²/ζ + ζ + ν tanh((1 − ζ)/ν))/2

        Args:
            zeta: Positions of the front, as fractions of the length.
            d: The load, dimensionless, at least 1.

        Returns:
            The reduced energy Ĵ for each position, dimensionless.
        """
        if limits.load("d", d) < 1:
            raise InputError(f"There is no front below d = 1, and d = {d:g}.")
        zeta = _fraction("zeta", zeta)
        with np.errstate(divide="ignore"):
            arm = (self.nu * (d - 1)) ** 2 / zeta if d > 1 else 0.0
        return (arm + zeta + self.force(zeta)) / 2

    def field(self, x: ArrayLike, zeta: float) -> Floats:
        """Compute the shape of the layer in equilibrium. For d < 1 it is d × `field(x, 0)`.

        Args:
            x: Places along the layer, as fractions of the length from the grip.
            zeta: The position of the front, as a fraction of the length.

        Returns:
            The displacement w at each place, dimensionless.
        """
        x, nu = _fraction("x", x), self.nu
        arm = 1 + (zeta - x) * self.force(zeta) / nu**2
        # The ratio of two hyperbolic cosines, written with decaying exponentials only.
        mirrored = (1 + np.exp(-2 * (1 - x) / nu)) / (1 + math.exp(-2 * (1 - zeta) / nu))
        return np.where(x < zeta, arm, np.exp(-np.abs(x - zeta) / nu) * mirrored)[()]

    def critical_points(self, d: float) -> FrontPoints:
        """Find the minimum and the maximum of the reduced energy at a load.

        Args:
            d: The load, dimensionless.

        Returns:
            A table of `d`, `zeta`, `force`, `energy` and `stable`. It has two rows for
            1 < d < `d_md`, and none otherwise.
        """
        d = limits.load("d", d)
        sides = [(0.0, self.zeta_md), (self.zeta_md, 1.0)] if 1 < d < self.d_md else []
        zeta = np.array([self._front(d, *side) for side in sides])
        force = self.nu**2 * (d - 1) / zeta
        return FrontPoints(
            np.full(zeta.size, d), zeta, force, self.energy(zeta), zeta < self.zeta_md
        )

    def maximum_delay(self, path: ArrayLike | None = None) -> Fronts:
        """Predict the states of a layer that stays in each equilibrium until it ends.

        Args:
            path: The turning points of the load, dimensionless, starting from 0. With None, a
                full cycle: up to 1.1 times `d_md`, and back to 0.

        Returns:
            A table of `d`, `zeta`, `force` and `energy`, with a row on each side of a jump.
        """
        return self._along(path, self.zeta_md, maxwell=False)

    def maxwell(self, path: ArrayLike | None = None) -> Fronts:
        """Predict the states of a layer that always has the least energy.

        Args:
            path: The turning points of the load, dimensionless, starting from 0. With None, a
                full cycle: up to 1.1 times `d_md`, and back to 0.

        Returns:
            A table of `d`, `zeta`, `force` and `energy`, with a row on each side of a jump.
        """
        return self._along(path, self.zeta_maxwell, maxwell=True)

    def _along(self, path: ArrayLike | None, last_zeta: float, maxwell: bool) -> Fronts:
        """The states along `path` of a layer that comes off when its front reaches `last_zeta`."""
        points = limits.turning_points([limits.OVERSHOOT * self.d_md, 0] if path is None else path)
        d_off = float(self.load(last_zeta))
        d_back = d_off if maxwell else 1.0
        front_loads = self.load(np.linspace(0, last_zeta, _FRONT_PLACES)[:-1])

        def state(d: float, detached: bool) -> tuple[float, ...]:
            """A row of `Fronts`."""
            if detached:
                return d, 1.0, 0.0, 0.5
            if d <= 1:
                return d, 0.0, self.sigma_onset * d, self.sigma_onset * d * d / 2
            zeta = last_zeta if d >= d_off else self._front(d, 0, last_zeta)
            return d, zeta, float(self.force(zeta)), float(self.energy(zeta))

        rows, detached = [state(0.0, False)], False
        for start, end in zip(points, points[1:], strict=False):
            rising = end > start
            low, high = sorted([start, end])
            loads = np.union1d(np.linspace(low, high, _LOADS_PER_LEG), [d_off, *front_loads])
            loads = loads[(loads >= low) & (loads <= high)]
            for d in loads if rising else loads[::-1]:
                rows.append(state(d, detached))
                comes_off = not detached and rising and d == d_off
                snaps_back = detached and d == d_back and end < d_back
                if comes_off or snaps_back:
                    detached = not detached
                    rows.append(state(d, detached))
        return Fronts(*np.array(rows).T)

    def _front(self, d: float, low: float, high: float) -> float:
        """The position between `low` and `high` at which the front is in equilibrium at `d`."""

        def surplus(zeta: float) -> float:
            return zeta * math.tanh((1 - zeta) / self.nu) / self.nu - (d - 1)

        if surplus(low) * surplus(high) > 0:  # within rounding of the fold
            return min(low, high, key=lambda zeta: abs(surplus(zeta)))
        return root(surplus, low, high)

    def _above_detached(self, zeta: float) -> float:
        """J − 1/2, without the cancellation that a stiff layer would suffer."""
        bonded = (1 - zeta) / self.nu
        return (zeta * math.tanh(bonded) ** 2 - self.nu * _y_less_tanh(bonded)) / 2


def _y_less_tanh(y: float) -> float:
    if y > _SERIES_RANGE:
        return y - math.tanh(y)
    return y**3 * float(np.polyval([1382 / 155925, -62 / 2835, 17 / 315, -2 / 15, 1 / 3], y * y))


def _fraction(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if not np.all((array >= 0) & (array <= 1)):
        raise InputError(f"{name} is a fraction of the length, and must lie from 0 to 1.")
    return array
