"""All the figures, each with its plotted numbers."""

from matplotlib.figure import Figure

from experiments.drawing import style
from experiments.results import Columns

from . import _continuum, _discrete
from ._names import FIGURES
from ._sheet import Sheet

# In the order of `FIGURES`.
_DRAWINGS = (
    _discrete.maximum_delay,
    _discrete.maxwell,
    _discrete.work_split,
    _discrete.partial_cycle,
    _discrete.complete_cycle,
    _continuum.phase_diagram,
    _continuum.force_and_energy,
    _continuum.fields_and_forces,
    _continuum.onset_force,
)


@style.styled()
def paper_files() -> dict[str, Figure | Columns]:
    """Draw every figure, and return it and the table of its numbers by their file names."""
    files: dict[str, Figure | Columns] = {}
    for name, draw in zip(FIGURES, _DRAWINGS, strict=True):
        sheet = Sheet()
        draw(sheet)
        files[f"{name}.csv"], files[name] = Columns(sheet.columns()), sheet.figure
    return files
