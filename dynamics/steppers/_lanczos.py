"""A few modes that stand in for exp(−Bt) u."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from landscape.model import Hessian, Nodes, Scalar

from ._eigen import eigenpairs
from ._solver import Flag
from ._window import Bordered, inverse

# This many modes let one step reach from a crossing to the next, at the default tolerance.
MODES = 16
PerMode = Float[Array, "modes"]


class Modes(NamedTuple):
    """exp(−Bt) u ≈ (mixing @ exp(−rate t)) @ basis."""

    basis: Float[Array, "modes nodes"]
    mixing: Float[Array, "modes modes"]
    rate: PerMode
    power: PerMode
    """Each mode's share of |u|²."""
    valid: Bool[Array, ""]
    """False if a mode grows faster than the shift, which the method cannot follow."""

    def travel(self, t: Scalar) -> PerMode:
        """∫₀ᵗ exp(−rate s) ds."""
        return -jnp.expm1(-self.rate * t) / self.rate


def leading_modes(hessian: Hessian | Bordered, u: Nodes, shift: Scalar, stable: Flag) -> Modes:
    """Lanczos on (B + shift)⁻¹, which converges at a rate that does not depend on n.

    The vectors are not reorthogonalised. The three-term recurrence approximates functions of a
    matrix stably even after orthogonality is lost (Druskin, Greenbaum and Knizhnerman, 1998), as
    long as nothing relies on that orthogonality, and nothing here does.
    Unless B is `stable`, a rate may be negative.
    """
    solve, valid = inverse(hessian, shift)

    def extend(carry: tuple[Nodes, Nodes, Scalar], _: None) -> tuple[tuple, tuple]:
        vector, previous, below = carry
        image = solve(vector) - below * previous
        diagonal = image @ vector
        image = image - diagonal * vector
        above = jnp.sqrt(image @ image)
        # A short chain runs out of directions; the remaining vectors are then zero.
        above = jnp.where(above > 1e-15 * diagonal, above, 0.0)
        return (_unit(image, above), vector, above), (vector, diagonal, above)

    size = jnp.sqrt(u @ u)
    start = (_unit(u, size), jnp.zeros_like(u), jnp.zeros(()))
    basis, diagonal, above = lax.scan(extend, start, length=MODES)[1]
    values, vectors = eigenpairs(diagonal, above)
    # Rounding can push a value just outside (0, 1/shift), where its mode would grow.
    values = jnp.maximum(values, 1e-17 * values.max() + 1e-120)
    rate = 1 / values - shift
    rate = jnp.where(stable | (rate >= 0), jnp.maximum(rate, 1e-17 * shift), rate)
    weight = size * vectors[0]
    return Modes(basis, vectors * weight, rate, weight**2, valid)


def _unit(vector: Nodes, size: Scalar) -> Nodes:
    return vector * jnp.where(size > 0, 1 / size, 0.0)
