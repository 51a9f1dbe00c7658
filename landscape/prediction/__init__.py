"""The analytic side of every confirmation: branches, paths, thresholds and the continuum."""

from ._branch_table import Branches, States
from ._branches import branches
from ._closed_forms import breaking_loads
from ._continuum import Continuum
from ._force_branches import ForceBranches
from ._thresholds import thresholds

__all__ = [
    "Branches",
    "Continuum",
    "ForceBranches",
    "States",
    "branches",
    "breaking_loads",
    "thresholds",
]
