"""What can be checked of runs at a finite rate, for many at once."""

from collections.abc import Sequence

import numpy as np

from dynamics import Crossings, Curve
from landscape.limits import Control
from landscape.model import Brittle, Chain, Floats, Integers
from landscape.prediction import branches, breaking_loads

BALANCE_TOLERANCE = 1e-6


def energy_scales(curve: Curve, starts: Integers) -> Floats:
    """The greatest work, energy or heat of each run. Run `i` has the rows from `starts[i]`."""
    size = np.maximum(np.maximum(np.abs(curve.work), np.abs(curve.energy)), curve.heat)
    return np.maximum(np.maximum.reduceat(size, starts[:-1]), np.finfo(float).tiny)


def balance_errors(curve: Curve, starts: Integers) -> Floats:
    """The worst of work − stored energy − heat in each run, over its scale."""
    worst = np.maximum.reduceat(np.abs(curve.work - curve.energy - curve.heat), starts[:-1])
    return worst / energy_scales(curve, starts)


def balance_problem(error: float) -> str:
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
    """How far each run's load travels, at most, from a bond's predicted break to its first."""
    lane, sizes = np.repeat(np.arange(len(chains)), np.diff(starts)), [c.n + 1 for c in chains]
    first = np.unique(lane * (max(sizes) + 1) + crossings.spring, return_index=True)[1]
    if isinstance(chains[0].bond, Brittle):
        due = breaking_loads(chains, control)[lane[first], crossings.spring[first] - 1]
    else:
        first = first[crossings.spring[first] == np.array(sizes)[lane[first]]]
        due = np.array([_comes_off(chains[each], control) for each in lane[first]])
    lane, leg = lane[first], np.ones(first.size, int)
    for highest in np.maximum.accumulate(paths, axis=1).T[1:-1]:
        leg += highest[lane] < due
    # The distance that the grip has travelled when the load first reaches each of those.
    travelled = np.cumsum(np.abs(np.diff(paths)), axis=1)[lane, leg - 1] - (paths[lane, leg] - due)
    worst = np.full(len(chains), np.nan)
    np.fmax.at(worst, lane, rates[lane] * crossings.t[first] - travelled)
    return worst


def _comes_off(chain: Chain, control: Control) -> float:
    return (
        branches(chain, control="force").force_detach
        if control == "force"
        else branches(chain).d_md
    )
