"""Maximum delay for a stack of brittle chains, from the closed forms."""

import numpy as np

from landscape.limits import Control
from landscape.model import ChainStack, Floats, Integers

from ._closed_forms import ends_as_forces, release_at_excess, release_at_force, stacked_formulas
from ._hops import Hops, StackedJumps, delayed_along


def breaking_loads(chains: ChainStack, control: Control) -> Floats:
    """The load at which each bond first breaks, with a row for each chain, padded with NaN."""
    _, upper, peak = _ends(chains, control)
    loads = peak + np.maximum.accumulate(upper[:, :-1], axis=1)
    return np.where(loads < np.inf, loads, np.nan)


def brittle_jumps(chains: ChainStack, paths: Floats, control: Control) -> StackedJumps:
    healing, upper, peak = _ends(chains, control)
    lower = healing if chains.reversible else np.full(upper.shape, -np.inf)
    if control == "force":  # no force brings a detached chain back
        lower = np.where(upper < np.inf, lower, -np.inf)
    lane, hops = delayed_along(lower, upper, paths, np.full(len(chains), peak))

    # The tables are taken flat, so that one number names a chain and its ξ.
    width, release = upper.shape[1], release_at_force if control == "force" else release_at_excess
    strength = np.ones(upper.shape)
    if chains.strength is not None:
        strength[:, :-1] = chains.strength[:, : width - 1]

    def drop(entry: Integers, excess: Floats) -> Floats:
        return strength.take(entry) * release(upper.take(entry), healing.take(entry + 1), excess)

    flat = Hops(hops.excess, lane * width + hops.before, lane * width + hops.after)
    heat = flat.drops(drop) / (2 * chains.n[lane])
    return StackedJumps(lane, peak + hops.excess, hops.before, hops.after, heat)


def _ends(chains: ChainStack, control: Control) -> tuple[Floats, Floats, float]:
    """The lower and upper ends of the branches if bonds heal, and the load they count from."""
    table = stacked_formulas(chains)
    if control == "force":
        return *ends_as_forces(table), 0.0
    return table.lower, table.upper, 1.0
