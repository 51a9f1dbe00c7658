"""A plate or a bar bonded to a stiff substrate, and pulled along the bond. Units are N and mm."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, cast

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
    checked_parameter,
    is_traced,
    node_strengths,
    split,
)

from ._checks import bond_terms, require_possible_joint
from ._laws import (
    MODEL_CODE_POWER,
    Outline,
    Pieces,
    RibbedBar,
    WithFriction,
    as_chain_law,
    outline_of,
)
from ._numbers import JOINT_NUMBERS, JointNumbers

_MORSE, _BRITTLE = Morse(), Brittle()
# A rigid start is made so stiff that the stress decays this many times along the joint. The free
# end then moves by e to the minus this, which is rest to any gauge and still a float.
_RIGID_DECAYS = 200
# In mm. A longer straight start would show in the Model Code's curve.
_MOST_STRAIGHT = 1e-3
# With this many springs to each decay length, the error at a kink of the law is under 1e-4.
_SPRINGS_PER_DECAY = 37
# The second is for a law with a rigid start, whose slipping zone is short at first.
_FEWEST_SPRINGS, _FEWEST_FOR_RIGID = 64, 512
# A steeper piece of a law is a jump to the chain, however many springs it has.
_STEEPEST = 400.0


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
        tensile_strength: The axial stress at which the plate or bar breaks, in MPa.
        law: "bilinear", "exponential", "brittle" or "model-code"; or rows of (slip, stress),
            joined by straight lines and level beyond the last.
        peak_stress: In MPa.
        peak_slip: Where a bilinear law has that stress, in mm.
        fracture_energy: The area under the law, in N/mm.
        concrete_strength: The cylinder strength in MPa, which with the `substrate_width` gives
            those three, after Lu et al. (2005).
        residual_stress: What friction keeps past the peak of a named law, in MPa.
        rib_spacing: The clear distance between a bar's ribs in mm, for "model-code". That law
            takes its peak from `concrete_strength` or from `peak_stress`.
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
    def area(self) -> Any:
        """Of the plate's or the bar's section, in mm²."""
        depth: Any = self.thickness if self.diameter is None else self.diameter / 4
        return self.perimeter * depth

    @property
    def axial_stiffness(self) -> Any:
        """E A, in N."""
        return self.modulus * self.area

    @property
    def breaking_load(self) -> Any:
        """The load at which the plate or bar itself breaks, in N. It may be infinite."""
        return math.inf if self.tensile_strength is None else self.tensile_strength * self.area

    @property
    def machine_compliance(self) -> Any:
        """The stretch per load of all that lies between the bond and the crosshead, in mm/N."""
        unbonded = 0.0 if self.free_length is None else self.free_length / self.axial_stiffness
        return unbonded + (0.0 if self.compliance is None else self.compliance)

    def bond_slip(self) -> tuple[Bond, Any, Any]:
        """The chain's law, the slip that is 1 in it, and half that slip times the stress that is 1.

        For a law that ends at zero, that last is the fracture energy.
        """
        if not isinstance(self.law, str):
            return self._tabulated_law()
        bond, slip, energy = self._named_law()
        residual = self.residual_stress
        if residual is not None and (is_traced([residual]) or residual > 0):
            bond = WithFriction(bond, residual * slip / (2 * energy))
        return bond, slip, energy

    def _named_law(self) -> tuple[Bond, Any, Any]:
        stress, start, energy = bond_terms(self.__dict__)
        if self.law == "bilinear":
            final = 2 * energy / stress
            return Softening((start / final) ** 0.5), (start * final) ** 0.5, energy
        if self.law == "exponential":
            return _MORSE, 0.5 * energy / stress, energy
        if self.law == "brittle":
            return _BRITTLE, 2 * energy / stress, energy
        straight = (stress / self._rigid_stiffness) ** (1 / (1 - MODEL_CODE_POWER))
        return (
            RibbedBar(_least(straight, _MOST_STRAIGHT), cast(float, self.rib_spacing)),
            1.0,
            stress / 2,
        )

    def _tabulated_law(self) -> tuple[Bond, Any, Any]:
        rows: list[Any] = [*self.law]
        if rows[0][0] == 0:
            first = rows.pop(0)[1]
            if first != 0:
                rows.insert(0, (_least(first / self._rigid_stiffness, rows[0][0] / 10), first))
        slips, stresses = zip((0.0, 0.0), *rows, strict=True)
        energy = sum(
            (slips[i] - slips[i - 1]) * (stresses[i] + stresses[i - 1]) / 2
            for i in range(1, len(slips))
        )
        slip = (2 * energy * slips[1] / stresses[1]) ** 0.5
        forces = tuple(stress * slip / (2 * energy) for stress in stresses)
        return Pieces(tuple(each / slip for each in slips), forces), slip, energy

    @property
    def _rigid_stiffness(self) -> Any:
        """In MPa/mm, what stands in for the infinite stiffness with which a law may start."""
        return self.axial_stiffness / self.perimeter * (_RIGID_DECAYS / self.length) ** 2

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
        bond, give = as_chain_law(scaled.bond), self.machine_compliance
        grip = scaled.slip / (give * scaled.force) if give else None
        return Chain(
            n,
            scaled.nu,
            strength=strength,
            grip_stiffness=grip,
            bond=bond,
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

    @functools.cached_property
    def outline(self) -> Outline:
        return outline_of(self.bond)

    def steepness(self) -> float:
        """How fast the slip can change along the chain, in units of 1/ν."""
        return math.sqrt(
            min(max(self.outline.steepest, 1.0), _STEEPEST) * self.profile.values.max()
        )

    def springs(self) -> int:
        """An n at which an even joint's capacity is within 1e-4 of the continuum's."""
        fewest = _FEWEST_FOR_RIGID if self.outline.stiffness > 1 else _FEWEST_SPRINGS
        return 2 * math.ceil(max(_SPRINGS_PER_DECAY * self.steepness() / self.nu, fewest) / 2)


def _least(first: Any, second: Any) -> Any:
    return jnp.minimum(first, second) if is_traced([first, second]) else min(first, second)
