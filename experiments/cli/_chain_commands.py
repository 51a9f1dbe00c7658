"""The commands for chains: what each takes, and what it refuses before any work starts."""

import contextlib
import warnings
from pathlib import Path as FilePath
from typing import Annotated, Any

from cyclopts import Parameter

from experiments.inputs import (
    Experiment,
    number,
    read_chain,
)
from experiments.results import Output
from experiments.sweeps import check_sweep, checked_platform
from landscape import limits
from landscape.errors import InputError

from . import _files
from ._app import app, output_to
from ._options import (
    OUTPUT,
    WHERE,
    BranchFlags,
    ContinuumFlags,
    ExplorerFlags,
    File,
    FlowFlags,
    Folder,
    Force,
    Json,
    LoadFlags,
    ThermalFlags,
    flag,
    given,
    text_option,
)

MAX_ANIMATION_N = 5000


@app.command(sort_key=1)
def run(
    file: File = None,
    /,
    *,
    flags: FlowFlags | None = None,
    out: Folder = None,
    fields: Annotated[bool, flag("Store every node's displacement too.")] = False,
    animate: Annotated[bool, flag("Also write a GIF of the cycle.")] = False,
    json: Json = False,
    force: Force = False,
) -> int:
    """Run the flow along a load path, and check it against the prediction."""
    experiment = _single(file, given(flags))
    experiment.require_flow_size()
    if experiment.temperature is not None:
        warnings.warn("run leaves the temperature out. unzipflow thermal uses it.", stacklevel=1)
    if experiment.sequence is not None:
        warnings.warn(
            "This chain is a cartoon of DNA. For a tweezers trace, use unzipflow dna.", stacklevel=1
        )
    if (fields or animate) and out is None:
        raise InputError(f"--{'fields' if fields else 'animate'} writes a file, so it needs --out.")
    if animate:
        experiment.require_n(MAX_ANIMATION_N, "--animate")
    with output_to(out, _files.RUN, force) as output:
        from ._run import run

        return run(experiment, output, json, fields, animate)


