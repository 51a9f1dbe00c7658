"""`pull`: a molecule unzipped at a finite speed, by the master equation of its front."""

import numpy as np
from numpy.typing import ArrayLike

from dynamics.errors import FlowError
from dynamics.events import Progress
from landscape import limits
from landscape.errors import InputError
from landscape.limits import Control
from landscape.model import (
    Floats,
    Forces,
    HeldLoads,
    Integers,
    Lengths,
    Summarised,
    Table,
    Times,
    result,
    travelled,
)
from landscape.molecule import (
    DEFAULT_TRAJECTORIES,
    PULL_SPEED,
    TRAJECTORIES,
    Fronts,
    Molecule,
    Trace,
    checked_molecule,
    checked_path,
    places_along,
    warn_of_forces,
    whole_path,
)
from landscape.transformations import untraceable

from ._hopping import Hopping

# Rips whose chances on a leg add up to less than this have no mean.
_LEAST_TOTAL_CHANCE = 1e-4
# The default path goes this many pN beyond the force that holds the stem open in equilibrium.
_SPARE_FORCE = 8.0


@result
class Rips(Table):
    """The distribution of the rips on each leg of the path, one row for each short stretch.

    A rip is the first arrival on a leg at the stem's end: all open going up, all closed coming
    down.

    Attributes:
        leg: The leg of the path, counted from 1.
        opens: True on a leg that opens the stem, and false on one that closes it.
        force: The mean force just before a rip in this stretch, in pN.
        probability: The chance that the rip falls in this stretch.
    """

    leg: Integers
    opens: np.ndarray
    force: Forces
    probability: Floats

    def mean_and_std(self, leg: int) -> tuple[float, float]:
        """Summarise the force of the rips on one leg.

        Args:
            leg: The leg of the path, counted from 1.

        Returns:
            The mean force and its standard deviation, in pN. Both are NaN if the chance of a rip
            on that leg is under 1e-4.
        """
        force, chance = self.force[self.leg == leg], self.probability[self.leg == leg]
        if chance.sum() < _LEAST_TOTAL_CHANCE:
            return np.nan, np.nan
        mean = np.average(force, weights=chance)
        return float(mean), float(np.sqrt(np.average((force - mean) ** 2, weights=chance)))


@result
class Trajectories(Table):
    """Single molecules. Each array has the rows of the mean curve, and a column per molecule.

    Attributes:
        extension: The extension, in nm.
        force: The force, in pN.
        xi: The number of open pairs ξ.
    """

    extension: Lengths
    force: Forces
    xi: Integers


@result
class Pull(Summarised):
    """A molecule pulled along a path at a finite speed.

    Attributes:
        molecule: The molecule that is pulled.
        control: Which load is held: the trap's position, as "displacement", or the "force".
        path: The turning points, in nm, or under force control in pN.
        speed: The speed, in nm/s, or under force control in pN/s.
        seed: The seed of the random single trajectories.
        t: The time at each row of `curve`, in s.
        curve: A table of the means over many pulls, with their standard deviations.
        rips: A table of the forces at which the stem first opens or closes fully on each leg.
        single: The trajectories of some single molecules.
    """

    molecule: Molecule
    control: Control
    path: HeldLoads
    speed: float
    seed: int
    t: Times
    curve: Trace
    rips: Rips
    single: Trajectories

    def _summary(self) -> tuple[str, Table]:
        unit = "pN" if self.control == "force" else "nm"
        return f"{self.molecule} pulled at {self.speed:g} {unit}/s, in nm and pN", self.curve


@untraceable
def pull(
    molecule: Molecule,
    path: ArrayLike | None,
    speed: float,
    *,
    control: Control = "displacement",
    samples: int | None = None,
    trajectories: int = DEFAULT_TRAJECTORIES,
    seed: int = 0,
    progress: Progress | None = None,
) -> Pull:
    """Pull a molecule at a finite speed, by following the probability of each front.

    The molecule starts in equilibrium. A pair opens at the rate

        attempt_rate × exp(−its energy/k_B θ),

    and closes by detailed balance. The means are those of many pulls. A single trajectory hops as a
    recorded one does, without the bead's own noise.

    Args:
        molecule: The molecule, with its handles and trap.
        path: The turning points of the trap's position in nm, starting at the first, or under force
            control those of the force in pN. With None, from 2 pN until all is open, and back.
        speed: The speed along the path, in nm/s, or under force control in pN/s.
        control: Which load is held: the trap's position, as "displacement", or the "force".
        samples: The number of evenly spaced places along the path, both ends included. With None,
            one for each nm that the trap travels, but from 501 to 200,001, or 501 under force
            control.
        trajectories: The number of single molecules to draw, from 0 to 1,000.
        seed: The seed of the random single trajectories.
        progress: A function that is called now and then with the fraction done, or None.

    Returns:
        A `Pull`, with the mean `curve`, the distribution of the `rips`, and the `single`
        trajectories.

    Raises:
        ValueError: If an argument is out of range, or the path has only one position.
        FlowError: If the master equation cannot be followed to its tolerance.

    Examples:
        >>> from unzipflow import Molecule, pull
        >>> hairpin = Molecule("GAGTCAACGTCTGGATCCTG", loop=4)
        >>> cycle = pull(hairpin, path=None, speed=100)
        >>> mean, std = cycle.rips.mean_and_std(leg=1)
        >>> print(f"{mean:.1f} ± {std:.1f} pN")
        13.0 ± 0.4 pN
    """
    fronts = Fronts(checked_molecule(molecule), limits.checked_control(control))
    speed, seed = PULL_SPEED.check("speed", speed), limits.SEED.check("seed", seed)
    if path is None:
        closed, opened = whole_path(fronts, spare=_SPARE_FORCE)
        points = np.array([closed, opened, closed])
    else:
        points = checked_path(path)
    if points.size < 2:
        raise InputError("path has one position. To pull, give two or more, such as [400, 600].")
    loads = places_along(points, samples, control)
    turn_times = travelled(points) / speed
    times = np.linspace(0, turn_times[-1], loads.size)
    streams = [
        np.random.default_rng([seed, each])
        for each in range(TRAJECTORIES.check("trajectories", trajectories))
    ]
    hopping = Hopping(fronts, points[0], streams)
    try:
        for leg in range(1, points.size):
            due = times[(times <= turn_times[leg]) & ((times > turn_times[leg - 1]) | (leg == 1))]
            ends = slice(leg - 1, leg + 1)
            for t in hopping.follow(leg, points[ends], turn_times[ends], due):
                if progress:
                    progress(t / turn_times[-1])
    except ArithmeticError as error:
        raise FlowError(f"The pull failed: {error}.") from None

    curve = Trace.of(molecule, control, loads, *np.transpose(hopping.moments))
    warn_of_forces(molecule, curve.force)
    xi = np.array(hopping.fronts_seen, np.int64)
    _, force, extension = fronts.states(loads[:, None], xi) if xi.size else np.zeros((3, *xi.shape))
    legs, rip_force, chance = np.reshape(hopping.rips, (-1, 3)).T
    legs = legs.astype(np.int64)
    rips = Rips(legs, opens=points[legs] > points[legs - 1], force=rip_force, probability=chance)
    single = Trajectories(extension + molecule.offset, force, xi)
    return Pull(molecule, control, points, speed, seed, times, curve, rips, single)
