"""The files that each command may write, known before it starts."""

from experiments.errors import InputError
from experiments.inputs import Experiment
from experiments.results import Output
from experiments.sweeps import ANALYTIC_VARIABLES, FLOW_VARIABLES


def _figures(*names: str, kinds: tuple[str, ...] = ("png", "pdf")) -> list[str]:
    return [f"{name}.{kind}" for name in names for kind in kinds]


RUN = [
    "run.nc",
    "curve.csv",
    "jumps.csv",
    "crossings.csv",
    "run.gif",
    *_figures("run", "avalanches"),
]
BRANCHES = ["branches.csv", "maximum_delay.csv", "maxwell.csv", *_figures("branches")]
LANDSCAPE = ["landscape.nc", "minima.csv", "saddles.csv", "energy_path.csv"] + _figures(
    "energy_path", "surface", "surface_3d", "front_energy",
    "disconnectivity", "bifurcation", "barriers"
)  # fmt: skip
CONTINUUM = ["continuum_maximum_delay.csv", "continuum_maxwell.csv", "convergence.csv"] + _figures(
    "continuum", "convergence"
)
PAPER = _figures(
    "maximum_delay", "maxwell", "work_split", "partial_cycle", "complete_cycle", "phase_diagram",
    "continuum_force_energy", "fields_and_forces", "onset_force", kinds=("png", "pdf", "csv"),
)  # fmt: skip


def plotted_variables(
    text: str | None, experiment: Experiment, analytic: bool, curves: bool
) -> list[str]:
    known = [*(ANALYTIC_VARIABLES if analytic else FLOW_VARIABLES), "status"]
    known += ["avalanches"] * (curves and experiment.rate is None)
    names = list(dict.fromkeys(name.strip() for name in text.split(","))) if text else []
    dimensions = [name for name, values in experiment.axes.items() if len(values) > 1]
    for name in names:
        if name not in known:
            hint = " avalanches needs --curves, and no rate." * (name == "avalanches")
            raise InputError(f"--plot {name} is not one of {', '.join(known)}.{hint}")
        if name != "avalanches" and (not dimensions or len(set(dimensions) - {"seed"}) > 2):
            raise InputError(
                f"--plot needs one or two dimensions, and this grid has {len(dimensions)}. "
                "Draw a selection from Python, with plot.sweep_map."
            )
    return names


def require_resumable(target: Output) -> None:
    """Refuse a sweep's file that is in the way or cannot be written, unless this is a resume."""
    if not (target.folder / f"{target.names[0]}.parts").is_dir():
        with target:
            pass
