"""What can be checked of runs at a finite rate, for many at once."""

from collections.abc import Sequence

import numpy as np

from dynamics import Crossings, Curve
from landscape.limits import Control
from landscape.model import Brittle, Chain, Floats, Integers
from landscape.prediction import branches, breaking_loads

# The imbalance of work, stored energy and heat that a run may have, relative to the greatest.
BALANCE_TOLERANCE = 1e-6


def energy_scales(curve: Curve, starts: Integers) -> Floats:
    """The greatest work, energy or heat of each run. Run `i` has the rows from `starts[i]`."""
    size = np.maximum(np.maximum(np.abs(curve.work), np.abs(curve.energy)), curve.heat)
    return np.maximum(np.maximum.reduceat(size, starts[:-1]), np.finfo(float).tiny)


def balance_errors(curve: Curve, starts: Integers) -> Floats:
    """The worst of |work − stored energy − heat| in each run, over its `energy_scales`."""
    worst = np.maximum.reduceat(np.abs(curve.work - curve.energy - curve.heat), starts[:-1])
    return worst / energy_scales(curve, starts)


def balance_problem(error: float) -> str:
    """A sentence that reports a balance error, or "" if it is within the tolerance."""
    if error <= BALANCE_TOLERANCE:
        return ""
    return f"Work, stored energy and heat are out of balance by {error:.1e}."


def lags(
    chains: Sequence[Chain],
    paths: Floats,
    rates: Floats,
    crossings: Crossings,
    starts: Integers,
    control: Control,
) -> Floats:
    """How far each run's load travels, at most, from a bond's predicted break to its first one.

    With a smooth law only the last bond counts.

    Args:
        chains: The chain of each run. Either all are brittle or none is.
        paths: A row of turning points for each run.
        rates: The loading rate of each run.
        crossings: The crossings of all runs, one run after another.
        starts: The first row of each run in `crossings`, and then the number of rows.
        control: Which load is held.

    Returns:
        The lag of each run in units of the held load, or NaN if no such bond broke.
    """
    run_of_row = np.repeat(np.arange(len(chains)), np.diff(starts))
    node_counts = np.array([chain.n + 1 for chain in chains])
    # The rows at which each bond of each run first crosses its peak.
    bond_keys = run_of_row * (node_counts.max() + 1) + crossings.spring
    _, rows = np.unique(bond_keys, return_index=True)
    if isinstance(chains[0].bond, Brittle):
        due = breaking_loads(chains, control)[run_of_row[rows], crossings.spring[rows] - 1]
    else:
        rows = rows[crossings.spring[rows] == node_counts[run_of_row[rows]]]
        due = np.array([_detachment_load(chains[run], control) for run in run_of_row[rows]])
    runs = run_of_row[rows]
    # The leg of the path, from 1, on which the load first reaches each of the loads `due`.
    leg = np.ones(rows.size, int)
    for highest in np.maximum.accumulate(paths, axis=1).T[1:-1]:
        leg += highest[runs] < due
    to_end_of_leg = np.cumsum(np.abs(np.diff(paths)), axis=1)[runs, leg - 1]
    travelled_when_due = to_end_of_leg - (paths[runs, leg] - due)
    worst = np.full(len(chains), np.nan)
    np.fmax.at(worst, runs, rates[runs] * crossings.t[rows] - travelled_when_due)
    return worst


def _detachment_load(chain: Chain, control: Control) -> float:
    if control == "force":
        return branches(chain, control="force").force_detach
    return branches(chain).d_md
