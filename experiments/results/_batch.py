"""The report of a batch: a row for each experiment, with the problem of each bad one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from experiments.formats import Units
from experiments.settings import Batch

from ._report import Columns, Listing, Report

# More would scroll the table away. The JSON and the CSV file have them all.
_MOST_PRINTED_PROBLEMS = 20


def for_every_row(batch: Batch[Any], found: Columns, dtype: type = float) -> Columns:
    """From columns over the good rows to columns over all of them, with NaN in the bad ones."""
    values: dict[str, Any] = {}
    for name, column in found.values.items():
        values[name] = np.full(len(batch.labels), np.nan, dtype)
        values[name][list(batch.good)] = column
    return Columns(values, found.dimensions)


def batch_report(
    batch: Batch[Any],
    name: str,
    *,
    listed: Columns,
    recorded: Columns,
    written: Columns,
    units: Units,
    above: Sequence[str] = (),
    below: Sequence[str] = (),
    totals: Mapping[str, Any],
    figures: Callable[[], dict[str, Any]] = dict,
    no_problem: str | None = None,
) -> Report:
    """The table `name`, as it is `listed` for people, `recorded` in JSON and `written` as CSV."""
    texts = [batch.problems.get(row, no_problem) for row in range(len(batch.labels))]
    problems = Columns({"problem": np.array(texts, object)})
    return Report(
        summary=[*above, Listing(listed, 5), "", *below],
        totals={**totals, name: recorded | problems},
        files=lambda: {f"{name}.csv": written | problems} | figures(),
        units=units,
        problems=list(batch.problems.values())[:_MOST_PRINTED_PROBLEMS],
        failed=bool(batch.problems),
    )
