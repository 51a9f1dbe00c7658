"""What temperature makes of a landscape: partition functions and rates, from the energy alone."""

from ._equilibrium import Equilibrium, MeanStates, equilibrium
from ._front_landscape import (
    Coexistence,
    FrontLandscape,
    coexistence,
    front_landscape,
    log_opening_rates,
)
from ._fronts import Fronts
from ._melting import critical_force
from ._quadrature import TooCold
from ._rates import Rates, escape_rates
from ._sampling import Sampler
from ._unzipping import (
    Trace,
    Unzipping,
    checked_molecule,
    checked_path,
    curve_at,
    places_along,
    unzipping,
    warn_of_forces,
    whole_path,
)

__all__ = [
    "Coexistence",
    "Equilibrium",
    "FrontLandscape",
    "Fronts",
    "MeanStates",
    "Rates",
    "Sampler",
    "TooCold",
    "Trace",
    "Unzipping",
    "checked_molecule",
    "checked_path",
    "coexistence",
    "critical_force",
    "curve_at",
    "equilibrium",
    "escape_rates",
    "front_landscape",
    "log_opening_rates",
    "places_along",
    "unzipping",
    "warn_of_forces",
    "whole_path",
]
