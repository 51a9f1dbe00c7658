"""What the shared pictures show of a system."""

import contextlib
import itertools
import warnings

import numpy as np
from matplotlib.axes import Axes

from dynamics import SystemRun, relax
from experiments.drawing import landscapes, style
from experiments.formats import NO_UNITS
from landscape import SystemPoints, SystemSurface, limits
from landscape.errors import ExpectedFailure, InputError
from landscape.model import Floats, evenly

_ENERGY = "Energy $E$"
# An energy path follows the descents of at most this many saddles.
_MOST_DESCENTS = 40
# A state is on a surface if the surface's own state there differs by less than this share of the
# surface's width.
_ON_THE_SHEET = 1e-4
# Steep walls would take up all the colours, so those span only this share of the surface's area.
_SHARE_IN_COLOUR = 0.7
# They reach at least this many times the height of the surface's highest pass.
_ABOVE_THE_PASSES = 1.5
# A larger system gets no flow lines, each of which is a flow of all its coordinates.
_MOST_FLOW_LINE_SIZE = 5000


def force_curve(run: SystemRun, ax: Axes) -> None:
    style.by_direction(ax, run.curve, "force", NO_UNITS)
    if len(run.jumps):
        look: style.Style = {"marker": "o", "ms": 3, "ls": "", "color": "black"}
        if len(run.jumps) <= landscapes.MOST_LARGE_MARKERS:
            ax.plot(run.jumps.d, run.jumps.force_before, label="Jumps", **look)
    ax.set(xlabel="Load $d$", ylabel=r"Force $\partial E/\partial d$")
    style.legend_above(ax)


def energy_path(points: SystemPoints, ax: Axes, between: tuple[int, int] | None) -> None:
    minima, saddles = points.minima, points.saddles
    visited, crossed = _route(points, between)
    followed = [crossed[place] for place in evenly(len(crossed), _MOST_DESCENTS)]
    paths = (
        dict(zip(followed, points.paths(followed), strict=True)) if points.system.has_code else {}
    )
    rows = [(0.0, minima.energy[visited[0]], "minimum")]
    for (start, end), saddle in zip(itertools.pairwise(visited), crossed, strict=True):
        if saddle in paths:
            order = slice(None, None, 1 if saddles.connects[saddle, 0] == start else -1)
            distance, energy = paths[saddle].distance[order], paths[saddle].energy[order]
        else:
            corners = np.array([minima.x[start], saddles.x[saddle], minima.x[end]]).reshape(3, -1)
            distance = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
            energy = np.array([minima.energy[start], saddles.energy[saddle], minima.energy[end]])
        kinds = ["flow"] * (energy.size - 1) + ["minimum"]
        kinds[1 + int(np.argmax(energy[1:-1]))] = "saddle"
        along = rows[-1][0] + np.abs(distance - distance[0])
        rows += zip(along[1:], energy[1:], kinds[1:], strict=True)
    along, energy, kind = map(np.array, zip(*rows, strict=True))
    barriers = saddles.energy[crossed] - minima.energy[visited[:-1]]
    landscapes.path(ax, along, energy, kind, barriers, [f"min {row}" for row in visited])
    ax.set(xlabel="Distance along the path", ylabel=_ENERGY)


