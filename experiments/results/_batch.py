"""The report of a batch: a row for each experiment, with the problem of each bad one."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from experiments.formats import Units
from experiments.settings import Batch

from ._report import Columns, Listing, Report

_Member = TypeVar("_Member")

_LISTED_DIGITS = 5
# More would scroll the table away. The JSON and the CSV file have them all.
_MOST_PRINTED_PROBLEMS = 20


def for_every_row(batch: Batch[_Member], found: Columns, dtype: type = float) -> Columns:
    """Spread columns that cover the batch's good rows over all rows, with NaN in the bad ones."""
    values: dict[str, np.ndarray] = {}
    for name, column in found.values.items():
        values[name] = np.full(len(batch.labels), np.nan, dtype)
        values[name][list(batch.good)] = column
    return Columns(values, found.dimensions)


def batch_report(
    batch: Batch[_Member],
    name: str,
    *,
    listed: Columns,
    recorded: Columns,
    written: Columns,
    units: Units,
    above: Sequence[str] = (),
    below: Sequence[str] = (),
    totals: Mapping[str, object],
    figures: Callable[[], Mapping[str, object]] = dict,
    no_problem: str | None = None,
) -> Report:
    """The report of a batch, whose table has a row for each experiment.

    Args:
        batch: The experiments, and the problem of each bad one.
        name: The table's key in the JSON, and the stem of its CSV file.
        listed: The table as it is printed for people.
        recorded: The table as the JSON has it. A column of problems is added.
        written: The table as the CSV file has it. A column of problems is added.
        units: The units of the printed and the written table.
        above: Lines to print above the table.
        below: Lines to print below it.
        totals: The other keys of the JSON.
        figures: Makes the figures, by name. It is called only for --out.
        no_problem: What a good row has in the column of problems.
    """
    texts = [batch.problems.get(row, no_problem) for row in range(len(batch.labels))]
    problems = Columns({"problem": np.array(texts, object)})
    return Report(
        summary=[*above, Listing(listed, _LISTED_DIGITS), "", *below],
        totals={**totals, name: recorded | problems},
        files=lambda: {f"{name}.csv": written | problems, **figures()},
        units=units,
        problems=list(batch.problems.values())[:_MOST_PRINTED_PROBLEMS],
        failed=bool(batch.problems),
    )
