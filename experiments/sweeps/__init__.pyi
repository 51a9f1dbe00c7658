from ._axes import is_axis
from ._choice import read_task
from ._devices import allocate_on_demand, checked_platform, require_backend
from ._limits import MOST_JSON_POINTS, MOST_POINTS, plotted_variables, require_points
from ._map import sweep_map
from ._report import sweep_report
from ._settings_task import SettingsTask
from ._store import LAW_CODE
from ._sweep import sweep
from ._task import (
    DISAGREED,
    FAULTS_OF_A_POINT,
    OK,
    Chunk,
    Display,
    GridAxes,
    KernelShape,
    Picture,
    Series,
    Switches,
    Task,
    Variable,
    VariableColumns,
)

__all__ = [
    "Chunk",
    "DISAGREED",
    "Display",
    "FAULTS_OF_A_POINT",
    "GridAxes",
    "KernelShape",
    "LAW_CODE",
    "MOST_JSON_POINTS",
    "MOST_POINTS",
    "OK",
    "Picture",
    "Series",
    "SettingsTask",
    "Switches",
    "Task",
    "Variable",
    "VariableColumns",
    "allocate_on_demand",
    "checked_platform",
    "is_axis",
    "plotted_variables",
    "read_task",
    "require_backend",
    "require_points",
    "sweep",
    "sweep_map",
    "sweep_report",
]
