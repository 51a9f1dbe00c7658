"""A stem of DNA between handles, in an optical trap. Units are pN, nm, s, K and mol/l."""

import re
import warnings
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from landscape import limits
from landscape.errors import InputError
from landscape.model import Floats, Integers
from landscape.transformations import is_traced

from ._limits import (
    DNA,
    HANDLES,
    KCAL_PER_MOL,
    LOOP,
    PAIR_ENERGY,
    STEM,
    STRANDS,
    require_stacks_for,
    thermal_energy,
)
from ._loops import usual_loop_energy
from ._polymers import Polymer, Stretched, dipole
from ._stacks import HUGUET, Stacks, stack_table, steps_of

ArrayT = TypeVar("ArrayT", Floats, Array)

# In pN: the forces at which the trap's position is tabulated, for a first guess of a state's force.
_FIRST_GUESSES = np.geomspace(1e-3, 1e3, 25)
# Between two tabulated forces the position is nearly linear, so three Newton steps are enough.
_NEWTON_STEPS = 3
# A step lowers the force by at most this factor, which keeps it positive.
_MOST_SHRINKING = 20
# In pN: floors on the force in a clamp and in a trap, since a polymer's law may be singular at 0.
_LEAST_CLAMP_FORCE, _LEAST_TRAP_FORCE = 1e-9, 1e-12
# In K: the temperature at which the salt's coefficients apply as they are tabulated.
_SALT_TEMPERATURE = 298
# Where the built-in stack energies hold, in mol/l and in K.
_VALID_SALT, _VALID_TEMPERATURE = (0.01, 1.0), (278.0, 324.0)


class FrontStates(NamedTuple, Generic[ArrayT]):
    """The free energy in pN nm, the force in pN and the extension in nm of some states."""

    energy: ArrayT
    force: ArrayT
    extension: ArrayT


class Tether(NamedTuple):
    """All of a molecule that is elastic, and its trap.

    Its methods take a state as `free`, the number of free nucleotides, and `helix`, which is 1 if a
    closed helix is left and 0 if not.
    """

    handles: Polymer
    pairs: float
    """The number of pairs in both handles together."""
    strands: Polymer
    diameter: float
    thermal: float
    trap_stiffness: float

    def stretched(self, force: ArrayLike, free: ArrayLike, helix: ArrayLike) -> Stretched:
        """The handles, the free strands and the helix in series, under one force."""
        parts = zip(
            self.handles.stretched(force, self.thermal),
            self.strands.stretched(force, self.thermal),
            dipole(force, self.diameter, self.thermal),
            strict=True,
        )
        return Stretched(
            *(self.pairs * pair + free * strand + helix * rod for pair, strand, rod in parts)
        )

    def states(
        self, load: Array, free: Array, helix: Array, control: limits.Control
    ) -> FrontStates[Array]:
        """The states at a held force or position. Their energy leaves out the pairing."""
        if control == "force":
            force = jnp.maximum(load, _LEAST_CLAMP_FORCE)
            extension, integral = self.stretched(force, free, helix)
            return FrontStates(-integral, jnp.broadcast_to(load, extension.shape), extension)
        force = _balanced_force(self, load, free, helix)
        pull = force / self.trap_stiffness
        energy = force * (load - pull / 2) - self.stretched(force, free, helix).integral
        return FrontStates(energy, force, load - pull)

    def position(self, force: ArrayLike, free: ArrayLike, helix: ArrayLike) -> Array:
        """The trap's position in nm under a force: the extension plus the trap's stretch."""
        return self.stretched(force, free, helix).extension + force / self.trap_stiffness

    def position_and_slope(self, force: Array, free: Array, helix: Array) -> tuple[Array, Array]:
        """`position`, and its derivative by the force in nm/pN."""
        return jax.jvp(lambda f: self.position(f, free, helix), (force,), (jnp.ones_like(force),))


@jax.custom_jvp
def _balanced_force(tether: Tether, d: Array, free: Array, helix: Array) -> Array:
    """The force at which the trap's position is `d`."""

    def newton(force: Array) -> Array:
        at, slope = tether.position_and_slope(force, free, helix)
        return force - (at - d) / slope

    # The position is affine in both counts. As a product, XLA computes the table's rows once.
    rows = tether.position(_FIRST_GUESSES, *np.eye(3)[1:, :, None])
    table = jnp.stack([1 - free - helix, free, helix], axis=-1) @ rows
    share = (d[..., None] - table[..., :-1]) / jnp.diff(table)
    force = _FIRST_GUESSES[0] + jnp.clip(share, 0, 1) @ np.diff(_FIRST_GUESSES)

    def improved(_: int, force: Array) -> Array:
        return jnp.maximum(newton(force), force / _MOST_SHRINKING)

    force = jax.lax.fori_loop(0, _NEWTON_STEPS, improved, force)
    # The last step may reach the floor, as it must where the tether is slack.
    return jnp.maximum(newton(force), _LEAST_TRAP_FORCE)


