"""Where two independent answers meet: flow and prediction, search and closed forms."""

from ._confirm import Confirmation, confirm_run
from ._convergence import Convergence, convergence
from ._descents import LandscapeConfirmation, confirm_landscape, energy_path, sketch_descent
from ._experiments import thermal_path, thermal_result
from ._jumps import jump_gaps
from ._ramps import BALANCE_TOLERANCE, balance_problem, lags
from ._thermal import Verdicts, confirm_ensemble, confirm_rates

__all__ = [
    "BALANCE_TOLERANCE",
    "Confirmation",
    "Convergence",
    "LandscapeConfirmation",
    "Verdicts",
    "balance_problem",
    "confirm_ensemble",
    "confirm_landscape",
    "confirm_rates",
    "confirm_run",
    "convergence",
    "energy_path",
    "jump_gaps",
    "lags",
    "sketch_descent",
    "thermal_path",
    "thermal_result",
]
