"""Minima, saddles, the equilibrium curve and surfaces, from the energy's derivatives alone."""

from ._curve import EquilibriumCurve, curve_of, curves_of
from ._curves import EquilibriumCurves, Shots
from ._marching import Node, climb, force_of, free_end, march
from ._points import Points, StationaryPoints
from ._stationary import chain_points
from ._surface import Surface, chain_surface, settled

__all__ = [
    "EquilibriumCurve",
    "EquilibriumCurves",
    "Node",
    "Points",
    "Shots",
    "StationaryPoints",
    "Surface",
    "climb",
    "curve_of",
    "curves_of",
    "chain_surface",
    "force_of",
    "free_end",
    "march",
    "settled",
    "chain_points",
]
