"""A table's columns as physical values."""

import re
from typing import TYPE_CHECKING

from landscape.errors import InputError

from ._units import advice, conversion

if TYPE_CHECKING:
    import numpy as np

    from .tables import FileTable


def key_of(heading: str) -> str:
    """The heading in small letters with _ between its words, as patterns and settings spell it."""
    return re.sub(r"[\s\-_]+", "_", heading.strip().lower())


def column_named(table: "FileTable", word: str, usual: int) -> int:
    """The place of the one column with `word` in its name.

    Failing that, a table of two columns gives its first if `usual` is 0, and its second if 1.
    """
    places = [place for place, name in enumerate(table.names) if word in key_of(name)]
    if len(places) == 1:
        return places[0]
    if len(table.filled) == 2:
        return table.filled[usual]
    raise InputError(
        f"{table.source} needs one column named {word}. It has "
        f"{', '.join(map(repr, table.headings))}."
    )


def size_of(table: "FileTable", place: int, unit: str, written: str = "") -> float:
    """The size in `unit` of a column's own unit, or of `written` if that is given in its place."""
    written = written or table.units[place]
    try:
        return conversion(written, unit)[1]
    except InputError as error:
        name = table.headings[place] or place + 1
        remedy = (
            advice(unit, written)
            if written
            else f"Give it in the heading, as in '{table.names[place]} ({unit})'."
        )
        raise InputError(f"{table.source}: the column {name!r} {error} {remedy}") from None


def column_in(table: "FileTable", place: int, unit: str | None) -> "np.ndarray":
    """A column's values in `unit`. With None they are pure numbers, and 80 under (%) is 0.8."""
    if unit is None:
        return table.numbers(place) / (100 if table.units[place] == "%" else 1)
    return size_of(table, place, unit) * table.numbers(place)
