"""The picture of a chain's barriers against load."""

from typing import Any

import numpy as np

from experiments.drawing import style
from landscape import Brittle, Chain, branches, stationary_points
from landscape.dimensions import ENERGY, LENGTH
from landscape.model import Floats, evenly, laws_unchanging

from .._scales import NO_SCALES, Scales
from ._axes import axis_label

_MOST_ARCS = 10


@style.styled()
@laws_unchanging()
def barriers(chain: Chain, ax: Any = None, *, scales: Scales = NO_SCALES) -> Any:
    """Against load, the barrier that holds the chain in its minimum on the way up and down.

    On loading the barrier is highest just after a jump, and falls to nothing at the next. With many
    jumps only those highest values are drawn.
    """
    ax, table = style.axes(ax), branches(chain)
    top = table.cycle_top()
    budget = int(np.clip((2e7 if isinstance(chain.bond, Brittle) else 2e4) // chain.n, 40, 200))

    def draw(loads: Floats, side: int, **look: Any) -> Floats:
        heights = scales.convert(ENERGY, np.array([_height(chain, d, side) for d in loads]))
        ax.plot(scales.convert(LENGTH, loads), heights, **look)
        return heights[heights > 0]

    jumps = table.maximum_delay([top]).d
    starts = np.append(table.d_lower[1:].min(initial=top), jumps[:-1])[: jumps.size]
    starts, ends = starts[starts < jumps], jumps[starts < jumps]
    landings = starts + 1e-6 * (ends - starts)
    if starts.size <= _MOST_ARCS:
        arcs = style.joined(
            np.linspace(landings, ends - (landings - starts), budget // _MOST_ARCS + 10).T
        )
        seen = draw(arcs, 0, label="Against the next break", **style.LOADING)
    else:
        name = "Against the next break, after each jump"
        seen = draw(
            landings[evenly(landings.size, budget)], 0, label=name, **style.MINIMUM | {"ms": 4}
        )
    # The arcs fall without end, and are cut off.
    floor = np.quantile(seen, 0.1 * (starts.size <= _MOST_ARCS)) / 3 if seen.size else None
    name = "Against reattaching, once detached"
    seen = np.append(seen, draw(np.linspace(0, top, budget)[1:], 1, label=name, **style.UNLOADING))
    ax.set(xlabel=axis_label("d", scales), ylabel=scales.label(ENERGY, "Barrier"))
    if seen.size:
        ax.set(yscale="log", ylim=(floor, 2 * seen.max()))
    else:
        ax.text(0.5, 0.5, "This chain has no barrier", transform=ax.transAxes, ha="center")
    style.legend_above(ax)
    return ax


def _height(chain: Chain, d: float, side: int) -> float:
    """Out of the most bonded minimum (side 0), or out of the least bonded (side 1)."""
    if np.isnan(d) or not len(saddles := stationary_points(chain, d).saddles):
        return np.nan
    return float(saddles.barrier_backward[-1] if side else saddles.barrier_forward[0])
