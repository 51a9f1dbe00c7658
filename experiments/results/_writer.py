"""The one writer of reports: to the terminal, and to files."""

import sys
from collections.abc import Iterable
from typing import Any

from ._output import Output
from ._report import Columns, Listing, Report, Stored
from ._tables import as_csv, as_json, as_text

_SUFFIXES = (".csv", ".nc", ".toml", ".gif")
_FIGURE_FORMATS = ("png", "pdf")


def file_names(names: Iterable[str]) -> list[str]:
    """With each figure's name replaced by those of its files."""
    return [
        file
        for name in names
        for file in ([name] if name.endswith(_SUFFIXES) else figure_files(name))
    ]


def figure_files(name: str) -> list[str]:
    return [f"{name}.{format}" for format in _FIGURE_FORMATS]


def write_files(report: Report, output: Output) -> None:
    for name, content in report.files().items():
        if not hasattr(content, "savefig"):
            output.write(name, _encoded(content, report))
            continue
        from experiments.drawing import style

        for file, format in zip(figure_files(name), _FIGURE_FORMATS, strict=True):
            output.write(file, style.rendered(content, format))


def _encoded(content: Any, report: Report) -> str | bytes:
    if isinstance(content, str | bytes):
        return content
    if isinstance(content, Columns):
        return as_csv(content, report.units)
    from ._storage import netcdf_bytes, result_bytes  # xarray is slow to import

    return result_bytes(*content) if isinstance(content, Stored) else netcdf_bytes(content)


def print_report(report: Report, json: bool, output: Output | None = None) -> int:
    """Returns the exit status. The files of `output` are listed after the summary."""
    if json:
        print(as_json(report.totals))
    else:
        for part in report.summary:
            print(
                as_text(part.columns, report.units, part.digits)
                if isinstance(part, Listing)
                else part
            )
        if output:
            names = ", ".join(path.name for path in output.written if path.suffix != ".pdf")
            figures = ", and each figure as PDF too" if ".png" in names else ""
            print(f"Wrote to {output.folder}: {names}{figures}.")
    for problem in report.problems:
        print(f"unzipflow: {problem}", file=sys.stderr)
    return int(report.failed)
