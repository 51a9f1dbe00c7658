"""Pictures of the energy over two nodes' displacements."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d import Axes3D

from experiments.drawing import style
from landscape import Surface, stationary_points
from landscape.dimensions import ENERGY, LENGTH
from landscape.errors import InputError
from landscape.model import Floats, survey

from .._scales import NO_SCALES, Scales
from ._axes import axis_label
from ._surface_marks import flow_lines, marks_on

_KINK: style.Style = {"color": "black", "lw": 0.8, "ls": "--"}
_FLOW: style.Style = {"color": "#555555", "lw": 0.7}
_DESCENT: style.Style = {"color": style.VERMILION, "lw": 1.6}


@style.styled()
def surface(sheet: Surface, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Draw the contours of an energy surface, with its kinks, stationary points and flow lines.

    The flow lines are real flows of the whole chain, projected on the surface's two nodes.

    Args:
        sheet: The result of `landscape.energy_surface`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax = style.axes(ax)
    x, y, energy = _grid(sheet, scales)
    # Levels crowd towards the floor, where the minima and the passes are.
    levels = np.unique(np.nanquantile(energy, np.linspace(0, 1, 25) ** 1.7))
    filled = ax.contourf(x, y, energy, levels, cmap="cividis_r", alpha=0.6)
    ax.contour(x, y, energy, levels, colors="white", linewidths=0.3)
    ax.figure.colorbar(
        filled,
        ax=ax,
        label=axis_label("energy", scales),
        spacing="proportional",
        ticks=MaxNLocator(6),
    )
    _draw_marks(ax, sheet, scales, dimensions=2)
    return ax


@style.styled()
def surface_3d(sheet: Surface, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Draw an energy surface in three dimensions, with its kinks, stationary points and flows.

    A flow runs above the surface while the chain's other nodes lag behind.

    Args:
        sheet: The result of `landscape.energy_surface`.
        ax: Axes made with `projection="3d"`. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If `ax` is not three-dimensional.
    """
    ax = style.axes(ax, "3d")
    if not isinstance(ax, Axes3D):
        raise InputError('ax must be three-dimensional: make it with projection="3d".')
    x, y, energy = _grid(sheet, scales)
    ax.computed_zorder = False
    ax.plot_surface(
        x, y, energy, cmap="cividis_r", alpha=0.75, lw=0, rcount=80, ccount=80, rasterized=True
    )
    _draw_marks(ax, sheet, scales, dimensions=3)
    ax.set_zlabel(axis_label("energy", scales), labelpad=8)
    ax.view_init(elev=38, azim=-125)
    ax.set_box_aspect((1, 1, 0.6), zoom=0.95)
    ax.locator_params(nbins=5)
    return ax


def _grid(sheet: Surface, scales: Scales) -> tuple[Floats, Floats, Floats]:
    x, y = np.meshgrid(scales.convert(LENGTH, sheet.x), scales.convert(LENGTH, sheet.y))
    return x, y, scales.convert(ENERGY, sheet.energy)


def _draw_marks(ax: Axes, sheet: Surface, scales: Scales, dimensions: int) -> None:
    unit_sizes = np.array([scales.unit_of(each).size for each in (LENGTH, LENGTH, ENERGY)])

    def draw(lines: list[Floats], name: str, look: style.Style) -> None:
        if any(map(len, lines)):
            columns = (
                style.joined(line[:, i] * unit_sizes[i] for line in lines)
                for i in range(dimensions)
            )
            ax.plot(*columns, label=name, **look)

    marks = marks_on(sheet, stationary_points(sheet.chain, sheet.d))
    draw(_kinks(sheet), "Kinks", _KINK)
    draw(flow_lines(sheet), "Flows", _FLOW)
    draw(marks.descents, "Descents", _DESCENT)
    draw([marks.minima], "Minima", style.MINIMUM)
    draw([marks.saddles], "Saddles", style.SADDLE)
    ax.set_xlabel(scales.label(LENGTH, f"$w_{{{sheet.nodes[0]}}}$"))
    ax.set_ylabel(scales.label(LENGTH, f"$w_{{{sheet.nodes[1]}}}$"))
    style.legend_above(ax, 5)


def _kinks(sheet: Surface) -> list[Floats]:
    """The lines on which one of the two bonds is at a kink of its law, as (x, y, energy)."""
    x, y, lines = sheet.x, sheet.y, []
    for kink in survey(sheet.chain.bond).kinks:
        if x[0] < kink < x[-1]:
            heights = [np.interp(kink, x, row) for row in sheet.energy]
            lines.append(np.column_stack([np.full(y.size, kink), y, heights]))
        if y[0] < kink < y[-1]:
            heights = [np.interp(kink, y, column) for column in sheet.energy.T]
            lines.append(np.column_stack([x, np.full(x.size, kink), heights]))
    return lines
