from ._questions import energy_surface, stationary_points
from .errors import InputError
from .joint import Capacities, Debonding, Joint, capacities, capacity, debonding
from .model import Bond, Brittle, Chain, Morse, Softening, Tabulated
from .molecule import (
    Coexistence,
    FrontLandscape,
    Molecule,
    Polymer,
    Unzipping,
    coexistence,
    front_landscape,
    unzipping,
)
from .prediction import Branches, Continuum, ForceBranches, branches
from .search import StationaryPoints, Surface
from .system import System, SystemPoints, SystemSurface
from .thermal import Equilibrium, Rates, critical_force, equilibrium, escape_rates

__all__ = [
    "Bond",
    "Branches",
    "Brittle",
    "Capacities",
    "Chain",
    "Coexistence",
    "Continuum",
    "Debonding",
    "Equilibrium",
    "ForceBranches",
    "FrontLandscape",
    "InputError",
    "Joint",
    "Molecule",
    "Morse",
    "Polymer",
    "Rates",
    "Softening",
    "StationaryPoints",
    "Surface",
    "System",
    "SystemPoints",
    "SystemSurface",
    "Tabulated",
    "Unzipping",
    "branches",
    "capacities",
    "capacity",
    "coexistence",
    "critical_force",
    "debonding",
    "energy_surface",
    "equilibrium",
    "escape_rates",
    "front_landscape",
    "stationary_points",
    "unzipping",
]
