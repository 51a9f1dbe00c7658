# A name that is imported as itself is for `experiments`. Only those in `__all__` are for users.
from . import errors as errors
from ._ensemble import Ensemble
from ._langevin import count_escapes as count_escapes
from ._langevin import default_step as default_step
from ._langevin import langevin
from ._results import Crossings as Crossings
from ._results import Curve as Curve
from ._results import Jumps as Jumps
from ._results import Relaxation, Run
from ._runs import Runs as Runs
from ._simulate import refused_runs as refused_runs
from ._simulate import relax, simulate
from ._simulate import simulate_together as simulate_together
from ._simulate import total_together as total_together
from ._tolerances import TOLERANCE as TOLERANCE
from ._totals import RunTotals as RunTotals
from .errors import FlowError
from .molecule import Pull, pull
from .molecule import mean_cycle as mean_cycle
from .system import SystemRelaxation, SystemRun
from .system import choices_in_words as choices_in_words
from .system import runs_together as runs_together

__all__ = [
    "Ensemble",
    "FlowError",
    "Pull",
    "Relaxation",
    "Run",
    "SystemRelaxation",
    "SystemRun",
    "langevin",
    "pull",
    "relax",
    "simulate",
]
