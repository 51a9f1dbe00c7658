"""One look for every figure, in the colour-blind-safe palette of Okabe and Ito."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import ScalarFormatter

from experiments.formats import Units
from landscape.model import Floats

BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7",
)  # fmt: skip
GREY = "#9A9A9A"

Style = dict[str, Any]
LOADING: Style = {"color": BLUE, "lw": 1.5}
UNLOADING: Style = {"color": VERMILION, "lw": 1.5}
MAXWELL: Style = {"color": GREEN, "lw": 1.3, "ls": (0, (4, 1.5))}
BRANCH: Style = {"color": GREY, "lw": 0.7}
UNSTABLE: Style = {"color": PURPLE, "lw": 1.0, "ls": (0, (1, 1.2))}
MINIMUM: Style = {"marker": "o", "ms": 6, "ls": "", "color": BLUE, "mec": "white", "zorder": 5}
SADDLE: Style = {"marker": "^", "ms": 7, "ls": "", "color": VERMILION, "mec": "white", "zorder": 5}


_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "black"]),
    "axes.formatter.limits": (-6, 6),
    "axes.formatter.use_mathtext": True,
    "image.cmap": "cividis",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.constrained_layout.use": True,
    "figure.figsize": (5.4, 3.7),
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "agg.path.chunksize": 10_000,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS):
        yield


def axes(ax: Any, projection: str | None = None) -> Any:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure().add_subplot(projection=projection)


def figure_of(
    heading: str,
    draw: Callable[..., Any],
    *subjects: Any,
    projection: str | None = None,
    **options: Any,
) -> Figure:
    """A figure of one panel, by `draw(*subjects, ax, **options)`."""
    with styled():
        figure = Figure(figsize=(6.0, 4.2))
        draw(*subjects, figure.add_subplot(projection=projection), **options)
        title(figure, heading)
    return figure


def line(ax: Any, table: Any, x: str, y: str, units: Units, **style: Any) -> None:
    """Two columns of a table, in the user's units."""
    ax.plot(units.column(table, x), units.column(table, y), **style)


def by_direction(
    ax: Any, curve: Any, y: str, units: Units, name: str = "Flow", held: str = "d", x: str = "d"
) -> None:
    """A path in two colours. A jump takes the colour of the stretch that led to it."""
    step = np.sign(np.diff(getattr(curve, held)))
    sense = step[np.maximum.accumulate(np.where(step != 0, np.arange(step.size), 0))]
    d, values = units.column(curve, x), units.column(curve, y).astype(float)
    runs = np.split(np.arange(step.size), np.flatnonzero(np.diff(sense)) + 1)
    for sign, word, look in ((-1, "unloading", UNLOADING), (1, "loading", LOADING)):
        parts = [
            np.append(rows, rows[-1] + 1) for rows in runs if rows.size and sense[rows[0]] == sign
        ]
        if parts:
            places, heights = (joined(column[rows] for rows in parts) for column in (d, values))
            thin = {"lw": 0.8} if d.size > 2000 else {}
            ax.plot(places, heights, label=f"{name}, {word}", **look | thin)


def joined(pieces: Iterable[Floats]) -> Floats:
    """Several lines as one, with gaps between them."""
    return np.concatenate([np.zeros(0), *(np.append(piece, np.nan) for piece in pieces)])


def legend_above(ax: Any, columns: int = 4) -> None:
    # On the right, since an axis's power of ten stands on the left.
    spacing = {
        "borderaxespad": 0.2,
        "columnspacing": 0.9,
        "handlelength": 1.4,
        "handletextpad": 0.5,
    }
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, fontsize=7.5, **spacing)


def legend_beside(ax: Any, heading: str) -> None:
    ax.legend(title=heading, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2)


def title(figure: Figure, text: str) -> None:
    """Users' text stays text: a dollar sign starts no formula."""
    figure.suptitle(textwrap.fill(text, 80, max_lines=3), parse_math=False, fontsize=9.5)


def rendered(figure: Figure, format: str) -> bytes:
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _plain_ticks(figure)
        figure.savefig(buffer, format=format)
    return buffer.getvalue()


def _plain_ticks(figure: Figure) -> None:
    """Parsing a formula for each tick is slow, and only an axis's power of ten needs one."""
    for axis in figure.findobj(Axis):
        if type(numbers := axis.get_major_formatter()) is ScalarFormatter:
            numbers.set_locs(list(axis.get_majorticklocs()))
            numbers.set_useMathText(bool(numbers.get_offset()))