@app.command(sort_key=2)
def branches(
    file: File = None,
    /,
    *,
    flags: BranchFlags | None = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """List the stable branches, and the jumps that they predict."""
    experiment = _single(file, given(flags))
    with output_to(out, _files.BRANCHES, force) as output:
        from ._branches import branches

        return branches(experiment, output, json)


@app.command(sort_key=3)
def landscape(
    file: File = None,
    /,
    *,
    flags: LoadFlags | None = None,
    nodes: Annotated[
        str | None, text_option("The surface's two nodes, such as 3,4. Default: the front.", OUTPUT)
    ] = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Find every minimum and saddle at one load, and confirm them."""
    experiment = _single(file, given(flags))
    if experiment.d is None:
        raise InputError("d is missing: give the load, such as --d 2.")
    limits.require_healing(experiment.reversible, "single energy landscape")
    pair = None if nodes is None else _pair(nodes, experiment)
    with output_to(out, _files.LANDSCAPE, force) as output:
        from ._landscape import landscape

        return landscape(experiment, output, json, pair)


@app.command(sort_key=4)
def thermal(
    file: File = None,
    /,
    *,
    flags: ThermalFlags | None = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Give a warm chain's equilibrium along a path, or with --rate its Langevin flow."""
    experiment = _single(file, given(flags))
    experiment.require_thermal()
    if experiment.rate is None:
        for name in given(flags).keys() & {"replicas", "step"}:
            raise InputError(f"--{name} is for the Langevin flow, which needs a --rate.")
    with output_to(out, _files.THERMAL, force) as output:
        from ._thermal import thermal

        return thermal(experiment, output, json)


@app.command(sort_key=8)
def continuum(
    file: File = None,
    /,
    *,
    flags: ContinuumFlags | None = None,
    out: Folder = None,
    json: Json = False,
    force: Force = False,
) -> int:
    """Give the limit of a long, uniform, brittle chain, and how fast chains approach it."""
    experiment = _single(file, given(flags) | {"n": None if file else 1})
    if not experiment.is_the_papers:
        raise InputError(
            f"The continuum has equal brittle bonds that heal, and a rigid grip, unlike {file}. "
            f"Give --nu {experiment.nu:.9g} alone."
        )
    with output_to(out, _files.CONTINUUM, force) as output:
        from ._continuum import continuum

        return continuum(experiment, output, json)


@app.command(sort_key=9)
def sweep(
    file: File = None,
    /,
    *,
    flags: ThermalFlags | None = None,
    analytic: Annotated[
        bool | None,
        Parameter(help="Map the thresholds from the branches; run no flow.", group=OUTPUT),
    ] = None,
    curves: Annotated[
        bool | None, Parameter(help="Keep force curves and avalanche sizes too.", group=OUTPUT)
    ] = None,
    device: Annotated[
        str | None, text_option("cpu or gpu. Default: what JAX prefers.", WHERE)
    ] = None,
    scheduler: Annotated[str | None, text_option("The address of a Dask scheduler.", WHERE)] = None,
    out: Annotated[
        str | None,
        Parameter(
            help="FILE.nc or FILE.csv. A stopped sweep resumes from FILE.nc.parts.", group=OUTPUT
        ),
    ] = None,
    plot: Annotated[
        str | None, text_option("Variables to draw, such as heat,work, beside FILE.nc.", OUTPUT)
    ] = None,
    csv: Annotated[bool, flag("Also write the table as FILE.csv.")] = False,
    json: Json = False,
    force: Force = False,
) -> int:
    """Run many flows over a grid.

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
    experiment = read_chain(file, settings)
    check_sweep(experiment, analytic, curves)
    platform = checked_platform(device)
    drawn = _files.plotted_variables(plot, experiment, analytic, curves)
    if out is None and (drawn or csv):
        raise InputError(f"--{'plot' if drawn else 'csv'} writes a file, so it needs --out.")
    with contextlib.ExitStack() as stack:
        output = None
        if out is not None:
            target = Output.file(out, force)
            stem = FilePath(out).name.removesuffix(".nc")
            if stem.lower().endswith(".csv"):
                stem, csv = stem[:-4], False
            names = [f"{stem}-{name}.{kind}" for name in drawn for kind in ("png", "pdf")]
            _files.require_resumable(target)
            if names or csv:
                output = stack.enter_context(
                    Output(target.folder, names + [f"{stem}.csv"] * csv, force)
                )
        from ._sweep import sweep

        options = {
            "analytic": analytic,
            "curves": curves,
            "device": platform,
            "out": out,
            "force": force,
        }
        return sweep(experiment, options, scheduler, output, json)


@app.command(sort_key=10)
def explore(
    file: Annotated[
        str | None,
        Parameter(
            help="A chain, molecule or joint in TOML, a sequence, a stored result, or an example "
            "such as example:tape, example:dna or example:joint."
        ),
    ] = None,
    /,
    *,
    flags: ExplorerFlags | None = None,
    out: Annotated[str, Parameter(help="FILE.html.", group=OUTPUT)],
    force: Force = False,
) -> int:
    """Write one self-contained page that steps through a chain's, molecule's or joint's loading.

    The flags are a chain's. A molecule or a joint takes only those that dna or joint has too.
    """
    from ._explore import explore

    return explore(file, given(flags), out, force)


@app.command(sort_key=11)
def paper(
    *, out: Annotated[str, Parameter(help="A folder.", group=OUTPUT)], force: Force = False
) -> int:
    """Make every data figure of the paper, as PNG and PDF, with its numbers as CSV."""
    with Output(out, _files.PAPER, force) as output:
        from experiments.paper import write_paper

        write_paper(output)
    print(f"Wrote {len(output.written)} files to {out}.")
    return 0


def _as_stored(file: str | None, name: str, given: bool | None) -> bool:
    """A stored sweep runs again as it ran before, unless a flag says otherwise."""
    if given is not None or file is None or not file.endswith(".nc"):
        return bool(given)
    from experiments.inputs import stored_flag

    return stored_flag(file, name)


def _single(file: str | None, flags: dict[str, Any]) -> Experiment:
    experiment = read_chain(file, flags)
    experiment.require_single()
    experiment.require_smooth_size()
    return experiment


def _pair(text: str, experiment: Experiment) -> tuple[int, int]:
    pair = [number("nodes", node, limits.N) for node in text.split(",")]
    first = 2 if experiment.grip_stiffness is None else 1
    if (
        len(pair) != 2
        or pair[0] == pair[1]
        or min(pair) < first
        or max(pair) > experiment.largest_n + 1
    ):
        raise InputError(
            f"nodes must be two different free nodes, from {first} to {experiment.largest_n + 1}."
        )
    return pair[0], pair[1]
