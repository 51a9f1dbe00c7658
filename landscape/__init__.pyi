from .model import Bond, Brittle, Chain, Morse, Softening
from .prediction import Branches, Continuum, ForceBranches, branches
from .search import StationaryPoints, Surface, energy_surface, stationary_points
from .thermal import Equilibrium, Rates, critical_force, equilibrium, escape_rates

__all__ = [
    "Bond",
    "Branches",
    "Brittle",
    "Chain",
    "Continuum",
    "Equilibrium",
    "ForceBranches",
    "Morse",
    "Rates",
    "Softening",
    "StationaryPoints",
    "Surface",
    "branches",
    "critical_force",
    "energy_surface",
    "equilibrium",
    "escape_rates",
    "stationary_points",
]
