"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

# For the commands, the paper and the explorer, not for users.
from . import style as style
from ._animation import animation as animation
from ._barriers import barriers
from ._continuum import continuum_cycle
from ._continuum import cycle as cycle
from ._controls import both_controls
from ._controls import force_figure as force_figure
from ._fits import fit_figure
from ._flows import avalanche_sizes, force_and_gc, force_curve, front_position
from ._flows import by_direction as by_direction
from ._flows import prediction_figure as prediction_figure
from ._flows import run_figure as run_figure
from ._joints import bond_length, bond_profile, load_slip, parity
from ._joints import profiles_figure as profiles_figure
from ._landscapes import bifurcation, disconnectivity, energy_path, front_energy
from ._lines import stable_lines as stable_lines
from ._maps import convergence, sweep_map
from ._molecules import force_extension, front_probability, front_profile, pulling_cycle, rip_forces
from ._molecules import trace_figure as trace_figure
from ._surface_marks import marks_on as marks_on
from ._surface_marks import projected as projected
from ._surfaces import surface, surface_3d
from ._thermal import detachment, loops, phase_diagram, thermal_curve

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
