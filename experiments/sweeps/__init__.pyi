from ._devices import allocate_on_demand, checked_platform, require_backend
from ._map import sweep_map
from ._report import sweep_report
from ._sweep import sweep

__all__ = [
    "allocate_on_demand",
    "checked_platform",
    "require_backend",
    "sweep",
    "sweep_map",
    "sweep_report",
]
