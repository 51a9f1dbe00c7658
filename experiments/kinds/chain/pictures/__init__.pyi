from ._animation import animation
from ._axes import axis_label
from ._barriers import barriers
from ._continuum import continuum_cycle, convergence, cycle
from ._controls import both_controls, force_figure
from ._flows import (
    avalanche_sizes,
    force_and_gc,
    force_curve,
    front_position,
    prediction_figure,
    run_figure,
)
from ._landscapes import bifurcation, disconnectivity, energy_path, front_energy
from ._lines import stable_lines
from ._surface_marks import marks_on, projected
from ._surfaces import surface, surface_3d
from ._thermal import detachment, loops, phase_diagram, thermal_curve

__all__ = [
    "animation",
    "avalanche_sizes",
    "axis_label",
    "barriers",
    "bifurcation",
    "both_controls",
    "continuum_cycle",
    "convergence",
    "cycle",
    "detachment",
    "disconnectivity",
    "energy_path",
    "force_and_gc",
    "force_curve",
    "force_figure",
    "front_energy",
    "front_position",
    "loops",
    "marks_on",
    "phase_diagram",
    "prediction_figure",
    "projected",
    "run_figure",
    "stable_lines",
    "surface",
    "surface_3d",
    "thermal_curve",
]
