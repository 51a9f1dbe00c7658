"""Which states a chain has. Importing this package turns on JAX's double precision."""

import jax

from ._bonds import Bond, Brittle, Morse, Softening
from ._branch_table import Branches
from ._branches import branches
from ._chain import Chain
from ._continuum import Continuum
from ._points import StationaryPoints
from ._stationary import stationary_points
from ._surface import Surface, energy_surface

jax.config.update("jax_enable_x64", True)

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
