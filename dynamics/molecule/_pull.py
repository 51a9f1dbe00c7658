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

from ._hopping import Hopping


@result
class Rips(Table):
    """When the stem first reaches its end on each leg: all open going up, all shut coming down.

    A row is a short stretch of a leg, with the mean force just before a rip in it, and its chance.
    """

    leg: Integers
    opens: np.ndarray
    force: Forces
    probability: Floats

    def mean_and_std(self, leg: int) -> tuple[float, float]:
        """Of the force of the rips on a leg, counted from 1. NaN if there are hardly any."""
        force, chance = self.force[self.leg == leg], self.probability[self.leg == leg]
        if chance.sum() < 1e-4:
            return np.nan, np.nan
        mean = np.average(force, weights=chance)
        return float(mean), float(np.sqrt(np.average((force - mean) ** 2, weights=chance)))


@result
class Trajectories(Table):
    """Single molecules: a row for each of the curve's, and a column for each molecule."""

    extension: Lengths
    force: Forces
    xi: Integers


@result
class Pull(Summarised):
    """A molecule pulled along a path, in nm, pN and s."""

    molecule: Molecule
    control: Control
    path: HeldLoads
    speed: float
    seed: int
    t: Times
    """For each row of the curve."""
    curve: Trace
    rips: Rips
    single: Trajectories

    def _summary(self) -> tuple[str, Table]:
        unit = "pN" if self.control == "force" else "nm"
        return f"{self.molecule} pulled at {self.speed:g} {unit}/s, in nm and pN", self.curve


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
    """Follow the probability of each front while the trap moves, starting in equilibrium.

    A pair opens at `attempt_rate` × exp(−its energy/k_B θ), and closes by detailed balance. The
    means are over many pulls. A single trajectory hops as a recorded one does, without the bead's
    own noise.

    Args:
        molecule: What is pulled.
        path: Turning points in nm, starting at the first. With None, all open and back.
        speed: In nm/s.
        control: With "force" the path is in pN, and the speed in pN/s.
        samples: Evenly spaced places, both ends included.
        trajectories: How many single ones to draw.
        seed: Of those.
        progress: Called now and then with the fraction done.
    """
    fronts = Fronts(checked_molecule(molecule), limits.checked_control(control))
    speed, seed = PULL_SPEED.check("speed", speed), limits.SEED.check("seed", seed)
    points = whole_path(fronts, spare=8.0)[[0, 1, 0]] if path is None else checked_path(path)
    if points.size < 2:
        raise InputError("path has one position. To pull, give two or more, such as [400, 600].")
    loads, turns = places_along(points, samples, control), travelled(points) / speed
    times = np.linspace(0, turns[-1], loads.size)
    streams = [
        np.random.default_rng([seed, each])
        for each in range(TRAJECTORIES.check("trajectories", trajectories))
    ]
    hopping = Hopping(fronts, points[0], streams)
    try:
        for leg in range(1, points.size):
            due = times[(times <= turns[leg]) & ((times > turns[leg - 1]) | (leg == 1))]
            for t in hopping.follow(leg, points[leg - 1 : leg + 1], turns[leg - 1 : leg + 1], due):
                if progress:
                    progress(t / turns[-1])
    except ArithmeticError as error:
        raise FlowError(f"The pull failed: {error}.") from None

    curve, xi = (
        Trace.of(molecule, control, loads, *np.transpose(hopping.moments)),
        np.array(hopping.fronts_seen, np.int64),
    )
    warn_of_forces(molecule, curve.force)
    _, force, extension = fronts.states(loads[:, None], xi) if xi.size else np.zeros((3, *xi.shape))
    legs, rip_force, chance = np.reshape(hopping.rips, (-1, 3)).T
    legs = legs.astype(np.int64)
    rips = Rips(legs, points[legs] > points[legs - 1], rip_force, chance)
    return Pull(
        molecule,
        control,
        points,
        speed,
        seed,
        times,
        curve,
        rips,
        Trajectories(extension + molecule.offset, force, xi),
    )
