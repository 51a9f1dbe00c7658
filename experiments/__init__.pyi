from . import plot
from .checks import confirm, confirm_landscape, convergence
from .inputs import (
    random_strength,
    read_experiment,
    read_sequence,
    read_strength,
    sequence_strength,
)
from .results import load, save
from .sweeps import sweep

__all__ = [
    "confirm",
    "confirm_landscape",
    "convergence",
    "load",
    "plot",
    "random_strength",
    "read_experiment",
    "read_sequence",
    "read_strength",
    "save",
    "sequence_strength",
    "sweep",
]
