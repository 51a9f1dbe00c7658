from ._devices import allocate_on_demand, checked_platform, require_backend
from ._limits import MOST_JSON_POINTS, check_sweep, plotted_variables
from ._map import sweep_map
from ._report import sweep_report
from ._sweep import sweep

__all__ = [
    "MOST_JSON_POINTS",
    "allocate_on_demand",
    "check_sweep",
    "checked_platform",
    "plotted_variables",
    "require_backend",
    "sweep",
    "sweep_map",
    "sweep_report",
]
