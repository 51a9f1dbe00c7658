"""The energy path and the energy surface around one state."""

from typing import TypedDict

import numpy as np

from dynamics import relax
from experiments.explorer import Data, rounded
from landscape import Brittle, Chain, StationaryPoints, energy_surface, stationary_points
from landscape.dimensions import ENERGY, LENGTH
from landscape.model import Floats, survey

from .._scales import Scales
from ..checks import energy_path, sketch_descent
from ..pictures import marks_on, projected

# These keep the page small: the points of the energy path, of a line on the surface, and along
# each side of the surface.
_PATH_POINTS = 120
_LINE_POINTS = 25
_SURFACE_POINTS = 23
# The energy path shows the saddles nearest to the state, and fewer of them in a long chain.
_SHOWN_SADDLES, _SHOWN_SADDLES_IF_LONG, _LONG_CHAIN = 12, 6, 50
# Only so many minima, those closest in ξ, are compared with a state node by node.
_NEAREST_CANDIDATES = 4

# A line's x, y and energy, as three lists.
_Line = list[list[float]]


class SurfaceView(TypedDict):
    """An energy surface and what lies on it, in the user's units, as the page's script reads it."""

    nodes: tuple[int, int]
    x: list[float]
    y: list[float]
    energy: list[list[float]]
    minima: _Line
    saddles: _Line
    descents: list[_Line]
    snap: _Line


class Scene:
    """The landscape at one load, seen from the minimum nearest to the state `w`."""

    def __init__(self, chain: Chain, d: float, w: Floats, scales: Scales) -> None:
        self.chain, self.d, self.scales = chain, d, scales
        self.points: StationaryPoints = stationary_points(chain, d)
        self.home = self.nearest(w)
        saddles = self.points.saddles
        distance = np.abs(saddles._joins.mean(axis=1) - self.home)
        most = _SHOWN_SADDLES if chain.n < _LONG_CHAIN else _SHOWN_SADDLES_IF_LONG
        self.shown = np.sort(np.argsort(distance, kind="stable")[:most])
        self.thinned = self.shown.size < len(saddles)

    def nearest(self, w: Floats) -> int:
        """The row of the minimum that lies nearest to the displacements `w`."""
        minima = self.points.minima
        xi = np.sum(w >= survey(self.chain.bond).peak)
        rows = np.argsort(np.abs(minima.xi - xi), kind="stable")[:_NEAREST_CANDIDATES]
        return int(min(rows, key=lambda row: np.abs(minima.field(row) - w).max()))

    def barriers(self, row: int, vanished: str | None = None) -> Data:
        """The place of the minimum `row` on the energy path, and the barrier on each side.

        The barrier `vanished`, "forward" or "backward", is given a height of zero.
        """
        minima, saddles, scales = self.points.minima, self.points.saddles, self.scales
        sides = {}
        for name, side, heights in (
            ("forward", 0, saddles.barrier_forward),
            ("backward", 1, saddles.barrier_backward),
        ):
            exits = np.flatnonzero((saddles._joins[:, side] == row) & (saddles.index == 1))
            if exits.size:
                saddle = exits[0]
                sides[name] = {
                    "height": 0.0 if name == vanished else scales.convert(ENERGY, heights[saddle]),
                    "w": scales.convert(LENGTH, saddles.field(saddle).mean()),
                    "top": scales.convert(ENERGY, saddles.energy[saddle]),
                }
        w = scales.convert(LENGTH, minima.field(row).mean())
        return {"w": w, "energy": scales.convert(ENERGY, minima.energy[row]), **sides}

    def path(self) -> Data:
        """The minimum-energy path through the saddles shown, thinned for drawing."""
        descents = [sketch_descent(self.points, row, side) for row in self.shown for side in (0, 1)]
        path = energy_path(self.points, [each for each in descents if each], self.shown)
        # Most samples of a descent crowd at its ends; keep those that the eye can tell apart.
        moves = [np.diff(column) / (np.ptp(column) or 1) for column in (path.w, path.energy)]
        length = np.append(0, np.cumsum(np.hypot(*moves)))
        spread = np.searchsorted(length, np.linspace(0, length[-1], _PATH_POINTS))
        rows = np.union1d(spread, np.flatnonzero(path.kind != "flow"))
        return {
            "w": rounded(self.scales.convert(LENGTH, path.w[rows])),
            "energy": rounded(self.scales.convert(ENERGY, path.energy[rows])),
            "minima": np.flatnonzero(path.kind[rows] == "minimum"),
            "saddles": np.flatnonzero(path.kind[rows] == "saddle"),
        }

    def surface(self, rising: bool, snap_at: float | None) -> SurfaceView | None:
        """The energy over the two nodes that go next, or `None` if fewer than two are free.

        With `snap_at`, it also holds the flow of the snap at that load.
        """
        chain, scales = self.chain, self.scales
        first_free = 2 if chain.grip_stiffness is None else 1
        if chain.n < first_free:
            return None
        w, xi = self.points.minima.field(self.home), int(self.points.minima.xi[self.home])
        ahead = 1 if isinstance(chain.bond, Brittle) else 0
        node = int(np.clip(xi + ahead if rising else xi - 1, first_free, chain.n))
        sheet = energy_surface(chain, self.d, (node, node + 1), around=w, points=_SURFACE_POINTS)
        size = np.array([scales.unit_of(each).size for each in (LENGTH, LENGTH, ENERGY)])
        spans = size * [
            np.ptp(sheet.x),
            np.ptp(sheet.y),
            np.nanmax(sheet.energy) - np.nanmin(sheet.energy),
        ]

        def line(rows: Floats) -> _Line:
            """Thin rows of (x, y, energy) evenly along their length, and round them."""
            length = np.append(
                0, np.cumsum(np.linalg.norm(np.diff(rows, axis=0) * size / spans, axis=1))
            )
            if len(rows) > _LINE_POINTS:
                rows = rows[
                    np.unique(np.searchsorted(length, np.linspace(0, length[-1], _LINE_POINTS)))
                ]
            return [
                rounded(column, span) for column, span in zip((rows * size).T, spans, strict=True)
            ]

        marks = marks_on(sheet, self.points)
        snap = np.zeros((0, 3))
        if snap_at is not None:
            snap = projected(sheet, relax(chain, w, snap_at))
        return {
            "nodes": sheet.nodes,
            "x": rounded(sheet.x * size[0]),
            "y": rounded(sheet.y * size[1]),
            "energy": rounded(sheet.energy * size[2]),
            "minima": line(marks.minima),
            "saddles": line(marks.saddles),
            "descents": [line(rows) for rows in marks.descents],
            "snap": line(snap),
        }
