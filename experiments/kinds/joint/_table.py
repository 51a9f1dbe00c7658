"""A table of joints, one specimen a row."""

import dataclasses
import re
import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from experiments.formats import (
    FilePath,
    Units,
    has_unit,
    is_customary,
    key_of,
    quantity,
    size_of,
    tables,
)
from experiments.settings import Batch, Measured, overridden
from landscape import limits
from landscape.errors import InputError

from ._experiment import SI_UNITS, US_UNITS, JointExperiment
from ._reader import JOINT_SETTINGS, intervals

if TYPE_CHECKING:
    import numpy as np

    from experiments.formats.tables import Table

_MOST_ROWS = 100_000
_NOTHING = ("-", "–", "—", "n/a", "#n/a", "na", "nan", "none")
_KEYS = {*JOINT_SETTINGS, "measured"} - {"strength", "units", "offset", "force_offset"}


@dataclasses.dataclass(frozen=True)
class JointTable:
    """`measured` is in N, and NaN where it is missing."""

    joints: Batch[JointExperiment]
    cells: dict[str, list[str]]
    """Every column as it was written, by its heading."""
    carried: list[str]
    """The headings of those that are no setting."""
    measured: "np.ndarray | None"
    shown: Units


def read_joint_table(
    file: FilePath, common: dict[str, Any], sheet: str | None = None, rows: str | None = None
) -> JointTable:
    """Columns named as a joint's keys override the settings `common`."""
    import numpy as np

    table = tables.read_table(file, sheet, rows, expect=None if "length" in common else "length")
    keys = {
        place: key_of(table.names[place])
        for place in table.filled
        if key_of(table.names[place]) in _KEYS
    }
    limits.count("The number of specimens", len(table), _MOST_ROWS)
    if not keys or len(set(keys.values())) < len(keys):
        raise InputError(
            f"{table.source} needs columns named once each as a joint's keys, with units, such as "
            f"'length (mm)'. It has {', '.join(map(repr, table.headings))}."
        )
    columns = {key: _cells(table, place, key) for place, key in keys.items()}
    measured, places = np.full(len(table), np.nan), [table.where(row) for row in range(len(table))]

    def joint_in(row: int) -> JointExperiment:
        given = {key: column[row] for key, column in columns.items() if column[row] is not None}
        if errors := [value for value in given.values() if isinstance(value, InputError)]:
            raise errors[0]
        if not given:
            raise InputError("this row has no values.")
        measured[row] = given.pop("measured", np.nan)
        joint = JointExperiment(**overridden(common, given, JOINT_SETTINGS))
        if len(joint.seeds) > 1:
            raise InputError("a row of a table takes one seed.")
        return joint

    joints = Batch.of(table.source, places, range(len(table))).mapped(joint_in)
    if not joints.good:
        raise InputError(f"No row of the table is a joint. {joints.problems[0]}")
    headings = _headings(table)
    carried = [headings[place] for place in table.filled if place not in keys]
    table.report()
    for key in (key for key in columns if key in common and None in columns[key]):
        warnings.warn(
            f"{table.source}: {columns[key].count(None)} row(s) have no {key}, and take the "
            "file's or the flag's.",
            stacklevel=2,
        )
    if carried:
        warnings.warn(
            f"{table.source}: read {', '.join(keys.values())}; only carried through: "
            f"{', '.join(carried)}.{_near_keys(carried, keys.values())}",
            stacklevel=2,
        )
    customary = any(
        key == "length" and is_customary(f"1 {table.units[place]}") for place, key in keys.items()
    )
    return JointTable(
        joints,
        {headings[place]: table.text(place) for place in table.filled},
        carried,
        measured if "measured" in columns else None,
        US_UNITS if common.get("units", "us" if customary else "si") == "us" else SI_UNITS,
    )


def _near_keys(carried: list[str], read: Collection[str]) -> str:
    near = [
        f" If {heading!r} is the {key}, name it so."
        for heading in carried
        for key in sorted(_KEYS - {*read})
        if f"_{key}_" in f"_{key_of(heading)}_"
    ]
    return "".join(near)


def _headings(table: "Table") -> list[str]:
    """Distinct, and with a unit that stood in a row of its own."""
    headings: list[str] = []
    for place, (heading, unit) in enumerate(zip(table.headings, table.units, strict=True)):
        heading = (heading if unit in heading else f"{heading} ({unit})") or f"column {place + 1}"
        headings.append(heading if heading not in headings else f"{heading} {place + 1}")
    return headings


def _cells(table: "Table", place: int, key: str) -> list[Any]:
    """Each row's value, None for an empty cell, or its error."""
    import numpy as np

    texts, kind = table.text(place), None if key == "measured" else JOINT_SETTINGS[key].type
    unit = "N" if kind is None else kind.unit if isinstance(kind, Measured) else None
    if key in ("law", "voids", "weak"):
        return [
            _attempt(_worded, key, text, table.units[place])
            if text and text.lower() not in _NOTHING
            else None
            for text in texts
        ]
    numbers = table.numbers(place, strict=False)
    size = (
        size_of(table, place, unit)
        if unit and not np.isnan(numbers).all()
        else 0.01
        if table.units[place] == "%"
        else 1.0
    )

    def cell(row: int) -> Any:
        if not np.isnan(numbers[row]):
            return float(numbers[row]) * size
        if unit and has_unit(texts[row]):
            return _attempt(lambda: quantity(key, texts[row], unit).si)
        missing = not texts[row] or (key == "measured" and texts[row].lower() in _NOTHING)
        return None if missing else InputError(table.fault(row, place))

    return [cell(row) for row in range(len(texts))]


def _worded(key: str, text: str, unit: str) -> Any:
    if key == "law":
        return text.strip().lower()
    if unit and not any(map(str.isalpha, text.replace("to", ""))):
        # The heading's unit goes after each interval's second number.
        text = re.sub(r"(^|[,;])([^,;\d]*[\d.]+[^,;\d.]+[\d.]+)", rf"\1\2 {unit}", text)
    return intervals(key, text, True)


def _attempt(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except InputError as error:
        return error
