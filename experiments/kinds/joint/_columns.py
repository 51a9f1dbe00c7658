"""Which column of a table of specimens is which key, and the flag that would say so."""

import contextlib
import difflib
import re
import shlex
import warnings
from typing import TYPE_CHECKING, NamedTuple

from experiments.formats import conversion, key_of, weight_meant
from experiments.settings import Measured
from landscape.errors import InputError

from ._reader import JOINT_SETTINGS

if TYPE_CHECKING:
    from experiments.formats.tables import FileTable

KEYS = {*JOINT_SETTINGS, "measured"} - {"strength", "units", "offset", "force_offset"}
# How published tables head these columns. They are only ever suggested, and never taken unasked.
# A column goes to the first key that fits, so the more particular ones come first.
_USUAL_HEADINGS = {
    "free_length": "(free|unbonded).*length",
    "substrate_width": "(concrete|substrate|block|prism).*width|^b_?c$",
    "rib_spacing": "rib.*spacing|^c_?clear$",
    "length": "length|embed|anchorage|^l_?(b|d|e|f|frp|p)?$",
    "width": "width|^(b|w)_?(f|frp|p)?$",
    "thickness": "thick|^t_?(f|frp|p)?$",
    "diameter": "diam|(^|_)dia|^(d_?(b|f|s)?|ø|φ|ϕ|phi)$",
    "modulus": "modulus|young|^e_?(f|frp|p|s)?$",
    "concrete_strength": "(concrete|compress|cylinder).*strength|^f['′]?_?c['′mk]?$",
    "tensile_strength": "(bar|plate|frp|fib).*tensile|^tensile_strength|^f_?(f?u|y)$",
    "fracture_energy": "energy|^g_?f$",
    "peak_slip": "peak.*slip|^s_?(0|1|m)$",
    "residual_stress": "residual|friction|^(tau|τ)_?[fr]$",
    "measured": "load|force|capacity|bond_str|measured|^(p|f|tau|τ)_?(u|ult|max|exp|test)(_|,|$)",
}
# These look like a key, but describe the substrate or the test.
_OTHER_THINGS = (
    "(concrete|specimen|block|prism|total|ga(u)?ge).*(length|modulus|thick|diam)|(^|_)rate|speed"
)
# Above this a modulus with no unit is in MPa, and a load in N.
_IN_THOUSANDS = 2000


class Column(NamedTuple):
    place: int
    """The column's index in the table, from 0."""
    unit: str


def requested(text: str | None) -> dict[str, str]:
    """The text of --columns by key: "length=lf:mm" gives {"length": "lf:mm"}."""
    found: dict[str, str] = {}
    # A heading may hold a comma itself.
    for entry in re.split(r"[,;](?=\s*[\w -]+=)", text) if text else ():
        typed, equals, column = entry.partition("=")
        key = key_of(typed)
        if not equals or not column.strip() or key in found:
            raise InputError(f'--columns {entry!r} must be a new key=column, as in "length=lf:mm".')
        if key not in KEYS:
            close = difflib.get_close_matches(key, KEYS, 1)
            hint = f"Did you mean {close[0]}?" if close else f"Use {', '.join(sorted(KEYS))}."
            raise InputError(f"--columns: {typed.strip()!r} is not a key of a joint. {hint}")
        found[key] = column.strip()
    return found


def columns_by_key(table: "FileTable", asked: dict[str, str]) -> dict[str, Column]:
    """The columns that were `asked` for, and any others whose headings are keys."""
    found = {key: _column(table, key, text) for key, text in asked.items()}
    taken = [column.place for column in found.values()]
    for place in table.filled:
        key = key_of(table.names[place])
        if key in KEYS and key not in asked and place not in taken:
            if key in found:
                raise InputError(
                    f"{table.source} has several columns named {key}. Choose one, as in "
                    f"--columns {key}={place + 1}."
                )
            found[key] = Column(place, table.units[place])
    return found


