from ._limits import MOST_JSON_POINTS, check_sweep, plotted_variables
from ._plan import chunks, pieces
from ._points import Chunk, Result, Task
from ._variables import DISAGREED, FAILED, OK, VARIABLES, VariableColumns, dimension_in

__all__ = [
    "Chunk",
    "DISAGREED",
    "FAILED",
    "MOST_JSON_POINTS",
    "OK",
    "Result",
    "Task",
    "VARIABLES",
    "VariableColumns",
    "check_sweep",
    "chunks",
    "dimension_in",
    "pieces",
    "plotted_variables",
]
