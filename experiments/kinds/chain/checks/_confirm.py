"""The flow beside the analytic prediction."""

import dataclasses
from typing import Annotated, Any

import numpy as np

from dynamics import Run
from landscape import Brittle, branches
from landscape.dimensions import HELD_LOAD, Energy
from landscape.limits import load_name
from landscape.model import Energies, Forces, Integers, Lengths, Table, laws_unchanging, result

from ._ramps import balance_errors, balance_problem, energy_scales, lags

LOAD_TOLERANCE = 1e-9
HEAT_TOLERANCE = 1e-6
# A smooth law's predicted heat is a difference of two energies, and has their rounding error.
_ENERGY_ROUNDING = 1e-12


@result
class ComparedJumps(Table):
    """The flow's jumps. The predictions are NaN from where the two sequences part."""

    force: Forces | None = dataclasses.field(default=None, kw_only=True)
    d: Lengths
    before: Integers
    after: Integers
    kind: np.ndarray
    """"single" or "avalanche"."""
    heat: Energies
    d_predicted: Lengths | None
    force_predicted: Forces | None
    energy_drop: Energies


@result
class Confirmation:
    """How a run compares with the prediction, and where its work went."""

    problems: tuple[str, ...]
    jumps: ComparedJumps
    load_error: float
    """The worst relative error of a jump's load."""
    heat_error: float
    """The worst relative difference between a jump's heat and its predicted drop in energy."""
    balance_error: float
    """The worst of work − stored energy − heat along the path, over the greatest of them."""
    lag: Annotated[float, HELD_LOAD]
    """At a finite rate, the most that the load travels between a bond's first break in the
    quasi-static prediction and in the flow. With a smooth law it is that of the last bond."""
    elastic: Energy
    cohesive: Energy
    dissipated: Energy

    @property
    def ok(self) -> bool:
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
    curve, jumps, rows = run.curve, run.jumps, np.array([0, len(run.curve)])
    scale, balance = energy_scales(curve, rows)[0], float(balance_errors(curve, rows)[0])
    problems = list(filter(None, [balance_problem(balance)]))

    held = load_name(run.control)
    loads, drops = np.zeros((2, 0))
    load_error = heat_error = lag = np.nan
    if run.rate is not None:
        path, rows = np.append(run.path, run.path[-1])[None], np.array([0, len(run.crossings)])
        lag = float(
            lags([run.chain], path, np.array([run.rate]), run.crossings, rows, run.control)[0]
        )
    else:
        predicted = branches(run.chain, control=run.control).maximum_delay(run.path)
        brittle = isinstance(run.chain.bond, Brittle)
        if run.control == "force" and not brittle:
            jumps, predicted = _ties_joined(jumps), _ties_joined(predicted)
        shared = min(len(jumps), len(predicted))
        differs = jumps.after[:shared] != predicted.after[:shared]
        # A smooth fold can lie within rounding of a bond's peak, which leaves ξ there undecided.
        differs |= brittle & (jumps.before[:shared] != predicted.before[:shared])
        if differs.any():
            shared = int(differs.argmax())
            problems.append(
                f"Jump {shared + 1} went {jumps.before[shared]} → {jumps.after[shared]}, where "
                f"{predicted.before[shared]} → {predicted.after[shared]} was predicted."
            )
        elif len(jumps) != len(predicted):
            problems.append(
                f"The flow made {len(jumps)} jumps, and {len(predicted)} were predicted."
            )
        loads, drops = np.full((2, len(jumps)), np.nan)
        loads[:shared], drops[:shared] = getattr(predicted, held)[:shared], predicted.heat[:shared]
        floor = 1e-300 if brittle else _ENERGY_ROUNDING * scale / HEAT_TOLERANCE
        load_error = float(np.abs(getattr(jumps, held) / loads - 1)[:shared].max(initial=0))
        # Both sides must find the same jump endless: the one that a force carries off.
        ends = np.flatnonzero(~(np.isinf(jumps.heat) & np.isinf(drops))[:shared])
        heat_error = float(
            (np.abs(jumps.heat[ends] - drops[ends]) / (drops[ends] + floor)).max(initial=0)
        )
        if not load_error <= LOAD_TOLERANCE:
            problems.append(f"A jump's load is off the prediction by {load_error:.1e}.")
        if not heat_error <= HEAT_TOLERANCE:
            problems.append(f"A jump's heat is off the predicted drop by {heat_error:.1e}.")

    kind = np.where(np.abs(jumps.after - jumps.before) > 1, "avalanche", "single")
    d_due, force_due = (loads, None) if held == "d" else (None, loads)
    compared = ComparedJumps(
        jumps.d,
        jumps.before,
        jumps.after,
        kind,
        jumps.heat,
        d_due,
        force_due,
        drops,
        force=jumps.force,
    )
    cohesive = float(curve.cohesive[-1])
    return Confirmation(
        tuple(problems), compared, load_error, heat_error, balance, lag,
        run.stored - cohesive, cohesive, run.heat,
    )  # fmt: skip


def _ties_joined(jumps: Any) -> Any:
    """Along an even chain a smooth law's folds close in on one force, until rounding decides
    whether the chain stops at each. So jumps that follow each other that closely count as one."""
    first = np.flatnonzero(np.abs(np.diff(jumps.force, prepend=0)) > 1e-6 * jumps.force)
    if not first.size:
        return jumps
    columns = {name: column[first] for name, column in jumps.columns().items()}
    columns["after"] = jumps.after[np.append(first[1:], len(jumps)) - 1]
    return dataclasses.replace(jumps, **columns | {"heat": np.add.reduceat(jumps.heat, first)})
