"""The explorer: one page that holds its data, its script and its plotting library."""

import html
import importlib.resources
import string
from collections.abc import Callable

from plotly.offline import get_plotlyjs

from experiments.inputs import Experiment
from experiments.results import as_json

from ._data import explorer_data


def page(experiment: Experiment, progress: Callable[[float], None] | None = None) -> str:
    def asset(name: str) -> str:
        return importlib.resources.files(__name__).joinpath(name).read_text(encoding="utf-8")

    data = explorer_data(experiment, progress)
    return string.Template(asset("page.html")).substitute(
        title=html.escape(data["title"]),
        style=asset("page.css"),
        # With no "<" in it, a name in the data cannot end its element.
        data=as_json(data).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        script=asset("page.js"),
    )
