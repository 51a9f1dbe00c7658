"""Steps of the Langevin flow, dw = −n ∂J/∂w dt + √(2T) dW."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from landscape.model import Factors, Nodes, Scalar, Springs


class NoisyStepper(NamedTuple):
    """Crank–Nicolson on the springs, and Heun's rule on the bonds.

    The first keeps the variance of every harmonic mode exact at any step, however stiff the chain.
    The second makes the rest of second order, with the same noise in both of its stages.
    """

    springs: Springs
    factors: Factors
    length: Scalar
    noise: Nodes

    @classmethod
    def of(cls, springs: Springs, temperature: Scalar, length: Scalar) -> "NoisyStepper":
        unbonded = springs.without_bonds().free_hessian(jnp.zeros(springs.strength.size), 0.0)
        noise = jnp.sqrt(2 * temperature / length) * springs.moving
        return cls(springs, unbonded.factorise(2 / length), length, noise)

    def step(self, w: Nodes, d: Scalar, normal: Nodes) -> Nodes:
        """At the load `d`, which is best taken half-way through the step."""
        springs = self.springs

        def bonds(w: Nodes) -> Nodes:
            return springs.bond_forces(w) * springs.moving

        kick = self.noise * normal
        first = bonds(w)
        guess = w + 2 * self.factors.solve(kick - first - jax.grad(springs.linear_energy)(w, d))
        return guess + self.factors.solve(first - bonds(guess))
