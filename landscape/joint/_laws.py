"""The laws that only a joint has, in the chain's units, and the outline of any joint's law."""

import math
from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from landscape.errors import InputError
from landscape.model import (
    Bond,
    Brittle,
    Morse,
    Softening,
    Tabulated,
    Traction,
    has_one_peak,
    survey,
)
from landscape.search import force_of
from landscape.transformations import is_traced

from ._checks import MODEL_CODE_PLATEAU_END

# The fib Model Code 2010, for pull-out with good bond: the stress rises as this power of the slip
# to its peak at 1 mm, and holds it to the plateau's end.
MODEL_CODE_POWER = 0.4
# It then falls to this share of the peak, which it reaches at the rib spacing.
_MODEL_CODE_RESIDUAL = 0.4
# Beyond this the Morse force is under a five-thousandth of its peak.
_MORSE_END = 10.0


class Pieces(Traction):
    """Straight lines from the origin through some points, and level beyond the last."""

    slips: tuple[float, ...]
    forces: tuple[float, ...]

    def force(self, w: Array, intact: Array) -> Array:
        total = jnp.zeros_like(w) + self.forces[0]  # which is 0, but may have a derivative
        for piece in range(len(self.slips) - 1):
            passed = (w - self.slips[piece]) / (self.slips[piece + 1] - self.slips[piece])
            total += (self.forces[piece + 1] - self.forces[piece]) * jnp.clip(passed, 0, 1)
        return total

    def _corners(self) -> tuple[float, ...]:
        return self.slips[1:]


class RibbedBar(Traction):
    """The Model Code's law, with slips in mm and the peak as 1.

    It is infinitely stiff at rest, where marching could not start. So it is straight up to `start`.
    """

    start: float
    rib_spacing: float

    def force(self, w: Array, intact: Array) -> Array:
        rising = w * jnp.maximum(w, self.start) ** (MODEL_CODE_POWER - 1)
        fallen = (w - MODEL_CODE_PLATEAU_END) / (self.rib_spacing - MODEL_CODE_PLATEAU_END)
        return jnp.minimum(rising, 1 - (1 - _MODEL_CODE_RESIDUAL) * jnp.clip(fallen, 0, 1))

    def _corners(self) -> tuple[float, ...]:
        return self.start, 1.0, MODEL_CODE_PLATEAU_END, self.rib_spacing


class WithFriction(Traction):
    """Past its peak, the greater of a law and the `residual` force."""

    law: Bond
    residual: float

    def force(self, w: Array, intact: Array) -> Array:
        own = force_of(self.law, w, intact)
        if isinstance(self.law, Brittle):
            return own + self.residual * (1 - intact)
        return jnp.where(w > self._peak, jnp.maximum(own, self.residual), own)

    @property
    def _peak(self) -> float:
        """The slip at which the law without friction has its greatest force."""
        if isinstance(self.law, Softening):
            return self.law.peak
        return math.log(2) if isinstance(self.law, Morse) else 1.0

    def _corners(self) -> tuple[float, ...]:
        """The slips at which the force has a kink. At the last one, friction takes over."""
        law, residual = self.law, self.residual
        xp: ModuleType = jnp if is_traced([residual, *law._corners()]) else np
        if isinstance(law, Softening):
            return law.peak, 1 / law.peak - residual * (1 / law.peak**2 - 1)
        if isinstance(law, Morse):
            return (-xp.log(2 * residual / (1 + xp.sqrt(1 - 4 * residual))),)
        if isinstance(law, RibbedBar):
            fallen = xp.minimum((1 - residual) / (1 - _MODEL_CODE_RESIDUAL), 1)
            end = MODEL_CODE_PLATEAU_END + fallen * (law.rib_spacing - MODEL_CODE_PLATEAU_END)
            return *law._corners()[:-1], end
        return law._corners()


class Outline(NamedTuple):
    """What the searches need to know of a law."""

    linear_to: float
    """The slip up to which the law is roughly a straight line."""
    peak: float
    """The slip at the greatest force."""
    peak_force: float
    end: float
    """The slip beyond which the force stays the same."""
    steepest: float
    """The size of the steepest slope that the chain must resolve."""
    lasts: bool = False
    """Whether a force is left at the end, as with friction."""
    humps: int = 1
    """The number of the force's local peaks."""
    stiffness: float = 1.0
    """The slope at zero slip."""


def outline_of(bond: Bond) -> Outline:
    if isinstance(bond, WithFriction):
        return outline_of(bond.law)._replace(end=float(bond._corners()[-1]), lasts=True)
    if isinstance(bond, RibbedBar):
        falling = (1 - _MODEL_CODE_RESIDUAL) / (bond.rib_spacing - MODEL_CODE_PLATEAU_END)
        stiffness = bond.start ** (MODEL_CODE_POWER - 1)
        return Outline(
            linear_to=bond.start,
            peak=1.0,
            peak_force=1.0,
            end=bond.rib_spacing,
            steepest=falling,
            lasts=True,
            stiffness=stiffness,
        )
    if isinstance(bond, Pieces):
        slips, forces = np.array(bond.slips), np.array(bond.forces)
        slopes = np.diff(forces) / np.diff(slips)
        humps = 1 + int(np.sum(np.diff(np.sign(slopes[slopes != 0])) > 0))
        top = int(forces.argmax())
        return Outline(
            linear_to=slips[1],
            peak=slips[top],
            peak_force=forces[top],
            end=slips[-1],
            steepest=np.abs(slopes).max(),
            lasts=forces[-1] > 0,
            humps=humps,
        )
    law, corners = survey(bond), bond._corners()
    steepest = bond.peak**2 / (1 - bond.peak**2) if isinstance(bond, Softening) else 1.0
    return Outline(
        linear_to=law.peak,
        peak=law.peak,
        peak_force=law.peak_force,
        end=corners[-1] if corners else _MORSE_END,
        steepest=steepest,
    )


def as_chain_law(bond: Bond) -> Bond:
    """A joint's law for a `Chain`, whose flows and landscapes need one peak and no friction."""
    if outline_of(bond).lasts:
        raise InputError(
            "This joint's bond keeps a stress after it has gone. Friction is not reversible and "
            "stores no energy, so the flows and landscapes of a chain cannot have it. Use "
            "unzipflow joint, or a law that ends at zero."
        )
    if not isinstance(bond, Pieces):
        return bond
    if not has_one_peak(bond.forces):
        raise InputError(
            "This joint's law has several humps or a level stretch, and the flows and landscapes "
            "of a chain need one peak. Use unzipflow joint, or a law that rises and then falls."
        )
    return Tabulated(bond.slips, bond.forces)
