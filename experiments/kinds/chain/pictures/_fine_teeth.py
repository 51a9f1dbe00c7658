"""Finding the teeth of a force curve that are too fine for a figure, and magnifying a few."""

import itertools
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from experiments.drawing import style
from landscape.model import Floats, travelled

# As shares of the curve's width and height. A narrower tooth touches its neighbours, and a lower
# one hides within the thickness of the line.
_NARROW, _LOW = 1 / 150, 1 / 200
# A smaller swing, as a share of the curve's height, may be numerical noise and is no tooth.
_NOISE = 1e-6
# A curve counts as too fine with so many narrow teeth that blot, or so many of any height.
_FEWEST_CROWDED, _FEWEST_NARROW = 10, 100
_MAGNIFIED_TEETH = 6

# In shares of the axes: the inset's size, and the room around it for its ticks and its title.
_INSET_WIDTH, _INSET_HEIGHT = 0.27, 0.34
_ROOM_LEFT, _ROOM_RIGHT, _ROOM_BELOW, _ROOM_ABOVE = 0.1, 0.03, 0.09, 0.08
# The inset's view may be smaller than a pixel, so its box takes at least this share of the axes.
_LEAST_BOX = 0.03
# The lines that the inset should not hide are sampled at this many points each. The grey branches
# get few, so that it hides them sooner than a curve.
_LINE_SAMPLES, _BRANCH_SAMPLES = 1000, 50


class FineTeeth(NamedTuple):
    """Where a force curve is too fine to draw in the usual way.

    Attributes:
        crowded: For each step from one row to the next, whether it is part of a tooth that would
            merge with its neighbours into a blot.
        magnified: The rows of a few neighbouring teeth, to be shown in an inset.
        throughout: Whether narrow teeth take up most of the width that has teeth at all.
    """

    crowded: NDArray[np.bool_]
    magnified: slice
    throughout: bool


def fine_teeth(d: Floats, force: Floats) -> FineTeeth | None:
    """Find the teeth that are too fine to draw, or return `None` if there are too few to matter.

    A tooth runs from one peak of the force to the next.
    """
    moves = np.flatnonzero(np.diff(force))
    rises = np.diff(force)[moves] > 0
    peaks = moves[1:][rises[:-1] & ~rises[1:]]
    if peaks.size <= _FEWEST_CROWDED:
        return None
    widths = np.diff(travelled(d)[peaks])
    troughs = np.minimum.reduceat(force, peaks)[:-1]
    heights = (force[peaks[:-1]] - troughs) / np.ptp(force)
    narrow = (widths < _NARROW * np.ptp(d)) & (heights > _NOISE)
    crowded = narrow & (heights > _LOW)
    if crowded.sum() < _FEWEST_CROWDED and narrow.sum() < _FEWEST_NARROW:
        return None

    crowded_steps = np.zeros(d.size - 1, bool)
    crowded_steps[peaks[0] : peaks[-1]] = np.repeat(crowded, np.diff(peaks))
    # The inset takes the first stretch of teeth that has the most narrow ones.
    first = int(np.convolve(narrow, np.ones(_MAGNIFIED_TEETH), "valid").argmax())
    magnified = slice(peaks[first], peaks[first + _MAGNIFIED_TEETH] + 1)
    # The stretch in which the load turns round, often with the chain detached, does not count.
    one_way = np.isclose(widths, np.abs(np.diff(d[peaks])))
    throughout = bool(widths[narrow].sum() > widths[one_way].sum() / 2)
    return FineTeeth(crowded_steps, magnified, throughout)


def magnifier(ax: Axes, x: Floats, y: Floats) -> Axes:
    """Add an empty inset whose view holds the points (x, y), and box that view on `ax`."""
    left, bottom = _emptiest_place(ax)
    inset = ax.inset_axes((left, bottom, _INSET_WIDTH, _INSET_HEIGHT))
    x_margin, y_margin = 0.08 * np.ptp(x), 0.15 * np.ptp(y)
    inset.set_xlim(x.min() - x_margin, x.max() + x_margin)
    inset.set_ylim(y.min() - y_margin, y.max() + y_margin)
    inset.set_title("Teeth in the box, magnified", fontsize=7.5, pad=3)
    inset.spines[:].set(visible=True, linewidth=0.6)
    inset.tick_params(labelsize=7, length=2, pad=1.5)
    inset.locator_params(nbins=3)
    inset.ticklabel_format(useOffset=False)
    _box_view(ax, inset)
    return inset


def _box_view(ax: Axes, inset: Axes) -> None:
    """Draw a box on `ax` around the part of it that `inset` shows."""
    view = np.array([inset.get_xlim(), inset.get_ylim()])
    whole = np.array([ax.get_xlim(), ax.get_ylim()])
    width, height = np.maximum(np.ptp(view, axis=1), _LEAST_BOX * np.ptp(whole, axis=1))
    x, y = view.mean(axis=1)
    corner = (x - width / 2, y - height / 2)
    ax.add_artist(Rectangle(corner, width, height, fill=False, lw=0.6, zorder=3))


def _emptiest_place(ax: Axes) -> tuple[float, float]:
    """The inset's lower left corner, in shares of the axes, where it hides the least of a line."""
    x, y = _points_on_lines(ax).T

    def hidden(corner: tuple[float, float]) -> int:
        left, bottom = corner
        across = (x > left - _ROOM_LEFT) & (x < left + _INSET_WIDTH + _ROOM_RIGHT)
        up = (y > bottom - _ROOM_BELOW) & (y < bottom + _INSET_HEIGHT + _ROOM_ABOVE)
        return int(np.sum(across & up))

    lefts = np.linspace(_ROOM_LEFT, 1 - _INSET_WIDTH - _ROOM_RIGHT, 20)
    bottoms = np.linspace(_ROOM_BELOW, 1 - _INSET_HEIGHT - _ROOM_ABOVE, 12)
    corners = np.array(list(itertools.product(lefts, bottoms)))
    counts = np.array([hidden(corner) for corner in corners])
    # Of equally empty places, the one nearest to their middle keeps furthest from the lines.
    best = corners[counts == counts.min()]
    left, bottom = best[np.linalg.norm(best - best.mean(axis=0), axis=1).argmin()]
    return float(left), float(bottom)


def _points_on_lines(ax: Axes) -> Floats:
    """Rows of (x, y) in shares of the axes, evenly spaced along each line that `ax` holds."""
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    samples = []
    for line in ax.lines:
        points = (np.asarray(line.get_xydata()) - low) / (high - low)
        if len(points):
            # A gap in the line has no length, so no sample falls into it.
            lengths = np.nan_to_num(np.linalg.norm(np.diff(points, axis=0), axis=1))
            along = np.append(0, np.cumsum(lengths))
            count = _BRANCH_SAMPLES if line.get_color() == style.GREY else _LINE_SAMPLES
            places = np.linspace(0, along[-1], count)
            samples.append(np.column_stack([np.interp(places, along, each) for each in points.T]))
    return np.concatenate(samples)
