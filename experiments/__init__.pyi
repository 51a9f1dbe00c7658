from . import plot
from .checks import confirm, confirm_landscape, convergence
from .fitting import fit
from .inputs import (
    random_strength,
    read_experiment,
    read_sequence,
    read_strength,
    read_trace,
    sequence_strength,
)
from .results import Fit, load, save
from .sweeps import sweep

__all__ = [
    "Fit",
    "confirm",
    "confirm_landscape",
    "convergence",
    "fit",
    "load",
    "plot",
    "random_strength",
    "read_experiment",
    "read_sequence",
    "read_strength",
    "read_trace",
    "save",
    "sequence_strength",
    "sweep",
]
