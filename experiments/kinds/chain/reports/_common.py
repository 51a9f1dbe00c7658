"""What the reports of all a chain's commands have."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from experiments.results import Listing, Report

from .._experiment import Experiment

if TYPE_CHECKING:
    from ..checks import Verdicts


def chain_report(
    experiment: Experiment,
    summary: Sequence[str | Listing],
    totals: Mapping[str, object],
    files: Callable[[], Mapping[str, object]],
    disagreements: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Report:
    """Assemble a chain's report, adding ν and a specimen's scales to its totals.

    Args:
        experiment: The experiment that was run.
        summary: The text for people, which is shown in a specimen's units.
        totals: The values for `--json`, which stay dimensionless.
        files: Makes the files for `--out`, by name.
        disagreements: The checks that failed, which make the command exit with 1.
        notes: Remarks for standard error that are no failure.
    """
    return Report(
        summary=summary,
        totals={**chain_inputs(experiment), **totals},
        files=files,
        units=experiment.scales,
        problems=[*notes, *(f"not confirmed. {each}" for each in disagreements)],
        failed=bool(disagreements),
    )


def chain_inputs(experiment: Experiment) -> dict[str, object]:
    """What the JSON of every chain has: ν, and a specimen's scales."""
    inputs: dict[str, object] = {"nu": experiment.nu}
    if scales := experiment.scales:
        inputs["scales"] = {"force_N": scales.force.si, "displacement_m": scales.displacement.si}
    return inputs


def fields_of(result: object, *names: str) -> dict[str, object]:
    """The named attributes of a result, as a dictionary."""
    return {name: getattr(result, name) for name in names}


def verdicts(check: "Verdicts") -> dict[str, object]:
    """The outcome of statistical checks, as values for `--json`."""
    return fields_of(check, "ok", "problems") | {
        "checks": [each._asdict() for each in check.checks]
    }
