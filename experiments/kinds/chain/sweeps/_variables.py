"""What a sweep of chains gives at each point."""

from typing import TYPE_CHECKING

from experiments.sweeps import Variable
from landscape.dimensions import ENERGY, FORCE, HELD_LOAD, LENGTH, Dimension

from .._experiment import Experiment, setting_dimension

if TYPE_CHECKING:
    import xarray as xr

VARIABLES = {
    "d_detach": Variable("Load at which the last bond lets go", LENGTH),
    "d_detach_error": Variable("Its standard error", LENGTH),
    "force_detach": Variable("Force at which the chain comes off", FORCE),
    "force_detach_error": Variable("Its standard error", FORCE),
    "peak_force": Variable("Peak force", FORCE),
    "work": Variable("Work", ENERGY),
    "work_error": Variable("Its standard error", ENERGY),
    "heat": Variable("Heat", ENERGY),
    "jumps": Variable("Jumps"),
    "largest_avalanche": Variable("Bonds in the largest jump"),
    "crossings": Variable("Crossings"),
    "gap": Variable("Gap to the prediction"),
    "detached": Variable("Fraction that came off"),
    "d_md": Variable("Detachment load, maximum delay", LENGTH),
    "d_maxwell": Variable("Detachment load, Maxwell", LENGTH),
    "zeta_md": Variable("Fraction peeled before detachment"),
    "load": Variable("Load", LENGTH),
    "force": Variable("Force", FORCE),
    "avalanches": Variable("Jumps on the way up, by size"),
    "detachment": Variable("Load at which each replica comes off", HELD_LOAD),
}
ANALYTIC_VARIABLES = ("d_md", "d_maxwell", "zeta_md", "peak_force")
_FLOW_VARIABLES = (
    "d_detach",
    "peak_force",
    "work",
    "heat",
    "jumps",
    "largest_avalanche",
    "crossings",
    "gap",
)


def variables(experiment: Experiment, analytic: bool) -> tuple[str, ...]:
    """The names of this sweep's variables that have one value at each point."""
    pulled = experiment.held == "force"
    if analytic:
        return ("force_detach",) if pulled else ANALYTIC_VARIABLES
    if experiment.temperature is None:
        return ("force_detach", *_FLOW_VARIABLES) if pulled else _FLOW_VARIABLES
    if experiment.rate is None:
        return ("peak_force", "work")
    name = "force_detach" if pulled else "d_detach"
    return (name, f"{name}_error", "peak_force", "work", "work_error", "detached")


def dimension_in(grid: "xr.Dataset", name: str) -> Dimension | None:
    """The physical dimension of a variable or an axis of the sweep `grid`, if it has one."""
    if name in grid.coords:
        return setting_dimension(name)
    if name == "gap" and ("rate" in grid.coords or "rate" in grid.attrs):
        return HELD_LOAD  # at a finite rate the gap is a lag, and not a relative error
    return VARIABLES[name].dimension if name in VARIABLES else None
