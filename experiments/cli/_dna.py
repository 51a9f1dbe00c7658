"""`unzipflow dna`."""

import functools
import sys
from typing import Any

import numpy as np

from experiments.inputs import MOLECULE_UNITS, MoleculeExperiment, MoleculeSet
from experiments.results import Output, as_csv, as_json, as_records, as_text, result_bytes
from landscape import (
    FrontLandscape,
    Molecule,
    Unzipping,
    coexistence,
    front_landscape,
    limits,
    unzipping,
)
from landscape.model import evenly
from landscape.molecule import DEFAULT_TRAJECTORIES, KCAL_PER_MOL

from ._terminal import finish, progress_bar, write_figure, write_plot

_SHOWN_ROWS = 15
_UNITS = {"length": "nm", "force": "pN", "energy": "pN nm", "time": "s", "rate": "1/s"}


def dna(experiment: MoleculeExperiment, output: Output | None, json: bool) -> int:
    molecule, control = experiment.molecule(), experiment.control
    found: Any
    if experiment.speed is None:
        found = settled = unzipping(
            molecule, experiment.path, control=control, samples=experiment.samples
        )
    else:
        from dynamics import pull

        count = DEFAULT_TRAJECTORIES if experiment.trajectories is None else experiment.trajectories
        with progress_bar("Pulling") as progress:
            found = pull(
                molecule,
                experiment.path,
                experiment.speed,
                control=control,
                samples=experiment.samples,
                trajectories=count,
                seed=experiment.seed or 0,
                progress=progress,
            )
        settled = unzipping(molecule, found.path, control=control, samples=len(found.curve))
    hop, view = coexistence(molecule), _landscape(experiment, settled)
    tables = {
        "curve": found.curve.columns(),
        "wells": view.wells.columns(),
        "barriers": view.barriers.columns(),
    }
    if found is not settled:
        tables["curve"], tables["rips"] = {"t": found.t} | tables["curve"], _rip_summary(found)
    if output:
        _write(output, experiment, found, settled, view, tables)
    if json:
        content = {name: as_records(columns) for name, columns in tables.items()}
        content["landscape"] = {limits.load_name(view.control): view.load} | {
            k: content.pop(k) for k in ("wells", "barriers")
        }  # type: ignore[assignment]
        settings = {k: v for k, v in experiment.settings().items() if k != "sequence"}
        head = {
            "units": _UNITS,
            "pairs": len(molecule.sequence),
            "settings": settings,
            "path": found.path,
        }
        print(as_json(head | {"coexistence": as_records(hop.columns())[0]} | content))
    else:
        _print(experiment, found.path, tables, view)
        if not np.isnan(hop.force):
            print(
                f"\nHalf open at {hop.force:.5g} pN in a force clamp, with a jump of "
                f"{hop.extension:.4g} nm."
            )
            print(
                f"It unfolds there at {hop.rate_forward:.3g}/s and folds at "
                f"{hop.rate_backward:.3g}/s."
            )
    return finish((), output, json)


def _landscape(experiment: MoleculeExperiment, settled: Unzipping) -> FrontLandscape:
    if experiment.at is not None:
        load, unit = experiment.at
        return front_landscape(settled.molecule, **{"force" if unit == "pN" else "d": load})
    name, row = (
        limits.load_name(settled.control),
        np.argmin(np.abs(settled.curve.xi - settled.molecule.last / 2)),
    )
    return front_landscape(settled.molecule, **{name: getattr(settled.curve, name)[row]})


def _rip_summary(found: Any) -> dict[str, Any]:
    legs = np.arange(1, found.path.size)
    force, spread = np.transpose([found.rips.mean_and_std(leg) for leg in legs])
    chance = np.bincount(found.rips.leg, found.rips.probability, found.path.size)[1:]
    return {
        "leg": legs,
        "opens": np.diff(found.path) > 0,
        "probability": chance,
        "force": force,
        "force_std": spread,
    }


def conditions(experiment: MoleculeExperiment) -> str:
    def polymer(part: str) -> str:
        law, *numbers = (
            getattr(experiment, f"{part}_{key}")
            for key in ("law", "rise", "persistence", "modulus")
        )
        return "{}, rise {:g} nm, persistence {:g} nm, modulus {:g} pN".format(law, *numbers)

    loop = "no loop"
    if experiment.loop is not None:
        cost = experiment.loop_energy / KCAL_PER_MOL
        loop = f"a loop of {experiment.loop} costing {cost:.3g} kcal/mol"
    stacks = "your own" if experiment.stacks else "Huguet's"
    return (
        f"{experiment.temperature - 273.15:.4g} °C, {experiment.salt:g} M salt, {stacks} stacks, "
        f"{loop}, helix {experiment.diameter:g} nm wide\n"
        f"Trap {experiment.trap_stiffness:g} pN/nm, offset {experiment.offset:g} nm, "
        f"attempt rate {experiment.attempt_rate:g}/s\n"
        f"Handles: {experiment.handle_pairs:g} pairs, {polymer('handle')}\n"
        f"Strands: {polymer('strand')}"
    )


