"""A user's own table of stack energies."""

import re
import warnings
from typing import TYPE_CHECKING, NamedTuple

from experiments.formats import FilePath, size_of, tables
from landscape.errors import InputError
from landscape.molecule import KCAL_PER_MOL

if TYPE_CHECKING:
    import numpy as np

    from experiments.formats.tables import FileTable


class _Column(NamedTuple):
    spellings: str
    """A pattern for its heading."""
    unit: str
    usual_size: float
    """The size, in that unit, of the unit that published tables use."""


_COLUMNS = {
    "dG": _Column(r"(d|Δ|∆|delta)?g°?(25|37)?|(free)?energy", "pN nm", KCAL_PER_MOL),
    "dH": _Column(r"(d|Δ|∆|delta)?h°?|enthalpy", "pN nm", KCAL_PER_MOL),
    "dS": _Column(r"(d|Δ|∆|delta)?s°?|entropy", "pN nm/K", KCAL_PER_MOL / 1000),
    "m": _Column(r"m|salt", "pN nm", KCAL_PER_MOL),
}
# A step as tables write it, such as CA, 5′-CA-3′ or CA/GT.
_STEP = re.compile(r"(?:5['′’]-?)?([ACGTU]{2})(?:-?3['′’])?(?:\s*/.*)?", re.IGNORECASE)


def read_stacks(file: FilePath) -> dict[str, list[float]]:
    """The cost of opening each step: ΔG, or ΔH and ΔS, and perhaps the salt's coefficient."""
    import numpy as np

    table = tables.read_table(file)
    places = {
        name: place
        for name, column in _COLUMNS.items()
        for place, heading in enumerate(table.names)
        if re.fullmatch(column.spellings, re.sub(r"[\s_]", "", heading), re.IGNORECASE)
    }
    first = next((place for place in table.filled if place not in places.values()), 0)
    steps = [_STEP.fullmatch(cell.strip()) for cell in table.text(first)]
    has_entropy = {"dH", "dS"} <= places.keys()
    if not (has_entropy or "dG" in places):
        raise InputError(
            f"{file} needs the steps, such as CA, in its first column, and columns dH "
            "and dS, or dG."
        )
    # A ΔG is stored as a ΔH with no entropy.
    names = ("dH", "dS", "m") if has_entropy else ("dG", "", "m")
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


def _values(table: "FileTable", name: str, place: int | None) -> "np.ndarray":
    """A column in the units of published tables, or zeros if the table lacks it."""
    import numpy as np

    if place is None:
        return np.zeros(len(table))
    column, numbers = _COLUMNS[name], table.numbers(place)
    if not table.units[place]:
        return numbers
    return numbers * (size_of(table, place, column.unit) / column.usual_size)
