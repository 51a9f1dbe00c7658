"""The pictures of every kind.

Each function draws on the matplotlib axes `ax`, or on a new figure, and returns the axes. The
exception is `fit_figure`, which makes and returns a whole figure.
"""

from ._shared_pictures import disconnectivity, energy_path, force_curve, surface, surface_3d
from .drawing import style as style
from .fitting import fit_figure
from .kinds.chain.pictures import (
    avalanche_sizes,
    barriers,
    bifurcation,
    both_controls,
    continuum_cycle,
    convergence,
    detachment,
    force_and_gc,
    front_energy,
    front_position,
    loops,
    phase_diagram,
    thermal_curve,
)
from .kinds.joint import bond_length, bond_profile, load_slip, parity
from .kinds.molecule import (
    force_extension,
    front_probability,
    front_profile,
    pulling_cycle,
    rip_forces,
)
from .sweeps import sweep_map

__all__ = [
    "avalanche_sizes",
    "barriers",
    "bifurcation",
    "bond_length",
    "bond_profile",
    "both_controls",
    "continuum_cycle",
    "convergence",
    "detachment",
    "disconnectivity",
    "energy_path",
    "fit_figure",
    "force_and_gc",
    "force_curve",
    "force_extension",
    "front_energy",
    "front_position",
    "front_probability",
    "front_profile",
    "load_slip",
    "loops",
    "parity",
    "phase_diagram",
    "pulling_cycle",
    "rip_forces",
    "surface",
    "surface_3d",
    "sweep_map",
    "thermal_curve",
]
