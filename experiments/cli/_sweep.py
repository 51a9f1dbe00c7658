"""`unzipflow sweep`, whose --out is one file that it can resume."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from experiments.results import Output, Report, print_report
from experiments.settings import flag, given, option, text_option
from experiments.sweeps import MOST_JSON_POINTS, checked_platform, plotted_variables, read_task
from landscape.errors import InputError

from ._delivery import Force, Json, written

SWEEP_EXAMPLES = (
    "--n 6,12,30 --nu 0.05:2:8:log",
    "--n 30 --nu 0.1,0.3 --rate 0.01,0.1 --out loops.nc --plot work",
    "example:joint --length 100mm,200mm",
    "example:dna --salt 10mM:1M:5:log --temperature 25C,37C",
)


def sweep(
    file: Annotated[
        str | None,
        Parameter(
            help="A chain, molecule or joint in TOML, a sequence, a stored result, or an example "
            "such as example:tape, example:dna or example:joint. Flags override it. Default: the "
            "flags alone."
        ),
    ] = None,
    /,
    *,
    flags: object = None,
    analytic: Annotated[
        bool | None,
        option(
            "Compute a chain's detachment loads from its stable branches, and run no flow. "
            "Default: run the flows."
        ),
    ] = None,
    curves: Annotated[
        bool | None,
        option("Also keep each chain's force curve and avalanche sizes. Default: only its totals."),
    ] = None,
    device: Annotated[
        str | None,
        text_option(
            "Device to run on: cpu or gpu. Default: for a chain's flows the one that JAX prefers, "
            "and otherwise the CPU.",
            "Where it runs",
            metavar="NAME",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        text_option(
            "Address of a Dask scheduler, such as tcp://host:8786. Default: run on this machine.",
            "Where it runs",
            metavar="ADDRESS",
        ),
    ] = None,
    out: Annotated[
        str | None,
        option(
            "File to write the grid to, ending in .nc or .csv. A sweep that was stopped resumes "
            "from the folder FILE.parts. Default: write no files.",
            metavar="FILE",
        ),
    ] = None,
    plot: Annotated[
        str | None,
        text_option(
            "Variables to draw as figures beside the --out file, such as heat,work. Default: none.",
            "Output",
            metavar="NAMES",
        ),
    ] = None,
    csv: Annotated[bool, flag("Also write the grid as a CSV table beside the --out file.")] = False,
    json: Json = False,
    force: Force = False,
) -> int:
    """Compute many chains, molecules or joints, over a grid of settings.

    A list such as 30,100, or a range start:stop:count or start:stop:count:log, makes a dimension.
    A chain runs its flow over --n, --nu, --rate, --grip-stiffness, --seed, --peak and
    --temperature. A molecule gives its coexistence force, and a joint its capacity, over any of
    their numbers, each with its unit, as in --length 50mm:300mm:6.

    With a chain's flags alone, a joint's file is swept as the chain underneath it.
    """
    task = read_task(file, given(flags), {"analytic": analytic, "curves": curves})
    platform = checked_platform(device)
    drawn = plotted_variables(plot, task)
    if out is None and (drawn or csv):
        raise InputError(f"--{'plot' if drawn else 'csv'} writes a file, so it needs --out.")
    if json and out is None and task.points > MOST_JSON_POINTS:
        raise InputError(f"--json lists at most {MOST_JSON_POINTS:,} points. Add --out FILE.nc.")
    files = {} if out is None else _files_beside(Output.file(out, force), drawn, csv)
    options = {"device": platform, "out": out, "force": force}

    def work() -> Report:
        from experiments.sweeps import sweep_report

        return sweep_report(task, options, scheduler, files)

    folder = str(Path(out).parent) if out and files else None
    return print_report(written(work, files, folder, force)[0], json)


def _files_beside(target: Output, drawn: list[str], csv: bool) -> dict[str, str | None]:
    """Refuses a `target` that is in the way or cannot be written, unless this is a resume."""
    name = target.names[0]
    if not (target.folder / f"{name}.parts").is_dir():
        with target:
            pass
    is_table = name.lower().endswith(".csv")
    stem = name[: -len(".csv")] if is_table else name.removesuffix(".nc")
    table = {f"{stem}.csv": None} if csv and not is_table else {}
    return {f"{stem}-{variable}": variable for variable in drawn} | table
