"""Pictures of any energy landscape, from plain arrays: a path, a tree and a surface."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d import Axes3D

from landscape.errors import InputError
from landscape.model import Floats, Integers, evenly

from . import style

# More minima than this get small markers.
MOST_LARGE_MARKERS = 30
# A tree names an even sample of its leaves beyond this count.
_MOST_LABELS = 12
# Where the flow lines start, as shares of the surface's width and height.
_FLOW_STARTS = (
    (0.03, 0.03), (0.03, 0.5), (0.03, 0.97), (0.5, 0.97),
    (0.97, 0.97), (0.97, 0.5), (0.97, 0.03), (0.5, 0.03),
)  # fmt: skip
_KINK: style.Style = {"color": "black", "lw": 0.8, "ls": "--"}
_FLOW: style.Style = {"color": "#555555", "lw": 0.7}
_DESCENT: style.Style = {"color": style.VERMILION, "lw": 1.6}


def path(
    ax: Axes, along: Floats, energy: Floats, kind: np.ndarray, barriers: Floats, names: list[str]
) -> None:
    """Draw the energy along a path. Stretches without a row of "flow" are dotted.

    Args:
        ax: The axes to draw on.
        along: The place of each row of the path.
        energy: The energy of each row.
        kind: Whether each row is a "minimum", a "saddle", or on a "flow".
        barriers: The forward barrier of each saddle.
        names: The label of each minimum.
    """
    is_flow, is_minimum, is_saddle = kind == "flow", kind == "minimum", kind == "saddle"
    near_flow = is_flow | np.roll(is_flow, 1) | np.roll(is_flow, -1)
    descents = np.where(near_flow, energy, np.nan)
    ax.plot(along, energy, color=style.GREY, lw=0.8, ls=":")
    ax.plot(along, descents, color="black", lw=1.2, label="Steepest descent")
    small: style.Style = {"ms": 3, "mew": 0} if is_minimum.sum() > MOST_LARGE_MARKERS else {}
    minima, saddles = (along[is_minimum], energy[is_minimum]), (along[is_saddle], energy[is_saddle])
    ax.plot(*minima, label="Minima", **style.MINIMUM | small)
    ax.plot(*saddles, label="Saddles, with forward barrier", **style.SADDLE | small)
    ax.vlines(saddles[0], saddles[1] - barriers, saddles[1], color=style.VERMILION, lw=0.8)
    room = 0.035 * np.ptp(along)  # the least distance between two labels
    _tags(ax, names, *minima, room, -7, style.BLUE)
    _tags(ax, [f"{barrier:.2g}" for barrier in barriers], *saddles, room, 7, style.VERMILION)
    ax.margins(0.06, 0.2)
    style.legend_above(ax)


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


class Merge(NamedTuple):
    """Two basins that a saddle joins. The minima are basins, and each merge makes one more."""

    saddle: int
    left: int
    right: int


def merges(count: int, connects: Integers, heights: Floats) -> list[Merge]:
    """How the basins of `count` minima merge, as the energy rises past each saddle."""
    part_of, found = list(range(count)), []

    def widest(basin: int) -> int:
        while part_of[basin] != basin:
            part_of[basin] = part_of[part_of[basin]]
            basin = part_of[basin]
        return basin

    for saddle in np.argsort(heights, kind="stable").tolist():
        left, right = map(widest, connects[saddle].tolist())
        if left != right:
            part_of[left] = part_of[right] = len(part_of)
            part_of.append(len(part_of))
            found.append(Merge(saddle, left, right))
    return found


def tree(ax: Axes, depths: Floats, connects: Integers, heights: Floats, names: Integers) -> None:
    """Draw the disconnectivity tree of minima at these `depths`, or a tree for each joined set."""
    count, joined = depths.size, merges(depths.size, connects, heights)
    within = {basin for merge in joined for basin in (merge.left, merge.right)}
    waiting, leaves = [b for b in range(count + len(joined))[::-1] if b not in within], []
    while waiting:
        if (basin := waiting.pop()) < count:
            leaves.append(basin)
        else:
            waiting += joined[basin - count].right, joined[basin - count].left
    places, tops = np.argsort(leaves).tolist(), depths.tolist()
    xs, ys = [], []
    for saddle, left, right in joined:
        xs.append(np.array([places[left], places[left], places[right], places[right]]))
        ys.append(np.array([tops[left], heights[saddle], heights[saddle], tops[right]]))
        places.append((places[left] + places[right]) / 2)
        tops.append(heights[saddle])
    small: style.Style = {"ms": 2, "mew": 0} if count > MOST_LARGE_MARKERS else {}
    ax.plot(style.joined(xs), style.joined(ys), color="black", lw=0.9)
    ax.plot(depths[leaves], label="Minima", **style.MINIMUM | small)
    ax.plot(places[count:], tops[count:], label="Saddles", **style.SADDLE | small)
    ticks = evenly(count, _MOST_LABELS)
    ax.set_xticks(ticks, names[leaves][ticks])
    style.legend_above(ax)


class Sheet(NamedTuple):
    """An energy surface, and what lies on it. Each mark is an array of rows (x, y, energy)."""

    x: Floats
    y: Floats
    energy: Floats
    labels: tuple[str, str, str]
    kinks: Sequence[Floats] = ()
    flows: Sequence[Floats] = ()
    descents: Sequence[Floats] = ()
    minima: Sequence[Floats] = ()
    saddles: Sequence[Floats] = ()
    ceiling: float = np.inf
    """Energies above this are all drawn alike."""

    def holds(self, rows: Floats) -> np.ndarray:
        """Whether each row lies within the surface's window."""
        x, y = rows[:, 0], rows[:, 1]
        return (x >= self.x[0]) & (x <= self.x[-1]) & (y >= self.y[0]) & (y <= self.y[-1])

    def until_leaving(self, line: Floats) -> Floats:
        """The rows of a line before it first leaves the window."""
        return line[np.logical_and.accumulate(self.holds(line))]

    def flow_starts(self) -> Floats:
        """Places (x, y) around the window's edge."""
        return np.array([self.x[0], self.y[0]]) + np.multiply(
            _FLOW_STARTS, [np.ptp(self.x), np.ptp(self.y)]
        )


