"""A plate or a bar bonded to a stiff substrate, and pulled along the bond. Units are N and mm."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from landscape import limits
from landscape.model import (
    EVEN,
    Bond,
    Brittle,
    Chain,
    Form,
    Morse,
    Profile,
    Softening,
    Tabulated,
    checked_parameter,
    is_traced,
    node_strengths,
    split,
)

from ._checks import bond_terms, require_possible_joint
from ._numbers import JOINT_NUMBERS, JointNumbers

_PLAIN_LAWS = {"exponential": Morse(), "brittle": Brittle()}


@jax.tree_util.register_pytree_node_class
@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Joint(JointNumbers):
    """E A s″ = b τ(s), with no force at the far end: the continuum that a `Chain` approaches.

    Every number can be traced and differentiated by JAX. Positions count from the loaded end.

    Args:
        length: Of the bond, in mm.
        modulus: Of the plate or bar, in MPa.
        width: Of a plate, which also needs its `thickness`.
        diameter: Of a round bar, in place of those.
        law: "bilinear", "exponential" or "brittle"; or rows of (slip, stress) that rise to one
            peak and end at no stress.
        peak_stress: In MPa.
        peak_slip: Where a bilinear law has that stress, in mm.
        fracture_energy: The area under the law, in N/mm.
        concrete_strength: The cylinder strength in MPa, which with the `substrate_width` gives
            those three, after Lu et al. (2005).
        free_length: The unbonded length of plate or bar between the bond and the grip, in mm.
        compliance: The machine's stretch per load, in mm/N. With either of these two, a test
            holds the crosshead and not the slip.
        strength: Rows of (position, factor on the bond's stress), joined by straight lines.
        voids: Rows of (start, end) with no bond.
        weak: Rows of (start, end, factor).
    """

    law: str | Sequence[Sequence[float]] = "bilinear"
    strength: Any = None
    voids: Sequence[Sequence[float]] = ()
    weak: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        values = self.__dict__
        for name, declared in JOINT_NUMBERS.items():
            if values[name] is not None:
                values[name] = checked_parameter(name, values[name], declared.limit)
        if not is_traced(jax.tree.leaves(list(values.values()))):
            require_possible_joint(values)

    def tree_flatten(self) -> tuple[list[dict[str, Any]], str | None]:
        named = self.law if isinstance(self.law, str) else None
        return [self.__dict__ | ({"law": None} if named else {})], named

    @classmethod
    def tree_unflatten(cls, named: str | None, leaves: list[dict[str, Any]]) -> "Joint":
        joint = object.__new__(cls)  # leaves may be gradients, which the checks would refuse
        joint.__dict__.update(leaves[0] | ({"law": named} if named else {}))
        return joint

    @property
    def perimeter(self) -> Any:
        return self.width if self.diameter is None else math.pi * self.diameter

    @property
    def axial_stiffness(self) -> Any:
        """E A, in N."""
        depth: Any = self.thickness if self.diameter is None else self.diameter / 4
        return self.modulus * self.perimeter * depth

    @property
    def machine_compliance(self) -> Any:
        """The stretch per load of all that lies between the bond and the crosshead, in mm/N."""
        unbonded = 0.0 if self.free_length is None else self.free_length / self.axial_stiffness
        return unbonded + (0.0 if self.compliance is None else self.compliance)

    def bond_slip(self) -> tuple[Bond, Any, Any]:
        """The chain's law, the slip that is 1 in it, and the fracture energy."""
        if not isinstance(self.law, str):
            slips, stresses = zip(*[(0.0, 0.0)] * bool(self.law[0][0] != 0), *self.law, strict=True)
            energy = sum(
                (slips[i] - slips[i - 1]) * (stresses[i] + stresses[i - 1]) / 2
                for i in range(1, len(slips))
            )
            slip = (2 * energy * slips[1] / stresses[1]) ** 0.5
            return (
                Tabulated(
                    tuple(s / slip for s in slips), tuple(t * slip / (2 * energy) for t in stresses)
                ),
                slip,
                energy,
            )
        stress, start, energy = bond_terms(self.__dict__)
        if self.law == "bilinear":
            final = 2 * energy / stress
            return Softening((start / final) ** 0.5), (start * final) ** 0.5, energy
        return (
            _PLAIN_LAWS[self.law],
            (0.5 if self.law == "exponential" else 2) * energy / stress,
            energy,
        )

    def scaled(self) -> "ScaledJoint":
        bond, slip, energy = self.bond_slip()
        cohesion = 2 * energy * self.perimeter
        nu = slip / self.length * (self.axial_stiffness / cohesion) ** 0.5
        return ScaledJoint(bond, nu, self.profile(), slip, cohesion * self.length / slip)

    def profile(self) -> Profile:
        profile = EVEN
        if self.strength is not None:
            xp = jnp if is_traced(jax.tree.leaves([self.strength, self.length])) else np
            places, factors = xp.array(self.strength, dtype=float).T
            knots = xp.concatenate([xp.zeros(1), xp.clip(places / self.length, 0, 1), xp.ones(1)])
            at_ends = xp.interp(xp.array([0, self.length]), places, factors)
            inner = xp.where(
                places < 0, at_ends[0], xp.where(places > self.length, at_ends[1], factors)
            )
            profile = Profile(knots, xp.concatenate([at_ends[:1], inner, at_ends[1:]]))
        patches = [*((*void, 0.0) for void in self.voids), *self.weak]
        return profile.with_patches([(a / self.length, b / self.length, f) for a, b, f in patches])

    def chain(self, n: int | None = None, *, reversible: bool = True) -> Chain:
        """The joint as a chain. Its loads are slips over `scaled().slip`."""
        scaled = self.scaled()
        n = scaled.springs() if n is None else limits.N.check("n", n)
        strength = node_strengths(scaled.profile, n)
        give = self.machine_compliance
        grip = scaled.slip / (give * scaled.force) if give else None
        return Chain(
            n,
            scaled.nu,
            strength=strength,
            grip_stiffness=grip,
            bond=scaled.bond,
            reversible=reversible,
        )

    def __repr__(self) -> str:
        given = {
            name: getattr(self, name) for name in JOINT_NUMBERS if getattr(self, name) is not None
        }
        law = self.law if isinstance(self.law, str) else "tabulated"
        return f"Joint({', '.join(f'{name}={value:.6g}' for name, value in given.items())}, {law})"


@dataclasses.dataclass(frozen=True)
class ScaledJoint:
    """A joint in the chain's terms, and the sizes of the chain's units."""

    bond: Bond
    nu: Any
    profile: Profile
    slip: Any
    """In mm."""
    force: Any
    """In N."""

    @functools.cached_property
    def split(self) -> tuple[Form, tuple[Any, ...]]:
        return split(self.bond)

    def steepness(self) -> float:
        """How fast the slip can change along the chain, in units of 1/ν."""
        steepest = 1.0
        if isinstance(self.bond, Softening):
            steepest = self.bond.peak**2 / (1 - self.bond.peak**2)
        elif isinstance(self.bond, Tabulated):
            steepest = np.abs(np.diff(self.bond.forces) / np.diff(self.bond.slips)).max()
        return math.sqrt(min(max(steepest, 1.0), 400.0) * self.profile.values.max())

    def springs(self) -> int:
        """An n at which an even joint's capacity is within 1e-4 of the continuum's."""
        return 2 * math.ceil(max(37 * self.steepness() / self.nu, 64) / 2)
