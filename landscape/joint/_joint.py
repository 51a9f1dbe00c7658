"""A plate or a bar bonded to a stiff substrate, and pulled along the bond. Units are N and mm."""

import dataclasses
import functools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from landscape import limits
from landscape.model import (
    EVEN,
    Bond,
    Brittle,
    Chain,
    Floats,
    Form,
    Morse,
    Profile,
    Softening,
    node_strengths,
    split,
)
from landscape.transformations import cannot_trace, is_traced, present_values, untraceable

from ._checks import bond_terms, require_complete_joint, require_possible_joint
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
# A table's rigid start is replaced by a ramp over at most the next row's slip divided by this.
_RAMP_DIVISOR = 10
# With m springs to each decay length, the error at a kink of the law is up to 1/(8 m²). This m
# keeps that under 1e-4.
_SPRINGS_PER_DECAY = 37
_FEWEST_SPRINGS = 64
# A law with a rigid start needs more springs, since its slipping zone is short at first.
_FEWEST_FOR_RIGID = 512
# A piece of a law with a greater slope than this is a jump to the chain, however fine that is.
_STEEPEST = 400.0


class ScaledLaw(NamedTuple):
    """A bond law in the chain's units, and the sizes of those units."""

    bond: Bond
    slip: float
    """The unit of slip, in mm."""
    energy: float
    """Half the unit of slip times the unit of stress, in N/mm.

    For a law that ends at zero, this is the fracture energy.
    """