def contours(ax: Axes, sheet: Sheet) -> None:
    """Draw a surface from above."""
    # Levels crowd towards the floor, where the minima and the passes are.
    shown = sheet.energy[sheet.energy <= sheet.ceiling]
    levels = np.unique(np.quantile(shown, np.linspace(0, 1, 25) ** 1.7))
    extend = "max" if np.any(sheet.energy > sheet.ceiling) else "neither"
    filled = ax.contourf(
        sheet.x, sheet.y, sheet.energy, levels, cmap="cividis_r", alpha=0.6, extend=extend
    )
    ax.contour(sheet.x, sheet.y, sheet.energy, levels, colors="white", linewidths=0.3)
    label = sheet.labels[2]
    ax.figure.colorbar(filled, ax=ax, label=label, spacing="proportional", ticks=MaxNLocator(6))
    _draw_marks(ax, sheet, dimensions=2)


def relief(ax: Axes, sheet: Sheet) -> None:
    """Draw a surface in three dimensions."""
    if not isinstance(ax, Axes3D):
        raise InputError('ax must be three-dimensional: make it with projection="3d".')
    ax.computed_zorder = False
    ax.plot_surface(
        *np.meshgrid(sheet.x, sheet.y), np.minimum(sheet.energy, sheet.ceiling), cmap="cividis_r",
        alpha=0.75, lw=0, rcount=80, ccount=80, rasterized=True,
    )  # fmt: skip
    _draw_marks(ax, sheet, dimensions=3)
    ax.set_zlabel(sheet.labels[2], labelpad=8)
    ax.view_init(elev=38, azim=-125)
    ax.set_box_aspect((1, 1, 0.6), zoom=0.95)
    ax.locator_params(nbins=5)


def _draw_marks(ax: Axes, sheet: Sheet, dimensions: int) -> None:
    marks = [
        (sheet.kinks, "Kinks", _KINK),
        (sheet.flows, "Flows", _FLOW),
        (sheet.descents, "Descents", _DESCENT),
        (sheet.minima, "Minima", style.MINIMUM),
        (sheet.saddles, "Saddles", style.SADDLE),
    ]
    for lines, name, look in marks:
        if any(map(len, lines)):
            below = [
                line[line[:, 2] <= sheet.ceiling] if dimensions == 3 else line for line in lines
            ]
            columns = (style.joined(line[:, i] for line in below) for i in range(dimensions))
            ax.plot(*columns, label=name, **look)
    ax.set(xlabel=sheet.labels[0], ylabel=sheet.labels[1])
    if ax.get_legend_handles_labels()[0]:
        style.legend_above(ax, 5)
