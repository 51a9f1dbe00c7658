"""A molecule's free energy over its front: wells, barriers, rates, and the coexistence force."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from landscape import limits
from landscape.dimensions import Force, Frequency, Length
from landscape.errors import InputError
from landscape.limits import Control
from landscape.model import (
    Energies,
    Floats,
    Forces,
    Frequencies,
    Integers,
    Lengths,
    Summarised,
    Table,
    bisect,
    result,
)

from ._fronts import Fronts
from ._limits import TRAP_LOAD
from ._molecule import Molecule
from ._unzipping import checked_molecule, warn_of_forces
from ._wells import well_bottoms

# In k_B θ: a well lies this far below the passes to any deeper one.
_LEAST_DEPTH = 2.0
# In k_B θ above the lowest state. A higher well is occupied for under 1e-10 of the time.
_HIGHEST_WELL = 25.0
# In pN: far more than any stem can bear.
_GREATEST_FORCE = 1e4


@result
class FrontProfile(Table):
    """Each front. The free energy is in pN nm, from the least."""

    xi: Integers
    free_energy: Energies
    probability: Floats
    force: Forces
    extension: Lengths


@result
class Wells(FrontProfile):
    """The bottom of each well, with the probability of the whole well."""


@result
class Barriers(Table):
    """The top between each well and the next, with the rates of crossing it in 1/s."""

    xi: Integers
    barrier_forward: Energies
    barrier_backward: Energies
    rate_forward: Frequencies
    rate_backward: Frequencies


@result
class FrontLandscape(Summarised):
    """A molecule at one position or force. A long stem lists only the fronts that matter."""

    molecule: Molecule
    control: Control
    load: float
    states: FrontProfile
    wells: Wells
    barriers: Barriers

    def _summary(self) -> tuple[str, Table]:
        unit = "pN" if self.control == "force" else "nm"
        return f"Landscape of {self.molecule} at {self.load:.6g} {unit}", self.wells


@dataclasses.dataclass(frozen=True)
class Coexistence:
    """The clamp force, in pN, at which a stem is as often more than half open as less."""

    molecule: Molecule = dataclasses.field(repr=False, compare=False)
    force: Force
    extension: Length
    """The jump from the closed stem to the open one, in nm."""
    mean_extension: Length
    """The jump between the means of the two halves. Partly open states make it shorter."""
    rate_forward: Frequency
    """Of unfolding at that force, in 1/s."""
    rate_backward: Frequency
    """Of folding."""

    def columns(self) -> dict[str, Floats]:
        """One row, as `pandas.DataFrame` takes it."""
        return {name: np.array([value]) for name, value in vars(self).items() if name != "molecule"}


def front_landscape(
    molecule: Molecule, *, d: float | None = None, force: float | None = None
) -> FrontLandscape:
    """The free energy over the front, with the trap at `d` nm or under a `force` in pN.

    A well is at least 2 k_B θ deep. The rates are those of the master equation, once a well has
    had time to settle.
    """
    if (d is None) == (force is None):
        raise InputError("Give the trap's position d, or a force, and not both.")
    control: Control = "force" if d is None else "displacement"
    load = TRAP_LOAD.check(limits.load_name(control), force if d is None else d)
    fronts = Fronts(checked_molecule(molecule), control)
    (low,), (high,) = (
        ([0], [molecule.last]) if molecule.last <= 1000 else fronts.span(np.array([load]))
    )
    xi = np.arange(low, high + 1)
    energy, forces, extension = fronts.states(load, xi)
    energy = energy - energy.min()
    level = energy / molecule.thermal
    chance = np.exp(-level) / np.exp(-level).sum()
    warn_of_forces(molecule, np.array([chance @ forces]))
    states = FrontProfile(xi, energy, chance, forces, extension + molecule.offset)

    bottoms = well_bottoms(level, _LEAST_DEPTH, _HIGHEST_WELL)
    tops = np.array(
        [a + level[a:b].argmax() for a, b in zip(bottoms, bottoms[1:], strict=False)], int
    )
    log_wells = np.logaddexp.reduceat(-level, np.append(0, tops))
    wells = {name: column[bottoms] for name, column in states.columns().items()}
    wells["probability"] = np.exp(log_wells - np.logaddexp.reduce(log_wells))
    resistance = _log_resistances(fronts, xi, level)
    passes = np.array(
        [np.logaddexp.reduce(resistance[a:b]) for a, b in zip(bottoms, bottoms[1:], strict=False)]
    )
    heights = (energy[tops] - energy[side] for side in (bottoms[:-1], bottoms[1:]))
    rates = (np.exp(-passes - side) for side in (log_wells[:-1], log_wells[1:]))
    return FrontLandscape(
        molecule, control, load, states, Wells(**wells), Barriers(xi[tops], *heights, *rates)
    )


def coexistence(molecule: Molecule) -> Coexistence:
    """Where a hairpin hops between folded and unfolded. All is NaN if it is open with no force."""
    fronts, xi = Fronts(checked_molecule(molecule), "force"), np.arange(molecule.last + 1)
    middle = molecule.last // 2 + 1

    def halves(force: float) -> tuple[Floats, Floats, Floats]:
        energy, _, extension = fronts.states(force, xi)
        level = energy / molecule.thermal
        return np.logaddexp.reduceat(-level, [0, middle]), level, extension

    def mostly_folded(force: Floats) -> NDArray[np.bool_]:
        return np.diff(halves(force.item())[0]) < 0

    none, most = np.zeros(1), np.full(1, _GREATEST_FORCE)
    if not mostly_folded(none) or mostly_folded(most):
        return Coexistence(molecule, *[np.nan] * 5)
    # SciPy's root finders take longer to import than these halvings, to 1e-10 pN, take to run.
    force = float(np.mean(bisect(mostly_folded, none, most, steps=46)))
    log_halves, level, extension = halves(force)
    within = np.exp(-level - log_halves[1 * (xi >= middle)])
    folded, unfolded = np.add.reduceat(within * extension, [0, middle])
    start, end = level[:middle].argmin(), middle + level[middle:].argmin()
    rates = np.exp(
        -np.logaddexp.reduce(_log_resistances(fronts, xi, level)[start:end]) - log_halves
    )
    return Coexistence(
        molecule,
        force,
        float(extension[-1] - extension[0]),
        float(unfolded - folded),
        *map(float, rates),
    )


def log_opening_rates(fronts: Fronts, xi: Integers) -> Floats:
    """From each of the fronts `xi` to the next. Closing follows by detailed balance."""
    molecule = fronts.molecule
    cost = np.maximum(np.diff(np.asarray(fronts.pairing)[xi]), 0)
    return np.log(molecule.attempt_rate) - cost / molecule.thermal


def _log_resistances(fronts: Fronts, xi: Integers, level: Floats) -> Floats:
    """Steps in series add the inverses of their equilibrium fluxes."""
    return level[:-1] - log_opening_rates(fronts, xi)