def _route(points: SystemPoints, between: tuple[int, int] | None) -> tuple[list[int], list[int]]:
    """The minima and the saddles on the way with the lowest passes, from one minimum to another.

    By default it is the longest such way among the minima that are joined to the lowest.
    """
    count, saddles = len(points.minima), points.saddles
    passes: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for merge in landscapes.merges(count, saddles.connects, saddles.energy):
        one, other = saddles.connects[merge.saddle].tolist()
        passes[one].append((other, merge.saddle))
        passes[other].append((one, merge.saddle))

    def reached_from(start: int) -> dict[int, tuple[int, int]]:
        """The minimum and the saddle before each minimum, with the nearest minima first."""
        before, queue = {start: (start, -1)}, [start]
        for minimum in queue:
            for other, saddle in passes[minimum]:
                if other not in before:
                    before[other] = minimum, saddle
                    queue.append(other)
        return before

    if between is None:
        one = next(reversed(reached_from(0)))
        ends = sorted(
            [one, next(reversed(reached_from(one)))], key=lambda row: -points.minima.force[row]
        )
    elif np.shape(between) != (2,):
        raise InputError(f"between must be the rows of two minima, not {between!r}.")
    else:
        ends = [limits.count("A minimum's row", row, count - 1, least=0) for row in between]
    before, visited, crossed = reached_from(ends[1]), [ends[0]], []
    if ends[0] not in before:
        raise InputError(f"The saddles that were found do not join minimum {ends[0]} to {ends[1]}.")
    while visited[-1] != ends[1]:
        minimum, saddle = before[visited[-1]]
        visited.append(minimum)
        crossed.append(saddle)
    return visited, crossed


def disconnectivity(points: SystemPoints, ax: Axes) -> None:
    depths, saddles = points.minima.energy, points.saddles
    landscapes.tree(ax, depths, saddles.connects, saddles.energy, np.arange(depths.size))
    ax.set(xlabel="Minimum, by its row", ylabel=_ENERGY)


def sheet(surface: SystemSurface) -> landscapes.Sheet:
    """The surface with its marks. One that was loaded without its energy has none."""
    names = [f"${name}$" if "[" in name else f"Along {name}" for name in surface.axis_names()]
    bare = landscapes.Sheet(surface.x, surface.y, surface.energy, (names[0], names[1], _ENERGY))
    if np.isnan(surface.energy).all():
        raise InputError("The state settled nowhere on this surface, so there is nothing to draw.")
    floor, middle = np.nanquantile(surface.energy, [0, _SHARE_IN_COLOUR])
    bare = bare._replace(ceiling=middle)
    if not surface.system.has_code:
        return bare
    try:
        return _marked(bare, surface, floor)
    except (InputError, ExpectedFailure) as error:  # as when a pass leads down to no minimum
        warnings.warn(f"The surface is drawn without its minima and saddles. {error}", stacklevel=4)
        return bare


def _marked(bare: landscapes.Sheet, surface: SystemSurface, floor: float) -> landscapes.Sheet:
    def rows(states: Floats, energy: Floats) -> Floats:
        return np.column_stack([surface.places(states), energy])

    def on_sheet(states: Floats) -> np.ndarray:
        """The rows of the `states` that lie on this sheet of the energy."""
        inside = np.flatnonzero(bare.holds(surface.places(states)))
        if not inside.size:
            return inside
        own = surface.fields(surface.places(states[inside]))
        gaps = np.abs(own - states[inside]).reshape(inside.size, -1).max(axis=1)
        return inside[
            gaps <= _ON_THE_SHEET * np.ptp(surface.x) / np.abs(surface.directions[0]).sum()
        ]

    points = surface.nearby()
    minima, saddles = on_sheet(points.minima.x), on_sheet(points.saddles.x)
    descents: list[Floats] = []
    for path in points.paths(saddles.tolist()):
        line, top = rows(path.x, path.energy), int(path.energy.argmax())
        descents += bare.until_leaving(line[top:]), bare.until_leaving(line[top::-1])
    flows = []
    for start in (
        surface.fields(bare.flow_starts()) if surface.around.size <= _MOST_FLOW_LINE_SIZE else ()
    ):
        # The edge of a surface may lie where the energy has no value, or no minimum below it.
        with contextlib.suppress(InputError, ExpectedFailure):
            flow = relax(surface.system, start, surface.d)
            flows.append(bare.until_leaving(rows(flow.fields, flow.curve.energy)))
    highest_pass = points.saddles.energy[saddles].max(initial=floor)
    return bare._replace(
        ceiling=max(bare.ceiling, floor + _ABOVE_THE_PASSES * (highest_pass - floor)),
        flows=flows,
        descents=descents,
        minima=[rows(points.minima.x[minima], points.minima.energy[minima])],
        saddles=[rows(points.saddles.x[saddles], points.saddles.energy[saddles])],
    )
