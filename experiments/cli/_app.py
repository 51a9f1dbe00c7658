"""The application, which the two modules of commands add to."""

import contextlib
from typing import Any

from cyclopts import App

from experiments.results import Output


def _version() -> str:
    import importlib.metadata

    return importlib.metadata.version("unzipflow")


app = App(
    name="unzipflow",
    help="Unzip a chain, a DNA stem or a bonded joint. Try: unzipflow run --n 30 --nu 0.3, "
    "unzipflow dna example:dna, or unzipflow joint example:joint",
    help_format="plaintext",
    version=_version,
    result_action="return_value",
)


def output_to(out: str | None, names: list[str], force: bool) -> Any:
    return contextlib.nullcontext() if out is None else Output(out, names, force)
