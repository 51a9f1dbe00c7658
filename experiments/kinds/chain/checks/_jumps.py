"""The jumps of quasi-static runs beside those of maximum delay, for many runs at once."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dynamics import Jumps
from landscape.limits import Control, load_name
from landscape.model import ChainStack, Floats, Integers, laws_unchanging
from landscape.prediction import StackedJumps, delayed_jumps

# The relative errors that a jump's load and its heat may have against the prediction.
LOAD_TOLERANCE = 1e-9
HEAT_TOLERANCE = 1e-6
# A smooth law's predicted heat is a difference of two energies, and has their rounding error.
_ENERGY_ROUNDING = 1e-12
# For brittle bonds this only keeps a jump with no heat from dividing by zero.
_LEAST_HEAT = 1e-300
# Jumps whose forces differ by less than this share count as one: see `_ties_joined`.
_TIED_FORCES = 1e-6


class JumpComparison(NamedTuple):
    """The flows' jumps, the prediction for each, and how the two differ in each run."""

    jumps: Jumps
    loads: Floats
    """The predicted load of each jump. NaN from the first one in its run that does not match."""
    drops: Floats
    """The predicted drop in energy, likewise."""
    load_errors: Floats
    heat_errors: Floats
    problems: dict[int, list[str]]
    """The sentences for each run that has a problem."""


def jump_gaps(
    chains: ChainStack,
    paths: Floats,
    jumps: Jumps,
    starts: Integers,
    energy_scales: Floats,
    control: Control,
) -> tuple[Floats, dict[int, str]]:
    """Check the jumps of many quasi-static runs as `confirm` does, but not their energy balance.

    Args:
        chains: The chain of each run.
        paths: A row of at least two turning points for each run, from 0. A shorter path repeats
            its last load.
        jumps: The jumps of all runs, one run after another.
        starts: The first row of each run in `jumps`, and then the number of rows.
        energy_scales: The greatest work, energy or heat of each run.
        control: Which load is held.

    Returns:
        The worst relative error of a jump's load in each run, and by the run's number, what is
        wrong with each run that has a problem.
    """
    found = compare_jumps(chains, paths, jumps, starts, energy_scales, control)
    return found.load_errors, {lane: " ".join(each) for lane, each in found.problems.items()}


@laws_unchanging()
def compare_jumps(
    chains: ChainStack,
    paths: Floats,
    jumps: Jumps,
    starts: Integers,
    energy_scales: Floats,
    control: Control,
) -> JumpComparison:
    """Compare each run's jumps with the predicted ones, as far as they match. See `jump_gaps`."""
    count = len(chains)
    lane = np.repeat(np.arange(count), np.diff(starts))
    flow = StackedJumps(
        lane, getattr(jumps, load_name(control)), jumps.before, jumps.after, jumps.heat
    )
    predicted = delayed_jumps(chains, paths, control)
    if control == "force" and not chains.brittle:
        (flow, rows), (predicted, _) = _ties_joined(flow), _ties_joined(predicted)
        jumps = Jumps(
            jumps.d[rows], flow.before, flow.after, flow.heat, jumps.row[rows], force=flow.load
        )

    rows, partners, problems = _matched(flow, predicted, count, chains.brittle)
    lane, load, drop = flow.lane[rows], predicted.load[partners], predicted.heat[partners]
    load_errors = _worst(np.abs(flow.load[rows] / load - 1), lane, count)
    heat = flow.heat[rows]
    floor = (
        _LEAST_HEAT if chains.brittle else _ENERGY_ROUNDING * energy_scales[lane] / HEAT_TOLERANCE
    )
    with np.errstate(invalid="ignore"):
        errors = np.abs(heat - drop) / (drop + floor)
    # Both sides must find the same jump endless: the one that a force carries off.
    heat_errors = _worst(np.where(np.isinf(heat) & np.isinf(drop), 0, errors), lane, count)

    # Written with `~`, so that an error of NaN is a problem too.
    for run in np.flatnonzero(~(load_errors <= LOAD_TOLERANCE)).tolist():
        problems[run].append(f"A jump's load is off the prediction by {load_errors[run]:.1e}.")
    for run in np.flatnonzero(~(heat_errors <= HEAT_TOLERANCE)).tolist():
        problems[run].append(f"A jump's heat is off the predicted drop by {heat_errors[run]:.1e}.")
    loads, drops = np.full((2, len(jumps)), np.nan)
    loads[rows], drops[rows] = load, drop
    return JumpComparison(jumps, loads, drops, load_errors, heat_errors, dict(problems))


def _matched(
    flow: StackedJumps, predicted: StackedJumps, count: int, brittle: bool
) -> tuple[Integers, Integers, defaultdict[int, list[str]]]:
    """Pair the jumps of each of `count` runs, up to the first that joins other branches.

    The results are the pairs' rows in `flow` and in `predicted`, and why a run's pairs end early.
    """
    made, due = (np.bincount(side.lane, minlength=count) for side in (flow, predicted))
    first, first_due = np.cumsum(made) - made, np.cumsum(due) - due
    number = np.arange(flow.lane.size) - first[flow.lane]
    rows = np.flatnonzero(number < due[flow.lane])
    lane, number = flow.lane[rows], number[rows]
    partners = first_due[lane] + number
    differs = flow.after[rows] != predicted.after[partners]
    # A smooth fold can lie within rounding of a bond's peak, which leaves ξ there undecided.
    if brittle:
        differs |= flow.before[rows] != predicted.before[partners]
    shared = np.minimum(made, due)
    matching = shared.copy()
    np.minimum.at(matching, lane[differs], number[differs])

    problems = defaultdict(list)
    for run in np.flatnonzero(matching < np.maximum(made, due)).tolist():
        row, partner = first[run] + matching[run], first_due[run] + matching[run]
        problems[run].append(
            f"Jump {matching[run] + 1} went {flow.before[row]} → {flow.after[row]}, where "
            f"{predicted.before[partner]} → {predicted.after[partner]} was predicted."
            if matching[run] < shared[run]
            else f"The flow made {made[run]} jumps, and {due[run]} were predicted."
        )
    kept = number < matching[lane]
    return rows[kept], partners[kept], problems


def _worst(errors: Floats, lane: Integers, count: int) -> Floats:
    """The greatest of the `errors` in each of `count` runs: 0 if it has none, and NaN if any is."""
    worst = np.zeros(count)
    with np.errstate(invalid="ignore"):
        np.maximum.at(worst, lane, errors)
    return worst


def _ties_joined(jumps: StackedJumps) -> tuple[StackedJumps, Integers]:
    """Merge the jumps under force control that follow each other at nearly the same force.

    Along an even chain a smooth law's folds close in on one force, until rounding decides whether
    the chain stops at each. The second result is the row at which each merged jump starts.
    """
    lane, force, before, after, heat = jumps
    tied = np.abs(np.diff(force, prepend=0)) <= _TIED_FORCES * force
    is_start = ~tied | (np.diff(lane, prepend=-1) != 0)
    firsts, lasts = np.flatnonzero(is_start), np.flatnonzero(np.roll(is_start, -1))
    merged = lane[firsts], force[firsts], before[firsts], after[lasts]
    return StackedJumps(*merged, np.add.reduceat(heat, firsts)), firsts
