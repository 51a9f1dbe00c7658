"""The report of `unzipflow dna` on one molecule."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from experiments.results import (
    Columns,
    Listing,
    Report,
    Stored,
    as_records,
    csv_files,
    progress_bar,
)
from landscape import (
    Coexistence,
    FrontLandscape,
    Unzipping,
    coexistence,
    front_landscape,
    limits,
    unzipping,
)
from landscape.dimensions import FORCE
from landscape.model import evenly
from landscape.molecule import DEFAULT_TRAJECTORIES

from ._experiment import JSON_UNITS, UNITS, MoleculeExperiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dynamics import Pull

# The summary lists this many rows of the curve.
_SHOWN_ROWS = 15


def dna_report(experiment: MoleculeExperiment) -> Report:
    molecule, control = experiment.molecule(), experiment.control
    pulled = None if experiment.speed is None else _pulled(experiment, experiment.speed)
    if pulled is None:
        settled = unzipping(molecule, experiment.path, control=control, samples=experiment.samples)
        tables = {"curve": Columns.of(settled.curve)}
    else:
        settled = unzipping(molecule, pulled.path, control=control, samples=len(pulled.curve))
        curve = Columns.of(pulled, "t") | Columns.of(pulled.curve)
        tables = {"curve": curve, "rips": _rip_summary(pulled)}
    hop, view = coexistence(molecule), _landscape(experiment, settled)
    landscape = {"wells": Columns.of(view.wells), "barriers": Columns.of(view.barriers)}
    totals = {
        "units": JSON_UNITS,
        "pairs": len(molecule.sequence),
        "settings": {k: v for k, v in experiment.settings().items() if k != "sequence"},
        "path": settled.path,
        "coexistence": as_records(Columns.of(hop))[0],
        **tables,
        "landscape": {limits.load_name(view.control): view.load, **landscape},
    }
    return Report(
        summary=[*_curve_summary(experiment, settled, tables), *_landscape_summary(view, hop)],
        totals=totals,
        files=lambda: csv_files(tables | landscape) | _files(experiment, settled, pulled, view),
        units=UNITS,
    )


def _pulled(experiment: MoleculeExperiment, speed: float) -> "Pull":
    from dynamics import pull

    count = experiment.trajectories
    with progress_bar("Pulling") as progress:
        return pull(
            experiment.molecule(),
            experiment.path,
            speed,
            control=experiment.control,
            samples=experiment.samples,
            trajectories=DEFAULT_TRAJECTORIES if count is None else count,
            seed=experiment.seed or 0,
            progress=progress,
        )


def _landscape(experiment: MoleculeExperiment, settled: Unzipping) -> FrontLandscape:
    """The landscape at the load that was asked for, or else where the stem is half open."""
    if experiment.at is not None:
        load, unit = experiment.at
        return front_landscape(settled.molecule, **{"force" if unit == "pN" else "d": load})
    name = limits.load_name(settled.control)
    row = np.argmin(np.abs(settled.curve.xi - settled.molecule.last / 2))
    return front_landscape(settled.molecule, **{name: getattr(settled.curve, name)[row]})


def _rip_summary(found: "Pull") -> Columns:
    legs = np.arange(1, found.path.size)
    force, spread = np.transpose([found.rips.mean_and_std(leg) for leg in legs.tolist()])
    values = {
        "leg": legs,
        "opens": np.diff(found.path) > 0,
        "probability": np.bincount(found.rips.leg, found.rips.probability, found.path.size)[1:],
        "force": force,
        "force_std": spread,
    }
    return Columns(values, {"force": FORCE, "force_std": FORCE})


def _curve_summary(
    experiment: MoleculeExperiment, settled: Unzipping, tables: dict[str, Columns]
) -> Iterator[str | Listing]:
    unit = "pN" if experiment.control == "force" else "nm"
    pace = "in equilibrium" if experiment.speed is None else f"at {experiment.speed:g} {unit}/s"
    yield f"{_title(experiment)}\n{experiment.conditions()}"
    yield f"Path: {' → '.join(f'{load:g}' for load in settled.path)} {unit}, {pace}\n"
    yield Listing(tables["curve"].rows(evenly(len(settled.curve), _SHOWN_ROWS)), 6)
    if "rips" in tables:
        yield "\nThe first rip on each leg:"
        yield Listing(tables["rips"], 4)


def _landscape_summary(view: FrontLandscape, hop: Coexistence) -> Iterator[str | Listing]:
    yield f"\nWells at {_where(view)}:"
    yield Listing(Columns.of(view.wells), 4)
    if len(view.barriers):
        yield "Barriers between them:"
        yield Listing(Columns.of(view.barriers), 4)
    if not np.isnan(hop.force):
        yield (
            f"\nHalf open at {hop.force:.5g} pN in a force clamp, with a jump of "
            f"{hop.extension:.4g} nm.\nIt unfolds there at {hop.rate_forward:.3g}/s and folds at "
            f"{hop.rate_backward:.3g}/s."
        )


def _title(experiment: MoleculeExperiment) -> str:
    pairs = f"{len(experiment.sequence):,} pairs"
    return f"{experiment.name}: {pairs}" if experiment.name else pairs


def _where(view: FrontLandscape) -> str:
    return f"{view.load:.5g} pN" if view.control == "force" else f"d = {view.load:.6g} nm"


def _files(
    experiment: MoleculeExperiment, settled: Unzipping, pulled: "Pull | None", view: FrontLandscape
) -> dict[str, "Columns | Stored | Figure"]:
    from experiments.drawing import style

    from ._pictures import (
        force_extension,
        front_probability,
        front_profile,
        pulling_cycle,
        rip_forces,
        trace_figure,
    )

    title = _title(experiment)
    against_trap = pulling_cycle if pulled else force_extension
    files: dict[str, Columns | Stored | Figure] = {
        "landscape.csv": Columns.of(view.states),
        "dna.nc": Stored(pulled or settled, experiment),
        "trace": trace_figure(settled, title),
        "trap": style.figure_of(title, against_trap, pulled or settled, x="d"),
        "landscape": style.figure_of(f"{title}, at {_where(view)}", front_profile, view),
        "fronts": style.figure_of(title, front_probability, settled),
    }
    if pulled is None:
        return files
    return files | {
        "rips.csv": Columns.of(pulled.rips),
        "trajectories.csv": Columns.of(pulled, "t") | Columns.of(pulled.single),
        "cycle": style.figure_of(title, pulling_cycle, pulled),
        "rips": style.figure_of(title, rip_forces, pulled),
    }
