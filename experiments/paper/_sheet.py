"""A figure that knows which numbers it shows."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from experiments.kinds.chain.pictures import axis_label
from landscape.model import Floats


class _Series(NamedTuple):
    """The points of one line, or the outline of one area."""

    panel: str
    name: str
    x: Floats
    y: Floats


class Sheet:
    """One of the paper's figures, which can list the numbers that it shows."""

    def __init__(self) -> None:
        self.figure = Figure()
        self._areas: list[_Series] = []

    def panels(self, *axes: tuple[str, str], titles: tuple[str, ...] = ()) -> list[Axes]:
        """Add panels side by side, one for each pair of quantities (x, y) in `axes`."""
        self.figure.set_size_inches(5.4 if len(axes) == 1 else 8.2, 3.7)
        panels = list(self.figure.subplots(1, len(axes), squeeze=False)[0])
        for panel, letter, (x, y) in zip(panels, "ab", axes, strict=False):
            panel.set(xlabel=axis_label(x), ylabel=axis_label(y), label=letter)
        for panel, title in zip(panels, titles, strict=False):
            panel.set_title(title, loc="left")
        return panels

    def area(self, ax: Axes, name: str, x: Floats, y: Floats, color: str, label: str) -> None:
        """Shade a polygon, which is `name` in the table and `label` in the legend."""
        ax.fill(x, y, color=color, alpha=0.35, lw=0, label=label)
        self._areas.append(_Series(str(ax.get_label()), name, x, y))

    def legend(self) -> None:
        """Put one legend for all panels below them, with each label once."""
        named: dict[str, Artist] = {}
        for ax in self.figure.axes:
            handles, labels = ax.get_legend_handles_labels()
            named |= dict(zip(labels, handles, strict=True))
        columns = min(len(named), 3 if self.figure.get_figwidth() < 6 else 5)
        self.figure.legend(
            list(named.values()), list(named), loc="outside lower center", ncols=columns
        )

    def columns(self) -> dict[str, Floats | NDArray[np.str_]]:
        """Every plotted line and area, read back from the figure. Empty cells are gaps."""
        every = [ax for parent in self.figure.axes for ax in (parent, *parent.child_axes)]
        lines = [
            _Series(str(ax.get_label()), str(line.get_label()), *np.transpose(line.get_xydata()))
            for ax in every
            for line in ax.lines
        ]
        rows = [
            (series.panel, _plain(series.name), x, y)
            for series in lines + self._areas
            for x, y in zip(series.x, series.y, strict=True)
        ]
        panels, names, xs, ys = map(np.array, zip(*rows, strict=True))
        return {"panel": panels, "series": names, "x": xs, "y": ys}


def _plain(label: str) -> str:
    """A label without its TeX marks, or the underscore that keeps it out of the legend."""
    return label.lstrip("_").replace("$", "").replace("\\", "")
