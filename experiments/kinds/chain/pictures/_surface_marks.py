"""What lies on an energy surface: stationary points, and real flow lines."""

from typing import NamedTuple

import numpy as np

from dynamics import Relaxation, relax
from landscape import StationaryPoints, Surface
from landscape.model import Floats, Integers
from landscape.search import Points

from ..checks import sketch_descent


class Marks(NamedTuple):
    """Rows of (x, y, energy)."""

    minima: Floats
    saddles: Floats
    descents: list[Floats]


def marks_on(surface: Surface, points: StationaryPoints) -> Marks:
    """The points that lie on this sheet of the energy, and the descents from its saddles."""
    minima = _on_sheet(surface, points.minima, points.minima.xi, points.minima.energy)
    saddles = _on_sheet(surface, points.saddles, points.saddles.spring, points.saddles.energy)
    short = np.abs(points.saddles.connects - points.saddles.spring[:, None]) * points.chain.n < 1e7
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
    if surface.chain.n > 5000:
        return []
    places = [(0.03, 0.03), (0.03, 0.5), (0.03, 0.97), (0.5, 0.97), (0.97, 0.97), (0.97, 0.5)]
    x, y = surface.x, surface.y
    starts = [
        (x[0] + a * np.ptp(x), y[0] + b * np.ptp(y))
        for a, b in [*places, (0.97, 0.03), (0.5, 0.03)]
    ]
    return [
        projected(surface, relax(surface.chain, surface.field(*at), surface.d)) for at in starts
    ]


def projected(surface: Surface, flow: Relaxation) -> Floats:
    """A flow's two displacements and its energy, until it leaves the surface's window."""
    line = np.column_stack([flow.fields[:, np.subtract(surface.nodes, 1)], flow.curve.energy])
    return line[np.logical_and.accumulate(_inside(surface, line[:, 0], line[:, 1]))]


def _inside(surface: Surface, x: Floats, y: Floats) -> np.ndarray:
    return (x >= surface.x[0]) & (x <= surface.x[-1]) & (y >= surface.y[0]) & (y <= surface.y[-1])


def _on_sheet(
    surface: Surface, points: Points, fronts: Integers, energy: Floats
) -> dict[int, Floats]:
    found = {}
    for row in np.argsort(np.abs(fronts - min(surface.nodes)), kind="stable")[:8]:
        w = points.field(row)
        x, y = w[np.subtract(surface.nodes, 1)]
        if _inside(surface, x, y) and np.allclose(surface.field(x, y), w, rtol=1e-6, atol=1e-7):
            found[int(row)] = np.array([x, y, energy[row]])
    return found
