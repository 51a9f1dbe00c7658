"""Pictures of bonded joints, in engineers' units."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from experiments.drawing import style
from experiments.formats import Units
from experiments.results import Fit
from landscape import Debonding
from landscape.dimensions import FORCE, LENGTH, STRESS, dimensions_of
from landscape.errors import InputError
from landscape.joint import capacity_against_length
from landscape.model import Floats
from landscape.transformations import untraceable

from ._experiment import SI_UNITS

_HELD_LABELS = {"slip": "Slip at the loaded end", "crosshead": "Travel of the crosshead"}
_PROFILE_LABELS = {"slip": "Slip", "stress": "Bond stress", "strain": "{} strain (%)"}
# A parity plot has a band of this factor, and names up to this many of the points outside it.
_OUTLYING, _MOST_NAMED = 1.25, 6
# A name is cut to this many letters.
_NAME_LETTERS = 24
# What a name takes up, across and upwards, in the logarithm of the load.
_NAME_ROOM = (0.6, 0.15)
# Loads that span the first factor get logarithmic axes. From the second, only decades have ticks.
_LOG_SPAN, _DECADES_SPAN = 30, 3000


@style.styled()
def load_slip(found: Debonding, ax: Axes | None = None, *, scales: Units = SI_UNITS) -> Axes:
    """Draw a joint's load against its slip, with the snap-back, a test's jumps and the capacity.

    For a joint with a compliance or a free length, the crosshead's travel replaces the slip.

    Args:
        found: The result of `debonding`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: The units to draw in. By default they are kN, mm and MPa.

    Returns:
        The axes that were drawn on.
    """
    ax, curve, jumps = style.axes(ax), found.curve, found.jumps
    held = "slip" if curve.crosshead is None else "crosshead"
    slip, load = scales.column(curve, held), scales.column(curve, "load")
    ax.plot(
        slip, np.where(curve.reached, load, np.nan), label=f"Under {held} control", **style.LOADING
    )
    if len(jumps):
        passed = ~curve.reached | ~np.append(curve.reached[1:], True)
        ax.plot(
            slip,
            np.where(passed, load, np.nan),
            label="Snap-back",
            **style.varied(style.UNSTABLE, lw=1.4),
        )
        after, before = (scales.convert(FORCE, each) for each in (jumps.load_after, jumps.load))
        ax.vlines(slip[jumps.row], after, before, color=style.VERMILION, lw=1.1, label="Jump")
    top = found.stages().get("capacity", load.argmax())
    ax.plot(
        slip[top],
        load[top],
        label=(
            f"{'Breaks at' if found.failure == 'tension' else 'Capacity'} "
            f"{scales.show(FORCE, found.capacity, 4)}"
        ),
        **style.MINIMUM,
    )
    ax.set(
        xlabel=scales.label(LENGTH, _HELD_LABELS[held]),
        ylabel=scales.label(FORCE, "Load"),
        xlim=0,
        ylim=0,
    )
    style.legend_above(ax)
    return ax


@style.styled()
def bond_profile(
    found: Debonding,
    quantity: str = "stress",
    ax: Axes | None = None,
    *,
    stages: dict[str, int] | None = None,
    scales: Units = SI_UNITS,
) -> Axes:
    """Draw the slip, the bond stress or the strain along a joint, with a line for each stage.

    Args:
        found: The result of `debonding`.
        quantity: What to draw: "slip", "stress" or "strain". The strain is in percent.
        ax: The axes to draw on. `None` makes a new figure.
        stages: The rows of `found.curve` to draw, by their labels. `None` takes `found.stages()`.
        scales: The units to draw in. By default they are kN, mm and MPa.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If `quantity` is none of those three.
    """
    if quantity not in _PROFILE_LABELS:
        raise InputError(f"quantity must be one of {', '.join(_PROFILE_LABELS)}, not {quantity!r}.")
    ax, member = style.axes(ax), "Plate" if found.joint.diameter is None else "Bar"
    for name, row in (stages or found.stages()).items():
        along, load = found.profile(row), scales.show(FORCE, found.curve.load[row], 3)
        values = scales.column(along, quantity) * (100 if quantity == "strain" else 1)
        ax.plot(
            scales.convert(LENGTH, along.position),
            values,
            lw=1.3,
            label=f"{name.capitalize()}, {load}",
        )
    ax.set(
        xlabel=scales.label(LENGTH, "Distance from the loaded end"),
        ylabel=scales.label(
            dimensions_of(along).get(quantity), _PROFILE_LABELS[quantity].format(member)
        ),
    )
    style.legend_above(ax, 3)
    return ax


@style.styled()
def profiles_figure(found: Debonding, stages: dict[str, int], title: str, scales: Units) -> Figure:
    """The slip, the stress and the strain along the joint, in three panels under one legend."""
    figure = Figure(figsize=(6.0, 6.4))
    panels = figure.subplots(len(_PROFILE_LABELS), sharex=True)
    for ax, quantity in zip(panels, _PROFILE_LABELS, strict=True):
        bond_profile(found, quantity, ax, stages=stages, scales=scales).label_outer()
    for ax in panels[1:]:
        ax.get_legend().remove()
    style.title(figure, title)
    return figure


@style.styled()
def bond_length(found: Debonding, ax: Axes | None = None, *, scales: Units = SI_UNITS) -> Axes:
    """Draw the capacity of an even bond against its length, and mark this joint on it.

    The effective length and the development length are marked too, if the joint has them.

    Args:
        found: The result of `debonding`. The curve is for its joint without any defects.
        ax: The axes to draw on. `None` makes a new figure.
        scales: The units to draw in. By default they are kN, mm and MPa.

    Returns:
        The axes that were drawn on.
    """
    ax, joint = style.axes(ax), found.joint
    marks = {
        "Effective length": (found.effective_length, style.GREEN),
        "Breaks in tension from": (found.development_length, style.PURPLE),
    }
    scale = next((length for length, _ in marks.values() if np.isfinite(length)), joint.length)
    # The curve is fine where it bends, near the first mark, and reaches just beyond this joint.
    lengths = np.union1d(
        np.linspace(0.02, 1.6, 50) * scale, np.linspace(0.1, 1.1, 11) * joint.length
    )
    loads = capacity_against_length(joint, lengths)
    ax.plot(
        scales.convert(LENGTH, lengths),
        scales.convert(FORCE, loads),
        label="An even bond",
        **style.LOADING,
    )
    for name, (length, colour) in marks.items():
        if np.isfinite(length):
            label = f"{name} {scales.show(LENGTH, length, 3)}"
            look = style.varied(style.MAXWELL, color=colour)
            ax.axvline(scales.convert(LENGTH, length), label=label, **look)
    here = scales.convert(LENGTH, joint.length), scales.convert(FORCE, found.capacity)
    ax.plot(*here, label="This joint", **style.varied(style.MINIMUM, color=style.VERMILION))
    ax.set(
        xlabel=scales.label(LENGTH, "Bonded length"),
        ylabel=scales.label(FORCE, "Capacity"),
        xlim=0,
        ylim=0,
    )
    style.legend_above(ax, 3)
    return ax


@untraceable
@style.styled()
def parity(
    measured: ArrayLike,
    predicted: ArrayLike,
    ax: Axes | None = None,
    *,
    scales: Units = SI_UNITS,
    names: Sequence[str] = (),
) -> Axes:
    """Draw predicted against measured capacities, with the line on which they are equal.

    Args:
        measured: The measured capacity of each specimen, in N. A specimen is left out unless both
            of its values are positive.
        predicted: The predicted capacity of each specimen, in N.
        ax: The axes to draw on. `None` makes a new figure.
        scales: The units to draw in. By default the loads are in kN.
        names: A name for each specimen. Up to six of the worst misses are labelled with theirs.

    Returns:
        The axes that were drawn on.
    """
    ax = style.axes(ax)
    x, y = (scales.convert(FORCE, np.asarray(each, float)) for each in (measured, predicted))
    rows = np.flatnonzero((x > 0) & (y > 0))
    x, y = x[rows], y[rows]
    _name_outliers(ax, x, y, [names[row] for row in rows.tolist()] if len(names) else [])
    low, high = 0.8 * min(x.min(), y.min()), 1.25 * max(x.max(), y.max())
    ends = np.array([low, high])
    ax.fill_between(
        ends,
        ends / _OUTLYING,
        ends * _OUTLYING,
        color=style.SKY,
        alpha=0.2,
        lw=0,
        label=f"Within a factor {_OUTLYING}",
    )
    ax.plot(ends, ends, color="black", lw=0.8, label="Equal")
    ax.plot(x, y, "o", ms=3.5, mew=0, alpha=0.7, color=style.BLUE)
    if high > _LOG_SPAN * low:
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if high < _DECADES_SPAN * low else (1,))
            )
            axis.set(major_formatter=StrMethodFormatter("{x:,g}"), minor_formatter=NullFormatter())
    ax.set(
        xlabel=scales.label(FORCE, "Measured"),
        ylabel=scales.label(FORCE, "Predicted"),
        xlim=ends,
        ylim=ends,
        aspect=1,
    )
    style.legend_above(ax)
    return ax


def _name_outliers(ax: Axes, measured: Floats, predicted: Floats, names: Sequence[str]) -> None:
    if not names:
        return
    misses = np.abs(np.log(predicted / measured))
    named: list[Floats] = []
    for row in np.argsort(-misses)[:_MOST_NAMED]:
        place = np.log([measured[row], predicted[row]])
        # Two names at nearly one place could not be read.
        is_clear = all((np.abs(place - other) > _NAME_ROOM).any() for other in named)
        if misses[row] > np.log(_OUTLYING) and is_clear:
            above = predicted[row] > measured[row]
            ax.annotate(
                names[row][:_NAME_LETTERS],
                (measured[row], predicted[row]),
                (-2, 3) if above else (2, -8),  # away from the diagonal, where the others crowd
                textcoords="offset points",
                ha="right" if above else "left",
                fontsize=7,
                parse_math=False,
            )
            named.append(place)


@style.styled()
def law_figure(found: Fit) -> Figure:
    """A fitted law, in a band of two standard errors."""
    units, figure = found.experiment.shown, Figure(figsize=(6.0, 4.2))
    slip, stress, error = (
        units.convert(dimension, np.array([0, *(knot[name] for knot in found.findings["law"])]))
        for name, dimension in (("slip", LENGTH), ("stress", STRESS), ("error", STRESS))
    )
    # A stress that the data cannot determine has a band as high as the picture.
    ax, band = figure.add_subplot(), np.minimum(2 * error, 2 * stress.max())
    ax.fill_between(
        slip,
        stress - band,
        stress + band,
        color=style.SKY,
        alpha=0.4,
        lw=0,
        label="Two standard errors",
    )
    ax.plot(slip, stress, "o", ls="-", ms=4, label="Fitted law", **style.LOADING)
    beyond = [slip[-1], 1.15 * slip[-1]]
    ax.plot(beyond, [stress[-1]] * 2, label="Assumed beyond the data", **style.UNSTABLE)
    ax.set(xlabel=units.label(LENGTH, "Slip"), ylabel=units.label(STRESS, "Bond stress"), xlim=0)
    ax.set_ylim(0, 1.3 * stress.max())
    style.legend_above(ax)
    style.title(figure, f"The bond law that fits {', '.join(found.traces)}")
    return figure
