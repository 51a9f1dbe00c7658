"""The flow beside the analytic prediction."""

import dataclasses
from typing import Annotated, NamedTuple, TypeVar

import numpy as np

from dynamics import Jumps, Run
from landscape import Brittle, branches
from landscape.dimensions import HELD_LOAD, Energy
from landscape.limits import load_name
from landscape.model import (
    Energies,
    Floats,
    Forces,
    Integers,
    Lengths,
    Table,
    laws_unchanging,
    result,
)

from ._ramps import balance_errors, balance_problem, energy_scales, lags

# The relative errors that a jump's load and its heat may have against the prediction.
LOAD_TOLERANCE = 1e-9
HEAT_TOLERANCE = 1e-6
# A smooth law's predicted heat is a difference of two energies, and has their rounding error.
_ENERGY_ROUNDING = 1e-12
# Jumps whose forces differ by less than this share count as one: see `_ties_joined`.
_TIED_FORCES = 1e-6

_JumpTable = TypeVar("_JumpTable", bound=Table)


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
    whole_curve = np.array([0, len(run.curve)])
    balance = float(balance_errors(run.curve, whole_curve)[0])
    imbalance = balance_problem(balance)
    if run.rate is None:
        found = _against_prediction(run, energy_scales(run.curve, whole_curve)[0])
        lag = np.nan
    else:
        found = _Comparison(run.jumps, np.zeros(0), np.zeros(0), np.nan, np.nan, [])
        lag = _lag(run, run.rate)

    jumps, force_is_held = found.jumps, run.control == "force"
    compared = ComparedJumps(
        force=jumps.force,
        d=jumps.d,
        before=jumps.before,
        after=jumps.after,
        kind=np.where(np.abs(jumps.after - jumps.before) > 1, "avalanche", "single"),
        heat=jumps.heat,
        d_predicted=None if force_is_held else found.loads,
        force_predicted=found.loads if force_is_held else None,
        energy_drop=found.drops,
    )
    cohesive = float(run.curve.cohesive[-1])
    return Confirmation(
        problems=(imbalance, *found.problems) if imbalance else tuple(found.problems),
        jumps=compared,
        load_error=found.load_error,
        heat_error=found.heat_error,
        balance_error=balance,
        lag=lag,
        elastic=run.stored - cohesive,
        cohesive=cohesive,
        dissipated=run.heat,
    )


def _lag(run: Run, rate: float) -> float:
    """The lag of one run at a finite rate, as a batch of one for `lags`."""
    paths = np.append(run.path, run.path[-1])[None]
    starts = np.array([0, len(run.crossings)])
    return float(lags([run.chain], paths, np.array([rate]), run.crossings, starts, run.control)[0])


class _Comparison(NamedTuple):
    """The flow's jumps, the predicted load and drop in energy of each, and how they differ."""

    jumps: Jumps
    loads: Floats
    drops: Floats
    load_error: float
    heat_error: float
    problems: list[str]


def _against_prediction(run: Run, energy_scale: float) -> _Comparison:
    """Compare a quasi-static run's jumps with those of maximum delay, as far as they match."""
    jumps, held, problems = run.jumps, load_name(run.control), []
    predicted = branches(run.chain, control=run.control).maximum_delay(run.path)
    brittle = isinstance(run.chain.bond, Brittle)
    if run.control == "force" and not brittle:
        jumps, predicted = _ties_joined(jumps), _ties_joined(predicted)

    shared = min(len(jumps), len(predicted))
    differs = jumps.after[:shared] != predicted.after[:shared]
    # A smooth fold can lie within rounding of a bond's peak, which leaves ξ there undecided.
    if brittle:
        differs |= jumps.before[:shared] != predicted.before[:shared]
    if differs.any():
        shared = int(differs.argmax())
        problems.append(
            f"Jump {shared + 1} went {jumps.before[shared]} → {jumps.after[shared]}, where "
            f"{predicted.before[shared]} → {predicted.after[shared]} was predicted."
        )
    elif len(jumps) != len(predicted):
        problems.append(f"The flow made {len(jumps)} jumps, and {len(predicted)} were predicted.")

    loads, drops = np.full((2, len(jumps)), np.nan)
    loads[:shared] = getattr(predicted, held)[:shared]
    drops[:shared] = predicted.heat[:shared]
    load_error = float(np.abs(getattr(jumps, held) / loads - 1)[:shared].max(initial=0))
    # Both sides must find the same jump endless: the one that a force carries off.
    both_endless = np.isinf(jumps.heat) & np.isinf(drops)
    rows = np.flatnonzero(~both_endless[:shared])
    # For brittle bonds the floor only keeps a jump with no heat from dividing by zero.
    floor = 1e-300 if brittle else _ENERGY_ROUNDING * energy_scale / HEAT_TOLERANCE
    heat_errors = np.abs(jumps.heat[rows] - drops[rows]) / (drops[rows] + floor)
    heat_error = float(heat_errors.max(initial=0))
    # Written with `not`, so that an error of NaN is a problem too.
    if not load_error <= LOAD_TOLERANCE:
        problems.append(f"A jump's load is off the prediction by {load_error:.1e}.")
    if not heat_error <= HEAT_TOLERANCE:
        problems.append(f"A jump's heat is off the predicted drop by {heat_error:.1e}.")
    return _Comparison(jumps, loads, drops, load_error, heat_error, problems)


def _ties_joined(jumps: _JumpTable) -> _JumpTable:
    """Merge the jumps under force control that follow each other at nearly the same force.

    Along an even chain a smooth law's folds close in on one force, until rounding decides whether
    the chain stops at each.
    """
    columns = jumps.columns()
    force = columns["force"]
    firsts = np.flatnonzero(np.abs(np.diff(force, prepend=0)) > _TIED_FORCES * force)
    if not firsts.size:
        return jumps
    lasts = np.append(firsts[1:], len(jumps)) - 1
    merged = {name: column[firsts] for name, column in columns.items()}
    merged["after"] = columns["after"][lasts]
    merged["heat"] = np.add.reduceat(columns["heat"], firsts)
    return dataclasses.replace(jumps, **merged)