@_balanced_force.defjvp
def _balanced_force_change(values: tuple, changes: tuple) -> tuple[Array, Array]:
    """The implicit function theorem. Unlike the iteration's own derivatives, it holds twice too."""
    force = _balanced_force(*values)

    def excess(tether: Tether, d: Array, free: Array, helix: Array) -> Array:
        return tether.position(force, free, helix) - d

    tether, _, free, helix = values
    _, slope = tether.position_and_slope(force, free, helix)
    _, moved = jax.jvp(excess, values, changes)
    return force, jnp.where(force > _LEAST_TRAP_FORCE, -moved / slope, 0)


class Molecule(eqx.Module):
    """A stem of DNA between two handles, which an optical trap unzips.

    Its state is the front ξ, the number of open pairs. Opening a pair undoes its stack with the
    next, at the cost ΔH − θ ΔS + (θ/298 K) m ln(salt/1 M), and frees two nucleotides.

    Energies are in pN nm, of which 1 kcal/mol is 6.948. `jax.grad` can differentiate `unzipping` by
    every real number.

    Args:
        sequence: The bases of one strand of the stem, 5′ to 3′ from the end that opens first.
        loop: The number of nucleotides in a loop that closes the far end. With `None` there is no
            loop, and the last pair never opens.
        loop_energy: The cost of closing that loop, in pN nm. With `None` it follows from the
            loop's size, as 3.5 kcal/mol for four nucleotides.
        diameter: The diameter of the closed helix, in nm.
        temperature: The temperature θ, in K.
        salt: The concentration of monovalent salt, in mol/l.
        trap_stiffness: The stiffness of the trap, in pN/nm.
        attempt_rate: The rate at which a pair would open if that cost nothing, in 1/s.
        offset: A length that is added to every extension, in nm.
        strands: The elasticity of one free nucleotide.
        handles: The elasticity of one base pair of the handles.
        handle_pairs: The number of base pairs in both handles together.
        stacks: For each step, such as "CA", the cost of opening it: ΔG in kcal/mol, or (ΔH in
            kcal/mol, ΔS in cal/mol/K), or those two and the salt's coefficient m in kcal/mol.
            `None` takes the values of Huguet et al. (2010), for DNA.
        extra_energy: A further cost of opening, in pN nm, for some pairs, counted from 1. It
            stands for a bound protein, for example. `None` adds none.

    Raises:
        ValueError: If the sequence has a letter that is no base, or is RNA without `stacks`, if
            `stacks` lacks a step, or if a number is out of range.

    Examples:
        >>> from unzipflow import Molecule
        >>> hairpin = Molecule("GAGTCAACGTCTGGATCCTG", loop=4, salt=0.2)
        >>> hairpin
        Molecule(GAGTCAACGTCTGGATCCTG, 20 pairs, loop of 4)
        >>> round(hairpin.thermal, 2)  # in pN nm
        4.12
    """

    sequence: str = eqx.field(static=True)
    loop: int | None = eqx.field(static=True)
    loop_energy: float
    diameter: float
    temperature: float
    salt: float
    trap_stiffness: float
    attempt_rate: float
    offset: float
    strands: Polymer
    handles: Polymer
    handle_pairs: float
    stacks: Floats
    extra_energy: dict[int, float]

    def __init__(
        self,
        sequence: str,
        *,
        loop: int | None = None,
        loop_energy: float | None = None,
        diameter: float = DNA["diameter"].default,
        temperature: float = DNA["temperature"].default,
        salt: float = DNA["salt"].default,
        trap_stiffness: float = DNA["trap_stiffness"].default,
        attempt_rate: float = DNA["attempt_rate"].default,
        offset: float = DNA["offset"].default,
        strands: Polymer = Polymer(*STRANDS),  # noqa: B008
        handles: Polymer = Polymer(*HANDLES),  # noqa: B008
        handle_pairs: float = DNA["handle_pairs"].default,
        stacks: Stacks | None = None,
        extra_energy: Mapping[int, float] | None = None,
    ) -> None:
        self.loop = None if loop is None else LOOP.check("loop", loop)
        loop_energy = usual_loop_energy(self.loop) if loop_energy is None else loop_energy
        given = locals()
        for name, (_, limit) in DNA.items():
            setattr(self, name, limit.check_traceable(name, given[name]))
        self.sequence = _checked_sequence(sequence, own_stacks=stacks is not None)
        if not isinstance(strands, Polymer) or not isinstance(handles, Polymer):
            raise InputError(
                'strands and handles are each a Polymer, as Polymer("wlc", 0.338, 50, 1200).'
            )
        self.strands, self.handles = strands, handles
        self.stacks = stack_table(HUGUET if stacks is None else stacks)
        self.extra_energy = {}
        for pair, energy in (extra_energy or {}).items():
            pair = limits.count("A pair with extra_energy", pair, self.last)
            self.extra_energy[pair] = PAIR_ENERGY.check_traceable("extra_energy", energy)
        if stacks is None:
            _warn_outside("salt", self.salt, *_VALID_SALT, "M")
            _warn_outside("temperature", self.temperature, *_VALID_TEMPERATURE, "K")

    @property
    def last(self) -> int:
        """The greatest front ξ: the number of pairs, or one fewer if there is no loop."""
        pairs = len(self.sequence)
        return pairs - 1 if self.loop is None else pairs

    @property
    def thermal(self) -> float:
        """The thermal energy k_B θ, in pN nm."""
        return thermal_energy(self.temperature)

    @property
    def tether(self) -> Tether:
        """Internal: the elastic parts of the molecule, and its trap."""
        return Tether(
            self.handles,
            self.handle_pairs,
            self.strands,
            self.diameter,
            self.thermal,
            self.trap_stiffness,
        )

    def free_nucleotides(self, xi: Integers) -> tuple[Floats, Floats]:
        """Internal: for each front, its free nucleotides, and 1 if a helix is left or else 0."""
        has_helix = xi < len(self.sequence)
        return 2.0 * xi + np.where(has_helix, 0, self.loop or 0), has_helix.astype(float)

    def pairing_energies(self, size: int | None = None) -> Float[Array, "states"]:
        """Compute G_ξ, the cost of opening the first ξ pairs, without any elastic energy.

        Args:
            size: The number of values to return, at least `last + 1`. Beyond the last front its
                energy is repeated. `None` gives one value for each front.

        Returns:
            The energies in pN nm, from G_0 = 0.
        """
        # `_pairing` lists two more costs after the stacks': that of the loop, and 0 for padding.
        loop_step, padding_step = len(self.stacks), len(self.stacks) + 1
        steps = np.full((size or self.last + 1) - 1, padding_step)
        steps[: len(self.sequence) - 1] = steps_of(self.sequence)
        steps[len(self.sequence) - 1 : self.last] = loop_step
        pairs = np.array([0, *(pair - 1 for pair in self.extra_energy)])
        extra = _as_array([0.0, *self.extra_energy.values()])
        return _pairing(
            self.stacks, self.temperature, self.salt, self.loop_energy, steps, pairs, extra
        )

    def __repr__(self) -> str:
        bases = self.sequence if len(self.sequence) <= 24 else f"{self.sequence[:12]}…"
        loop = "" if self.loop is None else f", loop of {self.loop}"
        return f"Molecule({bases}, {len(self.sequence):,} pairs{loop})"


