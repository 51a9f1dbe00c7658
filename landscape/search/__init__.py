"""Minima, saddles, the equilibrium curve and surfaces, from the energy's derivatives alone."""

from ._curve import EquilibriumCurve, curve_of
from ._marching import Node, climb, force_of, free_end, march
from ._points import Points, StationaryPoints
from ._shooting import Shots
from ._stationary import stationary_points
from ._surface import Surface, energy_surface, settled

__all__ = [
    "EquilibriumCurve",
    "Node",
    "Points",
    "Shots",
    "StationaryPoints",
    "Surface",
    "climb",
    "curve_of",
    "energy_surface",
    "force_of",
    "free_end",
    "march",
    "settled",
    "stationary_points",
]
