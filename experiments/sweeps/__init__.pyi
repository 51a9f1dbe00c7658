from ._devices import allocate_on_demand, checked_platform, require_backend
from ._flows import SIZE_BINS, size_counts
from ._limits import check_sweep, variables
from ._sweep import sweep
from ._table import sweep_columns

__all__ = [
    "variables",
    "SIZE_BINS",
    "allocate_on_demand",
    "check_sweep",
    "checked_platform",
    "require_backend",
    "size_counts",
    "sweep",
    "sweep_columns",
]
