"""Where two independent answers meet: flow and prediction, search and closed forms."""

from ._confirm import Confirmation, confirm
from ._convergence import Convergence, convergence
from ._descents import LandscapeConfirmation, confirm_landscape, energy_path, sketch_descent
from ._ramps import balance_errors, balance_problem, lags

__all__ = [
    "Confirmation",
    "Convergence",
    "LandscapeConfirmation",
    "balance_errors",
    "balance_problem",
    "confirm",
    "confirm_landscape",
    "convergence",
    "energy_path",
    "lags",
    "sketch_descent",
]
