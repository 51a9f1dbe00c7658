"""The picture of a chain's barriers against load."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from experiments.drawing import style
from landscape import Brittle, Chain, branches, stationary_points
from landscape.dimensions import ENERGY, LENGTH
from landscape.model import Floats, evenly, laws_unchanging
from landscape.transformations import untraceable

from .._scales import NO_SCALES, Scales
from ._axes import axis_label

# An arc is the barrier between two jumps. Beyond this many, only the top of each is drawn.
_MOST_ARCS = 10
# Each load costs a search of the whole chain. These bound loads × n, and then the loads of a line.
_BRITTLE_WORK, _SMOOTH_WORK = 2e7, 2e4
_FEWEST_LOADS, _MOST_LOADS = 40, 200
# An arc stops this share of its width short of each end, where a minimum or its saddle vanishes.
_END_MARGIN = 1e-6

_Way = Literal["forward", "backward"]


@untraceable
@style.styled()
@laws_unchanging()
def barriers(chain: Chain, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Plot the barrier that holds a chain in its minimum against load, on the way up and down.

    On loading the barrier is highest just after a jump, and falls to nothing at the next. With
    more than ten jumps only those highest values are drawn.

    Args:
        chain: The chain. Its bonds must heal.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, table = style.axes(ax), branches(chain)
    top = table.cycle_top()
    work = _BRITTLE_WORK if isinstance(chain.bond, Brittle) else _SMOOTH_WORK
    load_count = int(np.clip(work // chain.n, _FEWEST_LOADS, _MOST_LOADS))

    def draw(loads: Floats, way: _Way, label: str, look: style.Style) -> Floats:
        """Plot the barrier at each load, and return the heights that a log axis can show."""
        heights = scales.convert(ENERGY, np.array([_height(chain, d, way) for d in loads]))
        ax.plot(scales.convert(LENGTH, loads), heights, label=label, **look)
        return heights[heights > 0]

    jumps = table.maximum_delay([top]).d
    starts = np.append(table.d_lower[1:].min(initial=top), jumps[:-1])[: jumps.size]
    starts, ends = starts[starts < jumps], jumps[starts < jumps]
    landings = starts + _END_MARGIN * (ends - starts)
    if starts.size <= _MOST_ARCS:
        points_per_arc = load_count // _MOST_ARCS + 10
        arcs = style.joined(np.linspace(landings, ends - (landings - starts), points_per_arc).T)
        seen = draw(arcs, "forward", "Against the next break", style.LOADING)
        cut_share = 0.1  # the arcs fall without end on a log axis, so their feet are cut off
    else:
        loads = landings[evenly(landings.size, load_count)]
        label = "Against the next break, after each jump"
        seen = draw(loads, "forward", label, style.MINIMUM | {"ms": 4})
        cut_share = 0.0
    floor = np.quantile(seen, cut_share) / 3 if seen.size else None
    loads, label = np.linspace(0, top, load_count)[1:], "Against reattaching, once detached"
    seen = np.append(seen, draw(loads, "backward", label, style.UNLOADING))
    ax.set(xlabel=axis_label("d", scales), ylabel=scales.label(ENERGY, "Barrier"))
    if seen.size:
        ax.set(yscale="log", ylim=(floor, 2 * seen.max()))
    else:
        ax.text(0.5, 0.5, "This chain has no barrier", transform=ax.transAxes, ha="center")
    style.legend_above(ax)
    return ax


def _height(chain: Chain, d: float, way: _Way) -> float:
    """The barrier forward out of the most bonded minimum, or backward out of the least bonded."""
    if np.isnan(d):  # a gap between two arcs
        return np.nan
    saddles = stationary_points(chain, d).saddles
    if not len(saddles):
        return np.nan
    return float(saddles.barrier_forward[0] if way == "forward" else saddles.barrier_backward[-1])
