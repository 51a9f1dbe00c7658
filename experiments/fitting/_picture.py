"""The picture of a fit."""

import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from experiments.drawing import style
from experiments.formats import in_digits
from experiments.results import Fit, x_label
from experiments.settings import Description

from ._wording import with_error

# The rows are thinned, so that at most about this many are drawn.
_MOST_POINTS = 20_000
# More dots than this are drawn as an image, even in a PDF.
_MANY_POINTS = 2000
# The number of colours. A trace with more legs than this gets one colour for each direction.
_MOST_COLOURS = 6
# The caption lists this many values, and counts the rest if there are several.
_MOST_VALUES = 14
# The caption lists at most this many of the fit's problems.
_MOST_DOUBTS = 3
# The number of characters at which a problem's text is wrapped in the caption.
_CAPTION_COLUMNS = 112
# The height of a line of the caption.
_LINE_INCHES = 0.135
# The width of the figure.
_WIDTH_INCHES = 6.4
# The height of the two plots together. The caption adds to it.
_PLOTS_INCHES = 5.0
_PASSED_OVER: style.Style = {
    "marker": "o",
    "ls": "",
    "mew": 0,
    "ms": 2.5,
    "color": "0.72",
    "zorder": 1,
}


@style.styled()
def fit_figure(found: Fit[Description], title: str = "") -> Figure:
    """Draw the data and the fitted curves, above their residuals, the values and any doubts.

    Args:
        found: What `fit` returned.
        title: Text to put before the rms misfit and the noise, in the figure's heading.

    Returns:
        A new figure, in the units that the experiment shows. Write it with its `savefig`.
    """
    values, doubts = _values(found), _doubts(found)
    lines = len(values) + len(doubts) + 1
    figure = Figure(figsize=(_WIDTH_INCHES, _PLOTS_INCHES + _LINE_INCHES * lines))
    grid = figure.add_gridspec(2, height_ratios=(_PLOTS_INCHES, _LINE_INCHES * lines))
    plots, caption = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    top, bottom = plots.subplots(2, sharex=True, height_ratios=(3, 1))
    x_unit, y_unit = found.experiment.trace_shown()
    _draw_data(top, bottom, found, x_unit.size, y_unit.size)
    _draw_model(top, found, x_unit.size, y_unit.size)
    _draw_passed_over(top, found, x_unit.size, y_unit.size)
    bottom.axhline(0, color="black", lw=0.6)
    top.set(ylabel=f"{found.experiment.trace_names[1]} ({y_unit.name})")
    bottom.set(xlabel=f"{x_label(found)} ({x_unit.name})", ylabel=f"Residual ({y_unit.name})")
    style.legend_above(top)
    for place, text in enumerate(values + doubts):
        colour = "black" if place < len(values) else style.VERMILION
        caption.text(0.03, 1 - (place + 1) / lines, text, size=7.5, color=colour, parse_math=False)
    misfit = f"rms {in_digits(y_unit.size * found.rms, 3)} {y_unit.name}"
    if np.isfinite(found.noise):
        misfit += f", noise {in_digits(y_unit.size * found.noise, 2)} {y_unit.name}"
    style.title(figure, f"{title}: {misfit}" if title else misfit)
    return figure


def _groups(found: Fit[Description]) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Each group of rows that share a colour, as its name in the legend and a mask."""
    curve = found.curve
    legs = np.zeros_like(curve.trace) if curve.leg is None else curve.leg
    tame = np.full(len(curve), True) if curve.wild is None else ~curve.wild
    for trace, name in enumerate(found.traces, 1):
        name, own = name.replace("$", r"\$").lstrip("_"), tame & (curve.trace == trace)
        members = {leg: own & (legs == leg) for leg in np.unique(legs[own]).tolist()}
        rises = {leg: curve.x[rows][-1] > curve.x[rows][0] for leg, rows in members.items()}
        prefix = f"{name}, leg" if len(found.traces) > 1 else "Leg"
        if found.speeds:
            pace = f"{found.speeds[trace - 1]:.3g} {found.experiment.trace_units[0]}/s"
            ways = {1: f"Up at {pace}", 2: "Down"}
            yield from ((ways[leg], rows) for leg, rows in members.items())
        elif len(members) == 1:
            yield name, own
        elif len(members) <= _MOST_COLOURS:
            yield from ((f"{prefix} {leg}", rows) for leg, rows in members.items())
        else:
            up = np.isin(legs, [leg for leg in members if rises[leg]])
            yield from ((f"{prefix}s up", own & up), (f"{prefix}s down", own & ~up))


def _draw_data(
    top: Axes, bottom: Axes, found: Fit[Description], x_size: float, y_size: float
) -> None:
    curve, many = found.curve, len(found.curve) > _MANY_POINTS
    for place, (name, members) in enumerate(_groups(found)):
        rows = np.flatnonzero(members)[:: 1 + len(curve) // _MOST_POINTS]
        dots: style.Style = {
            "marker": "o",
            "ls": "",
            "mew": 0,
            "alpha": 0.6,
            "color": f"C{place % _MOST_COLOURS}",
        }
        dots |= {"ms": 1.5 if many else 2.5, "rasterized": many}
        top.plot(x_size * curve.x[rows], y_size * curve.measured[rows], label=name, **dots)
        bottom.plot(x_size * curve.x[rows], y_size * curve.residual[rows], **dots)


def _draw_model(ax: Axes, found: Fit[Description], x_size: float, y_size: float) -> None:
    if found.model is None:  # an older stored fit has the model at the data's x only
        order = np.lexsort((found.curve.x, found.curve.trace))
        x, y = found.curve.x[order], found.curve.fitted[order]
    else:
        x, y = found.model.x, found.model.y
    starts = np.flatnonzero(np.diff(x) < 0) + 1
    x, y = (style.joined(np.split(column, starts)) for column in (x, y))
    ax.plot(x_size * x, y_size * y, color="black", lw=0.9, zorder=3, label="Fit")


def _draw_passed_over(ax: Axes, found: Fit[Description], x_size: float, y_size: float) -> None:
    """Draw the unused and the wild rows in grey, except those far outside the fitted ones."""
    if found.passed_over is None:
        return
    curve, every = found.curve, 1 + len(found.passed_over) // _MOST_POINTS
    x = x_size * np.append(found.passed_over.x[::every], curve.x[curve.wild])
    y = y_size * np.append(found.passed_over.y[::every], curve.measured[curve.wild])
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    near = np.abs(x - (left + right) / 2) < 2 * (right - left)
    near &= np.abs(y - (low + high) / 2) < 2 * (high - low)
    if x.size:
        name = "Passed over"
        if not near.all():
            name += f" ({np.mean(~near):.0%} off the picture)"
        ax.plot(x[near], y[near], label=name, rasterized=x.size > _MANY_POINTS, **_PASSED_OVER)


def _values(found: Fit[Description]) -> list[str]:
    """The caption's lines on the fitted values."""
    lines = []
    for name in found.parameters.name.tolist():
        value, error, unit, status = found[name]
        lines.append(f"{name} = {with_error(value, error, unit)} ({status})")
    hidden = len(lines) - _MOST_VALUES
    return lines if hidden <= 1 else [*lines[:_MOST_VALUES], f"and {hidden} more values"]


def _doubts(found: Fit[Description]) -> list[str]:
    """The caption's lines on the problems."""
    hidden = len(found.problems) - _MOST_DOUBTS
    shown = list(found.problems[:_MOST_DOUBTS])
    if hidden > 0:
        shown.append(f"And {hidden} more.")
    return [line for each in shown for line in textwrap.wrap(each, _CAPTION_COLUMNS)]
