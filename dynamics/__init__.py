"""How a chain moves: the overdamped flow, under a load path or at a fixed load."""

# For `experiments`, not for users.
from ._ensemble import Ensemble
from ._langevin import count_escapes as count_escapes
from ._langevin import default_step as default_step
from ._langevin import langevin
from ._pull import Pull, pull
from ._results import Crossings as Crossings
from ._results import Curve as Curve
from ._results import FlowError, Relaxation, Run
from ._results import Jumps as Jumps
from ._runs import Runs as Runs
from ._simulate import TOLERANCE as TOLERANCE
from ._simulate import check_run as check_run
from ._simulate import relax, simulate
from ._simulate import simulate_together as simulate_together

__all__ = [
    "Ensemble",
    "FlowError",
    "Pull",
    "Relaxation",
    "Run",
    "langevin",
    "pull",
    "relax",
    "simulate",
]
