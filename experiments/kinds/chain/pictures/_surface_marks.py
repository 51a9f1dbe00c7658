"""What lies on an energy surface: stationary points, and real flow lines."""

from typing import NamedTuple

import numpy as np

from dynamics import Relaxation, relax
from experiments.drawing import landscapes
from landscape import StationaryPoints, Surface
from landscape.model import Floats, Integers
from landscape.search import Points

from ..checks import sketch_descent

# A descent is left out if the bonds that it passes, times n, reach this: it would take too long.
_MOST_DESCENT_WORK = 1e7
# A longer chain gets no flow lines, each of which is a flow of all its nodes.
_MOST_FLOW_LINE_N = 5000
# Only so many points, those with their front nearest to the surface's nodes, are tried on it.
_MOST_CANDIDATES = 8


class Marks(NamedTuple):
    """The minima, the saddles and each descent on a surface, all as rows of (x, y, energy)."""

    minima: Floats
    saddles: Floats
    descents: list[Floats]


def marks_on(surface: Surface, points: StationaryPoints) -> Marks:
    """The points that lie on this sheet of the energy, and the descents from its saddles."""
    minima = _on_sheet(surface, points.minima, points.minima.xi, points.minima.energy)
    saddles = _on_sheet(surface, points.saddles, points.saddles.spring, points.saddles.energy)
    bonds_passed = np.abs(points.saddles.connects - points.saddles.spring[:, None])
    short = bonds_passed * points.chain.n < _MOST_DESCENT_WORK
    descents = (
        sketch_descent(points, row, side) for row in saddles for side in (0, 1) if short[row, side]
    )
    return Marks(
        np.reshape(list(minima.values()), (-1, 3)),
        np.reshape(list(saddles.values()), (-1, 3)),
        [projected(surface, descent.flow) for descent in descents if descent],
    )


def flow_lines(surface: Surface) -> list[Floats]:
    """Flows of the whole chain, from states around the surface's edge."""
    if surface.chain.n > _MOST_FLOW_LINE_N:
        return []
    starts = _window(surface).flow_starts()
    return [
        projected(surface, relax(surface.chain, surface.field(*at), surface.d)) for at in starts
    ]


def projected(surface: Surface, flow: Relaxation) -> Floats:
    """A flow's two displacements and its energy, until it leaves the surface's window."""
    line = np.column_stack([flow.fields[:, np.subtract(surface.nodes, 1)], flow.curve.energy])
    return _window(surface).until_leaving(line)


def _window(surface: Surface) -> landscapes.Sheet:
    return landscapes.Sheet(surface.x, surface.y, surface.energy, ("", "", ""))


def _on_sheet(
    surface: Surface, points: Points, fronts: Integers, energy: Floats
) -> dict[int, Floats]:
    """The (x, y, energy) of each point whose whole field lies on the surface, by its row."""
    found = {}
    for row in np.argsort(np.abs(fronts - min(surface.nodes)), kind="stable")[:_MOST_CANDIDATES]:
        w = points.field(row)
        x, y = w[np.subtract(surface.nodes, 1)]
        if _window(surface).holds(np.array([[x, y]]))[0] and np.allclose(
            surface.field(x, y), w, rtol=1e-6, atol=1e-7
        ):
            found[int(row)] = np.array([x, y, energy[row]])
    return found
