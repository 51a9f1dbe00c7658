"""What a system's flows return. All numbers are in the energy's own units."""

import numpy as np

from landscape.limits import path_in_words
from landscape.model import Floats, Integers, Summarised, Table, result
from landscape.system import Observed, System

_MOST_CHOICES_SHOWN = 4


@result
class SystemCurve(Observed):
    """The states of a system, one row for each, in the order in which they are visited.

    A jump has a row on each side. Each of the system's observables is one more column.

    Attributes:
        t: The time. It is NaN in a quasi-static run.
        d: The load.
        force: The force ∂E/∂d.
        energy: The energy E.
        work: The work done since the start.
        heat: The heat released since the start.
        observed: The observables' columns, by name.
    """

    t: Floats
    d: Floats
    force: Floats
    energy: Floats
    work: Floats
    heat: Floats


@result
class SystemJumps(Observed):
    """The jumps of a quasi-static run, one row for each, in the order in which they happen.

    An observable called `broken` gives two more columns, `broken_before` and `broken_after`.

    Attributes:
        d: The load at the jump.
        force_before: The force before it.
        force_after: The force after it.
        heat: The heat that the flow released, ∫ Σ drag ẋ² dt.
        row: The row of the curve just before the jump. The next row is just after it.
        observed: The observables' columns, by name.
    """

    d: Floats
    force_before: Floats
    force_after: Floats
    heat: Floats
    row: Integers


@result
class SystemRun(Summarised):
    """A system taken along a load path.

    Attributes:
        system: The system that is loaded.
        path: The turning points of the load.
        rate: The change of the load per unit of time, or None in a quasi-static run.
        curve: A table of the load, force, energy, work, heat and observables along the path.
        jumps: A table of the jumps of a quasi-static run. It is empty at a finite rate.
        choices: The loads at which the state was balanced on a saddle, and a push or rounding
            took it off. At each, the system could as well have gone another way. They are sorted.
        final: The state at the end of the path, in the shape of `start`.
        peak_force: The greatest force at five points of each step, so also between the rows.
        fields: The state for each row of the curve, or None if the states were not asked for.
        rounding: About how far rounding can put the energy or the work out.
    """

    system: System
    path: Floats
    rate: float | None
    curve: SystemCurve
    jumps: SystemJumps
    choices: Floats
    final: Floats
    peak_force: float
    fields: Floats | None
    rounding: float

    @property
    def work(self) -> float:
        """The work done over the whole path, ∫ force dd."""
        return float(self.curve.work[-1])

    @property
    def heat(self) -> float:
        """The heat released over the whole path, ∫ Σ drag ẋ² dt."""
        return float(self.curve.heat[-1])

    @property
    def stored(self) -> float:
        """The change of the energy from start to end."""
        return float(self.curve.energy[-1] - self.curve.energy[0])

    def _summary(self) -> tuple[str, Table]:
        pace = "quasi-static" if self.rate is None else f"rate {self.rate:g}"
        return (
            f"Run of {self.system}, {pace}, d = {path_in_words(self.path)}\n"
            f"work {self.work:.9g}, stored {self.stored:.9g}, heat {self.heat:.9g}"
            + choices_in_words(self.choices),
            self.jumps if self.rate is None else self.curve,
        )


@result
class SystemRelaxation(Summarised):
    """A system's descent to rest at a fixed load.

    Attributes:
        system: The system that descends.
        curve: A table of the time, force, energy, heat and observables on the way down.
        choices: The load, once for each saddle that the state was balanced on and was pushed off.
        fields: The state for each row of the curve.
        rounding: About how far rounding can put the energy or the work out.
    """

    system: System
    curve: SystemCurve
    choices: Floats
    fields: Floats
    rounding: float

    @property
    def d(self) -> float:
        """The load."""
        return float(self.curve.d[0])

    @property
    def final(self) -> Floats:
        """The state at rest, in the shape of `start`."""
        return self.fields[-1]

    @property
    def energy(self) -> float:
        """The energy at rest."""
        return float(self.curve.energy[-1])

    @property
    def heat(self) -> float:
        """The heat released in the descent, ∫ Σ drag ẋ² dt."""
        return float(self.curve.heat[-1])

    def _summary(self) -> tuple[str, Table]:
        return (
            f"Relaxation of {self.system} at d = {self.d:g}\n"
            f"energy {self.curve.energy[0]:.9g} → {self.energy:.9g}, heat {self.heat:.9g}"
            + choices_in_words(self.choices),
            self.curve,
        )


def choices_in_words(choices: Floats) -> str:
    """A new line that says where the state was pushed off a saddle, or nothing if it never was."""
    if not choices.size:
        return ""
    loads = [f"{d:.7g}" for d in np.unique(choices)]
    if len(loads) > _MOST_CHOICES_SHOWN:
        loads[_MOST_CHOICES_SHOWN:] = ["…"]
    return (
        f"\nA choice was made at d = {', '.join(loads)}: the state was balanced on a saddle, and "
        "could as well have gone another way."
    )
