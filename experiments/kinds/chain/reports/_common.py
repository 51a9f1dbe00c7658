"""What the reports of all a chain's commands have."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from experiments.results import Listing, Report

from .._experiment import Experiment

if TYPE_CHECKING:
    from ..checks import Verdicts


def chain_report(
    experiment: Experiment,
    summary: Sequence[str | Listing],
    totals: Mapping[str, Any],
    files: Callable[[], Mapping[str, Any]],
    disagreements: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Report:
    """The summary and the files are in a specimen's units. The totals give their sizes."""
    inputs: dict[str, Any] = {"nu": experiment.nu}
    if scales := experiment.scales:
        inputs["scales"] = {"force_N": scales.force.si, "displacement_m": scales.displacement.si}
    return Report(
        summary=summary,
        totals={**inputs, **totals},
        files=files,
        units=scales,
        problems=[*notes, *(f"not confirmed. {each}" for each in disagreements)],
        failed=bool(disagreements),
    )


def fields_of(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def verdicts(check: "Verdicts") -> dict[str, Any]:
    return fields_of(check, "ok", "problems") | {
        "checks": [each._asdict() for each in check.checks]
    }
