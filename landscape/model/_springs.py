"""The energy of a chain, and the derivatives that everything else is built from."""

from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from ._bonds import Bond
from ._law import Law
from ._tridiagonal import Hessian, Nodes

# One value for each node: a yes or no, or the straight piece that its bond is on.
Pattern = Bool[Array, "nodes"]
PieceIndices = Int[Array, "nodes"]
Scalar = Float[Array, ""]


class Springs(eqx.Module):
    """A chain as arrays, so that one compiled kernel serves every chain of the same padded size.

    Nodes past `n + 1` are padding: they are tied to nothing and rest at w = 0. A rigid grip
    replaces the first node by the load, so that node's gradient and Hessian row are zero.
    `piece` holds each bond of a straight law to one of its pieces, counted from 0 at rest, which
    makes the energy quadratic. A broken brittle bond is on piece 1.

    Under force control the load `d` is the force σ. The energy is then the potential J − σ w₁, and
    what answers the load, its derivative, is −w₁.
    """

    n: Scalar
    strength: Nodes
    shear: Float[Array, "nodes-1"]
    """n²ν² for each shear spring, and 0 in the padding."""
    grip: Scalar
    """n κ, or 0 for a rigid grip."""
    pull: Scalar
    """n under force control, and otherwise 0."""
    law: Law

    @property
    def bond(self) -> Bond:
        return self.law.bond

    @property
    def last(self) -> Int[Array, ""]:
        """The index of the chain's free end."""
        return self.n.astype(int)

    @property
    def moving(self) -> Pattern:
        """The coordinates that move by the flow: neither held nor padding."""
        return (jnp.arange(self.strength.size) <= self.n) & ~self.held

    @property
    def free(self) -> Pattern:
        """The moving coordinates that are nodes with a bond. In a whole chain, all of them are."""
        return self.moving

    @property
    def lift(self) -> Nodes:
        """How each coordinate changes as all nodes rise by 1."""
        return jnp.ones(self.strength.size)

    @property
    def rigid(self) -> Bool[Array, ""]:
        """Whether a rigid grip holds the first node at the load."""
        return (self.grip == 0) & ~self.pulled

    @property
    def pulled(self) -> Bool[Array, ""]:
        """Whether the load is a force."""
        return self.pull > 0

    def with_spring_grip(self) -> "Springs":
        """The chain held by a unit spring, since a rigid grip hides its node's derivatives."""
        return Springs(self.n, self.strength, self.shear, jnp.ones(()), 0 * self.pull, self.law)

    def without_bonds(self) -> "Springs":
        return Springs(self.n, 0 * self.strength, self.shear, self.grip, self.pull, self.law)

    def first_nodes(self, count: int) -> "Springs":
        strength, shear = self.strength[:count], self.shear[: count - 1]
        return Springs(self.n, strength, shear, self.grip, self.pull, self.law)

    @property
    def held(self) -> Pattern:
        """True at the node that a rigid grip holds."""
        return (jnp.arange(self.strength.size) == 0) & self.rigid

    def total(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Scalar:
        """n J, whose gradient is minus the velocity of the flow."""
        bonds = self.bond_energies(jnp.where(self.held, d, w), piece)
        return jnp.sum(bonds) + self.linear_energy(w, d)

    def linear_energy(self, w: Nodes, d: ArrayLike) -> Scalar:
        """The part of n J in the shear springs and the grip."""
        w = jnp.where(self.held, d, w)
        elastic = jnp.sum(self.shear * (w[1:] - w[:-1]) ** 2) + self.grip * (d - w[0]) ** 2
        return elastic / 2 - self.pull * d * w[0]

    def bond_energies(self, w: Nodes, piece: PieceIndices | None = None) -> Nodes:
        """The energy of each bond, eᵢ φ(wᵢ)."""
        if self.law.straight:
            return self.strength * self.bond.energy(w, piece)  # type: ignore[call-arg]
        return self.strength * jax.vmap(self.bond.energy)(w)

    def bond_forces(self, w: Nodes) -> Nodes:
        """The force in each bond, eᵢ φ′(wᵢ)."""
        return jax.grad(lambda w: self.bond_energies(w).sum())(w)

    def gradient(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Nodes:
        """∂(nJ)/∂w."""
        return jax.grad(self.total)(w, d, piece)

    def hessian(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Hessian:
        """∂²(nJ)/∂w², from four Hessian-vector products."""

        def times(w: Nodes, d: ArrayLike, piece: PieceIndices | None, vector: Array) -> Nodes:
            return jax.jvp(lambda w: self.gradient(w, d, piece), (w,), (vector.astype(float),))[1]

        # Nodes three apart share no row, so three probes separate the bands. A bond adds to the
        # diagonal only, so the probes can be taken at rest, and XLA lifts them out of loops.
        index, probe = jnp.arange(w.size), jnp.arange(3)[:, None]
        times_at_rest = partial(times, jnp.zeros_like(w), 0.0, None)
        products = jax.vmap(times_at_rest)(index % 3 == probe)
        above_diagonal = jnp.where((index + 1) % 3 == probe, products, 0).sum(axis=0)
        return Hessian(coupling=-above_diagonal, row_sum=times(w, d, piece, jnp.ones_like(w)))

    def free_hessian(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Hessian:
        """The Hessian with a unit row for the held node, so that it can be inverted."""
        coupling, row_sum = self.hessian(w, d, piece)
        return Hessian(coupling, jnp.where(self.held, 1.0, row_sum))

    def drive(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Nodes:
        """−∂²(nJ)/∂w∂d: how a change of load pulls on each node."""
        return -jax.jvp(lambda d: self.gradient(w, d, piece), (d,), (jnp.ones(()),))[1]

    def holding_force(self, w: Nodes, d: ArrayLike, piece: PieceIndices | None = None) -> Scalar:
        """The bonds' total pull over n, which is the force σ = ∂J/∂d when the chain is at rest.

        It is the derivative of J as nodes and grip rise together. Unlike ∂J/∂d it multiplies no
        rounding error by the shear stiffness. Under force control it is ∂J/∂σ = −w₁.
        """
        lift = (jnp.where(self.pulled, 0, self.lift), jnp.ones(()))
        return jax.jvp(lambda w, d: self.total(w, d, piece), (w, d), lift)[1] / self.n

    def drag(self, total_velocity: ArrayLike) -> Scalar:
        """The viscous force that a moving chain adds to `holding_force`, from Σ ẇᵢ."""
        return jnp.where(self.pulled, 0, total_velocity) / self.n

    def holding_forces(self, w: Float[Array, "states nodes"], d: Float[Array, "states"]) -> Array:
        """`holding_force` of several states, for a smooth law. XLA vectorises it in this form."""
        w = jnp.where(self.held, d[:, None], w)
        pulls = jax.vmap(jax.vmap(jax.grad(self.bond.energy)))(w) @ self.strength / self.n
        return jnp.where(self.pulled, -w[:, 0], pulls)

    def measure(
        self, w: Nodes, d: Scalar, piece: PieceIndices, broken: Pattern
    ) -> tuple[Scalar, ...]:
        """A row of the curve: `holding_force`, J, the part of J in broken bonds, and ξ.

        A node that a rigid grip holds must be at `d`.
        """
        if self.law.straight:
            cohesive = jnp.sum(jnp.where(broken, self.bond_energies(w, piece), 0))
            energy = self.total(w, d, piece)
            return (
                self.holding_force(w, d, piece),
                energy / self.n,
                cohesive / self.n,
                broken.sum(),
            )
        # One product in place of four sums, which XLA would not vectorise.
        bonds, pulls = jax.vmap(jax.value_and_grad(self.bond.energy))(w)
        per_bond = jnp.array([pulls, bonds, broken * bonds])
        pull, in_bonds, cohesive = per_bond @ self.strength / self.n
        return (
            jnp.where(self.pulled, -w[0], pull),
            in_bonds + self.linear_energy(w, d) / self.n,
            cohesive,
            broken.sum(),
        )
