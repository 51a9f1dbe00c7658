"""What the flows return."""

import dataclasses
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from landscape.dimensions import LOADING_RATE, Energy, Force, Length
from landscape.limits import Control, load_name, path_in_words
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
    """The states of a chain, one row for each, in the order in which they are visited.

    A jump, or a step in the force, has a row on each side.

    Attributes:
        t: The time, in relaxation times of a bonded node. It is NaN in a quasi-static run.
        d: The grip's displacement, dimensionless.
        force: The force σ on the grip, dimensionless.
        xi: The number of broken bonds ξ, which are those at or past their peak.
        energy: The energy J, dimensionless.
        cohesive: The part of J that is held by broken bonds, dimensionless. The rest is elastic.
        work: The work done since the start, dimensionless.
        heat: The heat released since the start, dimensionless.
    """

    t: Times
    d: Lengths
    force: Forces
    xi: Integers
    energy: Energies
    cohesive: Energies
    work: Energies
    heat: Energies

    def balance(self, firsts: Integers) -> tuple[Floats, Floats]:
        """Internal: the worst of |work − energy − heat|, and the greatest size of those three.

        Each has a value for each run in this table, and `firsts` are the runs' first rows. The size
        is never 0, so that it can divide.
        """
        size = np.maximum(np.maximum(np.abs(self.work), np.abs(self.energy)), self.heat)
        size = np.maximum(size, np.finfo(float).tiny)
        imbalance = np.abs(self.work - self.energy - self.heat)
        return np.maximum.reduceat(imbalance, firsts), np.maximum.reduceat(size, firsts)


@result
class Jumps(Table):
    """The jumps of a quasi-static run, one row for each, in the order in which they happen.

    Attributes:
        force: The force at the jump, dimensionless. The column is None under displacement control.
        d: The grip's displacement, dimensionless. Under force control, that before the jump.
        before: The number of broken bonds ξ before the jump.
        after: The number of broken bonds after it.
        heat: The heat released, dimensionless. It is infinite when a force takes the chain off.
        row: The row of the curve just before the jump. The next row is just after it.
    """

    force: Forces | None = dataclasses.field(default=None, kw_only=True)
    d: Lengths
    before: Integers
    after: Integers
    heat: Energies
    row: Integers


@result
class Crossings(Table):
    """The moments at which a bond passes its peak, one row for each, in the order of time.

    Attributes:
        t: The time, in relaxation times of a bonded node.
        force: The force at that time, dimensionless. The column is None under displacement control.
        d: The grip's displacement, dimensionless. The column is None under force control.
        spring: The bond, numbered from 1.
        broke: True if the bond broke, and false if it healed.
    """

    t: Times
    force: Forces | None = dataclasses.field(default=None, kw_only=True)
    d: Lengths | None
    spring: Integers
    broke: NDArray[np.bool_]

    @property
    def load(self) -> Floats:
        """The held load at each crossing, dimensionless: `d`, or under force control `force`."""
        return np.asarray(self.d if self.force is None else self.force)


@result
class Run(Summarised):
    """A chain taken along a load path.

    Attributes:
        chain: The chain that is pulled.
        path: The turning points of the held load, dimensionless, starting from 0.
        rate: The change of that load per relaxation time of a bonded node. It is None in a
            quasi-static run.
        curve: A table of the load, force, energy, work and heat along the path.
        jumps: A table of the jumps of a quasi-static run. It is empty at a finite rate.
        crossings: A table of the bonds that break or heal at a finite rate. It is empty in a
            quasi-static run.
        d_detach: The displacement at which the last bond first lets go, dimensionless, or NaN if it
            never does.
        fields: All n + 1 displacements for each row of the curve, dimensionless, or None if they
            were not asked for.
        control: Which load is held, "displacement" or "force".
        force_detach: The force at which the chain comes off and the run ends, dimensionless. It is
            NaN under displacement control, and if the chain holds.
    """

    chain: Chain
    path: HeldLoads
    rate: Annotated[float, LOADING_RATE] | None
    curve: Curve
    jumps: Jumps
    crossings: Crossings
    d_detach: Length
    fields: Floats | None
    control: Control = "displacement"
    force_detach: Force = np.nan

    @property
    def work(self) -> Energy:
        """The work done over the whole path, ∫σ dd, dimensionless."""
        return float(self.curve.work[-1])

    @property
    def heat(self) -> Energy:
        """The heat released over the whole path, (1/n) ∫ Σ ẇᵢ² dt, dimensionless."""
        return float(self.curve.heat[-1])

    @property
    def stored(self) -> Energy:
        """The change of the energy J from start to end, dimensionless."""
        return float(self.curve.energy[-1] - self.curve.energy[0])

    def _summary(self) -> tuple[str, Table]:
        pace = "quasi-static" if self.rate is None else f"rate {self.rate:g}"
        path = path_in_words(self.path)
        return (
            f"Run of {self.chain}, {pace}, {load_name(self.control)} = {path}\n"
            f"work {self.work:.9g}, stored {self.stored:.9g}, heat {self.heat:.9g}",
            self.jumps if self.rate is None else self.crossings,
        )


@result
class Relaxation(Summarised):
    """A chain's descent to rest at a fixed load.

    Attributes:
        chain: The chain that descends.
        d: The load, dimensionless.
        curve: A table of the time, force, energy and heat on the way down.
        crossings: A table of the bonds that break or heal on the way.
        fields: All n + 1 displacements for each row of the curve, dimensionless.
    """

    chain: Chain
    d: Length
    curve: Curve
    crossings: Crossings
    fields: Floats

    @property
    def w(self) -> Lengths:
        """The n + 1 displacements at rest, dimensionless."""
        return self.fields[-1]

    @property
    def xi(self) -> int:
        """The number of broken bonds at rest."""
        return int(self.curve.xi[-1])

    @property
    def energy(self) -> Energy:
        """The energy J at rest, dimensionless."""
        return float(self.curve.energy[-1])

    @property
    def heat(self) -> Energy:
        """The heat released in the descent, (1/n) ∫ Σ ẇᵢ² dt, dimensionless."""
        return float(self.curve.heat[-1])

    def _summary(self) -> tuple[str, Table]:
        return (
            f"Relaxation of {self.chain} at d = {self.d:g}\n"
            f"xi {self.curve.xi[0]} → {self.xi}, energy {self.energy:.9g}, heat {self.heat:.9g}",
            self.crossings,
        )
