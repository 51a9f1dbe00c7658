"""Pictures of the energy over two nodes' displacements."""

import numpy as np
from matplotlib.axes import Axes

from experiments.drawing import landscapes
from landscape import Surface, stationary_points
from landscape.dimensions import ENERGY, LENGTH
from landscape.model import Floats, survey

from .._scales import Scales
from ._axes import axis_label
from ._surface_marks import flow_lines, marks_on


def surface(sheet: Surface, ax: Axes, *, scales: Scales) -> None:
    """`plot.surface`, for a chain."""
    landscapes.contours(ax, _marked(sheet, scales))


def surface_3d(sheet: Surface, ax: Axes, *, scales: Scales) -> None:
    """`plot.surface_3d`, for a chain."""
    landscapes.relief(ax, _marked(sheet, scales))


def _marked(sheet: Surface, scales: Scales) -> landscapes.Sheet:
    """The surface with its marks, in the units of `scales`."""
    sizes = np.array([scales.unit_of(each).size for each in (LENGTH, LENGTH, ENERGY)])
    marks = marks_on(sheet, stationary_points(sheet.chain, sheet.d))
    lines = _kinks(sheet), flow_lines(sheet), marks.descents, [marks.minima], [marks.saddles]
    kinks, flows, descents, minima, saddles = ([line * sizes for line in each] for each in lines)
    first, second = (scales.label(LENGTH, f"$w_{{{node}}}$") for node in sheet.nodes)
    return landscapes.Sheet(
        scales.convert(LENGTH, sheet.x),
        scales.convert(LENGTH, sheet.y),
        scales.convert(ENERGY, sheet.energy),
        (first, second, axis_label("energy", scales)),
        kinks,
        flows,
        descents,
        minima,
        saddles,
    )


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
