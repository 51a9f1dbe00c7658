# The classes of flags are made as the module loads, so a type checker must take them on trust.
# mypy: disable-error-code="valid-type"
"""The commands for chains: what each takes, and what it refuses before any work starts."""

import warnings
from typing import Annotated

from cyclopts import Parameter

from experiments.reading import read_as
from experiments.registry import Command
from experiments.results import Report
from experiments.settings import SettingValues, flag, flags_of, given, number, text_option
from landscape import limits
from landscape.errors import InputError

from ._experiment import Experiment
from ._reader import CHAIN_SETTINGS

MAX_ANIMATION_N = 5000


def chain_flags(*loading: str) -> list[str]:
    """The settings that describe a chain, and then those of its `loading`."""
    own = [name for name, each in CHAIN_SETTINGS.items() if each.group in ("Chain", "Uneven bonds")]
    return [*own, *loading]


ChainFile = Annotated[
    str | None,
    Parameter(
        help="The chain: a TOML file, a stored result, or one of example:tape, example:interface, "
        "example:hairpin and example:joint. Flags override it. Default: the flags alone."
    ),
]
_FLOW = ("path", "control", "rate", "speed", "relaxation_time")
_THERMAL = ("temperature", "replicas", "step", "samples")
FlowFlags = flags_of(CHAIN_SETTINGS, chain_flags(*_FLOW))
THERMAL_FLAGS = chain_flags(*_FLOW, *_THERMAL)
ThermalFlags = flags_of(CHAIN_SETTINGS, THERMAL_FLAGS)
BranchFlags = flags_of(CHAIN_SETTINGS, chain_flags("path", "control"))
LoadFlags = flags_of(CHAIN_SETTINGS, chain_flags("d", "temperature"))
ContinuumFlags = flags_of(CHAIN_SETTINGS, ["nu", "d"])


def run(
    file: ChainFile = None,
    /,
    *,
    flags: FlowFlags | None = None,
    fields: Annotated[
        bool, flag("Also store the displacement of every node along the run. It needs --out.")
    ] = False,
    animate: Annotated[
        bool, flag("Also write the run as an animated GIF. It needs --out.")
    ] = False,
) -> Report:
    """Pull a chain along a path of loads, and check its flow against the prediction.

    In the model's units, a brittle bond breaks at a displacement of 1, and a bonded node relaxes in
    a time of 1. A TOML file with a [specimen] gives physical units.
    """
    experiment = _single(file, given(flags))
    experiment.require_flow_size()
    if experiment.temperature is not None:
        warnings.warn("run leaves the temperature out. unzipflow thermal uses it.", stacklevel=1)
    if experiment.sequence is not None:
        warnings.warn(
            "This chain is a cartoon of DNA. For a tweezers trace, use unzipflow dna.", stacklevel=1
        )
    if animate:
        experiment.require_n(MAX_ANIMATION_N, "--animate")
    from .reports import run_report

    return run_report(experiment, fields, animate)


def branches(
    file: ChainFile = None,
    /,
    *,
    flags: BranchFlags | None = None,
) -> Report:
    """List a chain's stable branches, and the jumps that they predict."""
    experiment = _single(file, given(flags))
    from .reports import branches_report

    return branches_report(experiment)


def landscape(
    file: ChainFile = None,
    /,
    *,
    flags: LoadFlags | None = None,
    nodes: Annotated[
        str | None,
        text_option(
            "The two nodes whose displacements span the energy surface, counted from 1, such as "
            "3,4. Default: the two at the front.",
            "Output",
            metavar="I,J",
        ),
    ] = None,
) -> Report:
    """Find every minimum and saddle of a chain's energy at one load, and confirm them."""
    experiment = _single(file, given(flags))
    if experiment.d is None:
        raise InputError("d is missing: give the load, such as --d 2.")
    limits.require_healing(experiment.reversible, "single energy landscape")
    pair = None if nodes is None else _pair(nodes, experiment)
    from .reports import landscape_report

    return landscape_report(experiment, pair)


def thermal(
    file: ChainFile = None,
    /,
    *,
    flags: ThermalFlags | None = None,
) -> Report:
    """Give a warm chain's equilibrium along a path, or with --rate its Langevin flow."""
    experiment = _single(file, given(flags))
    experiment.require_thermal()
    noisy = given(flags).keys() & {"replicas", "step"}
    if noisy and experiment.rate is None:
        raise InputError(f"--{min(noisy)} is for the Langevin flow, which needs a --rate.")
    from .reports import thermal_report

    return thermal_report(experiment)


def continuum(
    file: ChainFile = None,
    /,
    *,
    flags: ContinuumFlags | None = None,
) -> Report:
    """Give the limit of a long, uniform, brittle chain, and how fast chains approach it."""
    experiment = _single(file, given(flags) | {"n": None if file else 1})
    if not experiment.is_the_papers:
        raise InputError(
            f"The continuum has equal brittle bonds that heal, and a rigid grip, unlike {file}. "
            f"Give --nu {experiment.nu:.9g} alone."
        )
    from .reports import continuum_report

    return continuum_report(experiment)


def _single(file: str | None, flags: SettingValues) -> Experiment:
    experiment = read_as("chain", file, flags)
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


_RUN_FILES = (
    *("run.nc", "curve.csv", "jumps.csv", "crossings.csv", "run.gif"),
    *("run", "avalanches", "controls"),
)
_BRANCH_FILES = ("branches.csv", "maximum_delay.csv", "maxwell.csv", "branches")
_LANDSCAPE_FILES = (
    *("landscape.nc", "minima.csv", "saddles.csv", "energy_path.csv"),
    *("energy_path", "surface", "surface_3d", "front_energy"),
    *("disconnectivity", "bifurcation", "barriers"),
)
_THERMAL_FILES = (
    "thermal.nc",
    "curve.csv",
    "replicas.csv",
    "thermal",
    "phase_diagram",
    "detachment",
)
_CONTINUUM_FILES = (
    *("continuum_maximum_delay.csv", "continuum_maxwell.csv", "convergence.csv"),
    *("continuum", "convergence"),
)
COMMANDS = (
    Command(
        run,
        _RUN_FILES,
        place=1,
        needs_out=("fields", "animate"),
        examples=("--n 30 --nu 0.3 --path 0,3.5,0 --rate 0.01", "example:tape --out tape"),
    ),
    Command(branches, _BRANCH_FILES, place=2, examples=("--n 6 --nu 0.3",)),
    Command(landscape, _LANDSCAPE_FILES, place=3, examples=("--n 6 --nu 0.15 --d 3",)),
    Command(
        thermal, _THERMAL_FILES, place=4, examples=("--n 6 --nu 0.3 --temperature 0.05 --path 0,3",)
    ),
    Command(continuum, _CONTINUUM_FILES, place=8, examples=("--nu 0.3",)),
)
