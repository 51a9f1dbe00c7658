"""What temperature makes of a landscape: partition functions and rates, from the energy alone."""

from ._equilibrium import Equilibrium, MeanStates, equilibrium
from ._melting import critical_force
from ._quadrature import TooCold
from ._rates import Rates, escape_rates
from ._sampling import Sampler

__all__ = [
    "Equilibrium",
    "MeanStates",
    "Rates",
    "Sampler",
    "TooCold",
    "critical_force",
    "equilibrium",
    "escape_rates",
]
