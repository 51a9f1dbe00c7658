"""Pictures of a chain at a temperature."""

from typing import TYPE_CHECKING

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from dynamics import Ensemble
from experiments.drawing import style
from landscape import Chain, Equilibrium, branches, critical_force, equilibrium
from landscape.dimensions import FORCE, LENGTH, TEMPERATURE
from landscape.errors import InputError
from landscape.limits import load_name
from landscape.model import survey
from landscape.transformations import untraceable

from .._experiment import setting_dimension
from .._scales import NO_SCALES, Scales, scales_of
from ._axes import axis_label, name_axes

if TYPE_CHECKING:
    import xarray as xr

# The phase diagram's top temperature is raised by half, at most so often, until the chain melts.
_MOST_RAISES = 12


@style.styled()
def thermal_curve(
    found: Equilibrium | Ensemble, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Plot the mean force against displacement for a chain at a temperature.

    An equilibrium is drawn beside the Maxwell path. An ensemble has a band of two standard
    errors and one of its replicas, beside the equilibrium or, under force control, the cold
    quasi-static path.

    Args:
        found: The result of `landscape.equilibrium` or of `dynamics.langevin`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, curve, chain = style.axes(ax), found.curve, found.chain
    top = np.nanmax(curve.d)
    if isinstance(found, Equilibrium):
        style.line(ax, curve, "d", "force", scales, label="Equilibrium", **style.LOADING)
        maxwell = branches(chain).along([top], "maxwell")
        style.line(ax, maxwell, "d", "force", scales, label="Maxwell path, T = 0", **style.MAXWELL)
    elif found.control == "force":
        _replicas(ax, found, scales)
        cold = branches(chain, control="force").along(found.path)
        style.line(ax, cold, "d", "force", scales, label="Quasi-static, T = 0", **style.MAXWELL)
    else:
        _replicas(ax, found, scales)
        try:
            exact = equilibrium(chain, found.temperature, [top]).curve
            style.line(ax, exact, "d", "force", scales, label="Equilibrium", **style.MAXWELL)
        except InputError:  # the equilibrium is out of reach, as in a very cold chain
            maxwell = branches(chain).along([top], "maxwell")
            style.line(ax, maxwell, "d", "force", scales, label="Maxwell path", **style.MAXWELL)
    name_axes(ax, "d", "force", scales)
    style.legend_above(ax)
    return ax


def _replicas(ax: Axes, flow: Ensemble, scales: Scales) -> None:
    """Draw one replica, and the mean of all with a band of two standard errors."""
    curve = flow.curve
    d, force = scales.convert(LENGTH, curve.d), scales.convert(FORCE, curve.force)
    if flow.control == "force":
        held, mean = force, d
        band = 2 * scales.convert(LENGTH, curve.d_error)
        one_replica = scales.convert(LENGTH, flow.trajectories[0]), force
    else:
        held, mean = d, force
        band = 2 * scales.convert(FORCE, curve.force_error)
        one_replica = d, scales.convert(FORCE, flow.trajectories[0])
    ax.plot(*one_replica, label="One replica", color="0.75", lw=0.5)
    fill = ax.fill_betweenx if flow.control == "force" else ax.fill_between
    turns = np.flatnonzero(np.diff(np.sign(np.diff(held)))) + 1
    for start, end in zip([0, *turns], [*turns, held.size], strict=True):
        leg = slice(start, end + 1)
        fill(held[leg], (mean - band)[leg], (mean + band)[leg], color=style.SKY, alpha=0.4, lw=0)
    style.by_direction(ax, curve, "force", scales, "Mean", load_name(flow.control))


@style.styled()
def loops(grid: "xr.Dataset", ax: Axes | None = None) -> Axes:
    """Plot the force curves of a sweep over one dimension, such as the temperature.

    Args:
        grid: A sweep made with `curves=True`. The axes are in its own units.
        ax: The axes to draw on. `None` makes a new figure.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If the sweep holds no curves, or does not vary exactly one setting.
    """
    if "force" not in grid:
        raise InputError("This sweep holds no force curves. Run it with curves.")
    ax, scales = style.axes(ax), scales_of(grid)
    name, members = _family(grid, "force", scales)
    for (text, member), colour in zip(members, _shades(len(members)), strict=True):
        d = scales.convert(LENGTH, member["load"].values)
        force = scales.convert(FORCE, member["force"].values)
        ax.plot(d, force, color=colour, lw=1.1, label=text)
    name_axes(ax, "d", "force", scales)
    style.legend_beside(ax, name)
    return ax


@style.styled()
def detachment(
    found: "Ensemble | xr.Dataset", ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Plot the distribution of the load at which the replicas come off.

    The area under each histogram is the share of its replicas that came off.

    Args:
        found: The result of `dynamics.langevin`, or a sweep of such flows made with `curves=True`
            over one dimension, such as the rate.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless. A sweep always uses its own units.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If the sweep holds no replicas, or does not vary exactly one setting.
    """
    ax, name = style.axes(ax), ""
    if isinstance(found, Ensemble):
        held, samples = load_name(found.control), [("", found.detachment)]
    elif "detachment" in found:
        scales, held = scales_of(found), "force" if "force_detach" in found else "d"
        name, members = _family(found, "detachment", scales)
        samples = [(text, member["detachment"].values) for text, member in members]
    else:
        raise InputError("This sweep holds no replicas. Give it a temperature, a rate and curves.")
    dimension = FORCE if held == "force" else LENGTH
    for (text, loads), colour in zip(samples, _shades(len(samples)), strict=True):
        off = scales.convert(dimension, loads[~np.isnan(loads)])
        if off.size:
            counts, edges = np.histogram(off, int(np.clip(np.sqrt(off.size), 5, 30)))
            density = counts / np.diff(edges) / loads.size
            ax.stairs(density, edges, fill=True, color=colour, alpha=0.55, label=text)
    if not ax.patches:
        ax.text(0.5, 0.5, "No replica came off", transform=ax.transAxes, ha="center")
    elif name:
        style.legend_beside(ax, name)
    text = "Rupture force" if held == "force" else "Displacement at detachment"
    ax.set(xlabel=scales.label(dimension, text), ylabel="Probability density")
    return ax


@untraceable
@style.styled()
def phase_diagram(chain: Chain, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Plot the force that unzips a long chain against temperature, up to where it melts.

    Args:
        chain: The chain whose bonds and springs the long chain is made of.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, law = style.axes(ax), survey(chain.bond)
    top = chain.n * chain.nu * law.peak + 0.01
    for _ in range(_MOST_RAISES):
        if critical_force(chain, top) == 0:
            break
        top *= 1.5
    temperatures = top * np.linspace(0.004, 1.05, 40)
    x = scales.convert(TEMPERATURE, temperatures)
    force = scales.convert(FORCE, critical_force(chain, temperatures))
    ax.fill_between(x, force, color=style.SKY, alpha=0.35, lw=0)
    ax.plot(x, force, **style.LOADING)
    ax.text(0.05, 0.1, "Bonded", transform=ax.transAxes)
    ax.text(0.7, 0.8, "Unzipped", transform=ax.transAxes)
    ax.set(xlim=(0, x[-1]), ylim=(0, 1.15 * force.max() or 1))
    name_axes(ax, "temperature", "force", scales)
    return ax


def _family(
    grid: "xr.Dataset", variable: str, scales: Scales
) -> tuple[str, list[tuple[str, "xr.Dataset"]]]:
    """Split a sweep along its one dimension.

    Returns:
        The dimension's label, and for each of its values the value as text and the sweep there.
    """
    grid = grid.squeeze([name for name in grid[variable].dims[:-1] if grid.sizes[name] == 1])
    dimensions = grid[variable].dims[:-1]
    if len(dimensions) != 1:
        raise InputError(f"This picture needs one dimension, and the sweep has {dimensions}.")
    name = str(dimensions[0])
    values = np.sort(grid[name].values)
    texts = (f"{value:.3g}" for value in scales.convert(setting_dimension(name), values))
    return axis_label(name, scales), [
        (text, grid.sel({name: v})) for text, v in zip(texts, values, strict=True)
    ]


def _shades(count: int) -> list[ColorType]:
    if count == 1:
        return [style.BLUE]
    return list(mpl.colormaps["plasma"](np.linspace(0, 0.85, count)))
