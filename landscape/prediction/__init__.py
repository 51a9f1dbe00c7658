"""The analytic side of every confirmation: branches, paths, thresholds and the continuum."""

from ._branch_table import Branches, States
from ._branches import branches
from ._brittle_stacks import breaking_loads
from ._continuum import Continuum
from ._force_branches import ForceBranches
from ._hops import StackedJumps
from ._smooth_stacks import detachment_loads
from ._stacks import delayed_jumps
from ._thresholds import thresholds

__all__ = [
    "Branches",
    "Continuum",
    "ForceBranches",
    "StackedJumps",
    "States",
    "branches",
    "breaking_loads",
    "delayed_jumps",
    "detachment_loads",
    "thresholds",
]
