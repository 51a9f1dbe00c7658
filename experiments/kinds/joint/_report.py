"""The report of `unzipflow joint` on one joint."""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from experiments.results import Columns, Listing, Report, Stored, csv_files
from landscape import Capacities, Debonding, Joint, capacities, debonding
from landscape.dimensions import FORCE, LENGTH, STRESS
from landscape.joint import bond_terms, equilibria

from ._experiment import JSON_UNITS, JointExperiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The attributes of a `Debonding` that go into the JSON.
_TOTALS = (
    "capacity",
    "effective_length",
    "n",
    "capacity_error",
    "axial_stress",
    "failure",
    "bond_capacity",
    "development_length",
)


def joint_report(experiment: JointExperiment, at: float | None) -> Report:
    """The joint's report. `at` is one more slip, in mm, at which to give the profiles."""
    found = debonding(experiment.joint())
    stages = found.stages() | ({} if at is None else {"chosen": found.row_at(at)})
    slip_at_capacity = found.curve.slip[stages.get("capacity", found.curve.load.argmax())]
    warn_beyond_measured(experiment, max(slip_at_capacity, at or 0))
    along = {name: Columns.of(found.profile(row)) for name, row in stages.items()}
    tables = {"curve": Columns.of(found.curve), "jumps": Columns.of(found.jumps)}
    summary = [*_summary(experiment, found, stages, along)]
    totals: dict[str, object] = {"units": JSON_UNITS}
    for name in _TOTALS:
        totals[name] = getattr(found, name)
    if len(experiment.seeds) > 1:
        tables["seeds"], totals["spread"], sentence = _over_seeds(experiment)
        summary.append(sentence)
    profiles = [
        {
            "stage": name,
            "slip": found.curve.slip[row],
            "load": found.curve.load[row],
            "along": along[name],
        }
        for name, row in stages.items()
    ]
    return Report(
        summary=summary,
        totals=totals | tables | {"profiles": profiles},
        files=lambda: (
            csv_files(tables | {"profiles": _stacked(along)}) | _files(experiment, found, stages)
        ),
        units=experiment.shown,
    )


def _over_seeds(experiment: JointExperiment) -> tuple[Columns, dict[str, float], str]:
    """Each seed's capacity, their spread, and that in words."""
    seeds = experiment.seeds
    found = capacities([experiment.joint(seed=seed) for seed in seeds])
    spread = {
        "mean": found.capacity.mean(),
        "std": found.capacity.std(ddof=1),
        "fifth_percentile": np.quantile(found.capacity, 0.05),
    }
    mean, std, low = (experiment.shown.show(FORCE, value, 5) for value in spread.values())
    sentence = (
        f"\nThat is seed {seeds[0]}. Over {len(seeds):,} seeds "
        f"the capacity is {mean} ± {std}; 5% are below {low}."
    )
    return Columns({"seed": np.array(seeds)}) | Columns.of(found, "capacity"), spread, sentence


def _summary(
    experiment: JointExperiment, found: Debonding, stages: dict[str, int], along: dict[str, Columns]
) -> Iterator[str | Listing]:
    show, jumps = experiment.shown.show, found.jumps
    yield experiment.heading
    if experiment.concrete_strength is not None and experiment.law == "model-code":
        yield f"From the concrete: peak_stress {bond_terms(vars(experiment)).peak_stress:.4g} MPa"
    elif experiment.concrete_strength is not None:
        stress, slip, energy = bond_terms(vars(experiment))
        yield (
            f"From the concrete: peak_stress {stress:.4g} MPa, peak_slip {slip:.4g} mm, "
            f"fracture_energy {energy:.4g} N/mm"
        )
    yield from _strength(experiment, found)
    machine = () if jumps.crosshead is None else ("crosshead",)
    states = Columns.of(found.curve, "slip", *machine, "load").rows(list(stages.values()))
    strains = [profile.values["strain"][0] for profile in along.values()]
    yield Listing(Columns({"stage": list(stages)}) | states | Columns({"strain": strains}), 5)
    yield ""
    held = "slip" if jumps.crosshead is None else "crosshead"
    for place, load, after in zip(getattr(jumps, held), jumps.load, jumps.load_after, strict=True):
        yield (
            f"A test that holds the {held} jumps at {show(LENGTH, place, 4)}, from "
            f"{show(FORCE, load, 4)} to {show(FORCE, after, 4)}."
        )
    yield (
        f"A chain of {found.n:,} springs, with nu = {found.joint.scaled().nu:.5g}, is within "
        f"{found.capacity_error:.0e} of the continuum."
    )


