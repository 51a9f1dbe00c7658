"""Pictures of runs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dynamics import Run
from experiments.drawing import style
from experiments.formats import gc_share
from landscape import Branches, branches
from landscape.dimensions import FORCE, LENGTH, LOADING_RATE
from landscape.errors import InputError
from landscape.limits import load_name

from .._avalanches import SIZE_BINS, size_counts
from .._naming import caption
from .._scales import NO_SCALES, Scales
from ._axes import axis_label, name_axes
from ._fine_teeth import FineTeeth, fine_teeth, magnifier
from ._lines import MOST_BRANCHES, PathStates, stable_lines

if TYPE_CHECKING:
    import xarray as xr

# More branches than this are drawn fainter, so that they stay in the background.
_MOST_BOLD_BRANCHES = 100


def force_curve(run: Run, ax: Axes, *, scales: Scales) -> None:
    """`plot.force_curve`, for a chain."""
    _force_panel(ax, branches(run.chain), run.curve, scales, "Flow", load_name(run.control))


@style.styled()
def front_position(run: Run, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Plot a run's number of broken bonds against load, with the Maxwell path.

    Args:
        run: The result of `dynamics.simulate`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax = style.axes(ax)
    _front_panel(ax, branches(run.chain), run.curve, scales, "Flow", load_name(run.control))
    style.legend_above(ax)
    return ax


@style.styled()
def force_and_gc(
    run: Run, bases: str, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Plot the force on loading against the base pairs opened, over the local GC content.

    Args:
        run: The result of `dynamics.simulate`.
        bases: The DNA sequence that gave the chain its strengths, with one base for each node.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If there are not n + 1 bases.
    """
    if len(bases) != run.chain.n + 1:
        raise InputError(f"The run has {run.chain.n + 1} nodes, but there are {len(bases)} bases.")
    return _beside_gc(style.axes(ax), run.curve, bases, scales)


def _beside_gc(ax: Axes, curve: PathStates, bases: str, scales: Scales) -> Axes:
    rising = (curve.d >= np.maximum.accumulate(curve.d)) & (curve.xi > 0) & (curve.xi < len(bases))
    xi, force = curve.xi[rising], curve.force[rising]
    share, window = gc_share(bases)
    beside = ax.twinx()
    beside.fill_between(
        np.arange(1, share.size + 1), 100 * share, color=style.ORANGE, alpha=0.3, lw=0
    )
    beside.set(ylabel=f"GC content (%, shaded)\nover {window} bp", ylim=(0, 100))
    beside.spines["right"].set_visible(True)
    ax.plot(xi, scales.convert(FORCE, force), color=style.BLUE, lw=0.9)
    ax.set(
        xlabel="Base pairs opened", ylabel=axis_label("force", scales), zorder=1, facecolor="none"
    )
    return ax


@style.styled()
def avalanche_sizes(results: "Run | Sequence[Run] | xr.Dataset", ax: Axes | None = None) -> Axes:
    """Plot the distribution of the number of bonds that break in one jump on loading.

    The final jump, which the chain's end cuts off, is left out.

    Args:
        results: A quasi-static run, a list of them, or a quasi-static sweep made with
            `curves=True`. Their jumps are pooled.
        ax: The axes to draw on. `None` makes a new figure.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If the sweep holds no avalanche sizes.
    """
    ax = style.axes(ax)
    if isinstance(results, Run):
        counts = size_counts(results)
    elif isinstance(results, Sequence):
        counts = sum(map(size_counts, results), np.zeros_like(SIZE_BINS))
    elif "avalanches" in results:
        by_size = results["avalanches"]
        counts = by_size.sum([name for name in by_size.dims if name != "size"]).values
    else:
        raise InputError(
            "This sweep holds no avalanche sizes. Run it quasi-statically, with curves."
        )
    seen = counts > 0
    # The bin that starts at the size s holds the s sizes up to 2s − 1.
    centres = np.sqrt(SIZE_BINS * (2 * SIZE_BINS - 1))
    ax.plot(
        centres[seen], counts[seen] / SIZE_BINS[seen] / max(counts.sum(), 1), "o-", color=style.BLUE
    )
    ax.set(xlabel="Bonds broken in one jump", ylabel="Probability per size")
    if seen.any():
        ax.set(xscale="log", yscale="log")
    ax.text(0.97, 0.95, f"{counts.sum():,.0f} jumps", transform=ax.transAxes, ha="right")
    return ax


def run_figure(run: Run, name: str, bases: str | None, scales: Scales) -> Figure:
    """The figure of `unzipflow run`."""
    pace = "quasi-static" if run.rate is None else f"rate {scales.show(LOADING_RATE, run.rate, 4)}"
    title = f"{caption(run.chain, name)}, {pace}"
    return _figure(branches(run.chain), run.curve, "Flow", title, bases, scales)


