"""A column of times that are written as a clock shows them, such as 01:30.5."""

import datetime
import math
import re
from typing import TYPE_CHECKING

from landscape.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from .tables import FileTable

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
# Two or three numbers between colons, perhaps after a date or a count of days.
_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ T]|(?P<days>\d+) days?,? )?"
    r"(?P<time>\d+(?::[0-5]?\d){1,2}(?:[.,]\d+)?)"
)
# The units in a heading that say what 01:30 is, and the seconds in its last number.
_LAST_NUMBER = {r"m+:s+([.,]\w+)?|min(:s(ec)?)?": 1, r"h+(:m+|:min)?": _MINUTE}


def clock_seconds(table: "FileTable", place: int) -> "np.ndarray | None":
    """A column's times in s, with NaN for other cells. None unless most cells are such times."""
    import numpy as np

    cells = [_CLOCK.fullmatch(cell) for cell in table.text(place)]
    clocks = [each for each in cells if each]
    if 2 * len(clocks) <= len(cells):
        return None
    has_hours = any(each["time"].count(":") == 2 for each in clocks)
    last_number = _seconds_in_last_number(table, place, clocks, has_hours)
    seconds = np.array([_count(each["time"]) * last_number for each in clocks])
    days = np.array([_day(each) for each in clocks])
    if any(each["days"] for each in clocks):
        days = np.nan_to_num(days)  # a duration under a day has no count of days
    if np.any((seconds[:-1] // _HOUR == 12) & (seconds[1:] // _HOUR == 1)):
        raise InputError(
            f"{table.source}: the time falls from 12 o'clock to 1 o'clock. Write it with 24 hours."
        )
    if np.isnan(days).any():
        period = _DAY if has_hours or last_number == _MINUTE else _HOUR
        # With no day to go by, a fall by most of the dial is the clock going round.
        seconds += period * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -period / 2)
    else:
        seconds += _DAY * (days - days[0])
    times = np.full(len(cells), np.nan)
    times[[each is not None for each in cells]] = seconds
    return times


def _seconds_in_last_number(
    table: "FileTable", place: int, clocks: list[re.Match[str]], has_hours: bool
) -> int:
    """1 if the times end in seconds, and 60 if they are hours and minutes."""
    unit, example = table.units[place], clocks[0][0]
    if has_hours:
        if unit.count(":") == 2 and not unit.lower().startswith("h"):
            raise InputError(
                f"{table.source}: times as {unit}, such as {example!r}, cannot be read. Give them "
                "as hh:mm:ss or in seconds."
            )
        return 1
    if any(each["date"] for each in clocks):
        return _MINUTE
    for pattern, seconds in _LAST_NUMBER.items():
        if re.fullmatch(pattern, unit, re.IGNORECASE):
            return seconds
    if any(re.search("[.,]", each["time"]) for each in clocks):
        return 1
    raise InputError(
        f"{table.source}: the time {example!r} could be minutes and seconds, or hours and minutes. "
        f"Head its column '{table.names[place]} (mm:ss)' or '{table.names[place]} (hh:mm)'."
    )


def _count(time: str) -> float:
    """A time in units of its last number: 1:30.5 is 90.5."""
    numbers = reversed(time.replace(",", ".").split(":"))
    return sum(float(number) * 60**power for power, number in enumerate(numbers))


def _day(clock: re.Match[str]) -> float:
    """The number of a time's day, or NaN if it gives none that exists."""
    try:
        return float(clock["days"] or datetime.date.fromisoformat(clock["date"] or "").toordinal())
    except ValueError:
        return math.nan
