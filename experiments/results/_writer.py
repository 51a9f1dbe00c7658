"""The one writer of reports: to the terminal, and to files."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeGuard

from ._output import Output
from ._report import Columns, Listing, Report, Stored
from ._tables import as_csv, as_json, as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".csv", ".nc", ".toml", ".gif")
_FIGURE_FORMATS = ("png", "pdf")


def file_names(names: Iterable[str]) -> list[str]:
    """The files that `names` stand for. A name with no known suffix is a figure, which has two."""
    return [
        file
        for name in names
        for file in ([name] if name.endswith(_SUFFIXES) else figure_files(name))
    ]


def figure_files(name: str) -> list[str]:
    return [f"{name}.{format}" for format in _FIGURE_FORMATS]


def write_files(report: Report, output: Output) -> None:
    """Make the report's files, and stage them in `output`."""
    for name, content in report.files().items():
        if not _is_figure(content):
            output.write(name, _encoded(content, report))
            continue
        from experiments.drawing import style

        for file, format in zip(figure_files(name), _FIGURE_FORMATS, strict=True):
            output.write(file, style.rendered(content, format))


def _is_figure(content: object) -> "TypeGuard[Figure]":
    """Tell a figure without importing matplotlib, which is slow."""
    return hasattr(content, "savefig")


def _encoded(content: object, report: Report) -> str | bytes:
    if isinstance(content, str | bytes):
        return content
    if isinstance(content, Columns):
        return as_csv(content, report.units)
    import xarray as xr  # only here, since it is slow to import

    from ._storage import netcdf_bytes, result_bytes

    if isinstance(content, Stored):
        return result_bytes(content.result, content.experiment)
    assert isinstance(content, xr.Dataset)
    return netcdf_bytes(content)


def print_report(report: Report, json: bool, output: Output | None = None) -> int:
    """Print the summary and the files of `output`, or else the JSON. Returns the exit status."""
    if json:
        print(as_json(report.totals))
    else:
        for part in report.summary:
            if isinstance(part, Listing):
                print(as_text(part.columns, report.units, part.digits))
            else:
                print(part)
        if output:
            names = ", ".join(path.name for path in output.written if path.suffix != ".pdf")
            figures = ", and each figure as PDF too" if ".png" in names else ""
            print(f"Wrote to {output.folder}: {names}{figures}.")
    for problem in report.problems:
        print(f"unzipflow: {problem}", file=sys.stderr)
    return 1 if report.failed else 0
