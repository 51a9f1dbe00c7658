"""A molecule's free energy over its front: wells, barriers, rates, and the coexistence force."""

import dataclasses
import itertools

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
from landscape.transformations import untraceable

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
# This many halvings of that range find the coexistence force to about 1e-10 pN.
_HALVINGS = 46
# A stem with more fronts than this lists only those that carry weight at the load.
_MOST_LISTED_WHOLE = 1000


@result
class FrontProfile(Table):
    """A molecule's states at one load, with a row for each front.

    Attributes:
        xi: The front ξ, which is the number of open pairs.
        free_energy: The free energy above that of the lowest front, in pN nm.
        probability: The front's probability in equilibrium.
        force: The force on the molecule, in pN.
        extension: The extension, with the molecule's `offset`, in nm.
    """

    xi: Integers
    free_energy: Energies
    probability: Floats
    force: Forces
    extension: Lengths


@result
class Wells(FrontProfile):
    """The wells of a molecule's landscape, with a row for the bottom of each.

    Attributes:
        xi: The number of open pairs at the bottom.
        free_energy: The bottom's free energy above that of the lowest front, in pN nm.
        probability: The probability of the whole well, from one barrier to the next.
        force: The force at the bottom, in pN.
        extension: The extension at the bottom, in nm.
    """


@result
class Barriers(Table):
    """The barriers of a molecule's landscape, with a row between each well and the next.

    Attributes:
        xi: The number of open pairs at the top.
        barrier_forward: The top's height above the bottom of the more closed well, in pN nm.
        barrier_backward: The top's height above the bottom of the more open well, in pN nm.
        rate_forward: The rate of crossing into the more open well, in 1/s.
        rate_backward: The rate of crossing into the more closed well, in 1/s.
    """

    xi: Integers
    barrier_forward: Energies
    barrier_backward: Energies
    rate_forward: Frequencies
    rate_backward: Frequencies


@result
class FrontLandscape(Summarised):
    """A molecule's free energy over its front, at one position of the trap or one force.

    Attributes:
        molecule: The molecule.
        control: What is held: "displacement" for the trap's position, or "force".
        load: The held position in nm, or the held force in pN.
        states: A row for each front. A stem of over 1,000 pairs lists only those that matter.
        wells: The wells that are at least 2 k_B θ deep, up to 25 k_B θ above the lowest.
        barriers: The barriers between neighbouring wells, with the rates of crossing them.
    """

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
    """A stem in a force clamp, at the force where it spends half of its time more than half open.

    Attributes:
        molecule: The molecule.
        force: The coexistence force, in pN.
        extension: The jump in extension from the fully closed stem to the fully open one, in nm.
        mean_extension: The jump between the mean extensions of the less and the more than half
            open states, in nm. Partly open states make it shorter than `extension`.
        rate_forward: The rate of unfolding at that force, in 1/s.
        rate_backward: The rate of folding at that force, in 1/s.
    """

    molecule: Molecule = dataclasses.field(repr=False, compare=False)
    force: Force
    extension: Length
    mean_extension: Length
    rate_forward: Frequency
    rate_backward: Frequency

    def columns(self) -> dict[str, Floats]:
        """Give the numbers as a table of one row.

        Returns:
            An array of one value for each number, by name, as `pandas.DataFrame` takes them.
        """
        return {name: np.array([value]) for name, value in vars(self).items() if name != "molecule"}


