"""The picture of a fit."""

import numpy as np
from matplotlib.figure import Figure

from experiments.results import Fit

from . import style

_MOST_POINTS = 20_000
_AXES = {
    "molecule": ("Extension", "Force"),
    "joint": ("Slip", "Load"),
    "chain": ("Displacement", "Force"),
}


@style.styled()
def fit_figure(found: Fit, title: str = "") -> Figure:
    """The data and the fitted curve of each trace, above their residuals."""
    figure, kind, curve = Figure(figsize=(6.4, 5.0)), found.experiment.kind, found.curve
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    x_unit, y_unit = found.experiment.trace_units
    x_size = y_size = 1.0
    if kind == "joint":
        units = (found.experiment.shown.unit_of(name) for name in ("slip", "load"))
        (x_size, x_unit), (y_size, y_unit) = ((unit.size, unit.name) for unit in units)
    for place, name in enumerate(found.traces):
        rows = np.flatnonzero(curve.trace == place + 1)
        rows = rows[np.argsort(curve.x[rows])][:: 1 + rows.size // _MOST_POINTS]
        x, many = x_size * curve.x[rows], rows.size > 2000
        dots = {
            "marker": "o",
            "ls": "",
            "mew": 0,
            "ms": 1.5 if many else 2.5,
            "alpha": 0.6,
            "color": f"C{place}",
            "rasterized": many,
        }
        top.plot(
            x, y_size * curve.measured[rows], label=name.replace("$", r"\$").lstrip("_"), **dots
        )
        top.plot(
            x,
            y_size * curve.fitted[rows],
            color="black",
            lw=0.9,
            zorder=3,
            label="Fit" * (place == len(found.traces) - 1),
        )
        bottom.plot(x, y_size * curve.residual[rows], **dots)
    bottom.axhline(0, color="black", lw=0.6)
    top.set(ylabel=f"{_AXES[kind][1]} ({y_unit})")
    bottom.set(xlabel=f"{_AXES[kind][0]} ({x_unit})", ylabel=f"Residual ({y_unit})")
    style.legend_above(top)
    style.title(figure, f"{title + ': ' if title else ''}rms {y_size * found.rms:.3g} {y_unit}")
    return figure
