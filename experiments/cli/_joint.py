"""`unzipflow joint`."""

import functools
import sys
from typing import Any

import numpy as np

from experiments.inputs import JointExperiment, JointTable
from experiments.results import Output, as_csv, as_json, as_records, as_text, result_bytes
from landscape import Debonding, capacities, debonding
from landscape.errors import InputError
from landscape.joint import bond_terms, log_free_slip_range

from ._terminal import finish, write_figure, write_plot

_UNITS = {"length": "mm", "force": "N", "stress": "MPa"}


def joint(experiment: JointExperiment, at: float | None, output: Output | None, json: bool) -> int:
    found, shown = debonding(experiment.joint()), experiment.shown
    stages = found.stages() | ({} if at is None else {"chosen": found.row_at(at)})
    tables = {"curve": found.curve.columns(), "jumps": found.jumps.columns()}
    spread = {}
    if len(experiment.seeds) > 1:
        loads = capacities([experiment.joint(seed=seed) for seed in experiment.seeds]).capacity
        tables["seeds"] = {"seed": np.array(experiment.seeds), "capacity": loads}
        spread = {
            "mean": loads.mean(),
            "std": loads.std(ddof=1),
            "fifth_percentile": np.quantile(loads, 0.05),
        }
    if output:
        _write(output, experiment, found, stages, tables)
    if json:
        totals = {
            name: getattr(found, name)
            for name in ("capacity", "effective_length", "n", "capacity_error")
        }
        profiles = [
            {
                "stage": name,
                "slip": found.curve.slip[row],
                "load": found.curve.load[row],
                "along": as_records(found.profile(row).columns()),
            }
            for name, row in stages.items()
        ]
        content = {name: as_records(columns) for name, columns in tables.items()} | {
            "profiles": profiles
        }
        print(
            as_json({"units": _UNITS} | totals | content | ({"spread": spread} if spread else {}))
        )
        return 0
    _print(experiment, found, stages)
    if spread:
        mean, std, low = (shown.show("capacity", value, 5) for value in spread.values())
        print(
            f"\nThat is seed {experiment.seeds[0]}. Over {len(experiment.seeds):,} seeds "
            f"the capacity is {mean} ± {std}; 5% are below {low}."
        )
    return finish((), output, json)


def _print(experiment: JointExperiment, found: Debonding, stages: dict[str, int]) -> None:
    shown, scaled = experiment.shown, found.joint.scaled()
    print(_title(experiment))
    if experiment.concrete_strength is not None:
        stress, slip, energy = bond_terms(vars(experiment))
        print(
            f"From the concrete: peak_stress {stress:.4g} MPa, peak_slip {slip:.4g} mm, "
            f"fracture_energy {energy:.4g} N/mm"
        )
    print(f"\nCapacity          {shown.show('capacity', found.capacity, 6)}")
    print(f"Effective length  {shown.show('length', found.effective_length, 4)}\n")
    rows = list(stages.values())
    columns = {name: getattr(found.curve, name)[rows] for name in ("slip", "load")}
    strains = [found.profile(row).strain[0] for row in rows]
    print(
        as_text(
            {"stage": np.array(list(stages))} | columns | {"strain": np.array(strains)}, shown, 5
        ),
        end="\n\n",
    )
    for slip, load, after in zip(
        found.jumps.slip, found.jumps.load, found.jumps.load_after, strict=True
    ):
        print(
            f"A test that holds the slip jumps at {shown.show('slip', slip, 4)}, from "
            f"{shown.show('load', load, 4)} to {shown.show('load', after, 4)}."
        )
    print(
        f"A chain of {found.n:,} springs, with nu = {scaled.nu:.5g}, is within "
        f"{found.capacity_error:.0e} of the continuum."
    )


def _title(experiment: JointExperiment) -> str:
    law = experiment.law if isinstance(experiment.law, str) else "tabulated"
    return (
        f"{experiment.name or 'Joint'}: {experiment.shown.show('length', experiment.length, 5)} "
        f"long, {law} law"
    )


