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


@result
class Fronts(Table):
    """Equilibria of the layer."""

    d: Lengths
    zeta: Floats
    force: Forces
    energy: Energies


@result
class FrontPoints(Fronts):
    stable: np.ndarray


@dataclasses.dataclass(frozen=True)
class Continuum:
    """J = ∫₀¹ φ(w) + ν² w′²/2 dx with w(0) = d, for brittle bonds of equal strength.

    An equilibrium with its front at ζ has the force σ = ν tanh((1 − ζ)/ν) and the load
    d = 1 + ζσ/ν². It is stable for ζ < `zeta_md`. The detached state, with J = 1/2, is not the
    limit ζ → 1 of the reduced energy, whose front is still held at w = 1.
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
        """λ(0) = √(EG) tanh(1/ν), in the moduli's unit."""
        return self.critical_force(bond_modulus, shear_modulus) * math.tanh(1 / self.nu)

    @staticmethod
    def critical_force(bond_modulus: float, shear_modulus: float) -> float:
        """λ_c = √(EG), the onset force of a long layer, in the moduli's unit."""
        bond = limits.POSITIVE.check("bond_modulus", bond_modulus)
        return math.sqrt(bond * limits.POSITIVE.check("shear_modulus", shear_modulus))

    def force(self, zeta: ArrayLike) -> Floats:
        """σ in the equilibrium whose front is at `zeta`."""
        return self.nu * np.tanh((1 - _fraction("zeta", zeta)) / self.nu)

    def load(self, zeta: ArrayLike) -> Floats:
        """d in the equilibrium whose front is at `zeta`."""
        return 1 + _fraction("zeta", zeta) * self.force(zeta) / self.nu**2

    def energy(self, zeta: ArrayLike) -> Floats:
        """J in the equilibrium whose front is at `zeta`."""
        force = self.force(zeta)
        return (_fraction("zeta", zeta) * (1 + (force / self.nu) ** 2) + force) / 2

    def reduced_energy(self, zeta: ArrayLike, d: float) -> Floats:
        """Ĵ(ζ) = (ν²(d − 1)²/ζ + ζ + ν tanh((1 − ζ)/ν))/2, with the front held at w = 1."""
        if limits.load("d", d) < 1:
            raise InputError(f"There is no front below d = 1, and d = {d:g}.")
        zeta = _fraction("zeta", zeta)
        with np.errstate(divide="ignore"):
            arm = (self.nu * (d - 1)) ** 2 / zeta if d > 1 else 0.0
        return (arm + zeta + self.force(zeta)) / 2

    def field(self, x: ArrayLike, zeta: float) -> Floats:
        """w(x) in the equilibrium whose front is at `zeta`. For d < 1 it is d × `field(x, 0)`."""
        x, nu = _fraction("x", x), self.nu
        arm = 1 + (zeta - x) * self.force(zeta) / nu**2
        # The ratio of two hyperbolic cosines, written with decaying exponentials only.
        mirrored = (1 + np.exp(-2 * (1 - x) / nu)) / (1 + math.exp(-2 * (1 - zeta) / nu))
        return np.where(x < zeta, arm, np.exp(-np.abs(x - zeta) / nu) * mirrored)[()]

    def critical_points(self, d: float) -> FrontPoints:
        """The minimum and the maximum of Ĵ at `d`. There are none outside 1 < d < `d_md`."""
        d = limits.load("d", d)
        sides = [(0.0, self.zeta_md), (self.zeta_md, 1.0)] if 1 < d < self.d_md else []
        zeta = np.array([self._front(d, *side) for side in sides])
        force = self.nu**2 * (d - 1) / zeta
        return FrontPoints(
            np.full(zeta.size, d), zeta, force, self.energy(zeta), zeta < self.zeta_md
        )

    def maximum_delay(self, path: ArrayLike | None = None) -> Fronts:
        """The states along `path`, by default a full cycle, with a row on each side of a jump."""
        return self._along(path, self.zeta_md, maxwell=False)

    def maxwell(self, path: ArrayLike | None = None) -> Fronts:
        """The same for the states of least energy."""
        return self._along(path, self.zeta_maxwell, maxwell=True)

    def _along(self, path: ArrayLike | None, last: float, maxwell: bool) -> Fronts:
        top = float(self.load(last))
        points = limits.turning_points([limits.OVERSHOOT * self.d_md, 0] if path is None else path)
        back = top if maxwell else 1.0

        def state(d: float, detached: bool) -> tuple[float, ...]:
            if detached:
                return d, 1.0, 0.0, 0.5
            if d <= 1:
                return d, 0.0, self.sigma_onset * d, self.sigma_onset * d * d / 2
            zeta = last if d >= top else self._front(d, 0, last)
            return d, zeta, float(self.force(zeta)), float(self.energy(zeta))

        rows, detached = [state(0.0, False)], False
        for start, end in zip(points, points[1:], strict=False):
            low, high = sorted([start, end])
            loads = np.union1d(
                np.linspace(low, high, 201), [top, *self.load(np.linspace(0, last, 100)[:-1])]
            )
            for d in loads[(loads >= low) & (loads <= high)][:: 1 if end > start else -1]:
                rows.append(state(d, detached))
                if (d == back and end < back) if detached else (d == top and end > start):
                    detached = not detached
                    rows.append(state(d, detached))
        return Fronts(*np.array(rows).T)

    def _front(self, d: float, low: float, high: float) -> float:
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
    if y > 0.05:
        return y - math.tanh(y)
    return y**3 * float(np.polyval([1382 / 155925, -62 / 2835, 17 / 315, -2 / 15, 1 / 3], y * y))


def _fraction(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if not np.all((array >= 0) & (array <= 1)):
        raise InputError(f"{name} is a fraction of the length, and must lie from 0 to 1.")
    return array
