"""`unzipflow joint --table`: a row for each specimen, beside what was measured."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from experiments.results import Columns, Report, batch_report, for_every_row
from landscape import Joint, capacities
from landscape.dimensions import FORCE
from landscape.joint import log_free_slip_range

from ._experiment import JSON_UNITS, JointExperiment
from ._report import warn_of_furthest_slip
from ._table import JointTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The table for people has room for this many of the columns that are only carried through.
_LISTED_LABELS = 2


def specimens_report(table: JointTable) -> Report:
    joints, measured, shown = table.joints.mapped(_solvable), table.measured, table.shown
    found = capacities(list(joints.good.values()))
    warn_of_furthest_slip(
        [table.joints.good[row] for row in joints.good],
        list(joints.good.values()),
        found,
        [joints.labels[row] for row in joints.good],
    )
    numbers = Columns.of(found).without("failure")
    if all(each.tensile_strength is None for each in joints.good.values()):
        numbers = numbers.without("development_length")
    failures = for_every_row(joints, Columns.of(found, "failure"), object)
    results = for_every_row(joints, numbers) | failures
    capacity, agreement, beside = results.values["capacity"], {}, Columns({})
    if measured is not None:
        ratio = capacity / np.where(measured > 0, measured, np.nan)
        results, agreement = results | Columns({"ratio": ratio}), _agreement(ratio, measured)
        beside = Columns({"measured": measured}, {"measured": FORCE})
    verdict = _in_words(agreement) if agreement else ""

    def figures() -> dict[str, "Figure"]:
        from experiments.drawing import style

        from ._pictures import parity

        figure = style.figure_of(
            verdict, parity, measured, capacity, scales=shown, names=_names(table)
        )
        return {"parity": figure}

    rows = Columns({"row": np.arange(1, len(joints.labels) + 1)})
    keys = ["row", *results.values]
    headings = [shown.label(results.dimensions.get(name), name) for name in results.values]
    return batch_report(
        joints,
        "specimens",
        listed=rows | _cells(table, table.carried[:_LISTED_LABELS], keys) | results | beside,
        recorded=_cells(table, table.carried, keys) | results | beside,
        written=_cells(table, table.cells, headings) | results,
        units=shown,
        below=[f"{len(joints.good):,} of {len(joints.labels):,} specimens. {verdict}"],
        totals={"units": JSON_UNITS} | ({"agreement": agreement} if agreement else {}),
        figures=figures if agreement else dict,
    )


def _names(table: JointTable) -> list[str]:
    """A name for each row: from the first column of words that tells them apart, or its number."""
    rows = len(table.joints.labels)
    worded = [
        table.cells[each]
        for each in table.carried
        if any(map(str.isalpha, "".join(table.cells[each])))
    ]
    distinct = (cells for cells in worded if len(set(cells)) > rows / 2)
    return next(distinct, [f"row {row}" for row in range(1, rows + 1)])


def _solvable(experiment: JointExperiment) -> Joint:
    joint = experiment.joint()
    log_free_slip_range(joint.scaled())  # refuses a joint that is too long
    return joint


def _cells(table: JointTable, headings: Iterable[str], taken: list[str]) -> Columns:
    """The user's own columns as they were written, renamed where a result has the heading."""
    names = {each: f"{each} (given)" if each in (*taken, "problem") else each for each in headings}
    return Columns({name: np.array(table.cells[each], object) for each, name in names.items()})


def _agreement(ratio: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    """Statistics of the `ratio` of predicted to measured capacity. Empty if no row has one."""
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
