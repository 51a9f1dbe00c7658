"""What the number formats of a workbook's column say of its numbers, taken together."""

from collections.abc import Callable

from landscape.errors import InputError

from .._spellings import respelt
from ._number_formats import PLAIN, Notation, Shown
from ._words import NUMBER


def notation_of(cell: str) -> Notation:
    return cell.notation if isinstance(cell, Shown) else PLAIN


def common_unit(cells: list[str]) -> str:
    """The unit that the format of every number shows, if there is one."""
    shown = {notation_of(cell).unit for cell in cells if NUMBER.fullmatch(cell)}
    return shown.pop() if len(shown) == 1 and shown != {"%"} else ""


def divisors(cells: list[str], unit: str) -> list[float]:
    """What to divide each cell by, to have it in the column's `unit`.

    80% is 80 in a column of percentages, and 0.8 in any other. 20.5k N is 20.5 in one of kN.
    """
    notations = map(notation_of, cells)
    return [100.0 if each.unit == "%" != unit else each.size_of(unit) for each in notations]


def require_one_unit(cells: list[str], unit: str, where: Callable[[int], str]) -> None:
    """Raise if a format shows another unit than the column's `unit`, or scales only some cells.

    `where` gives the file and line of a row.
    """
    first_rows = _first_rows(cells)
    for notation, row in first_rows.items():
        agrees = respelt(notation.unit) == respelt(unit) or notation.size_of(unit) != 1
        if notation.unit not in ("", "%") and not agrees:
            others = f"the unit {unit}" if unit else "cells in other units"
            raise InputError(
                f"{where(row)}: the cell's format shows it in {notation.unit}, and its column "
                f"has {others}. Make them agree."
            )
    # A cell that shows no unit may be on the scale of the others, or on the one that they store.
    bare = [each for each in first_rows if not each.unit]
    for scaled in (each for each in first_rows if each.is_scaled):
        if other := next((each for each in bare if each.exponent != scaled.exponent), None):
            row, other_row = first_rows[scaled], first_rows[other]
            raise InputError(
                f"{where(row)}: the cell's format {_effect(cells[row])}, but in the same column "
                f"it {_effect(cells[other_row])}. So their unit is in doubt. Give all the cells "
                "one number format, and put their unit in the heading."
            )


def require_clear_meaning(
    cells: list[str], unit: str, where: Callable[[int], str], unit_flag: str | None
) -> None:
    """Raise if a format's text may multiply its number. `unit_flag` can say what is meant."""
    for notation, row in _first_rows(cells).items():
        # The k of 20.5k may be that of the heading's kN, or a thousand more.
        repeats = notation.multiple and not notation.unit and unit.startswith(notation.multiple)
        if repeats or (notation.is_in_doubt and not _is_unit(notation.words, unit)):
            by_flag = (
                f"Give the unit of {cells[row]} with {unit_flag}. Or give" if unit_flag else ""
            )
            raise InputError(
                f"{where(row)}: the cell's format {_effect(cells[row])}, so its unit is in doubt. "
                f"{by_flag or 'Give'} the cells a plain number format, and put their unit in the "
                "heading."
            )


def assumption(cells: list[str], unit: str) -> str:
    """How the cells were read, if a format scales them into no unit or has unknown words."""
    for notation, row in _first_rows(cells).items():
        is_unexplained = notation.words or (notation.is_scaled and not notation.unit)
        if is_unexplained and not _is_unit(notation.words, unit):
            return f"{cells[row]} where the format {_effect(cells[row])}"
    return ""


def _is_unit(words: str, unit: str) -> bool:
    """Whether a format's unknown words only repeat the column's unit."""
    return bool(words) and respelt(words) == respelt(unit)


def _first_rows(cells: list[str]) -> dict[Notation, int]:
    """The first row in each notation. A zero is the same in all of them, and does not count."""
    found: dict[Notation, int] = {}
    for row, cell in enumerate(cells):
        if notation_of(cell) not in found and NUMBER.fullmatch(cell) and cell.strip("+-0.,"):
            found[notation_of(cell)] = row
    return found


def _effect(cell: str) -> str:
    """What the cell's format does, as in "shows 20500 as '20.5 Tsd.'"."""
    exponent, unit, words, multiple = notation_of(cell)
    if multiple and not (exponent or unit or words):
        return f"shows {cell} with the letter {multiple}"
    stored = f"{float(cell) / 10.0**exponent:.12g}" if exponent else cell
    shown = f"{cell} {unit or words}".strip()
    return f"shows {stored} as {shown!r}"
