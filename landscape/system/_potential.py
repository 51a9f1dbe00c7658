"""A system as kernels see it: its energy, and the derivatives that all else is built from."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool

from landscape.model import Scalar
from landscape.numerics import Banded, BandedFactors, Kernel, Vector, colour_probes

from ._code import Code

# A pivot below this share of its row is rounding, and does not count as positive.
_LEAST_PIVOT = 1e-14
# The band is too narrow if a product misses by this share of its terms. Rounding is far less.
_MOST_MISFIT = 1e-11
# Rounding is sampled this far from a state, relatively. That changes every digit that is rounded,
# and is far less than a branch's end lies from a kink.
_ROUNDING_PROBE = 3e-14
# An error of this share of stiffness × size in the gradient is a kink, and not rounding.
_NOT_ROUNDING = 1e-13
# A gradient has jumped if it changes by this many times what the curvature explains.
_KINK = 10.0
# The least curvature is sought between these powers of 2, times the system's stiffness.
_CURVATURE_RANGE = -20.0, 60.0
# Halving that range this many times places it to about 1%.
_HALVINGS = 13
# The load drives a direction if it pulls along it by this share of its greatest pull on a node.
_DRIVEN = 1e-5
# Each round of inverse iteration then gains two digits of the softest direction.
_ROUNDS = 8


def pattern(size: int, seed: int = 0) -> np.ndarray:
    """Numbers with no symmetry, of size 0.5 to 1.5 and either sign. They are the same each time."""
    random = np.random.default_rng(seed)
    return random.uniform(0.5, 1.5, size) * random.choice([-1, 1], size)


class Expansion(NamedTuple):
    """The derivatives of the energy at one state and load."""

    gradient: Vector
    hessian: Banded
    mixed: Vector
    """The derivative of the gradient by the load."""
    row_sizes: Vector
    """The sum of the sizes of the Hessian's entries, in each row."""
    fits_band: Bool[Array, ""]
    """Whether the energy couples nothing beyond the band here."""

    @property
    def finite(self) -> Bool[Array, ""]:
        return jnp.isfinite(jnp.sum(self.gradient + self.mixed + self.row_sizes))

    def factorise(self, shift: Scalar | float = 0.0) -> BandedFactors:
        """The Hessian's factors, in which a direction that is flat counts as downhill."""
        return self.hessian.factorise(
            shift - _LEAST_PIVOT * self.row_sizes - np.finfo(float).tiny ** 0.5
        )


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Potential:
    """A system's energy as a function of its flattened state. It is a JAX tree."""

    code: Code
    parameters: dict[str, Array]
    drag: Vector
    length: Scalar
    """About how far the state can move before the energy's curvature changes."""
    stiffness: Scalar
    """About the greatest curvature near the start."""
    width: int = dataclasses.field(metadata={"static": True})
    """How far from its diagonal the Hessian has entries."""

    @property
    def fastest_time(self) -> Scalar:
        """About the time in which the stiffest mode relaxes."""
        return self.drag.min() / self.stiffness

    def energy(self, x: Vector, d: Scalar) -> Scalar:
        return self.code.energy(x, d, self.parameters)

    def gradient(self, x: Vector, d: Scalar) -> Vector:
        return jax.grad(self.energy)(x, d)

    def force(self, x: Vector, d: Scalar) -> Scalar:
        return self.code.force(x, d, self.parameters)

    def expand(self, x: Vector, d: Scalar) -> Expansion:
        """The Hessian is read off 2 × width + 1 products. One more product checks the band."""
        colours, check = colour_probes(x.size, self.width), pattern(x.size)
        gradient, change = jax.linearize(self.gradient, x, d)
        changes_of_x = np.vstack([colours, check, np.zeros(x.size)])
        products = jax.vmap(change)(changes_of_x, np.eye(len(changes_of_x))[-1])
        hessian = Banded.from_products(products[:-2], self.width)
        terms = hessian.terms(check)
        misfit = jnp.abs(terms.sum() - jnp.sum(check * products[-2]))
        is_narrow = misfit > _MOST_MISFIT * (jnp.abs(terms).sum() + self.stiffness)
        fits = ~is_narrow | (self.width == x.size - 1)
        return Expansion(gradient, hessian, products[-1], jnp.abs(products[:-2]).sum(axis=0), fits)

    def has_kink(self, x: Vector, beyond: Vector, d: Scalar) -> Bool[Array, ""]:
        """Whether the gradient jumps between two states that are very near each other."""
        gradients, changes = self._slopes(jnp.stack([x, beyond]), beyond - x, d)
        smooth = jnp.abs(changes).max() + self.stiffness * jnp.abs(beyond - x).max()
        rounding = _ROUNDING_PROBE * jnp.abs(gradients).max()
        return jnp.abs(gradients[1] - gradients[0]).max() > _KINK * (smooth + rounding)

    def rounding(self, x: Vector, d: Scalar) -> Vector:
        """A sample of the rounding errors in the gradient.

        Near a bifurcation, and in a stiff system, they move the state by more than the tolerance.
        """
        sizes = jnp.abs(x) + self.length
        shift = (x + _ROUNDING_PROBE * sizes * pattern(x.size)) - x
        gradients, changes = self._slopes(jnp.stack([x, x + shift]), shift, d)
        errors = gradients[1] - gradients[0] - changes[0]
        return jnp.where(jnp.abs(errors) < _NOT_ROUNDING * self.stiffness * sizes.max(), errors, 0)

    def _slopes(self, states: Array, shift: Vector, d: Scalar) -> tuple[Array, Array]:
        """The gradient at each of the `states`, and the Hessian's product with `shift` there."""
        return jax.vmap(lambda x: jax.jvp(lambda x: self.gradient(x, d), (x,), (shift,)))(states)


class Softest(NamedTuple):
    """The direction in which the flow leaves a state fastest, or returns to it most slowly."""

    direction: Vector
    """Its largest entry has the size 1."""
    curvature: Scalar
    """The energy's second derivative along it, over the square of its length."""
    gradient: Vector
    mixed: Vector
    rounding: Vector

    @property
    def is_driven(self) -> bool:
        """Whether the load pulls along this direction, as at a fold and not at a bifurcation."""
        return bool(abs(self.direction @ self.mixed) > _DRIVEN * np.abs(self.mixed).max())


def _softest(potential: Potential, at: tuple[Vector, Scalar]) -> tuple[Softest]:
    """Inverse iteration, with a shift that only just makes the Hessian positive.

    Curvatures within a millionth of the stiffness count as equal, so that among equal springs the
    choice follows `pattern`, and not the rounding.
    """
    here, drag = potential.expand(*at), potential.drag

    def shifted(exponent: Scalar) -> BandedFactors:
        return here.hessian.factorise(2**exponent * potential.stiffness * drag / drag.max())

    def halve(_: Array, bracket: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
        low, high = bracket
        middle = (low + high) / 2
        is_enough = shifted(middle).positive_definite
        return jnp.where(is_enough, low, middle), jnp.where(is_enough, middle, high)

    def iterate(_: Array, direction: Vector) -> Vector:
        direction = factors.solve(drag * direction)
        return direction / jnp.abs(direction).max()

    factors = shifted(lax.fori_loop(0, _HALVINGS, halve, _CURVATURE_RANGE)[1])
    direction = lax.fori_loop(0, _ROUNDS, iterate, pattern(drag.size, seed=1))
    curvature = here.hessian.terms(direction).sum() / jnp.sum(direction**2)
    return (Softest(direction, curvature, here.gradient, here.mixed, potential.rounding(*at)),)


softest = Kernel(_softest, Softest)
