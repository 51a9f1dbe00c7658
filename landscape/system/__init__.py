"""Any energy that a user writes: its band, one step of its motion, its minima and its saddles."""

from ._code import Code
from ._faults import fault, most_steps
from ._network import system_points
from ._observed import Observed
from ._points import SystemPath, SystemPoints
from ._potential import Potential, pattern, softest
from ._probing import Probe, potential_of, rescaled, widened
from ._step import END_OF_BRANCH, Course, Event, Point, first_of
from ._surface import SystemSurface, system_surface
from ._system import System, numbers

__all__ = [
    "END_OF_BRANCH",
    "Code",
    "Course",
    "Event",
    "Observed",
    "Point",
    "Potential",
    "Probe",
    "System",
    "SystemPath",
    "SystemPoints",
    "SystemSurface",
    "fault",
    "first_of",
    "most_steps",
    "numbers",
    "pattern",
    "potential_of",
    "rescaled",
    "softest",
    "system_points",
    "system_surface",
    "widened",
]
