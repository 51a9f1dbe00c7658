"""Where two independent answers meet: flow and prediction, search and closed forms."""

from ._confirm import Confirmation, confirm
from ._convergence import Convergence, convergence
from ._descents import LandscapeConfirmation, confirm_landscape, energy_path, sketch_descent

__all__ = [
    "Confirmation",
    "Convergence",
    "LandscapeConfirmation",
    "confirm",
    "confirm_landscape",
    "convergence",
    "energy_path",
    "sketch_descent",
]
