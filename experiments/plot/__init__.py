"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from ._continuum import continuum_cycle
from ._flows import avalanche_sizes, force_and_gc, force_curve, front_position
from ._landscapes import barriers, bifurcation, disconnectivity, energy_path, front_energy
from ._maps import convergence, sweep_map
from ._surfaces import surface, surface_3d

__all__ = [
    "avalanche_sizes",
    "barriers",
    "bifurcation",
    "continuum_cycle",
    "convergence",
    "disconnectivity",
    "energy_path",
    "force_and_gc",
    "force_curve",
    "front_energy",
    "front_position",
    "surface",
    "surface_3d",
    "sweep_map",
]
