"""The picture of a fit."""

import numpy as np
from matplotlib.figure import Figure

from experiments.drawing import style
from experiments.results import Fit

_MOST_POINTS = 20_000


@style.styled()
def fit_figure(found: Fit, title: str = "") -> Figure:
    """The data and the fitted curve of each trace, above their residuals."""
    figure, curve = Figure(figsize=(6.4, 5.0)), found.curve
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    (x_size, x_unit), (y_size, y_unit) = (
        (unit.size, unit.name) for unit in found.experiment.trace_shown()
    )
    x_name, y_name = found.experiment.trace_names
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
    top.set(ylabel=f"{y_name} ({y_unit})")
    bottom.set(xlabel=f"{x_name} ({x_unit})", ylabel=f"Residual ({y_unit})")
    style.legend_above(top)
    style.title(figure, f"{title + ': ' if title else ''}rms {y_size * found.rms:.3g} {y_unit}")
    return figure