def _column(table: "FileTable", key: str, text: str) -> Column:
    """The column that `text` names by heading or position, with a unit after a colon if given."""
    name, colon, unit = text.rpartition(":")
    if not colon or name in ("heading", "position") or table.matching(text):
        name, unit = text, ""
    place = table.find(name, "--columns")
    own = table.units[place]
    if unit and own and unit != own:
        warnings.warn(
            f"{table.source}: {key} was read in {unit}, as --columns says, and not in {own}.",
            stacklevel=4,
        )
    return Column(place, unit.strip() or own)


def units_for(key: str) -> tuple[str, ...]:
    """The units that a key's column may be converted to. A plain number or a word has none."""
    if key == "measured":
        return "N", "MPa"
    declared = JOINT_SETTINGS[key].type
    return (declared.unit,) if isinstance(declared, Measured) else ()


def unit_to_use(key: str, written: str) -> str | None:
    """The one of `units_for` that a column's unit converts to, if any does."""
    for unit in units_for(key):
        with contextlib.suppress(InputError):
            conversion(written, unit)
            return unit
    return None


def mending_flag(table: "FileTable", asked: dict[str, str], used: dict[str, Column]) -> str:
    """A sentence with --columns ready to paste, if a column seems to be a key or lacks its unit."""
    guessed = {key: column.place for key, column in used.items() if _lacks_unit(table, key, column)}
    rivals = []
    for place in sorted({*table.filled} - {column.place for column in used.values()}):
        key = _likely_key(table, place)
        if key and key not in used and guessed.setdefault(key, place) != place:
            rivals.append(f" Or {key} may be {table.headings[place]!r}.")
    if not guessed:
        return ""
    entries = asked | {key: _entry(table, key, place) for key, place in guessed.items()}
    flag = shlex.quote(",".join(f"{key}={text}" for key, text in entries.items()))
    has_units = all(unit_to_use(key, table.units[place]) for key, place in guessed.items())
    check = "" if has_units else " The units that it adds are guesses: check them."
    advice = "Some columns look like a joint's keys. If they are, add"
    return f"{advice} --columns {flag} to read them.{check}{''.join(rivals)}"


def _lacks_unit(table: "FileTable", key: str, column: Column) -> bool:
    return bool(units_for(key)) and not column.unit and _typical(table, column.place) > 0


def _likely_key(table: "FileTable", place: int) -> str | None:
    """The key that a column of numbers seems to hold, by its heading and its unit."""
    heading, unit = key_of(table.names[place]), table.units[place]
    if not _typical(table, place) > 0 or re.search(_OTHER_THINGS, heading):
        return None
    usual = [key for key, pattern in _USUAL_HEADINGS.items() if re.search(pattern, heading)]
    within = [key for key in sorted(KEYS) if units_for(key) and f"_{key}_" in f"_{heading}_"]
    for key in usual + within:
        if not unit or unit_to_use(key, unit) or _weight(key, unit):
            return key
    return None


def _weight(key: str, written: str) -> str | None:
    """The unit that was probably meant, if a key's column has a mass in place of a force."""
    return next(filter(None, (weight_meant(written, unit) for unit in units_for(key))), None)


def _typical(table: "FileTable", place: int) -> float:
    """The median size of a column's numbers, or 0 if it has none."""
    import numpy as np

    try:
        numbers = table.numbers(place, strict=False)
    except InputError:
        return 0.0
    return 0.0 if np.isnan(numbers).all() else float(np.nanmedian(np.abs(numbers)))


def _entry(table: "FileTable", key: str, place: int) -> str:
    """What follows "key=" in --columns for this column, with a guessed unit if it has none."""
    name = table.names[place]
    is_plain = table.matching(name) == [place] and not re.search(r"[,;:=]|^\d+$", name)
    column = name if is_plain else f"position:{place + 1}"
    if weight := _weight(key, table.units[place]):
        return f"{column}:{weight}"
    if table.units[place]:
        return column
    unit, is_small = units_for(key)[0], _typical(table, place) < _IN_THOUSANDS
    if key == "measured" and re.search("tau|τ|bond_str", key_of(name)):
        unit = "MPa"
    elif key in ("modulus", "measured") and is_small:
        unit = "GPa" if key == "modulus" else "kN"
    return f"{column}:{unit}"
