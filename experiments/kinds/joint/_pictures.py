"""Pictures of bonded joints, in engineers' units."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter
from numpy.typing import ArrayLike

from experiments.drawing import style
from experiments.formats import Units
from landscape import Debonding
from landscape.dimensions import FORCE, LENGTH, dimensions_of
from landscape.errors import InputError
from landscape.joint import capacity_against_length

from ._experiment import SI_UNITS

_HELD = {"slip": "Slip at the loaded end", "crosshead": "Travel of the crosshead"}
_NAMES = {"slip": "Slip", "stress": "Bond stress", "strain": "Plate strain (%)"}


@style.styled()
def load_slip(found: Debonding, ax: Any = None, *, scales: Units = SI_UNITS) -> Any:
    """The load against the slip or the crosshead, with the snap-back and a test's jumps."""
    ax, curve, jumps = style.axes(ax), found.curve, found.jumps
    held = "slip" if curve.crosshead is None else "crosshead"
    slip, load = scales.column(curve, held), scales.column(curve, "load")
    ax.plot(
        slip, np.where(curve.reached, load, np.nan), label=f"Under {held} control", **style.LOADING
    )
    if len(jumps):
        passed = ~curve.reached | ~np.append(curve.reached[1:], True)
        ax.plot(
            slip, np.where(passed, load, np.nan), label="Snap-back", **style.UNSTABLE | {"lw": 1.4}
        )
        ends = (scales.convert(FORCE, each) for each in (jumps.load_after, jumps.load))
        ax.vlines(slip[jumps.row], *ends, color=style.VERMILION, lw=1.1, label="Jump")
    top = found.stages()["capacity"] if "capacity" in found.stages() else load.argmax()
    ax.plot(
        slip[top],
        load[top],
        label=f"Capacity {scales.show(FORCE, found.capacity, 4)}",
        **style.MINIMUM,
    )
    ax.set(
        xlabel=scales.label(LENGTH, _HELD[held]),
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
    ax: Any = None,
    *,
    stages: dict[str, int] | None = None,
    scales: Units = SI_UNITS,
) -> Any:
    """The "slip", "stress" or "strain" along the joint, at the main stages or at given rows."""
    if quantity not in _NAMES:
        raise InputError(f"quantity must be one of {', '.join(_NAMES)}, not {quantity!r}.")
    ax = style.axes(ax)
    for name, row in (stages or found.stages()).items():
        along = found.profile(row)
        values = scales.column(along, quantity) * (100 if quantity == "strain" else 1)
        ax.plot(scales.convert(LENGTH, along.position), values, lw=1.3, label=name.capitalize())
    ax.set(
        xlabel=scales.label(LENGTH, "Distance from the loaded end"),
        ylabel=scales.label(dimensions_of(along).get(quantity), _NAMES[quantity]),
    )
    style.legend_above(ax, 5)
    return ax


@style.styled()
def profiles_figure(found: Debonding, stages: dict[str, int], title: str, scales: Units) -> Figure:
    figure = Figure(figsize=(6.0, 6.4))
    for place, (ax, quantity) in enumerate(
        zip(figure.subplots(3, sharex=True), _NAMES, strict=True)
    ):
        bond_profile(found, quantity, ax, stages=stages, scales=scales).label_outer()
        if place:
            ax.get_legend().remove()
    style.title(figure, title)
    return figure


@style.styled()
def bond_length(found: Debonding, ax: Any = None, *, scales: Units = SI_UNITS) -> Any:
    """The capacity of an even bond against its length, with the effective length and this joint."""
    ax, joint = style.axes(ax), found.joint
    lengths = np.union1d(
        np.linspace(0.02, 1.6, 50) * found.effective_length,
        np.linspace(0.1, 1.1, 11) * joint.length,
    )
    loads = capacity_against_length(joint, lengths)
    ax.plot(
        scales.convert(LENGTH, lengths),
        scales.convert(FORCE, loads),
        label="An even bond",
        **style.LOADING,
    )
    name = f"Effective length {scales.show(LENGTH, found.effective_length, 3)}"
    ax.axvline(scales.convert(LENGTH, found.effective_length), label=name, **style.MAXWELL)
    here = scales.convert(LENGTH, joint.length), scales.convert(FORCE, found.capacity)
    ax.plot(*here, label="This joint", **style.MINIMUM | {"color": style.VERMILION})
    ax.set(
        xlabel=scales.label(LENGTH, "Bonded length"),
        ylabel=scales.label(FORCE, "Capacity"),
        xlim=0,
        ylim=0,
    )
    style.legend_above(ax)
    return ax


@style.styled()
def parity(
    measured: ArrayLike, predicted: ArrayLike, ax: Any = None, *, scales: Units = SI_UNITS
) -> Any:
    """Predicted against measured capacity, both in N."""
    ax = style.axes(ax)
    x, y = (scales.convert(FORCE, np.asarray(each, float)) for each in (measured, predicted))
    x, y = x[(x > 0) & (y > 0)], y[(x > 0) & (y > 0)]
    ends = np.array([0.8 * min(x.min(), y.min()), 1.25 * max(x.max(), y.max())])
    ax.fill_between(
        ends,
        ends / 1.25,
        ends * 1.25,
        color=style.SKY,
        alpha=0.2,
        lw=0,
        label="Within a factor 1.25",
    )
    ax.plot(ends, ends, color="black", lw=0.8, label="Equal")
    ax.plot(x, y, "o", ms=3.5, mew=0, alpha=0.7, color=style.BLUE)
    if ends[1] > 30 * ends[0]:
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    ax.set(
        xlabel=scales.label(FORCE, "Measured"),
        ylabel=scales.label(FORCE, "Predicted"),
        xlim=ends,
        ylim=ends,
        aspect=1,
    )
    style.legend_above(ax)
    return ax
