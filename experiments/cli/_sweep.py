"""`unzipflow sweep`, whose --out is one file that it can resume."""

from pathlib import Path
from typing import Annotated

from experiments.kinds.chain import ChainFile, ThermalFlags
from experiments.kinds.chain.sweeps import MOST_JSON_POINTS, check_sweep, plotted_variables
from experiments.reading import read_as
from experiments.results import Output, Report, print_report
from experiments.settings import flag, given, option, text_option
from experiments.sweeps import checked_platform
from landscape.errors import InputError

from ._delivery import Force, Json, written

SWEEP_EXAMPLES = (
    "--n 6,12,30 --nu 0.05:2:8:log",
    "--n 30 --nu 0.1,0.3 --rate 0.01,0.1 --out loops.nc --plot work",
)


def sweep(
    file: ChainFile = None,
    /,
    *,
    flags: ThermalFlags | None = None,
    analytic: Annotated[
        bool | None,
        option(
            "Compute the detachment loads from the stable branches, and run no flow. Default: run "
            "the flows."
        ),
    ] = None,
    curves: Annotated[
        bool | None,
        option("Also keep each point's force curve and avalanche sizes. Default: only its totals."),
    ] = None,
    device: Annotated[
        str | None,
        text_option(
            "Device to run on: cpu or gpu. Default: the one that JAX prefers.",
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
    """Run the flows of many chains, over a grid of settings.

    --n, --nu, --rate, --grip-stiffness, --seed, --peak and --temperature each take a list such as
    30,100, or a range start:stop:count, or start:stop:count:log.
    """
    analytic = _as_stored(file, "analytic", analytic)
    curves = _as_stored(None if analytic else file, "curves", curves)
    settings = given(flags)
    if analytic and "path" in settings:
        raise InputError("An analytic sweep runs no flow, so --path has no meaning. Leave it out.")
    if analytic and "speed" not in settings:
        settings.setdefault("rate", "none")
    experiment = read_as("chain", file, settings)
    check_sweep(experiment, analytic, curves)
    platform = checked_platform(device)
    drawn = plotted_variables(plot, experiment, analytic, curves)
    if out is None and (drawn or csv):
        raise InputError(f"--{'plot' if drawn else 'csv'} writes a file, so it needs --out.")
    if json and out is None and experiment.points > MOST_JSON_POINTS:
        raise InputError(f"--json lists at most {MOST_JSON_POINTS:,} points. Add --out FILE.nc.")
    files = {} if out is None else _files_beside(Output.file(out, force), drawn, csv)
    options = {
        "analytic": analytic,
        "curves": curves,
        "device": platform,
        "out": out,
        "force": force,
    }

    def work() -> Report:
        from experiments.sweeps import sweep_report

        return sweep_report(experiment, options, scheduler, files)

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


def _as_stored(file: str | None, name: str, given: bool | None) -> bool:
    """A stored sweep runs again as it ran before, unless a flag says otherwise."""
    if given is not None or file is None or not file.endswith(".nc"):
        return bool(given)
    from experiments.results import stored_flag

    return stored_flag(file, name)
