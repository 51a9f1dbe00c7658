"""What the pages share: the frame around their views, and how numbers get into it."""

import html
import importlib.resources
import string
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from plotly.offline import get_plotlyjs

from experiments.results import Progress, as_json

Data = dict[str, Any]
_Item = TypeVar("_Item")


class Layout(NamedTuple):
    """The parts of one kind of page. They are HTML, so users' text belongs in the data."""

    script: str
    """JavaScript that draws the views."""
    slider: str
    landmark: str
    """What N and P step between."""
    readouts: dict[str, str]
    """Headings by the element's id, as are the views."""
    views: dict[str, str]
    controls: str = ""
    keys: str = ""


class Page(NamedTuple):
    layout: Layout
    data: Data
    """A title and notes, and whatever the layout's script draws."""


def as_html(page: Page) -> str:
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
    return importlib.resources.files(str(package)).joinpath(name).read_text(encoding="utf-8")


def rounded(values: Any, span: float | None = None) -> Any:
    """Short numbers for drawing: five digits of the values' range."""
    values = np.asarray(values, float)
    finite = values[np.isfinite(values)]
    span = span or (np.ptp(finite) or np.abs(finite).max() if finite.size else 0) or 1
    return np.round(values, int(np.clip(5 - np.floor(np.log10(span)), 0, 15))).tolist()


def counted(items: Sequence[_Item], progress: Progress) -> Iterator[_Item]:
    for count, item in enumerate(items, 1):
        yield item
        if progress:
            progress(count / len(items))


def thinning(ways: list[str]) -> list[str]:
    """The note that says how the data were thinned, if they were."""
    return [f"The data are thinned: {'; '.join(ways)}."] if ways else []
