"""The chain that users describe."""

import dataclasses
from collections.abc import Callable, Hashable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float
from numpy.typing import ArrayLike as Numbers
from numpy.typing import NDArray

from landscape import limits
from landscape.errors import InputError
from landscape.limits import Control
from landscape.transformations import cannot_trace, is_traced, present_values

from ._bonds import Bond, Brittle, FunctionBond
from ._law import Law, law_of
from ._parameters import Form, split
from ._springs import Springs

_BRITTLE = Brittle()

# A chain as a JAX tree. Its leaves are nu, strength, grip_stiffness and the law's parameters.
_Leaves = tuple[float, NDArray[np.float64] | None, float | None, tuple[float, ...]]
# What a kernel is compiled for: n, the law's form, and whether bonds heal.
_Static = tuple[int, Form, bool]


@jax.tree_util.register_pytree_node_class
@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Chain:
    """An elastic chain, tied to a substrate by breakable bonds and pulled at its first node.

    It has n + 1 nodes with the displacements wᵢ, and its energy J is given by

        n J(w) = Σ eᵢ φ(wᵢ) + (n²ν²/2) Σ (wᵢ₊₁ − wᵢ)².

    A chain and all results about it are dimensionless. For a specimen of length L and bond
    modulus E, whose bonds break at the displacement u_r, displacements are in units of u_r,
    energies in E L and forces in E L/u_r. Time is in relaxation times of one bonded node.
    A chain is immutable, and is a JAX tree. JAX may trace `nu`, `strength`, `grip_stiffness` and
    the law's float fields, through `energy`, `force` and a brittle chain's `branches`.

    Args:
        n: The number of shear springs, from 1 to 10⁷.
        nu: The shear stiffness ν, dimensionless, from 1e-6 to 1e6. A chain with a small ν peels
            bond by bond, and one with a large ν comes off at once.
        strength: The n + 1 bond strengths eᵢ, dimensionless. With None, all are 1. For random
            ones, use `experiments.random_strength`.
        grip_stiffness: The stiffness κ of the grip, dimensionless. It frees the first node, and
            adds κ (d − w₁)²/2 to J at the load d. With None the grip is rigid: w₁ = d.
        bond: The bond law φ, as a `Bond` or as a JAX function of w. With None it is `Brittle`.
        reversible: Whether broken bonds heal. Only a chain of brittle bonds may be irreversible.

    Raises:
        ValueError: If an argument is out of range, or the law breaks an assumption of `Bond`.

    Examples:
        >>> from unzipflow import Chain
        >>> chain = Chain(n=2, nu=0.5)
        >>> print(f"{chain.energy([2.0, 0.5, 0.0], d=2.0):.4f}")
        0.9375
    """

    n: int
    nu: float
    strength: NDArray[np.float64] | None
    grip_stiffness: float | None
    bond: Bond
    reversible: bool

    def __init__(
        self,
        n: int,
        nu: float,
        *,
        strength: Numbers | None = None,
        grip_stiffness: float | None = None,
        bond: Bond | Callable[[Array], Array] | None = None,
        reversible: bool = True,
    ) -> None:
        n = limits.N.check("n", n)
        if grip_stiffness is not None:
            grip_stiffness = limits.GRIP.check_traceable("grip_stiffness", grip_stiffness)
        self.__dict__.update(
            n=n,
            nu=limits.NU.check_traceable("nu", nu),
            strength=None if strength is None else _checked_strength(strength, n),
            grip_stiffness=grip_stiffness,
            bond=_checked_bond(bond, reversible),
            reversible=bool(reversible),
        )

    def energy(self, w: Float[ArrayLike, "n+1"], d: Float[ArrayLike, ""]) -> Float[Array, ""]:
        """Compute the energy of a state. JAX can differentiate it.

        Args:
            w: The n + 1 displacements, dimensionless. A rigid grip uses `d` in place of `w[0]`.
            d: The load, which is the grip's displacement, dimensionless.

        Returns:
            The energy J, dimensionless.

        Raises:
            ValueError: If `w` does not hold n + 1 values.
        """
        w = jnp.asarray(w, dtype=float)
        if w.shape != (self.n + 1,):
            raise InputError(f"w must hold n + 1 = {self.n + 1} nodes, not shape {w.shape}.")
        return _energy(springs_of(self), w, d)

    def force(self, w: Float[ArrayLike, "n+1"], d: Float[ArrayLike, ""]) -> Float[Array, ""]:
        """Compute the force on the grip. With a rigid grip it includes the first bond's own pull.

        Args:
            w: The n + 1 displacements, dimensionless. A rigid grip uses `d` in place of `w[0]`.
            d: The load, which is the grip's displacement, dimensionless.

        Returns:
            The force σ = ∂J/∂d, dimensionless.

        Raises:
            ValueError: If `w` does not hold n + 1 values.
        """
        return jax.grad(self.energy, argnums=1)(w, jnp.asarray(d, dtype=float))

    def tree_flatten(self) -> tuple[_Leaves, _Static]:
        form, parameters = split(self.bond)
        leaves = self.nu, self.strength, self.grip_stiffness, parameters
        return leaves, (self.n, form, self.reversible)

    @classmethod
    def tree_unflatten(cls, static: _Static, leaves: _Leaves) -> "Chain":
        chain = object.__new__(cls)  # leaves may be tracers, which the checks cannot read
        n, form, reversible = static
        nu, strength, grip, parameters = leaves
        chain.__dict__.update(n=n, nu=nu, strength=strength, grip_stiffness=grip)
        chain.__dict__.update(bond=form.build(parameters), reversible=reversible)
        return chain

    def _identity(self) -> tuple[Hashable, ...]:
        strength = None if self.strength is None else np.asarray(self.strength).tobytes()
        return self.n, self.nu, strength, self.grip_stiffness, self.bond, self.reversible

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Chain) or is_traced([self, other]):
            return self is other
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return id(self) if is_traced([self]) else hash(self._identity())

    def __repr__(self) -> str:
        parts = [f"n={self.n}", f"nu={self.nu}"]
        if self.strength is not None:
            parts.append(f"strength=<{self.n + 1} values>")
        if self.grip_stiffness is not None:
            parts.append(f"grip_stiffness={self.grip_stiffness}")
        if not isinstance(self.bond, Brittle):
            parts.append(f"bond={self.bond}")
        if not self.reversible:
            parts.append("reversible=False")
        return f"Chain({', '.join(parts)})"


