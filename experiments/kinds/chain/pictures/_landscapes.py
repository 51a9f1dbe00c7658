"""Pictures of minima, saddles and branches."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from experiments.drawing import landscapes, style
from landscape import Branches, Brittle, Chain, StationaryPoints, branches
from landscape.dimensions import ENERGY, LENGTH
from landscape.model import Floats, Integers, evenly, laws_unchanging, survey
from landscape.search import settled
from landscape.transformations import untraceable

from .._scales import NO_SCALES, Scales
from ..checks import LandscapeConfirmation, confirm_landscape
from ._axes import axis_label, name_axes
from ._lines import Lines, stable_lines

# A disconnectivity tree shows an even sample of the minima beyond this count.
_MOST_LEAVES = 2000


def energy_path(
    found: StationaryPoints | LandscapeConfirmation, ax: Axes, *, scales: Scales
) -> None:
    """`plot.energy_path`, for a chain."""
    checked = confirm_landscape(found) if isinstance(found, StationaryPoints) else found
    path, points = checked.path(), checked.points
    w, energy = scales.convert(LENGTH, path.w), scales.convert(ENERGY, path.energy)
    barriers = points.saddles.barrier_forward[path.row[path.kind == "saddle"]]
    fronts = [rf"$\xi={xi}$" for xi in points.minima.xi[path.row[path.kind == "minimum"]]]
    landscapes.path(ax, w, energy, path.kind, scales.convert(ENERGY, barriers), fronts)
    ax.set(xlabel=scales.label(LENGTH, "Mean displacement"), ylabel=axis_label("energy", scales))


def disconnectivity(points: StationaryPoints, ax: Axes, *, scales: Scales) -> None:
    """`plot.disconnectivity`, for a chain."""
    minima, saddles = points.minima, points.saddles
    # The minima form a row, so the pass between two is the highest saddle between them.
    leaves = evenly(len(minima), _MOST_LEAVES)
    passes = np.full(len(minima), -np.inf)
    first_order = saddles.index == 1
    np.maximum.at(passes, saddles._joins[first_order, 0], saddles.energy[first_order])
    passes = scales.convert(ENERGY, np.maximum.reduceat(passes, leaves)[:-1])
    depths = scales.convert(ENERGY, minima.energy[leaves])
    neighbours = np.add.outer(np.arange(passes.size), [0, 1])
    landscapes.tree(ax, depths, neighbours, passes, minima.xi[leaves])
    sample = f", {leaves.size:,} of {len(minima):,}" if leaves.size < len(minima) else ""
    ax.set(xlabel=rf"Minimum, by its $\xi${sample}", ylabel=axis_label("energy", scales))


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