def _strength(experiment: JointExperiment, found: Debonding) -> Iterator[str]:
    show, member = experiment.shown.show, experiment.member
    stress = show(STRESS, found.axial_stress, 4)
    yield f"\nCapacity          {show(FORCE, found.capacity, 6)}"
    yield f"Axial stress      {stress} in the {member}, at the capacity"
    if np.isnan(found.effective_length):
        yield "Effective length  none: the bond keeps a stress, so it bears more the longer it is"
    else:
        yield f"Effective length  {show(LENGTH, found.effective_length, 4)}"
    if experiment.tensile_strength is None:
        yield f"The {member} is taken never to break. To check it, give --tensile-strength.\n"
        return
    if found.failure == "tension":
        bond = show(FORCE, found.bond_capacity, 6)
        yield f"The {member} breaks first. The bond would bear {bond}."
    else:
        breaking = show(FORCE, found.joint.breaking_load, 6)
        yield f"The bond fails first. The {member} would bear {breaking}."
    if np.isnan(found.development_length):
        yield f"No length of an even bond is as strong as the {member}.\n"
    else:
        length = show(LENGTH, found.development_length, 4)
        yield f"An even bond is as strong as the {member} at a length of {length}.\n"


def warn_of_furthest_slip(
    experiments: Sequence[JointExperiment],
    joints: Sequence[Joint],
    found: Capacities,
    labels: Sequence[str],
) -> None:
    """Warn of the one joint whose bond fails furthest beyond the slips of its law's tests."""
    beyond = []
    for row, (experiment, joint) in enumerate(zip(experiments, joints, strict=True)):
        if experiment.measured_slip is not None and found.failure[row] == "bond":
            scaled = joint.scaled()
            slips, _ = equilibria(scaled, int(found.n[row]), found._u[[row]])
            slip = scaled.slip * slips.item()
            beyond.append((slip / experiment.measured_slip, row, slip))
    if beyond:
        _, row, slip = max(beyond)
        warn_beyond_measured(experiments[row], slip, f"{labels[row]}: ")


def warn_beyond_measured(experiment: JointExperiment, slip: float, where: str = "") -> None:
    """Warn if a prediction rests on a `slip`, in mm, beyond those that its law was fitted to."""
    if experiment.measured_slip is not None and slip > experiment.measured_slip:
        warnings.warn(
            f"{where}This prediction reaches a slip of {experiment.shown.show(LENGTH, slip, 3)}, "
            f"and the law was measured only up to "
            f"{experiment.shown.show(LENGTH, experiment.measured_slip, 3)}. Beyond that its stress "
            "is assumed to stay level.",
            stacklevel=2,
        )


def _stacked(along: dict[str, Columns]) -> Columns:
    """The profiles of all stages as one table."""
    profiles = list(along.values())
    values = {"stage": np.repeat(list(along), list(map(len, profiles)))}
    for name in profiles[0].values:
        values[name] = np.concatenate([each.values[name] for each in profiles])
    return Columns(values, profiles[0].dimensions)


def _files(
    experiment: JointExperiment, found: Debonding, stages: dict[str, int]
) -> dict[str, "Stored | Figure"]:
    from experiments.drawing import style

    from ._pictures import bond_length, load_slip, profiles_figure

    shown, title = experiment.shown, experiment.heading
    return {
        "joint.nc": Stored(found, experiment),
        "curve": style.figure_of(title, load_slip, found, scales=shown),
        "length": style.figure_of(title, bond_length, found, scales=shown),
        "profiles": profiles_figure(found, stages, title, shown),
    }
