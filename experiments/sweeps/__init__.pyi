from ._devices import checked_platform
from ._limits import ANALYTIC_VARIABLES, FLOW_VARIABLES, check_sweep
from ._points import SIZE_BINS, size_counts
from ._sweep import sweep

__all__ = [
    "ANALYTIC_VARIABLES",
    "FLOW_VARIABLES",
    "SIZE_BINS",
    "check_sweep",
    "checked_platform",
    "size_counts",
    "sweep",
]
