"""A map of one variable of a sweep."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from experiments.drawing import style
from experiments.kinds.chain import Scales, scales_of, setting_dimension
from experiments.kinds.chain.pictures import axis_label
from experiments.kinds.chain.sweeps import dimension_in
from landscape.errors import InputError
from landscape.model import Floats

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
        grid: What `sweep` returned, or a selection from it. A specimen's is drawn in its physical
            units.
        variable: The name of one of its variables, such as "work" or "d_detach".
        ax: The axes to draw on. None makes a new figure.

    Returns:
        The axes.

    Raises:
        ValueError: If the sweep has no such variable, or if it does not vary over one or two
            dimensions.
    """
    if variable not in grid.data_vars:
        known = ", ".join(map(str, grid.data_vars))
        raise InputError(f"There is no {variable!r} in this sweep. It has {known}.")
    scales, values = scales_of(grid), grid[variable].squeeze()
    quantity = dimension_in(grid, variable)
    name = scales.label(quantity, grid[variable].attrs.get("long_name", variable))
    if "seed" in values.dims and values.ndim > 1:
        values, name = values.mean("seed"), f"{name}, mean over seeds"
    if not 1 <= values.ndim <= 2:
        raise InputError(
            f"A picture needs one or two dimensions, and {variable} has {values.ndim}"
            f"{f' {values.dims}: select values of the others' if values.ndim else ''}."
        )
    ax = style.axes(ax)
    *others, across = sorted(map(str, values.dims), key=lambda name: values.sizes[name])
    values = values.sortby(list(values.dims)).transpose(*others, across)
    x, heights = _coordinate(values, across, scales), scales.convert(quantity, values.values)
    if others and values.sizes[others[0]] > _MOST_LINES:
        y = _coordinate(values, others[0], scales)
        mesh = ax.pcolormesh(_edges(x), _edges(y), heights, norm=_scale(heights), rasterized=True)
        ax.figure.colorbar(mesh, ax=ax, label=name)
        ax.set(ylabel=axis_label(others[0], scales), yscale=_scale(y))
    else:
        lines = ax.plot(x, heights.T, marker="o" if x.size < _FEW_POINTS else "", ms=3)
        ax.set(ylabel=name, yscale=_scale(heights))
        for other in others:
            names = [f"{value:.4g}" for value in _coordinate(values, other, scales)]
            ax.legend(lines, names, title=axis_label(other, scales))
    if np.isnan(heights).all():
        ax.text(0.5, 0.5, f"{variable} is NaN at every point", transform=ax.transAxes, ha="center")
    ax.set(xlabel=axis_label(across, scales), xscale=_scale(x))
    return ax


def _coordinate(values: xr.DataArray, dimension: str, scales: Scales) -> Floats:
    """The values along one dimension, in the user's units."""
    return scales.convert(setting_dimension(dimension), values[dimension].values)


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
