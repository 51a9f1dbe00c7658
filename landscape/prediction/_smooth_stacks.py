"""Maximum delay for a stack of chains with a smooth law, from their equilibrium curves."""

import numpy as np

from landscape.limits import Control
from landscape.model import ChainStack, Floats, Integers
from landscape.search import EquilibriumCurves, curves_of

from ._hops import Hops, StackedJumps, delayed_along, is_first

# Values of u that differ by less than this are taken for one equilibrium.
_SAME_U = 1e-12
# This stands in place of a piece for the chain that a force has carried off.
_OFF = -1


def smooth_jumps(chains: ChainStack, paths: Floats, control: Control) -> StackedJumps:
    curves = curves_of(chains, control)
    peak = np.zeros(len(chains)) if control == "force" else curves.lanes.peak
    lane, hops = _delayed_on_pieces(curves, paths, peak)
    load, off = peak[lane] + hops.excess, hops.after == _OFF
    # A jump starts from the fold at one end of its piece.
    fold = curves.first_fold[lane] + hops.before - ((hops.after < hops.before) & ~off)
    lands = lane[~off]
    landing = curves.shoot(lands, *curves.locate(lands, hops.after[~off], load[~off]))
    after, heat = chains.n[lane] + 1, np.full(lane.size, np.inf)
    # Under force control these energies are the potential J − σ w₁, which drops by the heat too.
    after[~off], heat[~off] = landing.xi, curves.at_folds.energy[fold[~off]] - landing.energy
    return StackedJumps(lane, load, curves.at_folds.xi[fold].astype(np.int64), after, heat)


def detachment_loads(chains: ChainStack, control: Control, lanes: Integers) -> Floats:
    """The `d_md`, or else the `force_detach`, of the chains in one or more `lanes`."""
    curves = curves_of(chains, control, lanes)
    if control == "force":
        return curves.loads[lanes, 1:].max(axis=1, where=curves.unstable[lanes] == 0, initial=0)
    for_ever = np.broadcast_to([0, np.inf], (len(chains), 2))
    return letting_go(curves, *_delayed_on_pieces(curves, for_ever, curves.lanes.peak))[lanes]


def letting_go(curves: EquilibriumCurves, lane: Integers, hops: Hops) -> Floats:
    """The load at which each chain's last bond passes its peak: in a hop, or on a branch.

    `hops` go from piece to piece as the load rises, and `lane` has the chain of each.
    """
    u_peak, d = np.log(curves.lanes.peak), curves.lanes.peak[lane] + hops.excess
    loads = curves.shoot(np.arange(u_peak.size), u_peak).d

    def u_on(pieces: Integers, rows: Integers) -> Floats:
        return curves.locate(lane[rows], pieces[rows], d[rows])[0]

    # Only a piece that ends past the peak can hold a landing past it.
    rows = np.flatnonzero(curves.cuts[lane, hops.after + 1] >= u_peak[lane])
    rows = rows[u_on(hops.after, rows) >= u_peak[lane[rows]]]
    rows = rows[is_first(lane[rows])]
    rows = rows[u_on(hops.before, rows) <= u_peak[lane[rows]] + _SAME_U]
    loads[lane[rows]] = d[rows]
    return loads


def _delayed_on_pieces(
    curves: EquilibriumCurves, paths: Floats, peak: Floats
) -> tuple[Integers, Hops]:
    """The hops from one stable piece to another along the `paths`, and the lane of each."""
    is_stable = curves.unstable == 0
    lane, piece = np.nonzero(is_stable)
    counts = is_stable.sum(axis=1)
    # After its stable pieces each chain has a branch that never ends, which only a force reaches.
    shape = counts.size, counts.max() + 1
    pieces, lower, upper = np.full(shape, _OFF), np.full(shape, -np.inf), np.full(shape, np.inf)
    is_piece = np.arange(shape[1]) < counts[:, None]
    pieces[is_piece] = piece
    lower[is_piece] = curves.loads[lane, piece] - peak[lane]
    upper[is_piece] = curves.loads[lane, piece + 1] - peak[lane]
    lane, hops = delayed_along(lower, upper, paths, peak)
    return lane, Hops(hops.excess, pieces[lane, hops.before], pieces[lane, hops.after])
