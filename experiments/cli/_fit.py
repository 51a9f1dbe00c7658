"""`unzipflow fit`, for every kind."""

import re
from typing import Annotated

from cyclopts import Parameter

from experiments.fitting import Start, start_in, typed_names
from experiments.formats import ColumnChoice, read_recording
from experiments.reading import opened
from experiments.registry import kind_named, kinds
from experiments.results import Report, progress_bar
from experiments.settings import Lines, SettingValues, given, number, text_option
from landscape import limits
from landscape.errors import InputError

from ._delivery import Folder, Force, Json, delivered

FIT_EXAMPLES = ("example:dna example:trace --vary offset,salt",)
_FILES = ("fit.nc", "fitted.toml", "parameters.csv", "residuals.csv", "fit")


def fit(
    file: Annotated[
        str,
        Parameter(
            help="The model to start from: a TOML file of a molecule, a joint or a specimen, a "
            "sequence, or an example such as example:dna. Flags override it."
        ),
    ],
    /,
    *data: Annotated[
        str,
        Parameter(
            help="The measured curves: tables, Bluelake files, or the synthetic example:trace, "
            "example:cycles and example:pull-out. A TOML file among them describes the specimen "
            "of the curves that follow it."
        ),
    ],
    vary: Annotated[
        str,
        text_option(
            "Settings to fit, such as offset,salt. Most numbers of a molecule, a joint or a "
            "specimen will do, and so will offset, force_offset, compliance and a joint's law. "
            "Required, unless --each or --each-leg names some.",
            "Fit",
            metavar="NAMES",
        ),
    ] = "",
    each: Annotated[
        str,
        text_option(
            "Settings to fit separately for each trace, such as offset. Default: none.",
            "Fit",
            metavar="NAMES",
        ),
    ] = "",
    each_leg: Annotated[
        str,
        text_option(
            "Settings to fit separately for each leg, up or down, of a recording. Default: none.",
            "Fit",
            metavar="NAMES",
        ),
    ] = "",
    knots: Annotated[
        str | None,
        text_option(
            "Number of points in the law of straight pieces that --vary law fits, up to 32. "
            "Default: the fewest, from 2 to 24, that fit as well as the best.",
            "Fit",
            metavar="N",
        ),
    ] = None,
    speed: Annotated[
        str | None,
        text_option(
            "Fit a molecule's pulling cycles at this speed of the trap, such as 70nm/s, or at one "
            "speed for each trace, such as 70nm/s,300nm/s. The word time takes the speed from "
            "the recording's time column. Default: fit the equilibrium curve.",
            "Fit",
            metavar="SPEED",
        ),
    ] = None,
    bin: Annotated[
        str | None,
        text_option(
            "Average the data and the model in bins of x this wide, such as 5nm. Default: no "
            "bins, except for pulling cycles.",
            "Fit",
            metavar="LENGTH",
        ),
    ] = None,
    range: Annotated[
        str | None,
        text_option(
            "Part of x to fit, such as 3000nm:4000nm. Default: all.", "Fit", metavar="INTERVAL"
        ),
    ] = None,
    exclude: Annotated[
        str | None,
        text_option(
            "Parts of x to leave out, such as 700nm:720nm,800nm:810nm. Default: none.",
            "Fit",
            metavar="INTERVALS",
        ),
    ] = None,
    x: Annotated[
        str | None,
        text_option(
            "Column that holds the displacement, by its heading or its position from 1, or a "
            'Bluelake channel such as "Distance 1". Default: the one with a usual heading, and a '
            "gauge before the crosshead.",
            "Data",
            metavar="COLUMN",
        ),
    ] = None,
    y: Annotated[
        str | None,
        text_option(
            "Column that holds the force or the mean bond stress, by its heading or its position "
            'from 1, or a Bluelake channel such as "Force 2x". Default: the one with a usual '
            "heading.",
            "Data",
            metavar="COLUMN",
        ),
    ] = None,
    x_is: Annotated[
        str | None,
        text_option(
            "What x measures: extension or trap for a molecule; slip, free-end or crosshead for a "
            "joint. Default: what its heading says.",
            "Data",
            metavar="NAME",
        ),
    ] = None,
    x_unit: Annotated[
        str | None,
        text_option(
            "Unit of the x column, such as µm. Default: the heading's, or else nm for a molecule "
            "and mm otherwise.",
            "Data",
            metavar="UNIT",
        ),
    ] = None,
    y_unit: Annotated[
        str | None,
        text_option(
            "Unit of the y column, such as kN. Default: the heading's, or else pN for a molecule "
            "and N otherwise.",
            "Data",
            metavar="UNIT",
        ),
    ] = None,
    x_scale: Annotated[
        str | None,
        text_option(
            "Factor on the x column, such as 0.5. Default: 1, or -1 if x counts downwards.",
            "Data",
            metavar="NUMBER",
        ),
    ] = None,
    y_scale: Annotated[
        str | None,
        text_option(
            "Factor on the y column. Default: 1, or -1 if y counts downwards.",
            "Data",
            metavar="NUMBER",
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        text_option(
            "Sheet of an Excel workbook, by its name or its position from 1. For a Bluelake file, "
            "the name of an FD curve, or all. Default: the only one with data.",
            "Data",
            metavar="SHEET",
        ),
    ] = None,
    rows: Lines = None,
    flags: object = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Fit a molecule, a joint or a specimen to measured curves of force against displacement.

    The flags for molecules and for joints override the file, and set where the fit starts.
    """
    if not data or data[-1].lower().endswith(".toml"):
        raise InputError(
            "The data is missing. Give the model first and then the data, as in unzipflow fit "
            "example:dna example:trace --vary offset,salt."
        )
    columns = _choice("x", x, x_unit, x_scale), _choice("y", y, y_unit, y_scale)
    start, starts, traces = _start(file, given(flags), vary), [], []
    for name in data:
        if name.lower().endswith(".toml"):
            start = _start(name, given(flags), vary)
            continue
        starts.append(start)
        expected = start.experiment.trace_format().for_speed(speed)
        traces.append(read_recording(name, expected, *columns, sheet, rows))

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


def _start(file: str, flags: SettingValues, vary: str) -> Start:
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
