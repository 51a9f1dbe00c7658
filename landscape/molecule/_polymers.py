"""The elasticity of handles, strands and the helix, in pN and nm."""

import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from landscape.errors import InputError

from ._limits import PERSISTENCE, POLYMER_LAWS, RISE, STRETCH_MODULUS

# coth u − 1/u = Σ of these × u^(2k + 1). Below u = 1 they reach rounding.
_LANGEVIN = np.array([
    1 / 3, -1 / 45, 2 / 945, -1 / 4725, 2 / 93555, -1382 / 638512875, 4 / 18243225,
    -3617 / 162820783125, 87734 / 38979295480125, -349222 / 1531329465290625,
    310732 / 13447856940643125, -472728182 / 201919571963756521875,
])  # fmt: skip
# The power 2k + 1 of each of those terms.
_POWERS = 2 * np.arange(_LANGEVIN.size) + 1.0
# From u = 1 on, ln(1 − q) and the dilogarithm are summed over these powers of q = exp(−2u).
_Q_POWERS = np.arange(14, 0, -1.0)
# The steps of Newton's method that solve the worm-like chain's cubic, from a close first guess.
_NEWTON_STEPS = 4


class Stretched(NamedTuple):
    """An elastic element under a force.

    Attributes:
        extension: Its mean extension x, in nm.
        integral: ∫ x dF from no force, in pN nm. This is minus its free energy at that force.
    """

    extension: Array
    integral: Array


class Polymer(eqx.Module):
    """The elasticity of a handle or a strand, as an extensible chain, per pair or nucleotide.

    Args:
        law: "fjc" (freely jointed), "wlc" (Marko and Siggia's worm-like chain), or "odijk", which
            is wrong below about 1 pN.
        rise: The contour length of one pair or nucleotide, in nm.
        persistence: The persistence length, in nm. A freely jointed link is twice as long.
        modulus: The stretch modulus, in pN.

    Raises:
        ValueError: If the law is unknown, or a number is out of range.

    Examples:
        >>> from unzipflow import Polymer
        >>> handle = Polymer("wlc", rise=0.338, persistence=50, modulus=1200)
        >>> round(float(handle.stretched(10.0, thermal=4.11).extension), 2)  # nm per pair
        0.33
    """

    law: str = eqx.field(static=True)
    rise: float
    persistence: float
    modulus: float

    def __init__(self, law: str, rise: float, persistence: float, modulus: float) -> None:
        if law not in POLYMER_LAWS:
            raise InputError(f"law must be one of {', '.join(POLYMER_LAWS)}, not {law!r}.")
        self.law, self.rise = law, RISE.check_traceable("rise", rise)
        self.persistence = PERSISTENCE.check_traceable("persistence", persistence)
        self.modulus = STRETCH_MODULUS.check_traceable("modulus", modulus)

    def stretched(self, force: ArrayLike, thermal: float) -> Stretched:
        """Stretch one pair or nucleotide by a force.

        Args:
            force: The force, in pN. It may be an array.
            thermal: The thermal energy k_B θ, in pN nm.

        Returns:
            The `extension` in nm and its `integral` over the force in pN nm, shaped like `force`.
        """
        force = jnp.asarray(force)
        scale, strain = thermal / self.persistence, force / self.modulus
        reduced_force = force / scale
        # x is the extension per contour length, and area is its integral over the force.
        if self.law == "fjc":
            mean, integral, moment = _langevin(2 * reduced_force)
            x = mean * (1 + strain)
            area = scale / 2 * (integral + moment * scale / (2 * self.modulus))
        elif self.law == "wlc":
            slack = _slack(reduced_force)
            x = 1 - slack
            area = force * x - scale * x * x * (2 + 1 / slack) / 4
            x, area = x + strain, area + force * strain / 2
        else:
            root = jnp.sqrt(reduced_force)
            x, area = 1 - 0.5 / root + strain, force - scale * root + force * strain / 2
        return Stretched(self.rise * x, self.rise * area)


def dipole(force: ArrayLike, length: float, thermal: float) -> Stretched:
    """A rigid rod that turns freely, as the closed helix does."""
    mean, integral, _ = _langevin(jnp.asarray(force) * length / thermal)
    return Stretched(length * mean, integral * thermal)


def _langevin(u: Array) -> tuple[Array, Array, Array]:
    """L(u) = coth u − 1/u, ∫ L du and ∫ u L du, from 0."""
    # Each branch gets a harmless u where it is not used, so that no derivative is NaN.
    small, large = jnp.where(u < 1, u, 0.5), jnp.where(u < 1, 2.0, u)
    coefficients = _LANGEVIN, _LANGEVIN / (_POWERS + 1), _LANGEVIN / (_POWERS + 2)
    series = (
        small**power * _polynomial(each[::-1], small * small)
        for power, each in enumerate(coefficients, 1)
    )
    q = jnp.exp(-2 * large)
    log_rest = -q * _polynomial(1 / _Q_POWERS, q)
    dilogarithm = q * _polynomial(_Q_POWERS**-2, q)
    closed = (
        (1 + q) / (1 - q) - 1 / large,
        large + log_rest - jnp.log(2 * large),
        large * (large / 2 - 1 + log_rest) + math.pi**2 / 12 - dilogarithm / 2,
    )
    mean, integral, moment = (jnp.where(u < 1, *pair) for pair in zip(series, closed, strict=True))
    return mean, integral, moment


def _polynomial(coefficients: np.ndarray, x: Array) -> Array:
    total = jnp.zeros_like(x)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@jax.custom_jvp
def _slack(a: Array) -> Array:
    """The share 1 − y of a worm-like chain that is slack, where a = y + 1/(4(1 − y)²) − 1/4.

    `a` is the force in units of k_B θ over the persistence length. The first guess is right for
    both a small and a large one.
    """
    t = jax.lax.rsqrt(1 + 4 * a * (a + 0.5) / (a + 1.5))
    for _ in range(_NEWTON_STEPS):
        t -= (t * t * (4 * t + 4 * a - 3) - 1) / (t * (12 * t + 8 * a - 6))
    return t


@_slack.defjvp
def _slack_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    t = _slack(*primals)
    return t, -tangents[0] * t**3 / (t**3 + 0.5)
