"""A table of joints, one specimen a row."""

import dataclasses
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from experiments.formats import (
    FilePath,
    Units,
    has_unit,
    is_customary,
    quantity,
    size_of,
    tables,
)
from experiments.settings import Batch, overridden
from landscape import limits
from landscape.errors import InputError

from ._columns import Column, columns_by_key, mending_flag, requested, unit_to_use, units_for
from ._experiment import SI_UNITS, US_UNITS, JointExperiment, NumberRows
from ._reader import JOINT_SETTINGS, intervals

if TYPE_CHECKING:
    import numpy as np

    from experiments.formats.tables import FileTable

T = TypeVar("T")
Cell = float | str | NumberRows | InputError | None
"""What a cell holds: a number, a law's name, intervals, the error in it, or None if it is empty."""

_ADVICE = 'To say which column is which key, use --columns, as in "length=lf:mm".'
_MOST_ROWS = 100_000
# How tables write that a value is missing.
_NOTHING = ("-", "–", "—", "n/a", "#n/a", "na", "nan", "none")


@dataclasses.dataclass(frozen=True)
class JointTable:
    """The joints that a table describes, with the table's own cells."""

    joints: Batch[JointExperiment]
    cells: dict[str, list[str]]
    """Every column as it was written, by its heading."""
    carried: list[str]
    """The headings of the columns that are no setting."""
    measured: "np.ndarray | None"
    """Each row's measured load in N, or NaN. It is None if the table has no such column."""
    shown: Units


def read_joint_table(
    file: FilePath,
    common: dict[str, Any],
    columns: str | None = None,
    sheet: str | None = None,
    rows: str | None = None,
) -> JointTable:
    """Columns that are named as a joint's keys, or in `columns`, override the settings `common`."""
    asked = requested(columns)
    expect = None if "length" in common else asked.get("length", "length").partition(":")[0]
    table = tables.read_table(file, sheet, rows, expect=expect, is_list=True)
    limits.count("The number of specimens", len(table), _MOST_ROWS)
    used = columns_by_key(table, asked)
    mend = mending_flag(table, asked, used)
    try:
        joints, measured = _joints(table, used, common)
    except InputError as error:
        raise InputError(f"{error} {mend or _ADVICE}") from None
    headings, places = _headings(table), {column.place for column in used.values()}
    carried = [headings[place] for place in table.filled if place not in places]
    table.report()
    if carried:
        warnings.warn(
            f"{table.source}: read {', '.join(used)}; only carried through: "
            f"{', '.join(carried)}. {mend}".strip(),
            stacklevel=2,
        )
    is_us = "length" in used and is_customary(f"1 {used['length'].unit}")
    return JointTable(
        joints,
        {headings[place]: table.text(place) for place in table.filled},
        carried,
        measured if "measured" in used else None,
        US_UNITS if common.get("units", "us" if is_us else "si") == "us" else SI_UNITS,
    )


def _joints(
    table: "FileTable", used: dict[str, Column], common: dict[str, Any]
) -> tuple[Batch[JointExperiment], "np.ndarray"]:
    """Each row's joint, and its measured load in N."""
    import numpy as np

    if not used:
        raise InputError(
            f"{table.source} has no column that is named as a joint's key, such as 'length (mm)'. "
            f"It has {', '.join(map(repr, table.headings))}."
        )
    cells = {key: _cells(table, column, key) for key, column in used.items()}
    readings = cells.pop("measured", [None] * len(table))

    def joint_in(row: int) -> JointExperiment:
        given = {key: column[row] for key, column in cells.items() if column[row] is not None}
        if errors := [value for value in given.values() if isinstance(value, InputError)]:
            raise errors[0]
        if not given and readings[row] is None:
            raise InputError("this row has no values.")
        joint = JointExperiment(**overridden(common, given, JOINT_SETTINGS))
        if len(joint.seeds) > 1:
            raise InputError("a row of a table takes one seed.")
        return joint

    places = [table.where(row) for row in range(len(table))]
    joints = Batch.of(table.source, places, range(len(table))).mapped(joint_in)
    if not joints.good:
        raise InputError(f"No row of the table is a joint. {joints.problems[0]}")
    for key, column in cells.items():
        if key in common and None in column:
            warnings.warn(
                f"{table.source}: {column.count(None)} row(s) have no {key}, and take the "
                "file's or the flag's.",
                stacklevel=3,
            )
    if unread := [each for each in readings if isinstance(each, InputError)]:
        warnings.warn(f"{unread[0]} So {len(unread):,} row(s) have no ratio.", stacklevel=3)
    measured = np.array([each if isinstance(each, float) else np.nan for each in readings])
    if "measured" in used and unit_to_use("measured", used["measured"].unit) == "MPa":
        measured *= [
            joints.good[row].bonded_area if row in joints.good else np.nan
            for row in range(len(table))
        ]
    return joints, measured


def _headings(table: "FileTable") -> list[str]:
    """A distinct heading for each column, with its unit even if that stood in a row of its own."""
    headings: list[str] = []
    for place, (heading, unit) in enumerate(zip(table.headings, table.units, strict=True)):
        if unit not in heading:
            heading = f"{heading} ({unit})"
        heading = heading or f"column {place + 1}"
        headings.append(heading if heading not in headings else f"{heading} {place + 1}")
    return headings


def _cells(table: "FileTable", column: Column, key: str) -> list[Cell]:
    """Each row's value, None for an empty cell, or its error."""
    import numpy as np

    place, texts = column.place, table.text(column.place)
    if key in ("law", "voids", "weak"):

        def worded_cell(text: str) -> Cell:
            if not text or text.lower() in _NOTHING:
                return None
            return _value_or_error(lambda: _worded(key, text, column.unit))

        return [worded_cell(text) for text in texts]
    unit = unit_to_use(key, column.unit) or next(iter(units_for(key)), None)
    numbers, size = table.numbers(place, strict=False), 0.01 if column.unit == "%" else 1.0
    if unit and not np.isnan(numbers).all():
        size = size_of(table, place, unit, column.unit)

    def cell(row: int) -> Cell:
        if not np.isnan(numbers[row]):
            return float(numbers[row]) * size
        if unit and has_unit(texts[row]) and not table.is_overfull(row):
            return _value_or_error(lambda: quantity(key, texts[row], unit).si)
        missing = not texts[row] or (key == "measured" and texts[row].lower() in _NOTHING)
        missing = missing and not table.is_overfull(row)
        return None if missing else InputError(table.fault(row, place))

    return [cell(row) for row in range(len(texts))]


def _worded(key: str, text: str, unit: str) -> str | NumberRows:
    """The value of a cell that is no single number: a law's name, or intervals of defects."""
    if key == "law":
        return text.strip().lower()
    if unit and not any(map(str.isalpha, text.replace("to", ""))):
        # The heading's unit goes after each interval's second number.
        text = re.sub(r"(^|[,;])([^,;\d]*[\d.]+[^,;\d.]+[\d.]+)", rf"\1\2 {unit}", text)
    return intervals(key, text, True)


def _value_or_error(read: Callable[[], T]) -> T | InputError:
    try:
        return read()
    except InputError as error:
        return error
