"""One look for every figure, in the colour-blind-safe palette of Okabe and Ito."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import ScalarFormatter
from numpy.typing import NDArray

from experiments.formats import Units
from landscape.model import Floats

BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7",
)  # fmt: skip
GREY = "#9A9A9A"

# Keyword arguments for Matplotlib's `plot` and its like.
Style = dict[str, Any]
LOADING: Style = {"color": BLUE, "lw": 1.5}
UNLOADING: Style = {"color": VERMILION, "lw": 1.5}
MAXWELL: Style = {"color": GREEN, "lw": 1.3, "ls": (0, (4, 1.5))}
BRANCH: Style = {"color": GREY, "lw": 0.7}
UNSTABLE: Style = {"color": PURPLE, "lw": 1.0, "ls": (0, (1, 1.2))}
MINIMUM: Style = {"marker": "o", "ms": 6, "ls": "", "color": BLUE, "mec": "white", "zorder": 5}
SADDLE: Style = {"marker": "^", "ms": 7, "ls": "", "color": VERMILION, "mec": "white", "zorder": 5}

# A curve of more rows than this is drawn with a thinner line.
_MOST_ROWS_FOR_THICK_LINE = 2000
_THIN_WIDTH = 0.8
# About one pixel of a saved picture, in points.
HAIRLINE_WIDTH = 0.35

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
    """Apply the project's Matplotlib settings, within a `with` block or as a decorator."""
    with mpl.rc_context(_SETTINGS):
        yield


def axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """Return `ax`, or the axes of a new pyplot figure if it is `None`."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure().add_subplot(projection=projection)


def figure_of(
    heading: str,
    draw: Callable[..., object],
    *subjects: object,
    projection: str | None = None,
    **options: object,
) -> Figure:
    """Make a titled figure of one panel, drawn by `draw(*subjects, ax, **options)`."""
    with styled():
        figure = Figure(figsize=(6.0, 4.2))
        draw(*subjects, figure.add_subplot(projection=projection), **options)
        title(figure, heading)
    return figure


def line(ax: Axes, table: object, x: str, y: str, units: Units, **style: Any) -> None:
    """Plot the column `y` of a table against its column `x`, in the user's units."""
    ax.plot(units.column(table, x), units.column(table, y), **style)


def by_direction(
    ax: Axes,
    curve: object,
    y: str,
    units: Units,
    name: str = "Flow",
    held: str = "d",
    x: str = "d",
    *,
    hairline: NDArray[np.bool_] | None = None,
) -> None:
    """Draw a path in one colour where the load rises, and in another where it falls.

    A jump takes the colour of the stretch that led to it.

    Args:
        ax: The axes to draw on.
        curve: A table of states, in the order visited.
        y: The column for the vertical axis.
        units: The units to show the columns in.
        name: The start of both labels in the legend.
        held: The column of the load that is held, which tells loading from unloading.
        x: The column for the horizontal axis.
        hairline: For each step from one row to the next, whether to draw it as a hairline. The
            other steps are then drawn thin. `None` draws all steps alike.
    """
    step = np.sign(np.diff(getattr(curve, held)))
    last_move = np.maximum.accumulate(np.where(step != 0, np.arange(step.size), 0))
    direction = step[last_move]
    xs, ys = units.column(curve, x), units.column(curve, y).astype(float)
    is_thin = hairline is not None or xs.size > _MOST_ROWS_FOR_THICK_LINE

    def draw(chosen: NDArray[np.bool_], label: str, look: Style) -> None:
        """Draw the `chosen` steps as one line, with gaps where others are left out."""
        steps = np.flatnonzero(chosen)
        if steps.size:
            stretches = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
            rows = [np.append(stretch, stretch[-1] + 1) for stretch in stretches]
            ax.plot(joined(xs[r] for r in rows), joined(ys[r] for r in rows), label=label, **look)

    for sign, word, look in ((-1, "unloading", UNLOADING), (1, "loading", LOADING)):
        chosen = direction == sign
        if hairline is not None:
            # The legend leaves out a label that starts with an underscore.
            draw(chosen & hairline, f"_{name}, {word}", look | {"lw": HAIRLINE_WIDTH})
            chosen &= ~hairline
        draw(chosen, f"{name}, {word}", look | {"lw": _THIN_WIDTH} if is_thin else look)


def joined(pieces: Iterable[Floats]) -> Floats:
    """Join the coordinates of several lines into one array, with NaN for the gaps."""
    return np.concatenate([np.zeros(0), *(np.append(piece, np.nan) for piece in pieces)])


def legend_above(ax: Axes, columns: int = 4) -> None:
    """Put the legend above the axes, where it hides no data."""
    # On the right, since an axis's power of ten stands on the left.
    spacing: Style = {
        "borderaxespad": 0.2,
        "columnspacing": 0.9,
        "handlelength": 1.4,
        "handletextpad": 0.5,
    }
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, fontsize=7.5, **spacing)


def legend_beside(ax: Axes, heading: str) -> None:
    """Put the legend to the right of the axes, under a heading."""
    ax.legend(title=heading, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2)


def title(figure: Figure, text: str) -> None:
    """Set the figure's title. It may hold a user's text, so a dollar sign starts no formula."""
    figure.suptitle(textwrap.fill(text, 80, max_lines=3), parse_math=False, fontsize=9.5)


def rendered(figure: Figure, format: str) -> bytes:
    """Return the figure as the bytes of a file, in a format such as "png" or "pdf"."""
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _plain_ticks(figure)
        figure.savefig(buffer, format=format)
    return buffer.getvalue()


def _plain_ticks(figure: Figure) -> None:
    """Write tick labels as plain text, unless the axis shows a power of ten.

    Parsing a formula for each tick is slow, and only the power of ten needs one.
    """
    for axis in figure.findobj(Axis):
        formatter = axis.get_major_formatter()
        if type(formatter) is ScalarFormatter:
            formatter.set_locs(list(axis.get_majorticklocs()))
            formatter.set_useMathText(bool(formatter.get_offset()))


def varied(look: dict[str, Any], **changes: object) -> dict[str, Any]:
    """Matplotlib's keywords for one of the looks above, with some of them changed."""
    return {**look, **changes}
