"""The commands in physical units: what each takes, and what it refuses before any work starts."""

from typing import Annotated

from cyclopts import Parameter

from experiments.inputs import (
    MoleculeSet,
    quantity,
    read_joint,
    read_joints,
    read_molecules,
    read_start,
    read_trace,
)
from landscape.errors import InputError

from . import _files
from ._app import app, output_to
from ._options import (
    DATA,
    FIT,
    OUTPUT,
    Folder,
    Force,
    JointFlags,
    Json,
    Lines,
    MoleculeFlags,
    Sheet,
    StartFlags,
    given,
    text_option,
)


@app.command(sort_key=5)
def dna(
    file: Annotated[
        str | None,
        Parameter(
            help="A sequence (FASTA, GenBank, text), a TOML file, a stored result, or example:dna."
        ),
    ] = None,
    /,
    *,
    flags: MoleculeFlags | None = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Predict the trace of unzipping DNA in optical tweezers. Values take units, as in --salt 0.2M.

    A file with several records gives a row for each.
    """
    experiment = read_molecules(file, given(flags))
    with output_to(out, _files.DNA, force) as output:
        from ._dna import dna, dna_records

        if isinstance(experiment, MoleculeSet):
            return dna_records(experiment, output, json)
        return dna(experiment, output, json)


@app.command(sort_key=6)
def joint(
    file: Annotated[
        str | None, Parameter(help="A TOML file with [joint], a stored result, or example:joint.")
    ] = None,
    /,
    *,
    flags: JointFlags | None = None,
    table: Annotated[
        str | None,
        text_option("Specimens, one a row, in CSV or Excel. Columns override the rest.", DATA),
    ] = None,
    sheet: Sheet = None,
    rows: Lines = None,
    at: Annotated[
        str | None,
        text_option('One more slip at which to give the profiles, such as "0.2 mm".', OUTPUT),
    ] = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Predict the pull test of a bonded plate or bar. Values take units, as in --length 200mm."""
    if table is not None and at is not None or table is None and (sheet or rows):
        raise InputError("--sheet and --rows go with --table, and --at goes without.")
    if table is not None:
        specimens = read_joints(file, given(flags), table, sheet, rows)
        with output_to(out, _files.JOINT, force) as output:
            from ._joint import joint_table

            return joint_table(specimens, output, json)
    experiment, slip = (
        read_joint(file, given(flags)),
        None if at is None else quantity("at", at, "mm").si,
    )
    with output_to(out, _files.JOINT, force) as output:
        from ._joint import joint

        return joint(experiment, slip, output, json)


@app.command(sort_key=7)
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
    vary: Annotated[str, text_option("The keys to fit, such as offset,salt.", FIT)] = "",
    each: Annotated[
        str, text_option("Keys of which each trace has its own, such as offset.", FIT)
    ] = "",
    bin: Annotated[
        str | None, text_option("Average in bins of x this wide, such as 5nm.", FIT)
    ] = None,
    range: Annotated[
        str | None, text_option("The part of x to use, such as 3000nm:4000nm.", FIT)
    ] = None,
    x: Annotated[
        str | None, text_option("The column of extension, slip or displacement.", DATA)
    ] = None,
    y: Annotated[str | None, text_option("The column of force.", DATA)] = None,
    x_unit: Annotated[
        str | None, text_option("Default: the heading's, or else nm or mm.", DATA)
    ] = None,
    y_unit: Annotated[
        str | None, text_option("Default: the heading's, or else pN or N.", DATA)
    ] = None,
    sheet: Sheet = None,
    rows: Lines = None,
    flags: StartFlags | None = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Fit a molecule, a joint or a specimen to measured curves of force against displacement."""
    if not data or data[-1].lower().endswith(".toml"):
        raise InputError(
            "The data is missing, as in unzipflow fit example:dna example:trace --vary offset,salt."
        )
    sources, experiment = [], read_start(file, given(flags))
    for name in data:
        if name.lower().endswith(".toml"):
            file, experiment = name, read_start(name, given(flags))
            continue
        units = experiment.trace_units
        trace = read_trace(name, units, x, y, x_unit=x_unit, y_unit=y_unit, sheet=sheet, rows=rows)
        sources.append((file, experiment, trace))
    options = {"vary": vary, "each": each, "bin": bin, "range": range and range.split(":")}
    others = [f"fitted-{place}.toml" for place, _ in enumerate(sources[1:], 2)]
    with output_to(out, _files.FIT + others, force) as output:
        from ._fit import Source, fit

        return fit([Source(*source) for source in sources], given(flags), options, output, json)