@jax.jit  # or else each of its operations is compiled apart, for each n
def _energy(springs: Springs, w: Array, d: Float[ArrayLike, ""]) -> Array:
    return springs.total(w, d) / springs.n


def require_chain(chain: object, most: int = limits.N.most, task: str = "") -> None:
    """Refuse anything but a chain, and one that is too long for `task`."""
    if not isinstance(chain, Chain):
        raise InputError(f"chain must be a Chain, such as Chain(n=30, nu=0.3), not {chain!r}.")
    limits.require_n(chain.n, most, task)


def padded_size(n: int, least: int = 32) -> int:
    """The number of nodes that kernels for `n` springs are compiled with.

    It is n + 1, rounded up to one of four sizes between powers of 2, so that nearby sizes share a
    kernel. The sizes are at least `least` apart.
    """
    grain = max(least, 2 ** (n.bit_length() - 3))
    return (n + grain) // grain * grain


def springs_of(
    chain: Chain, nodes: int | None = None, control: Control = "displacement"
) -> Springs:
    """`chain` as arrays, padded to `nodes` nodes. With None there is no padding."""
    strength = np.ones(nodes or chain.n + 1)
    if chain.strength is not None:
        xp = jnp if is_traced([chain.strength]) else np
        strength = xp.concat([chain.strength, strength[chain.n + 1 :]])
    grip = 0.0 if chain.grip_stiffness is None else chain.grip_stiffness
    nu = np.float64(1) * chain.nu  # unlike a conversion, a product also takes a tracer
    return springs_from(np.float64(chain.n), nu, strength, grip, law_of(chain.bond), control)


def springs_from(n: Any, nu: Any, strength: Any, grip: Any, law: Law, control: Control) -> Springs:
    """The numbers may be floats, NumPy arrays or tracers, for one chain or for a stack of them."""
    if jax.dtypes.canonicalize_dtype(float) != np.float64:
        raise RuntimeError("unzipflow needs double precision, but jax_enable_x64 was turned off.")
    linked = np.arange(strength.shape[-1] - 1) < n[..., None]
    shear = ((n * nu) ** 2)[..., None] * linked
    if control == "force":
        return Springs(n, strength, shear, grip=0 * n * grip, pull=n, law=law)
    return Springs(n, strength, shear, grip=n * grip, pull=0 * n, law=law)


def _checked_strength(strength: Numbers, n: int) -> NDArray[np.float64]:
    if is_traced([strength]):
        traced: Any = jnp.asarray(strength, dtype=float)
        present = present_values(traced)
        _checked_strength(np.ones(traced.shape) if present is None else present, n)
        return traced
    values = limits.vector("strength", strength)
    if values.size != n + 1:
        raise InputError(
            f"strength needs one value per node, n + 1 = {n + 1}, but has {values.size}."
        )
    for node in (values.argmin(), values.argmax()):
        limits.STRENGTH.check(f"The strength of bond {node + 1}", values[node])
    values.flags.writeable = False
    return values


def _checked_bond(bond: Bond | Callable[[Array], Array] | None, reversible: bool) -> Bond:
    if bond is None or type(bond) is Brittle:
        bond = _BRITTLE
    elif isinstance(bond, type) or not (isinstance(bond, Bond) or callable(bond)):
        raise InputError(
            f"bond must be a law such as Morse() or Softening(peak=0.8), or a JAX function of w, "
            f"not {bond!r}."
        )
    elif not isinstance(bond, Bond):
        bond = FunctionBond(bond)
    if is_traced([reversible]):
        raise cannot_trace("Chain by reversible")
    if not isinstance(reversible, bool | np.bool_):
        raise InputError(f"reversible must be True or False, not {reversible!r}.")
    brittle = isinstance(bond, Brittle)
    limits.require_healing_or_brittle(bool(reversible), brittle)
    if not brittle:
        law_of(bond)  # its survey refuses a bad law
    return bond
