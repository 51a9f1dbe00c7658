"""Pictures of minima, saddles and branches."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from experiments.drawing import style
from landscape import Branches, Brittle, Chain, StationaryPoints, branches
from landscape.dimensions import ENERGY, LENGTH
from landscape.model import Floats, Integers, evenly, laws_unchanging, survey
from landscape.search import settled
from landscape.transformations import untraceable

from .._scales import NO_SCALES, Scales
from ..checks import LandscapeConfirmation, confirm_landscape
from ._axes import axis_label, name_axes
from ._lines import Lines, stable_lines

# A disconnectivity tree shows an even sample of the minima beyond these counts.
_MOST_LABELS = 12
_MOST_LEAVES = 2000
# More minima than this get small markers.
_MOST_LARGE_MARKERS = 30


class _Basin(NamedTuple):
    """A subtree of the disconnectivity tree: its range of leaves, and the place of its top."""

    first: int
    last: int
    x: float
    top: float


@style.styled()
def energy_path(
    found: StationaryPoints | LandscapeConfirmation,
    ax: Axes | None = None,
    *,
    scales: Scales = NO_SCALES,
) -> Axes:
    """Plot the energy along the minimum-energy path, with its minima, saddles and barriers.

    Solid stretches are real descents. Dotted ones only join points whose descents were not run.

    Args:
        found: The result of `confirm_landscape`, or of `stationary_points`, whose descents are then
            run here.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax = style.axes(ax)
    checked = confirm_landscape(found) if isinstance(found, StationaryPoints) else found
    path, points = checked.path(), checked.points
    w, energy = scales.convert(LENGTH, path.w), scales.convert(ENERGY, path.energy)
    is_flow = path.kind == "flow"
    near_flow = is_flow | np.roll(is_flow, 1) | np.roll(is_flow, -1)
    ax.plot(w, energy, color=style.GREY, lw=0.8, ls=":")
    ax.plot(w, np.where(near_flow, energy, np.nan), color="black", lw=1.2, label="Steepest descent")
    is_minimum, is_saddle = path.kind == "minimum", path.kind == "saddle"
    small: style.Style = {"ms": 3, "mew": 0} if is_minimum.sum() > _MOST_LARGE_MARKERS else {}
    ax.plot(w[is_minimum], energy[is_minimum], label="Minima", **style.MINIMUM | small)
    ax.plot(
        w[is_saddle],
        energy[is_saddle],
        label="Saddles, with forward barrier",
        **style.SADDLE | small,
    )
    forward = scales.convert(ENERGY, points.saddles.barrier_forward[path.row[is_saddle]])
    ax.vlines(
        w[is_saddle], energy[is_saddle] - forward, energy[is_saddle], color=style.VERMILION, lw=0.8
    )
    room = 0.035 * np.ptp(w)  # the least distance between two labels
    fronts = [rf"$\xi={xi}$" for xi in points.minima.xi[path.row[is_minimum]]]
    _tags(ax, fronts, w[is_minimum], energy[is_minimum], room, -7, style.BLUE)
    heights = [f"{barrier:.2g}" for barrier in forward]
    _tags(ax, heights, w[is_saddle], energy[is_saddle], room, 7, style.VERMILION)
    ax.margins(0.06, 0.2)
    ax.set(xlabel=scales.label(LENGTH, "Mean displacement"), ylabel=axis_label("energy", scales))
    style.legend_above(ax)
    return ax


def _tags(
    ax: Axes, texts: list[str], xs: Floats, ys: Floats, room: float, rise: float, color: str
) -> None:
    """Label points from left to right, leaving out those within `room` of the last label.

    Each label stands `rise` typographic points above its point, or below it if that is negative.
    """
    look: style.Style = {
        "ha": "center",
        "va": "bottom" if rise > 0 else "top",
        "fontsize": 7.5,
        "rotation": 90,
    }
    look["bbox"] = {"facecolor": "white", "alpha": 0.85, "lw": 0, "pad": 0.5}
    last = -np.inf
    for text, x, y in zip(texts, xs, ys, strict=True):
        if x >= last + room:
            offset = (0 if rise > 0 else 7, rise)
            ax.annotate(text, (x, y), offset, textcoords="offset points", color=color, **look)
            last = x