@jax.tree_util.register_pytree_node_class
@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Joint(JointNumbers):
    """A plate or a round bar that is bonded to a stiff substrate, and pulled along the bond.

    Its slip s obeys E A s″ = b τ(s), with no force at the far end. E A is the axial stiffness, b
    the bonded perimeter and τ the bond law. This is the continuum that a `Chain` approaches.

    Positions count from the loaded end. Joints with the same values are equal. `jax.grad` can
    differentiate `capacity` by every number.

    Args:
        length: Bonded length, in mm. It is required.
        modulus: Young's modulus of the plate or bar, in MPa. It is required.
        width: Width of a plate, in mm. `None` for a bar.
        thickness: Thickness of a plate, in mm. `None` for a bar.
        diameter: Diameter of a round bar, in mm. `None` for a plate.
        tensile_strength: Axial stress at which the plate or bar breaks, in MPa. With `None` it
            never does.
        law: The bond law: "bilinear", "exponential", "brittle" or "model-code". Or rows of (slip
            in mm, stress in MPa), joined by straight lines and level beyond the last.
        peak_stress: Greatest bond stress of a named law, in MPa. With `None` it follows from
            `concrete_strength`, as do the next two.
        peak_slip: Slip at which a bilinear law has its greatest stress, in mm.
        fracture_energy: Area under a bilinear, exponential or brittle law, in N/mm.
        concrete_strength: Cylinder strength of the concrete, in MPa. For a plate it gives the
            three numbers above, after Lu et al. (2005), and for "model-code" the peak stress.
            With `None`, give those yourself.
        substrate_width: Width of the concrete under a plate, in mm. Lu's formulas need it.
        residual_stress: Stress that friction keeps past the peak of a named law, in MPa. `None`
            adds no friction.
        rib_spacing: Clear distance between a bar's ribs, in mm. Only "model-code" needs it.
        free_length: Unbonded length of plate or bar between the bond and the grip, in mm. `None`
            is 0.
        compliance: Stretch of the machine per load, in mm/N. `None` is 0. With a compliance or a
            free length, a test holds the crosshead and not the slip.
        strength: Rows of (position in mm, factor on the bond's stress), joined by straight lines.
            `None` is a factor of 1 all along.
        voids: Rows of (start, end) in mm, between which there is no bond.
        weak: Rows of (start in mm, end in mm, factor on the bond's stress between them).

    Raises:
        ValueError: If a number is missing or out of range, or contradicts another.

    Examples:
        >>> from unzipflow import Joint
        >>> law = dict(peak_stress=4, peak_slip=0.05, fracture_energy=0.5)
        >>> plate = Joint(length=250, width=50, thickness=1.2, modulus=160e3, **law)
        >>> round(plate.area), round(plate.axial_stiffness)
        (60, 9600000)
    """

    law: str | Sequence[Sequence[float]] = "bilinear"
    strength: Sequence[Sequence[float]] | Floats | Array | None = None
    voids: Sequence[Sequence[float]] = ()
    weak: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        values = self.__dict__
        for name, declared in JOINT_NUMBERS.items():
            if values[name] is not None:
                values[name] = declared.limit.check_traceable(name, values[name])
        present = present_values(values) if is_traced(values.values()) else values
        if present is None:
            require_complete_joint(values)
        else:
            require_possible_joint(present)

    def _identity(self) -> tuple[Hashable, ...]:
        """The fields, with each table as tuples, whether it was given as lists or as an array."""
        tables = self.strength, self.voids, self.weak
        return (
            *(getattr(self, name) for name in JOINT_NUMBERS),
            self.law if isinstance(self.law, str) else _as_tuples(self.law),
            *(() if table is None else _as_tuples(table) for table in tables),
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Joint) or is_traced([self, other]):
            return self is other
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return id(self) if is_traced([self]) else hash(self._identity())

    def tree_flatten(self) -> tuple[list[dict[str, object]], str | None]:
        """The fields are JAX's leaves, except for a law's name, which is static."""
        if isinstance(self.law, str):
            return [self.__dict__ | {"law": None}], self.law
        return [dict(self.__dict__)], None

    @classmethod
    def tree_unflatten(cls, law_name: str | None, children: list[dict[str, object]]) -> "Joint":
        (fields,) = children
        joint = object.__new__(cls)  # leaves may be gradients, which the checks would refuse
        joint.__dict__.update(fields | ({"law": law_name} if law_name else {}))
        return joint

    @property
    def perimeter(self) -> float:
        """The bonded perimeter b, in mm: a plate's width, or a bar's circumference."""
        if self.diameter is not None:
            return math.pi * self.diameter
        assert self.width is not None
        return self.width

    @property
    def area(self) -> float:
        """The area A of the plate's or the bar's cross-section, in mm²."""
        if self.diameter is not None:
            return self.perimeter * (self.diameter / 4)
        assert self.thickness is not None
        return self.perimeter * self.thickness

    @property
    def axial_stiffness(self) -> float:
        """The axial stiffness E A of the plate or bar, in N."""
        return self.modulus * self.area

    @property
    def breaking_load(self) -> float:
        """The load at which the plate or bar itself breaks, in N. It may be infinite."""
        return math.inf if self.tensile_strength is None else self.tensile_strength * self.area

    @property
    def machine_compliance(self) -> float:
        """The stretch per load of all that lies between the bond and the crosshead, in mm/N."""
        unbonded = 0.0 if self.free_length is None else self.free_length / self.axial_stiffness
        return unbonded + (0.0 if self.compliance is None else self.compliance)

    def bond_slip(self) -> ScaledLaw:
        """Internal: the bond law in the chain's units, with the sizes of those units."""
        if not isinstance(self.law, str):
            return self._tabulated_law(self.law)
        bond, slip, energy = self._named_law()
        residual = self.residual_stress
        if residual is not None and (is_traced([residual]) or residual > 0):
            bond = WithFriction(bond, residual * slip / (2 * energy))
        return ScaledLaw(bond, slip, energy)

    def _named_law(self) -> ScaledLaw:
        stress, peak_slip, energy = bond_terms(self.__dict__)
        if self.law == "model-code":
            assert self.rib_spacing is not None
            straight_to = (stress / self._rigid_stiffness) ** (1 / (1 - MODEL_CODE_POWER))
            bond = RibbedBar(_least(straight_to, _MOST_STRAIGHT), self.rib_spacing)
            return ScaledLaw(bond, slip=1.0, energy=stress / 2)
        assert energy is not None
        if self.law == "exponential":
            return ScaledLaw(_MORSE, 0.5 * energy / stress, energy)
        final_slip = 2 * energy / stress
        if self.law == "brittle":
            return ScaledLaw(_BRITTLE, final_slip, energy)
        assert peak_slip is not None
        bilinear = Softening((peak_slip / final_slip) ** 0.5)
        return ScaledLaw(bilinear, (peak_slip * final_slip) ** 0.5, energy)

    def _tabulated_law(self, table: Sequence[Sequence[float]]) -> ScaledLaw:
        """The table, scaled so that its first slope is 1 and its area is 1/2."""
        rows = list(table)
        origin = 0.0, 0.0
        if _is_zero(rows[0][0]):
            first_slip, first_stress = rows.pop(0)
            if _is_zero(first_stress):
                origin = first_slip, first_stress  # they may be traced
            else:  # a rigid start, which becomes a steep ramp
                next_slip, _ = rows[0]
                ramp = _least(first_stress / self._rigid_stiffness, next_slip / _RAMP_DIVISOR)
                rows.insert(0, (first_slip + ramp, first_stress))
        slips, stresses = zip(origin, *rows, strict=True)
        energy = sum(
            (slips[i] - slips[i - 1]) * (stresses[i] + stresses[i - 1]) / 2
            for i in range(1, len(slips))
        )
        slip = (2 * energy * slips[1] / stresses[1]) ** 0.5
        forces = tuple(stress * slip / (2 * energy) for stress in stresses)
        return ScaledLaw(Pieces(tuple(each / slip for each in slips), forces), slip, energy)

    @property
    def _rigid_stiffness(self) -> float:
        """In MPa/mm, what stands in for the infinite stiffness with which a law may start."""
        return self.axial_stiffness / self.perimeter * (_RIGID_DECAYS / self.length) ** 2

    def scaled(self) -> "ScaledJoint":
        """Express the joint in the dimensionless terms of a chain.

        Returns:
            The chain's `bond` and `nu`, and its units of `slip` in mm and of `force` in N.
        """
        bond, slip, energy = self.bond_slip()
        cohesion = 2 * energy * self.perimeter
        nu = slip / self.length * (self.axial_stiffness / cohesion) ** 0.5
        return ScaledJoint(bond, nu, self.profile(), slip, cohesion * self.length / slip)

    def profile(self) -> Profile:
        """Internal: the factor on the bond's stress along the joint, with every defect."""
        profile = EVEN
        if self.strength is not None:
            xp = jnp if is_traced([self.strength, self.length]) else np
            places, factors = xp.array(self.strength, dtype=float).T
            knots = xp.concatenate([xp.zeros(1), xp.clip(places / self.length, 0, 1), xp.ones(1)])
            at_ends = xp.interp(xp.array([0, self.length]), places, factors)
            inner = xp.where(
                places < 0, at_ends[0], xp.where(places > self.length, at_ends[1], factors)
            )
            profile = Profile(knots, xp.concatenate([at_ends[:1], inner, at_ends[1:]]))
        patches = [*((*void, 0.0) for void in self.voids), *self.weak]
        return profile.with_patches(
            [(start / self.length, end / self.length, factor) for start, end, factor in patches]
        )

    @untraceable
    def chain(self, n: int | None = None, *, reversible: bool = True) -> Chain:
        """Build the dimensionless chain that stands for the joint, for its flows and landscapes.

        Args:
            n: The number of springs. `None` takes enough for an even joint's capacity to be
                within 1e-4 of the continuum's.
            reversible: Whether broken bonds heal. Bonds that do not heal need the brittle law.

        Returns:
            The chain. Its displacements are in units of `scaled().slip`, and its forces in units
            of `scaled().force`.

        Raises:
            ValueError: If the law has friction, several humps or a level stretch, or `n` is out of
                range.
        """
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
        given = (
            f"{name}={'<traced>' if is_traced([value]) else format(value, '.6g')}"
            for name in JOINT_NUMBERS
            if (value := getattr(self, name)) is not None
        )
        law = self.law if isinstance(self.law, str) else "tabulated"
        return f"Joint({', '.join(given)}, {law})"


