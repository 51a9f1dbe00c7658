"""A table of joints, one specimen a row."""

import dataclasses
import re
import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from landscape import limits
from landscape.errors import InputError

from . import tables
from ._columns import key_of, size_of
from ._joint import JointExperiment, JointUnits
from ._joint_reader import JOINT_SETTINGS, intervals, overridden
from ._setting import Measured
from ._units import has_unit, is_customary, quantity
from .text import FilePath

if TYPE_CHECKING:
    import numpy as np

    from .tables import Table

_MOST_ROWS = 100_000
_NOTHING = ("-", "–", "—", "n/a", "#n/a", "na", "nan", "none")
_KEYS = {*JOINT_SETTINGS, "measured"} - {"strength", "units", "offset"}


@dataclasses.dataclass(frozen=True)
class JointTable:
    """Each row's joint, or its error's message. `measured` is in N, and NaN where it is missing."""

    experiments: list[JointExperiment | str]
    places: list[str]
    cells: dict[str, list[str]]
    """Every column as it was written, by its heading."""
    carried: list[str]
    """The headings of those that are no setting."""
    measured: "np.ndarray | None"
    shown: JointUnits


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
    experiments: list[JointExperiment | str] = []
    measured, places = np.full(len(table), np.nan), [table.where(row) for row in range(len(table))]
    for row in range(len(table)):
        try:
            given = {key: column[row] for key, column in columns.items() if column[row] is not None}
            for error in (value for value in given.values() if isinstance(value, InputError)):
                raise error
            measured[row] = given.pop("measured", np.nan)
            if not given and np.isnan(measured[row]):
                raise InputError("this row has no values.")
            if len((found := JointExperiment(**overridden(common, given))).seeds) > 1:
                raise InputError("a row of a table takes one seed.")
            experiments.append(found)
        except InputError as error:
            experiments.append(
                str(error) if places[row] in str(error) else f"{places[row]}: {error}"
            )
    if all(isinstance(each, str) for each in experiments):
        raise InputError(f"No row of the table is a joint. {experiments[0]}")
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
        experiments,
        places,
        {headings[place]: table.text(place) for place in table.filled},
        carried,
        measured if "measured" in columns else None,
        JointUnits(customary=common.get("units", "us" * customary) == "us"),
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

    texts, kind = table.text(place), None if key == "measured" else JOINT_SETTINGS[key].kind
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
