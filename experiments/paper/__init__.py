"""The data figures of Maddalena, Percivale, Puglisi and Truskinovsky, from their captions."""

from experiments.plot import style
from experiments.results import Output, as_csv

from . import _continuum, _discrete
from ._sheet import Sheet

FIGURES = {
    "maximum_delay": _discrete.maximum_delay,
    "maxwell": _discrete.maxwell,
    "work_split": _discrete.work_split,
    "partial_cycle": _discrete.partial_cycle,
    "complete_cycle": _discrete.complete_cycle,
    "phase_diagram": _continuum.phase_diagram,
    "continuum_force_energy": _continuum.force_and_energy,
    "fields_and_forces": _continuum.fields_and_forces,
    "onset_force": _continuum.onset_force,
}


@style.styled()
def write_paper(output: Output) -> None:
    for name, draw in FIGURES.items():
        sheet = Sheet()
        draw(sheet)
        output.write(f"{name}.csv", as_csv(sheet.columns()))
        for kind in ("png", "pdf"):
            output.write(f"{name}.{kind}", style.rendered(sheet.figure, kind))
