"""What can be checked of runs at a finite rate, for many at once."""

import numpy as np

from landscape.limits import Control
from landscape.model import ChainStack, Floats, laws_unchanging
from landscape.prediction import breaking_loads, detachment_loads

# The imbalance of work, stored energy and heat that a run may have, relative to the greatest.
BALANCE_TOLERANCE = 1e-6


def balance_problem(error: float) -> str:
    """A sentence that reports a balance error, or "" if it is within the tolerance."""
    if error <= BALANCE_TOLERANCE:
        return ""
    return f"Work, stored energy and heat are out of balance by {error:.1e}."


@laws_unchanging()
def lags(
    chains: ChainStack, paths: Floats, rates: Floats, first_breaks: Floats, control: Control
) -> Floats:
    """How far each run's load travels, at most, from a bond's predicted break to its first one.

    With a smooth law only the last bond counts.

    Args:
        chains: The chain of each run.
        paths: A row of at least two turning points for each run, from 0. A shorter path repeats
            its last load.
        rates: The loading rate of each run.
        first_breaks: A row for each run, with the time of each bond's first crossing, or NaN.
        control: Which load is held.

    Returns:
        The lag of each run in units of the held load, or NaN if no such bond broke.
    """
    if chains.brittle:
        due = breaking_loads(chains, control)
        times = first_breaks[:, : due.shape[1]]
    else:
        times = np.take_along_axis(first_breaks, chains.n[:, None], axis=1)
        due, came_off = np.full(times.shape, np.nan), np.flatnonzero(~np.isnan(times))
        if came_off.size:
            due[came_off, 0] = detachment_loads(chains, control, came_off)
    return np.fmax.reduce(rates[:, None] * times - _travelled_to(due, paths), axis=1)


def _travelled_to(loads: Floats, paths: Floats) -> Floats:
    """How far each path has gone when it first reaches each load in its row of `loads`."""
    leg = np.zeros(loads.shape, int)
    for highest in np.maximum.accumulate(paths, axis=1).T[1:-1]:
        leg += highest[:, None] < loads
    to_end_of_leg = np.take_along_axis(np.cumsum(np.abs(np.diff(paths)), axis=1), leg, axis=1)
    return to_end_of_leg - (np.take_along_axis(paths[:, 1:], leg, axis=1) - loads)
