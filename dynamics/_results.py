"""What the flows return."""

import dataclasses
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from landscape.dimensions import LOADING_RATE, Energy, Force, Length
from landscape.limits import Control, load_name
from landscape.model import (
    Chain,
    Energies,
    Floats,
    Forces,
    HeldLoads,
    Integers,
    Lengths,
    Summarised,
    Table,
    Times,
    result,
)


@result
class Curve(Table):
    """States in the order visited. A jump, or a step in the force, has a row on each side."""

    t: Times
    """Time. NaN in a quasi-static run, which has none."""
    d: Lengths
    force: Forces
    xi: Integers
    energy: Energies
    cohesive: Energies
    """The part of the energy that is held by broken bonds. The rest is elastic."""
    work: Energies
    """Work done since the start."""
    heat: Energies
    """Heat released since the start."""


@result
class Jumps(Table):
    """Quasi-static jumps: the load, ξ on each side, and the heat released.

    Under force control there is `force` too, `d` is the grip's position before the jump, and the
    jump in which the chain comes off has no end to its heat.
    """

    force: Forces | None = dataclasses.field(default=None, kw_only=True)
    d: Lengths
    before: Integers
    after: Integers
    heat: Energies
    row: Integers
    """The row of the curve just before the jump. The next row is just after it."""


@result
class Crossings(Table):
    """Bonds passing their peak, in time order. Springs are numbered from 1."""

    t: Times
    force: Forces | None = dataclasses.field(default=None, kw_only=True)
    """Under force control, in place of `d`."""
    d: Lengths | None
    spring: Integers
    broke: NDArray[np.bool_]

    @property
    def load(self) -> Floats:
        """Whichever load is held."""
        return np.asarray(self.d if self.force is None else self.force)


@result
class Run(Summarised):
    """A chain taken along a load path.

    `jumps` is empty at a finite rate, and `crossings` is empty in a quasi-static run.
    """

    chain: Chain
    path: HeldLoads
    """The turning points, from 0: displacements, or under force control forces."""
    rate: Annotated[float, LOADING_RATE] | None
    curve: Curve
    jumps: Jumps
    crossings: Crossings
    d_detach: Length
    """The load at which the last bond first lets go; NaN if it never does."""
    fields: Floats | None
    """On request, all n + 1 displacements for each row of the curve."""
    control: Control = "displacement"
    force_detach: Force = np.nan
    """Under force control, the force at which the chain comes off and the run ends."""

    @property
    def work(self) -> Energy:
        """∫σ dd over the whole path."""
        return float(self.curve.work[-1])

    @property
    def heat(self) -> Energy:
        """(1/n) ∫ Σ ẇᵢ² dt over the whole path."""
        return float(self.curve.heat[-1])

    @property
    def stored(self) -> Energy:
        """The change of J from start to end."""
        return float(self.curve.energy[-1] - self.curve.energy[0])

    def _summary(self) -> tuple[str, Table]:
        pace = "quasi-static" if self.rate is None else f"rate {self.rate:g}"
        points = [f"{d:g}" for d in self.path]
        path = " → ".join(points if len(points) < 9 else [*points[:6], "…", points[-1]])
        return (
            f"Run of {self.chain}, {pace}, {load_name(self.control)} = {path}\n"
            f"work {self.work:.9g}, stored {self.stored:.9g}, heat {self.heat:.9g}",
            self.jumps if self.rate is None else self.crossings,
        )


@result
class Relaxation(Summarised):
    """A chain's descent to rest at a fixed load."""

    chain: Chain
    d: Length
    curve: Curve
    crossings: Crossings
    fields: Floats
    """The trajectory: all n + 1 displacements for each row of the curve."""

    @property
    def w(self) -> Lengths:
        """The displacements at rest."""
        return self.fields[-1]

    @property
    def xi(self) -> int:
        """The number of broken bonds at rest."""
        return int(self.curve.xi[-1])

    @property
    def energy(self) -> Energy:
        """J at rest."""
        return float(self.curve.energy[-1])

    @property
    def heat(self) -> Energy:
        """(1/n) ∫ Σ ẇᵢ² dt over the descent."""
        return float(self.curve.heat[-1])

    def _summary(self) -> tuple[str, Table]:
        return (
            f"Relaxation of {self.chain} at d = {self.d:g}\n"
            f"xi {self.curve.xi[0]} → {self.xi}, energy {self.energy:.9g}, heat {self.heat:.9g}",
            self.crossings,
        )
