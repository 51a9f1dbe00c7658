"""The flows of any energy: along a path of loads, and down to rest."""

from ._results import SystemRelaxation, SystemRun, choices_in_words
from ._runs import runs_together
from ._simulate import relax_system, simulate_system

__all__ = [
    "SystemRelaxation",
    "SystemRun",
    "choices_in_words",
    "relax_system",
    "runs_together",
    "simulate_system",
]
