"""Holding the heat and the work of a system's flow against its energy.

The flow integrates its heat from the velocities and its work from the force. No step is judged by
how well those match the energy, so the energy's own values are an independent check.
"""

import html

import numpy as np

from dynamics import SystemRelaxation, SystemRun, choices_in_words
from landscape.model import Floats, Table, result

# The imbalance of work, stored energy and heat that a run may have, relative to the greatest.
_BALANCE_TOLERANCE = 1e-6
# The difference between a jump's heat and its drop in energy that is allowed, relative to the drop.
_HEAT_TOLERANCE = 1e-5


@result
class CheckedJumps(Table):
    """A system's jumps, with a row for each.

    Attributes:
        d: The load at the jump.
        heat: The heat that the flow released.
        energy_drop: The drop in energy, which `heat` should equal.
    """

    d: Floats
    heat: Floats
    energy_drop: Floats


@result
class SystemConfirmation:
    """How the heat and the work of a system's flow compare with its energy.

    Both errors leave out what the rounding of the energy explains.

    Attributes:
        problems: A sentence for each check that failed.
        jumps: Each jump's heat beside its drop in energy. It is empty at a finite rate.
        heat_error: The worst relative difference between those two. NaN if there is no jump.
        balance_error: The worst of |work − stored energy − heat| along the path, divided by the
            greatest value that any of the three takes.
        choices: The loads at which the state was pushed off a saddle. They are not problems.
    """

    problems: tuple[str, ...]
    jumps: CheckedJumps
    heat_error: float
    balance_error: float
    choices: Floats

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return not self.problems

    def _heading(self) -> str:
        verdict = "Confirmed" if self.ok else "Not confirmed"
        return "\n".join([verdict, *self.problems]) + choices_in_words(self.choices)

    def __repr__(self) -> str:
        return self._heading() + (f"\n{self.jumps!r}" if len(self.jumps) else "")

    def _repr_html_(self) -> str:
        heading = "<br>".join(map(html.escape, self._heading().splitlines()))
        return f"<p>{heading}</p>{self.jumps._repr_html_()}"


def confirm_system(run: SystemRun | SystemRelaxation) -> SystemConfirmation:
    """Check the energy balance along a run or a descent, and the heat of each jump."""
    curve, problems = run.curve, []
    stored = curve.energy - curve.energy[0]
    size = np.abs([curve.work, stored, curve.heat]).max()
    balance_error = _beyond(curve.work - stored - curve.heat, run.rounding, size).max()
    if not balance_error <= _BALANCE_TOLERANCE:
        problems.append(f"Work, stored energy and heat are out of balance by {balance_error:.1e}.")

    jumps, heat_error = CheckedJumps(*np.zeros((3, 0))), np.nan
    if isinstance(run, SystemRun) and len(run.jumps):
        # The load may have been nudged on within a jump, which did a little work.
        drops = -(np.diff(curve.energy) - np.diff(curve.work))[run.jumps.row]
        jumps = CheckedJumps(run.jumps.d, run.jumps.heat, drops)
        errors = _beyond(jumps.heat - drops, run.rounding, np.abs(drops))
        heat_error, worst = float(errors.max()), errors.argmax()
        if not heat_error <= _HEAT_TOLERANCE:
            problems.append(
                f"The jump at d = {jumps.d[worst]:.9g} released {jumps.heat[worst]:.7g} of heat, "
                f"but its energy dropped by {drops[worst]:.7g}."
            )
    if problems:
        problems[-1] += (
            " A step may have passed over a narrow feature: raise samples, or lower tolerance. Or "
            "the energy may be discontinuous."
        )
    return SystemConfirmation(tuple(problems), jumps, heat_error, float(balance_error), run.choices)


def _beyond(difference: Floats, rounding: float, size: Floats | float) -> Floats:
    """The part of a difference that rounding does not explain, relative to `size`."""
    return np.maximum(np.abs(difference) - rounding, 0) / np.maximum(size, np.finfo(float).tiny)