def _print(
    experiment: MoleculeExperiment, path: np.ndarray, tables: dict[str, Any], view: FrontLandscape
) -> None:
    unit = "pN" if experiment.control == "force" else "nm"
    pace = "in equilibrium" if experiment.speed is None else f"at {experiment.speed:g} {unit}/s"
    print(f"{_title(experiment)}\n{conditions(experiment)}")
    print(f"Path: {' → '.join(f'{load:g}' for load in path)} {unit}, {pace}\n")
    rows = evenly(len(tables["curve"]["d"]), _SHOWN_ROWS)
    print(as_text({k: column[rows] for k, column in tables["curve"].items()}, MOLECULE_UNITS, 6))
    if "rips" in tables:
        print(f"\nThe first rip on each leg:\n{as_text(tables['rips'], MOLECULE_UNITS, 4)}")
    print(f"\nWells at {_where(view)}:\n{as_text(tables['wells'], MOLECULE_UNITS, 4)}")
    if len(view.barriers):
        print(f"Barriers between them:\n{as_text(tables['barriers'], MOLECULE_UNITS, 4)}")


def _title(experiment: MoleculeExperiment) -> str:
    return f"{experiment.name}: " * bool(experiment.name) + f"{len(experiment.sequence):,} pairs"


def _where(view: FrontLandscape) -> str:
    return f"{view.load:.5g} pN" if view.control == "force" else f"d = {view.load:.6g} nm"


def _write(
    output: Output,
    experiment: MoleculeExperiment,
    found: Any,
    settled: Unzipping,
    view: FrontLandscape,
    tables: dict[str, Any],
) -> None:
    from experiments import plot

    output.write("dna.nc", result_bytes(found, experiment))
    tables, title = tables | {"landscape": view.states.columns()}, _title(experiment)
    write_figure(output, "trace", plot.trace_figure(settled, title))
    write_plot(
        output,
        "landscape",
        f"{title}, at {_where(view)}",
        functools.partial(plot.front_profile, view),
    )
    write_plot(output, "fronts", title, functools.partial(plot.front_probability, settled))
    if found is not settled:
        tables |= {
            "rips": found.rips.columns(),
            "trajectories": {"t": found.t} | found.single.columns(),
        }
        write_plot(output, "cycle", title, functools.partial(plot.pulling_cycle, found))
        write_plot(output, "rips", title, functools.partial(plot.rip_forces, found))
    for name, columns in tables.items():
        output.write(f"{name}.csv", as_csv(columns, MOLECULE_UNITS))


def dna_records(records: MoleculeSet, output: Output | None, json: bool) -> int:
    """A row for each record. A bad one is named, and the command then exits with 1."""
    rows, problems = [], []
    with progress_bar("Records") as progress:
        for name, experiment in records.experiments:
            row = dict.fromkeys(_RECORD_COLUMNS, np.nan)
            if isinstance(experiment, str):
                problems.append(experiment)
            else:
                row = dict(zip(row, _measures(experiment.molecule()), strict=True))
            rows.append(
                {
                    "record": name,
                    **row,
                    "problem": experiment if isinstance(experiment, str) else "",
                }
            )
            if progress:
                progress(len(rows) / len(records.experiments))
    table = {name: np.array([row[name] for row in rows], object) for name in rows[0]}
    if output:
        output.write("records.csv", as_csv(table, MOLECULE_UNITS))
    if json:
        hops = [{"coexistence": {k: row[k] for k in _RECORD_COLUMNS[3:]}} for row in rows]
        print(
            as_json(
                {
                    "units": _UNITS,
                    "records": [row | hop for row, hop in zip(rows, hops, strict=True)],
                }
            )
        )
    else:
        good = next((each for _, each in records.experiments if not isinstance(each, str)), None)
        print(f"{records.source}: {len(rows):,} records, each at its coexistence force")
        print(f"{conditions(good)}\n" if good else "")
        print(as_text({k: v for k, v in table.items() if k != "problem"}, MOLECULE_UNITS, 5))
        print("\nChoose one with --record for its curve.")
    for problem in problems[:10]:
        print(f"unzipflow: {problem}", file=sys.stderr)
    return finish((), output, json) or int(bool(problems))


_RECORD_COLUMNS = (
    "pairs",
    "gc_fraction",
    "free_energy",
    "force",
    "extension",
    "mean_extension",
    "rate_forward",
    "rate_backward",
)


def _measures(molecule: Molecule) -> tuple[float, ...]:
    bases, stability = (
        molecule.sequence,
        np.asarray(molecule.pairing_energies(1 << molecule.last.bit_length()))[-1],
    )
    share = (bases.count("G") + bases.count("C")) / len(bases)
    return (
        len(bases),
        share,
        float(stability),
        *as_records(coexistence(molecule).columns())[0].values(),
    )