@style.styled()
def disconnectivity(
    points: StationaryPoints, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Draw the disconnectivity tree, which has a leaf for each minimum.

    Two basins merge at the energy of the pass between them. Of more than 2,000 minima, an even
    sample is drawn.

    Args:
        points: The result of `landscape.stationary_points`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, minima, saddles = style.axes(ax), points.minima, points.saddles
    # The minima form a row, so the pass between two is the highest saddle between them.
    leaves = evenly(len(minima), _MOST_LEAVES)
    passes = np.full(len(minima), -np.inf)
    first_order = saddles.index == 1
    np.maximum.at(passes, saddles._joins[first_order, 0], saddles.energy[first_order])
    passes = scales.convert(ENERGY, np.maximum.reduceat(passes, leaves)[:-1])
    depths = scales.convert(ENERGY, minima.energy[leaves])

    # Each basin is filed under the leaves at its two ends. They merge from the lowest pass up.
    basins = {leaf: _Basin(leaf, leaf, float(leaf), depth) for leaf, depth in enumerate(depths)}
    forks, xs, ys = [], [], []
    for gap in np.argsort(passes, kind="stable"):
        left, right = basins[gap], basins[gap + 1]
        merged = _Basin(left.first, right.last, (left.x + right.x) / 2, passes[gap])
        basins[merged.first] = basins[merged.last] = merged
        xs.append(np.array([left.x, left.x, right.x, right.x]))
        ys.append(np.array([left.top, merged.top, merged.top, right.top]))
        forks.append((merged.x, merged.top))
    small: style.Style = {"ms": 2, "mew": 0} if leaves.size > _MOST_LARGE_MARKERS else {}
    ax.plot(style.joined(xs), style.joined(ys), color="black", lw=0.9)
    ax.plot(depths, label="Minima", **style.MINIMUM | small)
    ax.plot(*np.reshape(forks, (-1, 2)).T, label="Saddles", **style.SADDLE | small)
    ticks = evenly(leaves.size, _MOST_LABELS)
    ax.set_xticks(ticks, minima.xi[leaves[ticks]])
    sample = f", {leaves.size:,} of {len(minima):,}" if leaves.size < len(minima) else ""
    ax.set(xlabel=rf"Minimum, by its $\xi${sample}", ylabel=axis_label("energy", scales))
    style.legend_above(ax)
    return ax


@untraceable
@style.styled()
def bifurcation(chain: Chain, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Plot force against load for every equilibrium: the stable branches and the saddles.

    Args:
        chain: The chain. If its bonds do not heal, no saddles are drawn.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, table = style.axes(ax), branches(chain)
    stable = stable_lines(table, 0, table.cycle_top())
    style.line(ax, stable, "d", "force", scales, label="Minima", **style.LOADING | {"lw": 1.2})
    if chain.reversible:
        saddles = Lines.of(table.saddle_lines())
        style.line(ax, saddles, "d", "force", scales, label="Saddles", **style.UNSTABLE)
    name_axes(ax, "d", "force", scales)
    style.legend_above(ax)
    return ax


@untraceable
@style.styled()
def front_energy(chain: Chain, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Map the energy over load and front position, with the maximum-delay and Maxwell paths.

    The shade is the energy above the least at that load. With brittle bonds, the front position
    ξ means that the first ξ bonds are broken. With a smooth law, node ξ + 1 is held at its
    bond's peak.

    Args:
        chain: The chain.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, table = style.axes(ax), branches(chain)
    top = table.cycle_top()
    loads, fronts, energy = _energy_over_fronts(table, top)
    above = scales.convert(ENERGY, energy - np.nanmin(energy, axis=0))
    mesh = ax.pcolormesh(
        scales.convert(LENGTH, loads), fronts, above, cmap="Greys", rasterized=True,
        norm=PowerNorm(0.4, vmin=0, vmax=np.nanquantile(above, 0.95)), alpha=0.7,
    )  # fmt: skip
    ax.figure.colorbar(
        mesh, ax=ax, extend="max", label=scales.label(ENERGY, "Energy above the least")
    )
    style.line(
        ax, table.along([top], "maxwell"), "d", "xi", scales, label="Maxwell", **style.MAXWELL
    )
    style.by_direction(ax, table.along([top, 0]), "xi", scales, "Max. delay")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    name_axes(ax, "d", "xi", scales)
    style.legend_above(ax)
    return ax


@laws_unchanging()
def _energy_over_fronts(table: Branches, top: float) -> tuple[Floats, Integers, Floats]:
    """Return the loads up to `top`, the fronts ξ, and the energy with a row for each front."""
    chain = table.chain
    if isinstance(chain.bond, Brittle):
        loads, fronts = np.linspace(0, top, 300), evenly(chain.n + 2, 300)
        return loads, fronts, table.energy(fronts[:, None], loads)
    loads, fronts = np.linspace(0, top, 50), evenly(chain.n + 2, 30)
    if chain.grip_stiffness is None:
        fronts = fronts[1:]  # the first node is at the load, and cannot be held at its peak
    peak, nodes = survey(chain.bond).peak, np.arange(chain.n + 1)

    def held_at(xi: int, d: float) -> float:
        """The energy with node ξ + 1 held at its bond's peak, and the other nodes at rest."""
        if xi > chain.n:  # detached
            return float(chain.energy(np.full(nodes.size, d), d))
        start = np.where(nodes <= xi, peak + (d - peak) * (1 - nodes / max(xi, 1)), 0)
        start[xi] = peak
        _, energy = settled(chain, start, d, [xi])
        return energy

    return loads, fronts, np.array([[held_at(xi, d) for d in loads] for xi in fronts])
