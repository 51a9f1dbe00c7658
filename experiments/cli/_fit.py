"""`unzipflow fit`, for every kind."""

import re
from typing import Annotated, Any

from cyclopts import Parameter

from experiments.fitting import Start, start_in, typed_names
from experiments.formats import ColumnChoice, read_recording
from experiments.reading import opened
from experiments.registry import kind_named, kinds
from experiments.results import Report, progress_bar
from experiments.settings import Lines, given, number, text_option
from landscape import limits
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
                "Tables or Bluelake files of measured curves, or example:trace. A TOML file "
                "among them serves "
                "those after it."
            )
        ),
    ],
    vary: Annotated[
        str,
        text_option(
            "The keys to fit, such as offset,salt. Every kind has offset, force_offset and "
            "compliance.",
            "Fit",
        ),
    ] = "",
    each: Annotated[
        str, text_option("Keys of which each trace has its own value, such as offset.", "Fit")
    ] = "",
    each_leg: Annotated[
        str, text_option("Keys of which each leg, up or down, has its own value.", "Fit")
    ] = "",
    knots: Annotated[
        str | None,
        text_option(
            "With --vary law, the number of points in a joint's law of straight pieces. Default: "
            "as many as the data supports.",
            "Fit",
        ),
    ] = None,
    speed: Annotated[
        str | None,
        text_option(
            "Fit a molecule's pulling cycles at this speed of the trap, such as 70nm/s, or at one "
            "for each trace, as 70nm/s,300nm/s. With the word time, the speed is taken from the "
            "recording's time column. Default: fit the equilibrium curve.",
            "Fit",
        ),
    ] = None,
    bin: Annotated[
        str | None, text_option("Average in bins of x this wide, such as 5nm.", "Fit")
    ] = None,
    range: Annotated[
        str | None, text_option("The part of x to use, such as 3000nm:4000nm.", "Fit")
    ] = None,
    exclude: Annotated[
        str | None,
        text_option("Intervals of x to leave out, such as 700nm:720nm,800nm:810nm.", "Fit"),
    ] = None,
    x: Annotated[
        str | None,
        text_option(
            "The column of the displacement, by heading or position, or a Bluelake channel such as "
            '"Distance 1". Default: the one with a usual heading, and a gauge before the '
            "crosshead.",
            "Data",
        ),
    ] = None,
    y: Annotated[
        str | None,
        text_option(
            "The column of the force or the mean bond stress, or a Bluelake channel such as "
            '"Force 2x". Default: the one with a usual heading.',
            "Data",
        ),
    ] = None,
    x_is: Annotated[
        str | None,
        text_option(
            "What x measures: extension or trap for a molecule; slip, free-end or crosshead for a "
            "joint. Default: what its heading says.",
            "Data",
        ),
    ] = None,
    x_unit: Annotated[
        str | None, text_option("The unit of x. Default: the heading's, or else nm or mm.", "Data")
    ] = None,
    y_unit: Annotated[
        str | None, text_option("The unit of y. Default: the heading's, or else pN or N.", "Data")
    ] = None,
    x_scale: Annotated[
        str | None,
        text_option("A factor on x, such as 0.5. Default: 1, or -1 if x counts downwards.", "Data"),
    ] = None,
    y_scale: Annotated[
        str | None,
        text_option("A factor on y. Default: 1, or -1 if y counts downwards.", "Data"),
    ] = None,
    sheet: Annotated[
        str | None, text_option("A workbook's sheet, or the FD curve of a Bluelake file.", "Data")
    ] = None,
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
    columns = _choice("x", x, x_unit, x_scale), _choice("y", y, y_unit, y_scale)
    start, starts, traces = _start(file, given(flags), vary), [], []
    for name in data:
        if name.lower().endswith(".toml"):
            start = _start(name, given(flags), vary)
            continue
        starts.append(start)
        traces.append(read_recording(name, start.experiment.trace_format(), *columns, sheet, rows))

    def work() -> Report:
        from experiments.fitting import fit, fit_report

        with progress_bar("Fitting") as progress:
            found = fit(
                [start.experiment for start in starts],
                traces,
                vary,
                each=each,
                each_leg=each_leg,
                bin=bin,
                range=range.split(":") if range else None,
                exclude=[each.split(":") for each in re.split("[,;]", exclude)] if exclude else (),
                x_is=x_is,
                knots=None if knots is None else number("--knots", knots, limits.N),
                speed=speed,
                progress=progress,
            )
        return fit_report(found, starts, binned=bool(bin))

    others = [f"fitted-{place}.toml" for place, _ in enumerate(starts[1:], 2)]
    return delivered(
        work, [*_FILES, *others, *kind_named(start.document.kind).fit_files], out, json, force
    )


def _choice(axis: str, column: str | None, unit: str | None, scale: str | None) -> ColumnChoice:
    factor = None if scale is None else number(f"--{axis}-scale", scale, limits.LOAD)
    return ColumnChoice(column, unit, factor)


def _start(file: str, flags: dict[str, Any], vary: str) -> Start:
    document = opened(file)
    if document.is_stored:
        raise InputError(
            f"{file} is a stored result. Start a fit from a TOML file, such as fitted.toml."
        )
    if foreign := flags.keys() - set(kind_named(document.kind).fit_flags):
        name = min(foreign)
        owner = next(kind.name for kind in kinds() if name in kind.fit_flags)
        raise InputError(
            f"--{name.replace('_', '-')} is for a {owner}, and {file:.80} is a {document.kind}."
        )
    return start_in(document, flags, typed_names(vary))