@dataclasses.dataclass(frozen=True)
class ScaledJoint:
    """A joint in the chain's dimensionless terms, and the sizes of the chain's units.

    Attributes:
        bond: The bond law, in the chain's units.
        nu: The chain's ν: the distance over which an elastic bond's stress decays, as a share of
            the bonded length. For "model-code", which starts rigid, it is that of the secant to
            the peak.
        profile: The factor on the bond's stress, from 0 at the loaded end to 1 at the free end.
        slip: The chain's unit of displacement, in mm.
        force: The chain's unit of force, in N.
    """

    bond: Bond
    nu: float
    profile: Profile
    slip: float
    force: float

    @functools.cached_property
    def split(self) -> tuple[Form, tuple[float, ...]]:
        """Internal: the law as the form that kernels are compiled for, and its parameters."""
        return split(self.bond)

    @functools.cached_property
    def outline(self) -> Outline:
        """Internal: what the searches need to know of the law."""
        return outline_of(self.bond)

    def steepness(self) -> float:
        """Internal: how fast the slip can change along the chain, in units of 1/ν."""
        return math.sqrt(
            min(max(self.outline.steepest, 1.0), _STEEPEST) * self.profile.values.max()
        )

    def springs(self) -> int:
        """Internal: an n at which an even joint's capacity is within 1e-4 of the continuum's."""
        fewest = _FEWEST_FOR_RIGID if self.outline.stiffness > 1 else _FEWEST_SPRINGS
        return 2 * math.ceil(max(_SPRINGS_PER_DECAY * self.steepness() / self.nu, fewest) / 2)


def _as_tuples(rows: Iterable[Iterable[float]]) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(map(float, row)) for row in rows)


def _is_zero(number: float) -> bool:
    """Whether a number in a law's first row is 0. The law's form depends on that."""
    if (present := present_values(number)) is None:
        raise cannot_trace("a joint by the first row of its law under jit or vmap")
    return present == 0


def _least(first: float, second: float) -> float:
    """`min`, for numbers that may be traced. A tracer stands in for a float, as in every field."""
    if is_traced([first, second]):
        return cast(float, jnp.minimum(first, second))
    return min(first, second)
