"""Pictures of runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dynamics import Run
from experiments.drawing import style
from experiments.formats import gc_share
from landscape import Branches, branches
from landscape.dimensions import FORCE, LOADING_RATE
from landscape.errors import InputError
from landscape.limits import load_name

from .._avalanches import SIZE_BINS, size_counts
from .._naming import caption
from .._scales import NO_SCALES, Scales
from ._axes import axis_label, name_axes
from ._lines import MOST_BRANCHES, stable_lines


@style.styled()
def force_curve(run: Run, ax: Any = None, *, scales: Scales = NO_SCALES) -> Any:
    """Force against load: the flow, over the stable branches and the Maxwell path."""
    ax, table = style.axes(ax), branches(run.chain)
    faint_branches(ax, table, run.curve, scales)
    return _over_maxwell(ax, table, run.curve, "force", scales, "Flow", load_name(run.control))


@style.styled()
def front_position(run: Run, ax: Any = None, *, scales: Scales = NO_SCALES) -> Any:
    """The number of broken bonds against load, with the Maxwell path."""
    return _over_maxwell(
        style.axes(ax), branches(run.chain), run.curve, "xi", scales, "Flow", load_name(run.control)
    )


@style.styled()
def force_and_gc(run: Run, bases: str, ax: Any = None, *, scales: Scales = NO_SCALES) -> Any:
    """The force on the way up against the front's place in a sequence, beside its GC content."""
    if len(bases) != run.chain.n + 1:
        raise InputError(f"The run has {run.chain.n + 1} nodes, but there are {len(bases)} bases.")
    return _beside_gc(style.axes(ax), run.curve, bases, scales)


def _beside_gc(ax: Any, curve: Any, bases: str, scales: Scales) -> Any:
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
def avalanche_sizes(results: Any, ax: Any = None) -> Any:
    """The distribution of the number of bonds broken in a jump on the way up.

    `results` is a quasi-static run, a list of them, or a sweep made with `curves=True`. The final
    jump, which the chain's end cuts off, is left out.
    """
    ax = style.axes(ax)
    if isinstance(results, Run | Sequence):
        counts = sum(map(size_counts, [results] if isinstance(results, Run) else results))
    elif "avalanches" in results:
        counts = results["avalanches"].sum([d for d in results["avalanches"].dims if d != "size"])
    else:
        raise InputError(
            "This sweep holds no avalanche sizes. Run it quasi-statically, with curves."
        )
    counts = np.asarray(counts, float)
    seen = counts > 0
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
    table: Branches, path: Any, name: str, bases: str | None, scales: Scales
) -> Figure:
    """The figure of `unzipflow branches`."""
    title = f"{caption(table.chain, name)}, predicted"
    return _figure(table, table.along(path), "Max. delay", title, bases, scales)


@style.styled()
def _figure(
    table: Branches, curve: Any, source: str, title: str, bases: str | None, scales: Scales
) -> Figure:
    figure = Figure(figsize=(6.4, 5.4 if bases is None else 7.4))
    panels = figure.subplots(2 if bases is None else 3, height_ratios=[3, 2] + [2] * bool(bases))
    panels[1].sharex(panels[0])
    faint_branches(panels[0], table, curve, scales)
    _over_maxwell(panels[0], table, curve, "force", scales, source).set_xlabel("")
    _over_maxwell(panels[1], table, curve, "xi", scales, source).get_legend().remove()
    if bases is not None:
        _beside_gc(panels[2], curve, bases, scales)
    style.title(figure, title)
    return figure


def faint_branches(ax: Any, table: Branches, curve: Any, scales: Scales) -> None:
    name = "Branches (a sample)" if len(table) > MOST_BRANCHES else "Stable branches"
    faint = {"lw": 0.4, "alpha": 0.5} if len(table) > 100 else {}
    lines = stable_lines(table, curve.d.min(), curve.d.max())
    style.line(ax, lines, "d", "force", scales, label=name, **style.BRANCH | faint)


def _over_maxwell(
    ax: Any, table: Branches, curve: Any, y: str, scales: Scales, source: str, held: str = "d"
) -> Any:
    if held == "d":
        maxwell = table.along([curve.d.max()], "maxwell")
        style.line(ax, maxwell, "d", y, scales, label="Maxwell path", **style.MAXWELL)
    style.by_direction(ax, curve, y, scales, source, held)
    if y == "xi":
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    name_axes(ax, "d", y, scales)
    style.legend_above(ax)
    return ax
