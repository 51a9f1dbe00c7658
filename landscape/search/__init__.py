"""Minima, saddles, the equilibrium curve and surfaces, from the energy's derivatives alone."""

from ._capacity import Capacities, capacities, capacity, concrete, range_of, states
from ._curve import EquilibriumCurve, curve_of
from ._debonding import Debonding, capacity_against_length, debonding, evenly_spread
from ._marching import march
from ._points import Points, StationaryPoints
from ._shooting import Shots
from ._stationary import stationary_points
from ._surface import Surface, energy_surface, settled

__all__ = [
    "Capacities",
    "Debonding",
    "EquilibriumCurve",
    "Points",
    "Shots",
    "StationaryPoints",
    "Surface",
    "capacities",
    "capacity",
    "capacity_against_length",
    "concrete",
    "curve_of",
    "debonding",
    "energy_surface",
    "evenly_spread",
    "march",
    "range_of",
    "settled",
    "states",
    "stationary_points",
]
