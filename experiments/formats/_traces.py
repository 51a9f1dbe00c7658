"""A measured curve of force against displacement, from a table or an instrument's own file."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from . import tables
from ._bluelake import is_hdf5, read_channels
from ._clock import clock_seconds
from ._columns import key_of, size_of
from ._examples import EXAMPLES, located
from ._recording import Recording, XMeaning, meaning_of
from ._text import FilePath
from ._units import advice, conversion, converts

if TYPE_CHECKING:
    import numpy as np

    from .tables import FileTable

# These patterns are searched in a heading that is in small letters, with _ between its words.
_FORCE_HEADINGS = r"force|(?<!un)load(?!ed)|kraft|^f$|^y$"
_STRESS_HEADINGS = "stress|spannung|^tau|^τ"
_BOND_STRESS_HEADINGS = "bond|shear|verbund|^tau|^τ"
# These name an x, but do not say what it measures.
_PLAIN_X_HEADINGS = "extension|slip|displacement|distance|^d$|^x$"
# The words that, given as a speed, take it from the recording's times.
SPEED_FROM_TIME = ("time", "auto")


class ColumnChoice(NamedTuple):
    """What the user said of one axis.

    Attributes:
        column: Its heading, its position from 1, or its channel. With None, a usual one is found.
        unit: Its unit, which overrides the file's.
        scale: A factor on its values.
    """

    column: str | int | None = None
    unit: str | None = None
    scale: float | None = None


class TraceFormat(NamedTuple):
    """What a kind expects of its recordings.

    Attributes:
        units: The units to convert x and y to.
        meanings: What x can measure. Where a file has several of them, the first is preferred.
        stress_area: An area in mm². If it is given, y may be a mean stress over that area.
        uses_time: Whether the time column counts as read, in the line that says what was.
    """

    units: tuple[str, str]
    meanings: Sequence[XMeaning] = ()
    stress_area: float | None = None
    uses_time: bool = False

    def for_speed(self, speed: object) -> "TraceFormat":
        """The format for a fit with this `speed`, as typed, which may ask for the times."""
        return self._replace(uses_time=any(word in str(speed).lower() for word in SPEED_FROM_TIME))


def read_recording(
    file: FilePath,
    expected: TraceFormat,
    x: ColumnChoice = ColumnChoice(),  # noqa: B008
    y: ColumnChoice = ColumnChoice(),  # noqa: B008
    sheet: str | None = None,
    rows: str | None = None,
) -> Recording:
    """A curve from a table or a Bluelake file, in the `expected` units.

    Rows that lack a number are passed over with a warning. `sheet` is a workbook's sheet, or an FD
    curve of a Bluelake file. `rows` are the lines of a table, as "5-120" or "5-".
    """
    file = located(file, ".csv") if str(file).startswith("example:") else file
    if not is_hdf5(file):
        found = _from_table(file, expected, x, y, sheet, rows)
    elif rows is None:
        found = _from_bluelake(file, expected, x, y, sheet)
    else:
        raise InputError(
            f"{file} has no lines for --rows. Use --range, or --sheet for an FD curve."
        )
    for axis, choice, values in (("x", x, found.x), ("y", y, found.y)):
        if choice.scale == 0:
            raise InputError(f"--{axis}-scale must not be 0.")
        if choice.scale is not None:
            values *= choice.scale
            found.scaled += axis
    return found


def _from_bluelake(
    file: FilePath, expected: TraceFormat, x: ColumnChoice, y: ColumnChoice, curve: str | None
) -> Recording:
    time, *channels = read_channels(file, x.column, y.column, curve)
    x_values, y_values = (
        _size_of_flag(axis, choice.unit or channel.unit, unit, f"{file}: {channel.name}")
        * channel.values
        for axis, choice, channel, unit in zip("xy", (x, y), channels, expected.units, strict=True)
    )
    found = Recording(x_values, y_values, Path(file).name)
    found.x_heading, found.time = channels[0].name, time
    return found


def _from_table(
    file: FilePath,
    expected: TraceFormat,
    x: ColumnChoice,
    y: ColumnChoice,
    sheet: str | None,
    rows: str | None,
) -> Recording:
    import numpy as np

    expect = y.column if isinstance(y.column, str) else None
    table = tables.read_table(file, sheet, rows, expect=expect, is_trace=True)
    x_place = _x_column(table, expected) if x.column is None else table.find(x.column, "--x")
    y_place = _y_column(table, expected) if y.column is None else table.find(y.column, "--y")
    if x_place == y_place:
        raise InputError(f"{table.source}: --x and --y are the same column.")
    x_unit, y_unit = expected.units
    area = 1.0
    if expected.stress_area and _is_stress(table, y_place, y.unit):
        y_unit, area = "MPa", expected.stress_area
    x_values = _values(table, "x", x_place, x.unit, x_unit)
    y_values = _values(table, "y", y_place, y.unit, y_unit)
    columns = np.array([x_values, y_values * area])
    time_places = _named(table, table.filled, tables.TIME_HEADINGS)
    is_example = Path(file).parent == EXAMPLES
    if not is_example:
        table.report(x_place, y_place, *(time_places[:1] if expected.uses_time else ()))
    good = _complete_rows(table, (x_place, y_place), columns)
    name = f"Synthetic {Path(file).stem}" if is_example else Path(file).name
    found = Recording(columns[0, good], columns[1, good], name)
    found.x_heading, found.from_stress = table.names[x_place], y_unit != expected.units[1]
    x_has_unit, y_has_unit = x.unit or table.units[x_place], y.unit or table.units[y_place]
    found.unit_assumed = not (x_has_unit and y_has_unit)
    found.time_has_unit = False
    if time_places:
        try:
            time, found.time_has_unit = _seconds(table, time_places[0])
            found.time = time[good]
        except InputError as error:
            if expected.uses_time:
                warnings.warn(f"{error} So the times were passed over.", stacklevel=4)
    return found


def _complete_rows(
    table: "FileTable", places: tuple[int, int], columns: "np.ndarray"
) -> "np.ndarray":
    """A mask of the rows that have both numbers. It is an error if most rows do not."""
    import numpy as np

    bad = np.isnan(columns)
    if bad.any():
        row, axis = np.argwhere(bad.T)[0]
        fault, count = table.fault(row, places[axis]), bad.any(axis=0).sum()
        if 2 * count > len(table):
            raise InputError(fault)
        warnings.warn(f"{fault} Passed over {count:,} such row(s).", stacklevel=4)
    return ~bad.any(axis=0)


def _x_column(table: "FileTable", expected: TraceFormat) -> int:
    """The place of the displacement: the best of the kind's meanings, or else a plain heading."""
    lengths = _columns_in(table, expected.units[0])
    # A strain, or a specimen's size that is repeated in every row, may be headed like a gauge.
    lengths = [place for place in lengths if _can_be_x(table, place, expected.units[0])] or lengths
    meanings = {place: meaning_of(table.names[place], expected.meanings) for place in lengths}
    ranks = []
    for meaning in expected.meanings:
        places = [place for place in lengths if meanings[place] == meaning]
        # Of several that mean the same, "Displacement" is taken before "Position".
        ranks.append(_named(table, places, _PLAIN_X_HEADINGS) or places)
    ranks.append(_named(table, lengths, _PLAIN_X_HEADINGS))
    place = _first_choice(table, "x", ranks, lengths)
    if others := [table.names[each] for each in lengths if meanings[each] and each != place]:
        warnings.warn(
            f"{table.source}: took x from {table.names[place]!r}, and not from "
            f"{others[0]!r}. For another column, give --x.",
            stacklevel=5,
        )
    return place


