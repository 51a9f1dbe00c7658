"""`unzipflow fit`, for every kind."""

from typing import Annotated, Any

from cyclopts import Parameter

from experiments.fitting import Start
from experiments.formats import read_trace
from experiments.reading import opened, read_one
from experiments.registry import kind_named, kinds
from experiments.results import Report
from experiments.settings import Lines, Sheet, given, text_option
from landscape.errors import InputError

from ._delivery import Folder, Force, Json, delivered

_FILES = ("fit.nc", "fitted.toml", "parameters.csv", "residuals.csv", "fit")


def fit(
    file: Annotated[
        str,
        Parameter(
            help="Where to start: a TOML file of a molecule, joint or specimen, or a sequence."
        ),
    ],
    /,
    *data: Annotated[
        str,
        Parameter(
            help=(
                "Tables of measured curves, or example:trace. A TOML file among them serves "
                "those after it."
            )
        ),
    ],
    vary: Annotated[str, text_option("The keys to fit, such as offset,salt.", "Fit")] = "",
    each: Annotated[
        str, text_option("Keys of which each trace has its own, such as offset.", "Fit")
    ] = "",
    bin: Annotated[
        str | None, text_option("Average in bins of x this wide, such as 5nm.", "Fit")
    ] = None,
    range: Annotated[
        str | None, text_option("The part of x to use, such as 3000nm:4000nm.", "Fit")
    ] = None,
    x: Annotated[
        str | None, text_option("The column of extension, slip or displacement.", "Data")
    ] = None,
    y: Annotated[str | None, text_option("The column of force.", "Data")] = None,
    x_unit: Annotated[
        str | None, text_option("Default: the heading's, or else nm or mm.", "Data")
    ] = None,
    y_unit: Annotated[
        str | None, text_option("Default: the heading's, or else pN or N.", "Data")
    ] = None,
    sheet: Sheet = None,
    rows: Lines = None,
    flags: object = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Fit a molecule, a joint or a specimen to measured curves of force against displacement."""
    if not data or data[-1].lower().endswith(".toml"):
        raise InputError(
            "The data is missing, as in unzipflow fit example:dna example:trace --vary offset,salt."
        )
    start, starts, traces = _start(file, given(flags)), [], []
    for name in data:
        if name.lower().endswith(".toml"):
            start = _start(name, given(flags))
            continue
        units = start.experiment.trace_units
        starts.append(start)
        traces.append(
            read_trace(name, units, x, y, x_unit=x_unit, y_unit=y_unit, sheet=sheet, rows=rows)
        )

    def work() -> Report:
        from experiments.fitting import fit, fit_report

        experiments = [start.experiment for start in starts]
        found = fit(experiments, traces, vary, each=each, bin=bin, range=range and range.split(":"))
        return fit_report(found, starts, binned=bool(bin))

    others = [f"fitted-{place}.toml" for place, _ in enumerate(starts[1:], 2)]
    return delivered(work, [*_FILES, *others], out, json, force)


def _start(file: str, flags: dict[str, Any]) -> Start:
    document = opened(file)
    if document.is_stored:
        raise InputError(
            f"{file} is a stored result. Start a fit from a TOML file, such as fitted.toml."
        )
    if foreign := flags.keys() - set(kind_named(document.kind).fit_flags):
        name = min(foreign)
        owner = next(kind.name for kind in kinds() if name in kind.fit_flags)
        raise InputError(f"--{name.replace('_', '-')} is for a {owner}. Set this start in {file}.")
    return Start(document, flags, read_one(document, flags))
