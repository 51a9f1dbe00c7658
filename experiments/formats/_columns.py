"""A table's columns as physical values."""

import re
from typing import TYPE_CHECKING

from landscape.errors import InputError

from ._units import advice, conversion

if TYPE_CHECKING:
    import numpy as np

    from .tables import Table


def key_of(heading: str) -> str:
    return re.sub(r"[\s\-_]+", "_", heading.strip().lower())


def column_named(table: "Table", word: str, usual: int) -> int:
    """The one column with `word` in its name. In a table of two, they may go by their order."""
    places = [place for place, name in enumerate(table.names) if word in key_of(name)]
    if len(places) == 1:
        return places[0]
    if len(table.filled) == 2:
        return table.filled[usual]
    raise InputError(
        f"{table.source} needs one column named {word}. It has "
        f"{', '.join(map(repr, table.headings))}."
    )


def size_of(table: "Table", place: int, unit: str, written: str = "") -> float:
    """Of the unit in a column's heading, or of one that was `written` for it, in `unit`."""
    written = written or table.units[place]
    try:
        return conversion(written, unit)[1]
    except InputError as error:
        name = table.headings[place] or place + 1
        remedy = (
            advice(unit)
            if written
            else f"Give it in the heading, as in '{table.names[place]} ({unit})'."
        )
        raise InputError(f"{table.source}: the column {name!r} {error} {remedy}") from None


def column_in(table: "Table", place: int, unit: str | None) -> "np.ndarray":
    if unit is None:
        return table.numbers(place) / (100 if table.units[place] == "%" else 1)
    return size_of(table, place, unit) * table.numbers(place)