def _can_be_x(table: "FileTable", place: int, unit: str) -> bool:
    """Whether the column's unit, if it has one, converts to `unit`, and its values vary."""
    import numpy as np

    if table.units[place] and not converts(table.units[place], unit):
        return False
    try:
        values = table.numbers(place, strict=False)
    except InputError:  # reported later, if this column is chosen
        return True
    return np.unique(values[~np.isnan(values)]).size != 1


def _y_column(table: "FileTable", expected: TraceFormat) -> int:
    """The place of the force or, where the kind takes one, of a bond stress."""
    possible = _columns_in(table, expected.units[1])
    forces = _named(table, possible, _FORCE_HEADINGS)
    # "Load point displacement" is no force.
    displacements = _named(table, possible, _PLAIN_X_HEADINGS)
    ranks = [[place for place in forces if place not in displacements] or forces]
    if expected.stress_area:
        # Unlike a load, a stress is not taken by its unit alone, as it may be the bar's own.
        stresses = _named(table, _columns_in(table, "MPa"), _STRESS_HEADINGS)
        ranks += [_named(table, stresses, _BOND_STRESS_HEADINGS)]
        ranks += [[each for each in stresses if key_of(table.names[each]) == "stress"]]
    return _first_choice(table, "y", ranks, possible)


