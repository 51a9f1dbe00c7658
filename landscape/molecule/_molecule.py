"""A stem of DNA between handles, in an optical trap. Units are pN, nm, s, K and mol/l."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from landscape import limits
from landscape.errors import InputError
from landscape.model import Floats, checked_parameter, is_traced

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

_FIRST_GUESSES = np.geomspace(1e-3, 1e3, 25)


class FrontStates(NamedTuple):
    """Arrays of JAX or of NumPy."""

    energy: Any
    """The free energy of all but the pairing."""
    force: Any
    extension: Any


class Tether(NamedTuple):
    """All that is elastic. A state is its free nucleotides, and whether a helix is left."""

    handles: Polymer
    pairs: float
    strands: Polymer
    diameter: float
    thermal: float
    trap_stiffness: float

    def stretched(self, force: ArrayLike, free: ArrayLike, helix: ArrayLike) -> Stretched:
        parts = zip(
            self.handles.stretched(force, self.thermal),
            self.strands.stretched(force, self.thermal),
            dipole(force, self.diameter, self.thermal),
            strict=True,
        )
        return Stretched(*(self.pairs * h + free * s + helix * d for h, s, d in parts))

    def states(
        self, load: Array, free: Array, helix: Array, control: limits.Control
    ) -> FrontStates:
        if control == "force":
            force = jnp.maximum(load, 1e-9)
            extension, integral = self.stretched(force, free, helix)
            return FrontStates(-integral, jnp.broadcast_to(load, extension.shape), extension)
        force = self._force(load, free, helix)
        pull = force / self.trap_stiffness
        energy = force * (load - pull / 2) - self.stretched(force, free, helix).integral
        return FrontStates(energy, force, load - pull)

    def _force(self, d: Array, free: Array, helix: Array) -> Array:
        def position(tether: Tether, force: Any, free: Any, helix: Any) -> Array:
            return tether.stretched(force, free, helix).extension + force / tether.trap_stiffness

        def newton(force: Array, tether: Tether, d: Array) -> Array:
            at, slope = jax.jvp(
                lambda f: position(tether, f, free, helix), (force,), (jnp.ones_like(force),)
            )
            return force - (at - d) / jax.lax.stop_gradient(slope)

        # Between two tabulated forces the position is nearly linear, so three steps are enough.
        fixed, target = jax.lax.stop_gradient((self, d))
        # The position is affine in both counts. As a product, XLA computes the table's rows once.
        rows = position(fixed, _FIRST_GUESSES, *np.eye(3)[1:, :, None])
        table = jnp.stack([1 - free - helix, free, helix], axis=-1) @ rows
        share = (target[..., None] - table[..., :-1]) / jnp.diff(table)
        force = _FIRST_GUESSES[0] + jnp.clip(share, 0, 1) @ np.diff(_FIRST_GUESSES)
        force = jax.lax.fori_loop(
            0, 3, lambda _, f: jnp.maximum(newton(f, fixed, target), f / 20), force
        )
        # At the root, one more step has the derivatives that the implicit function theorem gives.
        return jnp.maximum(newton(force, self, d), 1e-12)


class Molecule(eqx.Module):
    """A stem that unzips: its state is ξ, the number of open pairs.

    Every number can be traced and differentiated by JAX. Energies are in pN nm, of which
    1 kcal/mol is 6.948.

    Args:
        sequence: One strand, 5′ to 3′ from the end that opens first.
        loop: The nucleotides of a loop that closes the far end. Without one the last pair holds.
        loop_energy: What closing that loop costs. By default it grows with the loop, from 3.5
            kcal/mol for four nucleotides.
        diameter: Of the helix, in nm.
        temperature: In K.
        salt: Monovalent, in mol/l.
        trap_stiffness: In pN/nm.
        attempt_rate: Of opening a pair, in 1/s.
        offset: Added to the extension, in nm.
        strands: The elasticity of one free nucleotide.
        handles: That of one pair of the handles.
        handle_pairs: Of both handles together.
        stacks: For each step, such as "CA", the cost of opening it: ΔG in kcal/mol, or ΔH in
            kcal/mol, ΔS in cal/mol/K and the salt's coefficient. By default Huguet's, for DNA.
        extra_energy: More to pay on opening some pairs, counted from 1, as under a bound protein.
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
            setattr(self, name, checked_parameter(name, given[name], limit))
        self.sequence = _checked_sequence(sequence, own_stacks=stacks is not None)
        if not isinstance(strands, Polymer) or not isinstance(handles, Polymer):
            raise InputError(
                'strands and handles are each a Polymer, as Polymer("wlc", 0.338, 50, 1200).'
            )
        self.strands, self.handles = strands, handles
        self.stacks = stack_table(HUGUET if stacks is None else stacks)
        last = len(self.sequence) - (loop is None)
        self.extra_energy = {
            limits.count("A pair with extra_energy", pair, last): checked_parameter(
                "extra_energy", energy, PAIR_ENERGY
            )
            for pair, energy in (extra_energy or {}).items()
        }
        if stacks is None:
            _warn_outside("salt", self.salt, 0.01, 1.0, "M")
            _warn_outside("temperature", self.temperature, 278.0, 324.0, "K")

    @property
    def last(self) -> int:
        """The greatest ξ."""
        return len(self.sequence) - (self.loop is None)

    @property
    def thermal(self) -> float:
        """k_B θ, in pN nm."""
        return thermal_energy(self.temperature)

    @property
    def tether(self) -> Tether:
        return Tether(
            self.handles,
            self.handle_pairs,
            self.strands,
            self.diameter,
            self.thermal,
            self.trap_stiffness,
        )

    def free_nucleotides(self, xi: Any) -> tuple[Any, Any]:
        """Those of the states `xi`, and 1 where a helix is left."""
        helix = xi < len(self.sequence)
        return 2.0 * xi + (self.loop or 0) * ~helix, 1.0 * helix

    def pairing_energies(self, size: int | None = None) -> Float[Array, "states"]:
        """G_ξ, from ξ = 0. The last is repeated up to `size` states."""
        steps = np.full((size or self.last + 1) - 1, len(self.stacks) + 1)
        steps[: len(self.sequence) - 1] = steps_of(self.sequence)
        steps[len(self.sequence) - 1 : self.last] = len(self.stacks)
        pairs = np.array([0, *(pair - 1 for pair in self.extra_energy)])
        conditions = self.temperature, self.salt, self.loop_energy
        return _pairing(
            self.stacks, *conditions, steps, pairs, _as_array([0.0, *self.extra_energy.values()])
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
    cost = enthalpy - temperature * entropy / 1000 + temperature / 298 * by_salt * jnp.log(salt)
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


def _warn_outside(name: str, value: Any, low: float, high: float, unit: str) -> None:
    if isinstance(value, float) and not low <= value <= high:
        warnings.warn(
            f"{name} = {value:.4g} {unit} lies outside {low:g} to {high:g} {unit}, where the stack "
            "energies hold. They are extrapolated.",
            stacklevel=4,
        )


def _as_array(values: list[Any]) -> Any:
    return jnp.array(values) if is_traced(values) else np.array(values)
