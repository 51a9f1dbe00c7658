"""Pictures of molecules, in pN and nm."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.drawing import style
from experiments.formats import NO_UNITS, gc_share
from experiments.results import Fit
from landscape import FrontLandscape, Unzipping, unzipping
from landscape.errors import InputError
from landscape.limits import load_name
from landscape.model import evenly
from landscape.molecule import Fronts
from landscape.transformations import untraceable

if TYPE_CHECKING:
    from dynamics import Pull

_X_LABELS = {"extension": "Extension (nm)", "d": "Trap position (nm)"}
# With more pairs than this the teeth are small beside the rise from no force, and get the axis.
_LONG_STEM = 200
# The teeth are the rows at which the open share of the stem lies between these.
_TEETH_FROM, _TEETH_TO = 0.02, 0.99
# A curve with this many rows is drawn thinner, so that its teeth stay apart.
_DENSE_ROWS = 2000
# A landscape with fewer fronts than this has a dot for each.
_MOST_DOTS = 80
# This many of the likeliest wells are labelled, if they have at least this probability.
_LABELLED_WELLS, _LEAST_LABELLED = 3, 0.01
# In k_B θ. A landscape is cut off at this height, unless a barrier is higher.
_SHOWN_ENERGY = 40
# The map of probabilities has at most this many columns of loads and rows of fronts.
_MOST_LOADS, _MOST_BINS = 400, 300
# A probability below this is not drawn.
_LEAST_PROBABILITY = 1e-4
# The histogram of rips has this many bins, between these quantiles of their force.
_RIP_BINS, _RIP_QUANTILES = 40, (1e-3, 0.999)
# A predicted density is taken from every third quantile, which smooths it.
_QUANTILE_STRIDE = 3


@untraceable
@style.styled()
def force_extension(found: Unzipping, ax: Axes | None = None, x: str = "extension") -> Axes:
    """Draw a molecule's equilibrium force in pN against its extension or the trap's position.

    Args:
        found: The result of `unzipping`.
        ax: The axes to draw on. `None` makes a new figure.
        x: What the horizontal axis shows, in nm: "extension", or "d" for the trap's position.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If `x` is neither of those.
    """
    ax, curve = style.axes(ax), found.curve
    _label_axes(ax, x)
    width = 1.4 if len(curve) < _DENSE_ROWS else 0.6
    ax.plot(getattr(curve, x), curve.force, color=style.BLUE, lw=width)
    _zoom_to_teeth(ax, found)
    return ax


def _label_axes(ax: Axes, x: str) -> None:
    if x not in _X_LABELS:
        raise InputError(f'x must be "extension", or "d" for the trap\'s position, not {x!r}.')
    ax.set(xlabel=_X_LABELS[x], ylabel="Force (pN)")


def _zoom_to_teeth(ax: Axes, found: "Unzipping | Pull") -> None:
    """Limit the force's axis to a long stem's sawtooth, if that is over a fifth of the curve."""
    curve, last = found.curve, found.molecule.last
    teeth = curve.force[(curve.xi > _TEETH_FROM * last) & (curve.xi < _TEETH_TO * last)]
    if last > _LONG_STEM and found.control != "force" and teeth.size > len(curve) / 5:
        margin = 0.15 * np.ptp(teeth) + 0.2
        ax.set_ylim(teeth.min() - margin, teeth.max() + margin)


@style.styled()
def trace_figure(found: Unzipping, title: str) -> Figure:
    """The force against the extension, above a panel of the GC content at the front."""
    figure, curve = Figure(figsize=(6.4, 5.0)), found.curve
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    force_extension(found, above).set_xlabel("")
    share, window = gc_share(found.molecule.sequence)
    opening = (curve.xi > 1) & (curve.xi < found.molecule.last - 1.5)
    content = np.where(opening, 100 * np.interp(curve.xi, np.arange(share.size), share), np.nan)
    below.fill_between(curve.extension, content, color=style.ORANGE, alpha=0.5, lw=0)
    below.set(
        xlabel=_X_LABELS["extension"],
        ylabel=f"GC at the front\n(%, over {window} bp)",
        ylim=(0, 100),
    )
    style.title(figure, title)
    return figure


@style.styled()
def front_profile(view: FrontLandscape, ax: Axes | None = None) -> Axes:
    """Draw the free energy over the front, with its wells, their populations and the barriers.

    Args:
        view: The result of `front_landscape`.
        ax: The axes to draw on. `None` makes a new figure.

    Returns:
        The axes that were drawn on. The energy is in pN nm on the left, and in k_B θ on the right.
    """
    ax, thermal, states, wells = style.axes(ax), view.molecule.thermal, view.states, view.wells
    in_kt = ax.secondary_yaxis(
        "right", functions=(lambda e: np.divide(e, thermal), lambda e: np.multiply(e, thermal))
    )
    in_kt.set_ylabel(r"Free energy ($k_B\theta$)")
    short = len(states) < _MOST_DOTS
    ax.plot(states.xi, states.free_energy, ".-" if short else "-", color="black", lw=0.9, ms=4)
    ax.plot(wells.xi, wells.free_energy, label="Wells", **style.MINIMUM)
    tops = wells.free_energy[:-1] + view.barriers.barrier_forward
    ax.plot(view.barriers.xi, tops, label="Barriers", **style.SADDLE)
    for row in np.argsort(-wells.probability)[:_LABELLED_WELLS]:
        if wells.probability[row] >= _LEAST_LABELLED:
            place = wells.xi[row], wells.free_energy[row]
            ax.annotate(
                f"{wells.probability[row]:.0%}",
                place,
                (0, -12),
                textcoords="offset points",
                ha="center",
                color=style.BLUE,
                fontsize=7.5,
            )
    top = min(
        max(_SHOWN_ENERGY * thermal, 1.2 * tops.max(initial=0)),
        1.05 * states.free_energy.max() + 0.1 * thermal,
    )
    if not short:
        ax.set_xlim(*(states.xi[states.free_energy < top][[0, -1]] + [-5, 5]))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    ax.set(xlabel=r"Open pairs $\xi$", ylabel="Free energy (pN nm)", ylim=(-0.1 * top, top))
    style.legend_above(ax)
    return ax


@untraceable
@style.styled()
def front_probability(found: Unzipping, ax: Axes | None = None) -> Axes:
    """Draw the equilibrium probability of each front along the path, as a map of colour.

    The fronts of a stem with more than 300 of them are summed in bins.

    Args:
        found: The result of `unzipping`.
        ax: The axes to draw on. `None` makes a new figure.

    Returns:
        The axes that were drawn on. Their figure gains a colour bar.
    """
    ax, molecule, held = style.axes(ax), found.molecule, load_name(found.control)
    fronts, loads = Fronts(molecule, found.control), np.unique(getattr(found.curve, held))
    loads = loads[evenly(loads.size, _MOST_LOADS)]
    size = math.ceil((molecule.last + 1) / _MOST_BINS)  # the number of fronts in a bin
    image = np.zeros((molecule.last // size + 1, loads.size))
    for column, (load, low, high) in enumerate(zip(loads, *fronts.span(loads), strict=True)):
        xi = np.arange(low, high + 1)
        energy = fronts.states(load, xi).energy
        weight = np.exp((energy.min() - energy) / molecule.thermal)
        image[:, column] = np.bincount(xi // size, weight / weight.sum(), len(image))
    edges = np.append(loads, 2 * loads[-1] - loads[-2] if loads.size > 1 else loads[0] + 1)
    mesh = ax.pcolormesh(
        edges,
        size * np.arange(len(image) + 1) - 0.5,
        image.clip(_LEAST_PROBABILITY),
        norm=LogNorm(_LEAST_PROBABILITY, 1),
        cmap="Blues",
        rasterized=True,
    )
    label = f"Probability in {size} pairs" if size > 1 else "Probability"
    ax.figure.colorbar(mesh, ax=ax, label=label)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(
        xlabel="Force (pN)" if held == "force" else "Trap position (nm)", ylabel=r"Open pairs $\xi$"
    )
    return ax


@style.styled()
def pulling_cycle(found: "Pull", ax: Axes | None = None, x: str = "extension") -> Axes:
    """Draw the mean force in pN on each leg of a pull, with one single pull and the equilibrium.

    Args:
        found: The result of `pull`.
        ax: The axes to draw on. `None` makes a new figure.
        x: What the horizontal axis shows, in nm: "extension", or "d" for the trap's position.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If `x` is neither of those.
    """
    ax, held = style.axes(ax), load_name(found.control)
    _label_axes(ax, x)
    if found.single.xi.size:
        _draw_single_pull(ax, found, x)
    ends = [found.path.min(), found.path.max()]
    settled = unzipping(found.molecule, ends, control=found.control).curve
    thin = {"lw": 0.6} if len(settled) > _DENSE_ROWS else {}
    ax.plot(
        getattr(settled, x),
        settled.force,
        label="Equilibrium",
        **style.varied(style.MAXWELL, **thin),
    )
    style.by_direction(ax, found.curve, "force", NO_UNITS, "Mean", held, x)
    _zoom_to_teeth(ax, found)
    pace = f"At {found.speed:g} {'pN' if found.control == 'force' else 'nm'}/s"
    ax.text(0.03, 0.96, pace, transform=ax.transAxes, va="top")
    style.legend_above(ax, 3)
    return ax


def _draw_single_pull(ax: Axes, found: "Pull", x: str) -> None:
    force, places = found.single.force[:, 0], found.single.extension[:, 0]
    if x == "d":
        places = places - found.molecule.offset + force / found.molecule.trap_stiffness
    steps = np.diff(getattr(found.curve, load_name(found.control)))
    for word, moves, look in (
        ("unloading", steps < 0, style.UNLOADING),
        ("loading", steps > 0, style.LOADING),
    ):
        if moves.any():
            shown = np.where(np.append(moves, False) | np.append(False, moves), force, np.nan)
            ax.plot(
                places, shown, color=look["color"], alpha=0.45, lw=0.6, label=f"One pull, {word}"
            )


@style.styled()
def rip_forces(found: "Pull", ax: Axes | None = None) -> Axes:
    """Draw the distribution of the force in pN before the first rip, for unfolding and refolding.

    Args:
        found: The result of `pull`.
        ax: The axes to draw on. `None` makes a new figure.

    Returns:
        The axes that were drawn on.
    """
    ax, rips = style.axes(ax), found.rips
    for opens, name, look in (
        (True, "Unfolding", style.LOADING),
        (False, "Refolding", style.UNLOADING),
    ):
        rows = np.flatnonzero(rips.opens == opens)
        if rips.probability[rows].sum() > _LEAST_PROBABILITY:
            rows = rows[np.argsort(rips.force[rows])]
            # Each row stands for a stretch, so the cumulative chance is what can be interpolated.
            chance = rips.probability[rows] / np.unique(rips.leg[rows]).size
            below = np.cumsum(chance) - chance / 2
            low, high = np.interp(chance.sum() * np.array(_RIP_QUANTILES), below, rips.force[rows])
            edges = np.linspace(low - 1e-3, high + 1e-3, _RIP_BINS + 1)
            density = np.diff(np.interp(edges, rips.force[rows], below)) / np.diff(edges)
            ax.stairs(density, edges, fill=True, alpha=0.55, color=look["color"], label=name)
    if ax.patches:
        style.legend_above(ax)
    else:
        ax.text(0.5, 0.5, "The stem reaches neither end", transform=ax.transAxes, ha="center")
    ax.set(xlabel="Force before the rip (pN)", ylabel="Probability density (1/pN)")
    return ax


@style.styled()
def measured_rips_figure(found: Fit) -> Figure:
    """The first rips' forces in each trace, beside those that the fitted values predict."""
    figure = Figure(figsize=(6.4, 0.8 + 2.8 * len(found.traces)))
    axes = figure.subplots(len(found.traces), sharex=True, squeeze=False)[:, 0]
    for rips in found.findings["rips"]:
        ax, look = axes[rips["trace"] - 1], style.LOADING if rips["opens"] else style.UNLOADING
        word, forces = "Unfolding" if rips["opens"] else "Refolding", rips["measured"]["forces"]
        if forces:
            label = f"{word}, measured ({len(forces)})"
            ax.hist(forces, "auto", density=True, alpha=0.4, color=look["color"], label=label)
        every_quantile = rips["predicted"]["quantiles"]
        if quantiles := every_quantile[::_QUANTILE_STRIDE]:
            chance_between = _QUANTILE_STRIDE / len(every_quantile)
            density = chance_between / np.maximum(np.diff(quantiles), 1e-6)
            middles = np.convolve(quantiles, [0.5, 0.5], "valid")
            ax.plot(middles, density, color=look["color"], label=f"{word}, predicted")
    for ax, speed in zip(axes, found.speeds, strict=True):
        ax.text(0.02, 0.96, f"At {speed:.3g} nm/s", transform=ax.transAxes, va="top")
        ax.set(ylabel="Probability density (1/pN)", ylim=(0, 1.1 * ax.get_ylim()[1]))
        if ax.has_data():
            style.legend_above(ax, 2)
    axes[-1].set_xlabel("Force before the first rip (pN)")
    style.title(figure, "A check that was not fitted")
    return figure
