from . import plot
from ._confirm import confirm
from .fitting import fit
from .formats import read_sequence
from .kinds.chain import random_strength, read_strength, sequence_strength
from .kinds.chain.checks import confirm_landscape, convergence
from .reading import read_experiment, read_trace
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
