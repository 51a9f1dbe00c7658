"""A user's own table of stack energies."""

import re
import warnings
from typing import TYPE_CHECKING

from experiments.formats import FilePath, size_of, tables
from landscape.errors import InputError
from landscape.molecule import KCAL_PER_MOL

if TYPE_CHECKING:
    import numpy as np

    from experiments.formats.tables import Table

# Each column's spellings, and its size in the units of published tables.
_COLUMNS = {
    "dG": (r"(d|Δ|∆|delta)?g°?(25|37)?|(free)?energy", "pN nm", KCAL_PER_MOL),
    "dH": (r"(d|Δ|∆|delta)?h°?|enthalpy", "pN nm", KCAL_PER_MOL),
    "dS": (r"(d|Δ|∆|delta)?s°?|entropy", "pN nm/K", KCAL_PER_MOL / 1000),
    "m": (r"m|salt", "pN nm", KCAL_PER_MOL),
}
_STEP = re.compile(r"(?:5['′’]-?)?([ACGTU]{2})(?:-?3['′’])?(?:\s*/.*)?", re.IGNORECASE)


def read_stacks(file: FilePath) -> dict[str, list[float]]:
    """The cost of opening each step: ΔG, or ΔH and ΔS, and perhaps the salt's coefficient."""
    import numpy as np

    table = tables.read_table(file)
    places = {
        name: place
        for name, (spelling, _, _) in _COLUMNS.items()
        for place, heading in enumerate(table.names)
        if re.fullmatch(spelling, re.sub(r"[\s_]", "", heading), re.IGNORECASE)
    }
    first = next((place for place in table.filled if place not in places.values()), 0)
    steps = [_STEP.fullmatch(cell.strip()) for cell in table.text(first)]
    if not ({"dH", "dS"} <= places.keys() or "dG" in places):
        raise InputError(
            f"{file} needs the steps, such as CA, in its first column, and columns dH "
            "and dS, or dG."
        )
    names = ("dH", "dS", "m") if {"dH", "dS"} <= places.keys() else ("dG", "", "m")
    values = np.array([_values(table, name, places.get(name)) for name in names])
    if (values[0] < 0).all():
        warnings.warn(
            f"{file}: all energies are negative, so they were read as those of closing.",
            stacklevel=2,
        )
        values[:2] *= -1
    stacks: dict[str, list[float]] = {}
    for row, step in enumerate(steps):
        if step is None or step[1].upper() in stacks:
            raise InputError(
                f"{table.where(row)}: {table.text(first)[row]!r} is not a new step, such as CA."
            )
        stacks[step[1].upper()] = values[:, row].tolist()
    table.report(first, *(places[name] for name in names if name in places), what="stacks")
    return stacks


def _values(table: "Table", name: str, place: int | None) -> "np.ndarray":
    import numpy as np

    if place is None:
        return np.zeros(len(table))
    _, unit, usual = _COLUMNS[name]
    return table.numbers(place) * (size_of(table, place, unit) / usual if table.units[place] else 1)