def _first_choice(
    table: "FileTable", axis: str, ranks: list[list[int]], possible: list[int]
) -> int:
    """The one column of the first rank that has any, where each rank is a list of places.

    Failing that, a table of two columns goes by their order if it has no headings, and otherwise
    by which of the `possible` ones has a unit.
    """
    found = next(filter(None, ranks), [])
    if not found and len(table.filled) == 2 and not any(table.names):
        found = [table.filled["xy".index(axis)]]
    if not found and len(table.filled) == 2:
        found = [place for place in possible if table.units[place]]
    if len(found) == 1:
        return found[0]
    what = "displacement" if axis == "x" else "force"
    raise InputError(f"{table.source}: which column is the {what}? {table.choices(f'--{axis}')}")


def _named(table: "FileTable", places: Sequence[int], pattern: str) -> list[int]:
    """The `places` whose column's name matches `pattern`."""
    return [place for place in places if re.search(pattern, key_of(table.names[place]))]


def _columns_in(table: "FileTable", unit: str) -> list[int]:
    """The columns that could be in `unit`: for a force, "Load" could, but not "Load (mm)"."""
    others = [each for each in ("m", "N", "Pa", "s") if not converts(unit, each)]
    return [
        place
        for place in table.filled
        if not any(converts(table.units[place], each) for each in others)
    ]


def _is_stress(table: "FileTable", place: int, flag: str | None) -> bool:
    """Whether the column is a stress: by its unit, or by its heading if it has none."""
    unit = flag or table.units[place]
    return converts(unit, "MPa") if unit else bool(_named(table, [place], _STRESS_HEADINGS))


def _seconds(table: "FileTable", place: int) -> tuple["np.ndarray", bool]:
    """A column of times in s, and whether the file gives their unit. If not, it is taken as s."""
    import numpy as np

    if (times := clock_seconds(table, place)) is not None:
        return times, True
    times = table.numbers(place, strict=False)
    if np.isnan(times).all():
        raise InputError(table.fault(0, place))
    return (size_of(table, place, "s") * times, True) if table.units[place] else (times, False)


def _values(table: "FileTable", axis: str, place: int, flag: str | None, unit: str) -> "np.ndarray":
    """A column's values in `unit`, with NaN for bad cells. `flag` is the user's unit, if any."""
    numbers = table.numbers(place, strict=False, unit_flag=f"--{axis}-unit", unit_given=bool(flag))
    return _size(table, axis, place, flag, unit) * numbers


def _size(table: "FileTable", axis: str, place: int, flag: str | None, unit: str) -> float:
    """The factor that brings a column to `unit`. `flag` is the unit that the user gave, if any."""
    name = repr(table.headings[place] or place + 1)
    if flag is None and table.units[place]:
        try:
            return size_of(table, place, unit)
        except InputError as error:
            raise InputError(f"{error} --{axis}-unit overrides the file's unit.") from None
    if flag is None:
        warnings.warn(
            f"{table.source}: column {name} has no unit, and was taken as {unit}. If not, "
            f"give --{axis}-unit.",
            stacklevel=6,
        )
        return 1.0
    if table.units[place] not in ("", flag):
        warnings.warn(
            f"{table.source}: column {name} was read in {flag}, as --{axis}-unit says.",
            stacklevel=6,
        )
    return _size_of_flag(axis, flag, unit, f"{table.source}: column {name}")


def _size_of_flag(axis: str, written: str, unit: str, column: str) -> float:
    """The size of `written` in `unit`. An error names the `column` and the axis's flag."""
    try:
        return conversion(written, unit)[1]
    except InputError as error:
        raise InputError(
            f"{column}: --{axis}-unit {written} {error} {advice(unit, written)}"
        ) from None
