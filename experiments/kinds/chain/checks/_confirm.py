"""The flow beside the analytic prediction."""

import dataclasses
from typing import Annotated

import numpy as np

from dynamics import Run
from landscape.dimensions import HELD_LOAD, Energy
from landscape.model import (
    ChainStack,
    Energies,
    Floats,
    Forces,
    Integers,
    Lengths,
    Table,
    laws_unchanging,
    result,
)

from ._jumps import compare_jumps
from ._ramps import balance_problem, lags


@result
class ComparedJumps(Table):
    """The flow's jumps beside their predictions, with a row for each jump.

    The predictions are NaN from the first jump at which the two sequences differ.

    Attributes:
        force: The force at the jump, in units of E L/u_r. `None` under displacement control.
        d: The grip's displacement at the jump, in units of u_r.
        before: The number ξ of broken bonds before the jump.
        after: The number of broken bonds after it.
        kind: "avalanche" if more than one bond breaks or heals, and otherwise "single".
        heat: The heat that the flow released in the jump, in units of E L.
        d_predicted: The predicted `d`. `None` under force control.
        force_predicted: The predicted `force`. `None` under displacement control.
        energy_drop: The predicted drop in energy, which `heat` should equal, in units of E L.
    """

    force: Forces | None = dataclasses.field(default=None, kw_only=True)
    d: Lengths
    before: Integers
    after: Integers
    kind: np.ndarray
    heat: Energies
    d_predicted: Lengths | None
    force_predicted: Forces | None
    energy_drop: Energies


@result
class Confirmation:
    """How a run compares with the prediction, and where its work went.

    The work is the sum of `elastic`, `cohesive` and `dissipated`.

    Attributes:
        problems: A sentence for each check that failed.
        jumps: Each jump beside its prediction. It is empty at a finite rate.
        load_error: The worst relative error of a jump's load. NaN at a finite rate.
        heat_error: The worst relative difference between a jump's heat and its predicted drop in
            energy. NaN at a finite rate.
        balance_error: The worst of |work − stored energy − heat| along the path, divided by the
            greatest value that any of the three takes.
        lag: The furthest that the load travels between a bond's first break in the quasi-static
            prediction and in the flow, in units of the held load. With a smooth law only the last
            bond counts. NaN in a quasi-static run, or if no such bond breaks.
        elastic: The elastic energy stored at the end, in units of E L.
        cohesive: The energy of the bonds that are broken at the end, in units of E L.
        dissipated: The heat released along the whole path, in units of E L.
    """

    problems: tuple[str, ...]
    jumps: ComparedJumps
    load_error: float
    heat_error: float
    balance_error: float
    lag: Annotated[float, HELD_LOAD]
    elastic: Energy
    cohesive: Energy
    dissipated: Energy

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return not self.problems

    def __repr__(self) -> str:
        return "\n".join(
            ["Confirmed" if self.ok else "Not confirmed", *self.problems, repr(self.jumps)]
        )

    def _repr_html_(self) -> str:
        return f"<p>{'Confirmed' if self.ok else 'Not confirmed'}</p>{self.jumps._repr_html_()}"


@laws_unchanging()
def confirm_run(run: Run) -> Confirmation:
    """Check a run's energy balance and, if it is quasi-static, each jump against maximum delay."""
    worst, scales = run.curve.balance(np.zeros(1, int))
    balance = float(worst[0] / scales[0])
    imbalance = balance_problem(balance)
    chains, paths = ChainStack.of([run.chain]), np.append(run.path, run.path[-1])[None]
    jumps, force_is_held = run.jumps, run.control == "force"
    problems = [imbalance] if imbalance else []
    load_error = heat_error = lag = np.nan
    loads = drops = np.zeros(0)
    if run.rate is None:
        starts = np.array([0, len(jumps)])
        found = compare_jumps(chains, paths, jumps, starts, scales, run.control)
        jumps, loads, drops = found.jumps, found.loads, found.drops
        load_error, heat_error = float(found.load_errors[0]), float(found.heat_errors[0])
        problems += found.problems.get(0, [])
    else:
        lag = float(lags(chains, paths, np.array([run.rate]), _first_breaks(run), run.control)[0])

    compared = ComparedJumps(
        force=jumps.force,
        d=jumps.d,
        before=jumps.before,
        after=jumps.after,
        kind=np.where(np.abs(jumps.after - jumps.before) > 1, "avalanche", "single"),
        heat=jumps.heat,
        d_predicted=None if force_is_held else loads,
        force_predicted=loads if force_is_held else None,
        energy_drop=drops,
    )
    cohesive = float(run.curve.cohesive[-1])
    return Confirmation(
        problems=tuple(problems),
        jumps=compared,
        load_error=load_error,
        heat_error=heat_error,
        balance_error=balance,
        lag=lag,
        elastic=run.stored - cohesive,
        cohesive=cohesive,
        dissipated=run.heat,
    )


def _first_breaks(run: Run) -> Floats:
    """The time of each bond's first crossing, or NaN, as the one row of a batch."""
    times = np.full((1, run.chain.n + 1), np.nan)
    np.fmin.at(times[0], run.crossings.spring - 1, run.crossings.t)
    return times