def _write(
    output: Output,
    experiment: JointExperiment,
    found: Debonding,
    stages: dict[str, int],
    tables: dict[str, Any],
) -> None:
    from experiments import plot

    shown, title = experiment.shown, _title(experiment)
    profiles = [found.profile(row).columns() for row in stages.values()]
    along = {name: np.concatenate([each[name] for each in profiles]) for name in profiles[0]}
    names = np.repeat(list(stages), [len(each["slip"]) for each in profiles])
    for name, columns in (tables | {"profiles": {"stage": names} | along}).items():
        output.write(f"{name}.csv", as_csv(columns, shown))
    output.write("joint.nc", result_bytes(found, experiment))
    write_plot(output, "curve", title, functools.partial(plot.load_slip, found, scales=shown))
    write_plot(output, "length", title, functools.partial(plot.bond_length, found, scales=shown))
    write_figure(output, "profiles", plot.profiles_figure(found, stages, title, shown))


def joint_table(table: JointTable, output: Output | None, json: bool) -> int:
    """A bad row is named, and the command then exits with 1."""
    joints, problems = {}, [each if isinstance(each, str) else "" for each in table.experiments]
    for row, experiment in enumerate(table.experiments):
        try:
            if not isinstance(experiment, str):
                log_free_slip_range((found := experiment.joint()).scaled())
                joints[row] = found
        except InputError as error:
            problems[row] = f"{table.places[row]}: {error}"
    results: dict[str, Any] = {}
    for name, values in capacities(list(joints.values())).columns().items():
        results[name] = np.full(len(problems), np.nan)
        results[name][list(joints)] = values
    agreement = {}
    measured = table.measured
    if measured is not None:
        results["ratio"] = results["capacity"] / np.where(measured > 0, measured, np.nan)
        agreement = _agreement(results["ratio"], measured)
    if output:
        cells = {
            f"{k} (given)" if k in ("problem", *map(table.shown.label, results)) else k: np.array(
                v, object
            )
            for k, v in table.cells.items()
        }
        verdicts = {table.shown.label(k): table.shown.convert(k, v) for k, v in results.items()}
        output.write(
            "specimens.csv", as_csv(cells | verdicts | {"problem": np.array(problems, object)})
        )
        if agreement and measured is not None:
            from experiments.plot import parity

            write_plot(
                output,
                "parity",
                _in_words(agreement),
                functools.partial(parity, measured, results["capacity"], scales=table.shown),
            )
    taken = ("problem", "row", *results)
    carried = {
        f"{k} (given)" if k in taken else k: np.array(table.cells[k], object) for k in table.carried
    }
    results = results | ({} if measured is None else {"measured": measured})
    if json:
        specimens = as_records(
            carried | results | {"problem": np.array([text or None for text in problems], object)}
        )
        print(
            as_json(
                {"units": _UNITS, "specimens": specimens}
                | ({"agreement": agreement} if agreement else {})
            )
        )
    else:
        print(
            as_text(
                {"row": np.arange(1, len(problems) + 1)}
                | dict(list(carried.items())[:2])
                | results,
                table.shown,
                5,
            )
        )
        print(
            f"\n{len(joints):,} of {len(problems):,} specimens. "
            f"{_in_words(agreement) if agreement else ''}"
        )
    for problem in list(filter(None, problems))[:20]:
        print(f"unzipflow: {problem}", file=sys.stderr)
    return finish((), output, json) or int(any(problems))


def _agreement(ratio: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    ratio, measured = ratio[np.isfinite(ratio)], measured[np.isfinite(ratio)]
    if not ratio.size:
        return {}
    several = ratio.size > 1 and np.ptp(measured) > 0 and np.ptp(ratio * measured) > 0
    return {
        "count": ratio.size,
        "mean_ratio": ratio.mean(),
        "coefficient_of_variation": ratio.std(ddof=1) / ratio.mean() if ratio.size > 1 else np.nan,
        "correlation": np.corrcoef(ratio * measured, measured)[0, 1] if several else np.nan,
    }


def _in_words(agreement: dict[str, float]) -> str:
    return (
        "Predicted over measured: mean {mean_ratio:.3f}, coefficient of variation "
        "{coefficient_of_variation:.2f}, r = {correlation:.2f}, {count:,} tests"
    ).format(**agreement)
