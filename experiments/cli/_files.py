"""The files that each command may write, known before it starts."""

from experiments.inputs import Experiment
from experiments.results import Output
from experiments.sweeps import variables
from landscape.errors import InputError


def _figures(*names: str, kinds: tuple[str, ...] = ("png", "pdf")) -> list[str]:
    return [f"{name}.{kind}" for name in names for kind in kinds]


RUN = [
    "run.nc",
    "curve.csv",
    "jumps.csv",
    "crossings.csv",
    "run.gif",
    *_figures("run", "avalanches", "controls"),
]
BRANCHES = ["branches.csv", "maximum_delay.csv", "maxwell.csv", *_figures("branches")]
THERMAL = [
    "thermal.nc",
    "curve.csv",
    "replicas.csv",
    *_figures("thermal", "phase_diagram", "detachment"),
]
DNA = [
    "dna.nc",
    *_figures(
        "curve", "wells", "barriers", "landscape", "rips", "trajectories", "records", kinds=("csv",)
    ),
    *_figures("trace", "landscape", "fronts", "cycle", "rips"),
]
JOINT = [
    "joint.nc",
    *_figures("curve", "jumps", "profiles", "seeds", "specimens", kinds=("csv",)),
    *_figures("curve", "profiles", "length", "parity"),
]
FIT = ["fit.nc", "fitted.toml", "parameters.csv", "residuals.csv", *_figures("fit")]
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


_NEEDS = {"loops": "", "avalanches": ", and no rate", "detachment": ", a temperature and a rate"}


def plotted_variables(
    text: str | None, experiment: Experiment, analytic: bool, curves: bool
) -> list[str]:
    known = [*variables(experiment, analytic), "status"]
    cold, ramp = experiment.temperature is None, experiment.rate is not None
    if curves:
        known += (
            ["loops"] + ["avalanches"] * (cold and not ramp) + ["detachment"] * (ramp and not cold)
        )
    names = list(dict.fromkeys(name.strip() for name in text.split(","))) if text else []
    dimensions = [name for name, values in experiment.axes.items() if len(values) > 1]
    for name in names:
        if name not in known:
            hint = f" {name} needs --curves{_NEEDS[name]}." if name in _NEEDS else ""
            raise InputError(f"--plot {name} is not one of {', '.join(known)}.{hint}")
        if name in ("loops", "detachment") and len(dimensions) != 1:
            raise InputError(
                f"--plot {name} needs one dimension, and this grid has {len(dimensions)}."
            )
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
