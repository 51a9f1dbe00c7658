"""The molecule's record in the registry, and its command."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from experiments.formats import has_sequence_suffix, is_sequence
from experiments.reading import read_as
from experiments.registry import Command, Kind
from experiments.results import Report
from experiments.settings import Batch, flags_of, given

from ._experiment import MoleculeExperiment
from ._reader import MOLECULE_SETTINGS, read_molecules

if TYPE_CHECKING:
    from experiments.explorer import Page
    from experiments.fitting import Model, Options, Plan
    from experiments.results import Fit, Progress
    from experiments.sweeps import Task

    from ._fit_model import MoleculeModel

_Flags = flags_of(MOLECULE_SETTINGS)
_EXAMPLES = (
    "GAGTCAACGTCTGGATCCTG --loop 4 --salt 200mM",
    "example:dna --path 440,540,440 --speed 100nm/s",
)
_FILES = (
    *("dna.nc", "curve.csv", "wells.csv", "barriers.csv", "landscape.csv", "rips.csv"),
    *("trajectories.csv", "records.csv"),
    *("trace", "trap", "landscape", "fronts", "cycle", "rips"),
)


def dna(
    file: Annotated[
        str | None,
        Parameter(
            help="The molecule: a sequence (FASTA, GenBank, SnapGene or text), a TOML file, a "
            "stored result, or example:dna. Flags override it."
        ),
    ] = None,
    /,
    *,
    flags: _Flags | None = None,  # type: ignore[valid-type]
) -> Report:
    """Predict the trace of unzipping DNA in optical tweezers.

    Give each value with its unit, as in --salt 0.2M. A file with several records gives a row of
    results for each.
    """
    found = read_as("molecule", file, given(flags))
    from ._records import records_report
    from ._report import dna_report

    return records_report(found) if isinstance(found, Batch) else dna_report(found)


def _results() -> dict[str, type]:
    from dynamics import Pull
    from landscape import Coexistence, FrontLandscape, Unzipping

    return {
        "unzipping": Unzipping,
        "front landscape": FrontLandscape,
        "coexistence": Coexistence,
        "pull": Pull,
    }


def _model_class() -> type:
    from landscape import Molecule

    return Molecule


def _fit_model(experiment: MoleculeExperiment) -> "Model":
    from ._fit_model import MoleculeModel

    return MoleculeModel(experiment)


def _fit_plan(model: "MoleculeModel", varied: Collection[str], options: "Options") -> "Plan":
    from ._fit import fit_plan

    return fit_plan(model, varied, options)


def _fit_extras(found: "Fit") -> Report:
    from ._fit_report import fit_extras

    return fit_extras(found)


def _page(experiment: MoleculeExperiment, progress: "Progress") -> "Page":
    from ._page import molecule_page

    return molecule_page(experiment, progress)


def _sweep_task() -> "type[Task]":
    from ._sweep import MoleculeTask

    return MoleculeTask


KIND = Kind(
    description=MoleculeExperiment,
    other_settings=MOLECULE_SETTINGS,
    reader=read_molecules,
    raw_settings=lambda file: {"sequence": str(file)} if is_sequence(file) else None,
    uses_of=lambda file: [f"unzipflow dna {file}"] if has_sequence_suffix(file) else [],
    commands=[Command(dna, _FILES, place=5, examples=_EXAMPLES)],
    results=_results,
    model_class=_model_class,
    fit_model=_fit_model,
    fit_plan=_fit_plan,
    fit_extras=_fit_extras,
    fit_files=("rips.csv", "rips"),
    fit_flags=[name for name, each in MOLECULE_SETTINGS.items() if each.group != "Loading"],
    sweep_task=_sweep_task,
    sweep_settings={
        name: each
        for name, each in MOLECULE_SETTINGS.items()
        if each.group not in ("Loading", "Instrument")
    },
    page=_page,
)
