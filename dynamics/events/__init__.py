"""The event loop: from one crossing or jump to the next, along the legs of a path."""

from ._costs import roughness
from ._driver import Batch, Progress
from ._kernel import Layout
from ._record import CROSSING_COLUMNS, CURVE_COLUMNS
from ._replicas import SLOTS, Protocol, Replica, advance_replicas
from ._tally import JUMP_COLUMNS

__all__ = [
    "Batch",
    "CROSSING_COLUMNS",
    "CURVE_COLUMNS",
    "JUMP_COLUMNS",
    "Layout",
    "Progress",
    "Protocol",
    "Replica",
    "SLOTS",
    "advance_replicas",
    "roughness",
]
