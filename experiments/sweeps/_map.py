"""A map of one variable of a sweep."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from experiments.drawing import style
from landscape.errors import InputError
from landscape.model import Floats

from ._choice import task_class_of
from ._task import as_word

# The palette has this many colours. More lines become a heat map.
_MOST_LINES = 7
# A line with fewer points than this shows them as dots.
_FEW_POINTS = 40
# A scale is logarithmic if the greatest value is over this many times the least,
_WIDE_RANGE = 20
# and over this many times the median.
_SKEWED = 4


@style.styled()
def sweep_map(grid: xr.Dataset, variable: str, ax: Axes | None = None) -> Axes:
    """Draw one variable of a sweep: as lines if one dimension is short, or else as a heat map.

    Seeds are averaged. Pick values of further dimensions first, as in `grid.sel(n=30)`.

    Args:
        grid: What `sweep` returned, or a selection from it. It is drawn in the units of its
            table.
        variable: The name of one of its variables, such as "work" or "capacity".
        ax: The axes to draw on. None makes a new figure.

    Returns:
        The axes.

    Raises:
        ValueError: If the sweep has no such variable, or if it is not a number, or does not vary
            over one or two dimensions.
    """
    if variable not in grid.data_vars:
        known = ", ".join(map(str, grid.data_vars))
        raise InputError(f"There is no {variable!r} in this sweep. It has {known}.")
    task, values = task_class_of(grid), grid[variable].squeeze()
    if _are_words(values):
        raise InputError(f"{variable} is a word, and a picture needs a number.")
    display = task.display(grid, variable)
    name = display.label
    if "seed" in values.dims and values.ndim > 1:
        values, name = values.mean("seed"), f"{name}, mean over seeds"
    if not 1 <= values.ndim <= 2:
        raise InputError(
            f"A picture needs one or two dimensions, and {variable} has {values.ndim}"
            f"{f' {values.dims}: select values of the others' if values.ndim else ''}."
        )
    ax = style.axes(ax)
    # Words make no scale, so they name the lines where they can.
    *others, across = sorted(
        map(str, values.dims), key=lambda name: (not _are_words(values[name]), values.sizes[name])
    )
    values = values.sortby(list(values.dims)).transpose(*others, across)

    def along(dimension: str) -> tuple[np.ndarray, str]:
        """A dimension's values in the user's units, and its label."""
        shown = task.display(grid, dimension)
        return shown.convert(values[dimension].values), shown.label

    (x, x_label), heights = along(across), display.convert(values.values)
    if others and values.sizes[others[0]] > _MOST_LINES and not _are_words(values[others[0]]):
        y, y_label = along(others[0])
        mesh = ax.pcolormesh(_edges(x), _edges(y), heights, norm=_scale(heights), rasterized=True)
        ax.figure.colorbar(mesh, ax=ax, label=name)
        ax.set(ylabel=y_label, yscale=_scale(y))
    else:
        marker, joining = "o" if x.size < _FEW_POINTS else "", "" if _are_words(x) else "-"
        lines = ax.plot(x, heights.T, marker=marker, ms=3, ls=joining)
        ax.set(ylabel=name, yscale=_scale(heights))
        for levels, title in map(along, others):
            ax.legend(lines, [as_word(level, 4) for level in levels], title=title)
    if np.isnan(heights).all():
        ax.text(0.5, 0.5, f"{variable} is NaN at every point", transform=ax.transAxes, ha="center")
    ax.set_xlabel(x_label)
    if not _are_words(x):
        ax.set(xscale=_scale(x))
    return ax


def _are_words(values: xr.DataArray | np.ndarray) -> bool:
    return values.dtype.kind in "OUT"


def _scale(values: Floats) -> str:
    """The scale that suits these values, as matplotlib names it."""
    finite = values[np.isfinite(values)]
    wide = finite.size and finite.min() > 0 and finite.max() > _WIDE_RANGE * finite.min()
    return "log" if wide and np.median(finite) < finite.max() / _SKEWED else "linear"


def _edges(centres: Floats) -> Floats:
    """The edges of the cells around `centres`, halfway between them on their own scale."""
    forward, back = (np.log, np.exp) if _scale(centres) == "log" else (np.array, np.array)
    places = forward(centres)
    padded = np.concatenate([[2 * places[0] - places[1]], places, [2 * places[-1] - places[-2]]])
    return back((padded[1:] + padded[:-1]) / 2)
