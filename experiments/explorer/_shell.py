"""What the pages share: the frame around their views, and how numbers get into it."""

import html
import importlib.resources
import string
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from plotly.offline import get_plotlyjs

from experiments.results import Progress, as_json

Data = dict[str, Any]
"""JSON values by name, whose shapes only the page's script knows."""
_Item = TypeVar("_Item")

# Numbers are rounded this many decimal places below the leading digit of their range.
_DRAWN_DIGITS = 5
_MOST_DECIMALS = 15


class Layout(NamedTuple):
    """The parts of one kind of page. They are HTML, so users' text belongs in the data."""

    script: str
    """JavaScript that draws the views."""
    slider: str
    """The slider's name, for screen readers."""
    landmark: str
    """The word for the places that the keys N and P step between."""
    readouts: dict[str, str]
    """The heading of each number that is shown, by its element's id."""
    views: dict[str, str]
    """The heading of each plot, by its element's id."""
    controls: str = ""
    """Further inputs, beside the slider."""
    keys: str = ""
    """Help on further keys, which goes into the middle of the footer's sentence."""


class Page(NamedTuple):
    """One explorer page, ready for `as_html`."""

    layout: Layout
    data: Data
    """A title and notes, and whatever the layout's script draws."""


def as_html(page: Page) -> str:
    """The page as one file that needs no network."""
    layout, data = page
    return string.Template(asset("page.html")).substitute(
        title=html.escape(data["title"]),
        style=asset("page.css"),
        slider=layout.slider,
        landmark=layout.landmark,
        controls=layout.controls,
        keys=layout.keys,
        readouts="\n".join(
            f'<div><dt>{heading}</dt><dd id="{name}"></dd></div>'
            for name, heading in layout.readouts.items()
        ),
        views="\n".join(
            f'<section><h2>{heading}</h2><div id="{name}" class="view"></div></section>'
            for name, heading in layout.views.items()
        ),
        # With no "<" in it, a name in the data cannot end its element.
        data=as_json(data).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script=asset("page.js") + layout.script,
    )


def asset(name: str, package: str | None = __package__) -> str:
    """The text of a file that is shipped in `package`."""
    return importlib.resources.files(str(package)).joinpath(name).read_text(encoding="utf-8")


def rounded(values: ArrayLike, span: float | None = None) -> Any:
    """Short numbers for drawing, as lists that are nested as deeply as `values`.

    They keep about five digits of `span`, which by default is the range of the values.
    """
    array = np.asarray(values, float)
    finite = array[np.isfinite(array)]
    if not span and finite.size:
        span = np.ptp(finite) or np.abs(finite).max()
    decimals = _DRAWN_DIGITS - np.floor(np.log10(span or 1))
    return np.round(array, int(np.clip(decimals, 0, _MOST_DECIMALS))).tolist()


def counted(items: Sequence[_Item], progress: Progress) -> Iterator[_Item]:
    """Yield the items, and report the fraction done after each."""
    for count, item in enumerate(items, 1):
        yield item
        if progress:
            progress(count / len(items))


def thinning(ways: list[str]) -> list[str]:
    """The note that says how the data were thinned, if they were."""
    return [f"The data are thinned: {'; '.join(ways)}."] if ways else []
