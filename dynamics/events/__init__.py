"""The event loop: from one crossing or jump to the next, along the legs of a path."""

from ._driver import Batch, Progress
from ._kernel import Layout
from ._record import CURVE_COLUMNS

__all__ = ["CURVE_COLUMNS", "Batch", "Layout", "Progress"]