def prediction_figure(
    table: Branches, path: Sequence[float] | None, name: str, bases: str | None, scales: Scales
) -> Figure:
    """The figure of `unzipflow branches`."""
    title = f"{caption(table.chain, name)}, predicted"
    return _figure(table, table.along(path), "Max. delay", title, bases, scales)


@style.styled()
def _figure(
    table: Branches, curve: PathStates, source: str, title: str, bases: str | None, scales: Scales
) -> Figure:
    """Stack the force, the broken bonds and, for a sequence, the force over its GC content."""
    figure = Figure(figsize=(6.4, 5.4 if bases is None else 7.4))
    heights = [3, 2] if bases is None else [3, 2, 2]
    panels = figure.subplots(len(heights), height_ratios=heights)
    force_axes, front_axes = panels[:2]
    front_axes.sharex(force_axes)
    _force_panel(force_axes, table, curve, scales, source)
    force_axes.set_xlabel("")
    _front_panel(front_axes, table, curve, scales, source)
    if bases is not None:
        _beside_gc(panels[2], curve, bases, scales)
    style.title(figure, title)
    return figure


def faint_branches(ax: Axes, table: Branches, curve: PathStates, scales: Scales) -> None:
    """Draw the stable branches in grey, over the loads that `curve` covers."""
    name = "Branches (a sample)" if len(table) > MOST_BRANCHES else "Stable branches"
    faint = {"lw": 0.4, "alpha": 0.5} if len(table) > _MOST_BOLD_BRANCHES else {}
    lines = stable_lines(table, curve.d.min(), curve.d.max())
    style.line(ax, lines, "d", "force", scales, label=name, **style.BRANCH | faint)


def _force_panel(
    ax: Axes, table: Branches, curve: PathStates, scales: Scales, source: str, held: str = "d"
) -> None:
    """Draw force against load. `source` names the curve in the legend."""
    teeth = fine_teeth(curve.d, curve.force) if held == "d" else None
    if teeth is None:
        faint_branches(ax, table, curve, scales)
        _over_maxwell(ax, table, curve, "force", scales, source, held)
    else:
        _with_fine_teeth(ax, table, curve, teeth, scales, source)
    name_axes(ax, "d", "force", scales)
    style.legend_above(ax)


def _with_fine_teeth(
    ax: Axes, table: Branches, curve: PathStates, teeth: FineTeeth, scales: Scales, source: str
) -> None:
    """Draw the force in thin lines, and a few of its teeth magnified in an inset."""
    maxwell = table.along([curve.d.max()], "maxwell")
    thin_maxwell: style.Style = style.MAXWELL | {"lw": 0.8}
    if teeth.throughout:
        # The branches and the Maxwell path's teeth lie as close together as the curve's own.
        # Branches would merge into a grey band, and dashes would break those teeth into specks.
        ax.plot([], [], label="Branches (inset)", **style.BRANCH)
        thin_maxwell |= {"lw": style.HAIRLINE_WIDTH, "ls": "-"}
    else:
        faint_branches(ax, table, curve, scales)
    style.line(ax, maxwell, "d", "force", scales, label="Maxwell path", **thin_maxwell)
    style.by_direction(ax, curve, "force", scales, source, hairline=teeth.crowded)

    d, force = curve.d[teeth.magnified], curve.force[teeth.magnified]
    inset = magnifier(ax, scales.convert(LENGTH, d), scales.convert(FORCE, force))
    lines = stable_lines(table, d.min() - np.ptp(d), d.max() + np.ptp(d))
    style.line(inset, lines, "d", "force", scales, **style.BRANCH)
    style.line(inset, maxwell, "d", "force", scales, **thin_maxwell | {"lw": 0.8})
    style.by_direction(inset, curve, "force", scales, source)


def _front_panel(
    ax: Axes, table: Branches, curve: PathStates, scales: Scales, source: str, held: str = "d"
) -> None:
    """Draw the number of broken bonds against load."""
    _over_maxwell(ax, table, curve, "xi", scales, source, held)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    name_axes(ax, "d", "xi", scales)


def _over_maxwell(
    ax: Axes, table: Branches, curve: PathStates, y: str, scales: Scales, source: str, held: str
) -> None:
    """Draw the column `y` against load, over the Maxwell path if the displacement is held."""
    if held == "d":
        maxwell = table.along([curve.d.max()], "maxwell")
        style.line(ax, maxwell, "d", y, scales, label="Maxwell path", **style.MAXWELL)
    style.by_direction(ax, curve, y, scales, source, held)