@untraceable
def front_landscape(
    molecule: Molecule, *, d: float | None = None, force: float | None = None
) -> FrontLandscape:
    """Compute a molecule's free energy over its front ξ, with its wells, barriers and rates.

    A well is at least 2 k_B θ deep. The rates are those of the master equation, once a well has
    had time to settle.

    Args:
        molecule: The molecule.
        d: The trap's position, in nm. Leave it `None` to give a force.
        force: The force of a clamp, in pN. Leave it `None` to give a position.

    Returns:
        The landscape, with the tables `states`, `wells` and `barriers`.

    Raises:
        ValueError: If both or neither of `d` and `force` are given, the load is out of range, or
            `molecule` is not a `Molecule`.

    Examples:
        >>> from unzipflow import Molecule, front_landscape
        >>> hairpin = Molecule("GAGTCAACGTCTGGATCCTG", loop=4)
        >>> front_landscape(hairpin, force=12.5).wells.xi.tolist()  # closed, and open
        [0, 20]
    """
    if (d is None) == (force is None):
        raise InputError("Give the trap's position d, or a force, and not both.")
    control: Control = "force" if d is None else "displacement"
    load = TRAP_LOAD.check(limits.load_name(control), force if d is None else d)
    fronts = Fronts(checked_molecule(molecule), control)
    low, high = 0, molecule.last
    if molecule.last > _MOST_LISTED_WHOLE:
        (low,), (high,) = fronts.span(np.array([load]))
    xi = np.arange(low, high + 1)
    energy, forces, extension = fronts.states(load, xi)
    energy = energy - energy.min()
    level = energy / molecule.thermal
    chance = np.exp(-level) / np.exp(-level).sum()
    warn_of_forces(molecule, np.array([chance @ forces]))
    states = FrontProfile(xi, energy, chance, forces, extension + molecule.offset)

    bottoms = well_bottoms(level, _LEAST_DEPTH, _HIGHEST_WELL)
    neighbours = list(itertools.pairwise(bottoms))
    tops = np.array([left + level[left:right].argmax() for left, right in neighbours], int)
    log_wells = np.logaddexp.reduceat(-level, np.append(0, tops))
    wells = {name: column[bottoms] for name, column in states.columns().items()}
    wells["probability"] = np.exp(log_wells - np.logaddexp.reduce(log_wells))
    resistance = _log_resistances(fronts, xi, level)
    passes = np.array([np.logaddexp.reduce(resistance[left:right]) for left, right in neighbours])
    barriers = Barriers(
        xi=xi[tops],
        barrier_forward=energy[tops] - energy[bottoms[:-1]],
        barrier_backward=energy[tops] - energy[bottoms[1:]],
        rate_forward=np.exp(-passes - log_wells[:-1]),
        rate_backward=np.exp(-passes - log_wells[1:]),
    )
    return FrontLandscape(molecule, control, load, states, Wells(**wells), barriers)


@untraceable
def coexistence(molecule: Molecule) -> Coexistence:
    """Find the clamp force at which a hairpin hops evenly between folded and unfolded.

    At that force the stem spends half of its time more than half open.

    Args:
        molecule: The molecule.

    Returns:
        The `force` in pN, the jump in `extension` in nm, and `rate_forward` and `rate_backward` in
        1/s. All are NaN if the stem is mostly open with no force, or if no force opens it.

    Raises:
        ValueError: If `molecule` is not a `Molecule`.

    Examples:
        >>> from unzipflow import Molecule, coexistence
        >>> hop = coexistence(Molecule("GAGTCAACGTCTGGATCCTG", loop=4))
        >>> round(hop.force, 1), round(hop.extension, 1)  # in pN and nm
        (12.9, 18.2)
    """
    fronts, xi = Fronts(checked_molecule(molecule), "force"), np.arange(molecule.last + 1)
    middle = molecule.last // 2 + 1

    def halves(force: float) -> tuple[Floats, Floats, Floats]:
        """The log weights of the folded and the unfolded half, and each front's G/kθ and length."""
        energy, _, extension = fronts.states(force, xi)
        level = energy / molecule.thermal
        return np.logaddexp.reduceat(-level, [0, middle]), level, extension

    def mostly_folded(force: Floats) -> NDArray[np.bool_]:
        log_halves, _, _ = halves(force.item())
        return np.diff(log_halves) < 0

    none, most = np.zeros(1), np.full(1, _GREATEST_FORCE)
    if not mostly_folded(none) or mostly_folded(most):
        return Coexistence(molecule, *[np.nan] * 5)
    # SciPy's root finders take longer to import than these halvings take to run.
    force = float(np.mean(bisect(mostly_folded, none, most, steps=_HALVINGS)))
    log_halves, level, extension = halves(force)
    within = np.exp(-level - log_halves[np.where(xi < middle, 0, 1)])
    folded, unfolded = np.add.reduceat(within * extension, [0, middle])
    start, end = level[:middle].argmin(), middle + level[middle:].argmin()
    log_resistance = np.logaddexp.reduce(_log_resistances(fronts, xi, level)[start:end])
    unfolding, folding = np.exp(-log_resistance - log_halves)
    return Coexistence(
        molecule,
        force,
        extension=float(extension[-1] - extension[0]),
        mean_extension=float(unfolded - folded),
        rate_forward=float(unfolding),
        rate_backward=float(folding),
    )


def log_opening_rates(fronts: Fronts, xi: Integers) -> Floats:
    """The log of the rate in 1/s from each of the fronts `xi` to the next.

    The rates of closing follow by detailed balance.
    """
    molecule = fronts.molecule
    cost = np.maximum(np.diff(np.asarray(fronts.pairing)[xi]), 0)
    return np.log(molecule.attempt_rate) - cost / molecule.thermal


def _log_resistances(fronts: Fronts, xi: Integers, level: Floats) -> Floats:
    """The log of each step's resistance, 1 over its equilibrium flux. In series, these add up."""
    return level[:-1] - log_opening_rates(fronts, xi)