@jax.jit
def _pairing(
    stacks: Array,
    temperature: Array,
    salt: Array,
    loop_energy: Array,
    steps: Array,
    pairs: Array,
    extra: Array,
) -> Array:
    enthalpy, entropy, by_salt = stacks.T
    salt_term = temperature / _SALT_TEMPERATURE * by_salt * jnp.log(salt)
    cost = enthalpy - temperature * entropy / 1000 + salt_term  # the entropy is in cal, not kcal
    costs = jnp.concatenate([KCAL_PER_MOL * cost, jnp.array([-loop_energy, 0.0])])
    return jnp.cumulative_sum(costs[steps].at[pairs].add(extra), include_initial=True)


def _checked_sequence(sequence: str, own_stacks: bool) -> str:
    if not isinstance(sequence, str):
        raise InputError("sequence must be text, such as 'GATTACA'. read_sequence reads a file.")
    if odd := re.search("[^ACGTUacgtu]", sequence):
        raise InputError(f"Base {odd.start() + 1} of the sequence is {odd[0]!r}, not A, C, G or T.")
    require_stacks_for(sequence, own_stacks)
    STEM.check("The sequence's length", len(sequence))
    return sequence.upper()


def _warn_outside(name: str, value: float | Array, low: float, high: float, unit: str) -> None:
    if isinstance(value, float) and not low <= value <= high:
        warnings.warn(
            f"{name} = {value:.4g} {unit} lies outside {low:g} to {high:g} {unit}, where the stack "
            "energies hold. They are extrapolated.",
            stacklevel=4,
        )


def _as_array(values: list[float]) -> Floats | Array:
    return jnp.array(values) if is_traced(values) else np.array(values)
