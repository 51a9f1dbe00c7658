"""A figure that knows which numbers it shows."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from experiments.kinds.chain.pictures import axis_label


class Sheet:
    def __init__(self) -> None:
        self.figure = Figure()
        self._areas: list[tuple[Any, str, Any, Any]] = []

    def panels(self, *axes: tuple[str, str], titles: tuple[str, ...] = ()) -> list[Any]:
        """Side by side, each with the quantities on its two axes."""
        self.figure.set_size_inches(5.4 if len(axes) == 1 else 8.2, 3.7)
        panels = list(self.figure.subplots(1, len(axes), squeeze=False)[0])
        for panel, letter, (x, y) in zip(panels, "ab", axes, strict=False):
            panel.set(xlabel=axis_label(x), ylabel=axis_label(y), label=letter)
        for panel, title in zip(panels, titles, strict=False):
            panel.set_title(title, loc="left")
        return panels

    def area(self, ax: Any, name: str, x: Any, y: Any, color: str, label: str) -> None:
        ax.fill(x, y, color=color, alpha=0.35, lw=0, label=label)
        self._areas.append((ax, name, x, y))

    def legend(self) -> None:
        named: dict[str, Any] = {}
        for ax in self.figure.axes:
            handles, labels = ax.get_legend_handles_labels()
            named |= dict(zip(labels, handles, strict=True))
        columns = min(len(named), 3 if self.figure.get_figwidth() < 6 else 5)
        self.figure.legend(
            list(named.values()), list(named), loc="outside lower center", ncols=columns
        )

    def columns(self) -> dict[str, Any]:
        """Every plotted line and area, read back from the figure. Empty cells are gaps."""
        every = [ax for parent in self.figure.axes for ax in (parent, *parent.child_axes)]
        lines: list[Any] = [
            (ax, line.get_label(), *np.transpose(line.get_xydata()))
            for ax in every
            for line in ax.lines
        ]
        rows = [
            (ax.get_label(), name.lstrip("_").replace("$", "").replace("\\", ""), x, y)
            for ax, name, xs, ys in lines + self._areas
            for x, y in zip(xs, ys, strict=True)
        ]
        return dict(
            zip(("panel", "series", "x", "y"), map(np.array, zip(*rows, strict=True)), strict=True)
        )
