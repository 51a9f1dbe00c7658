from .model import Bond, Brittle, Chain, Morse, Softening
from .prediction import Branches, Continuum, branches
from .search import StationaryPoints, Surface, energy_surface, stationary_points

__all__ = [
    "Bond",
    "Branches",
    "Brittle",
    "Chain",
    "Continuum",
    "Morse",
    "Softening",
    "StationaryPoints",
    "Surface",
    "branches",
    "energy_surface",
    "stationary_points",
]
