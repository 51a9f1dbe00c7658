"""Pictures of runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dynamics import Run
from experiments.inputs import NO_SCALES, Scales
from experiments.results import caption
from landscape import Branches, branches
from landscape.errors import InputError
from landscape.limits import load_name
from landscape.model import Floats

from . import style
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


def gc_share(bases: str) -> tuple[Floats, int]:
    """Around each base, and the number of bases that it is taken over."""
    window = np.ones(min(max(len(bases) // 50, 5) | 1, len(bases)))
    is_gc = np.array([base in "GCgc" for base in bases])
    return np.convolve(is_gc, window, "same") / np.convolve(
        np.ones(is_gc.size), window, "same"
    ), window.size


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
    ax.plot(xi, scales.convert("force", force), color=style.BLUE, lw=0.9)
    ax.set(
        xlabel="Base pairs opened", ylabel=style.label("force", scales), zorder=1, facecolor="none"
    )
    return ax


@style.styled()
def avalanche_sizes(results: Any, ax: Any = None) -> Any:
    """The distribution of the number of bonds broken in a jump on the way up.

    `results` is a quasi-static run, a list of them, or a sweep made with `curves=True`. The final
    jump, which the chain's end cuts off, is left out.
    """
    from experiments.sweeps import SIZE_BINS, size_counts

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
    pace = "quasi-static" if run.rate is None else f"rate {scales.show('rate', run.rate, 4)}"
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


def by_direction(
    ax: Any, curve: Any, y: str, scales: Scales, name: str = "Flow", held: str = "d", x: str = "d"
) -> None:
    """A path in two colours. A jump takes the colour of the stretch that led to it."""
    step = np.sign(np.diff(getattr(curve, held)))
    sense = step[np.maximum.accumulate(np.where(step != 0, np.arange(step.size), 0))]
    d, values = (
        scales.convert(x, getattr(curve, x)),
        scales.convert(y, getattr(curve, y).astype(float)),
    )
    runs = np.split(np.arange(step.size), np.flatnonzero(np.diff(sense)) + 1)
    for sign, word, look in ((-1, "unloading", style.UNLOADING), (1, "loading", style.LOADING)):
        parts = [
            np.append(rows, rows[-1] + 1) for rows in runs if rows.size and sense[rows[0]] == sign
        ]
        if parts:
            places, heights = (
                style.joined(column[rows] for rows in parts) for column in (d, values)
            )
            thin = {"lw": 0.8} if d.size > 2000 else {}
            ax.plot(places, heights, label=f"{name}, {word}", **look | thin)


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
    by_direction(ax, curve, y, scales, source, held)
    if y == "xi":
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.name_axes(ax, "d", y, scales)
    style.legend_above(ax)
    return ax
