"""Numbers as users type them: single values, lists and ranges."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sized
from typing import Any, TypeVar

from experiments.formats import has_unit
from landscape.errors import InputError
from landscape.limits import Limit

T = TypeVar("T", int, float)
# Settings by name. Each has the type that its declaration says, which a type checker cannot see.
SettingValues = dict[str, Any]
ReadOnlySettingValues = Mapping[str, Any]

# The most values on one axis of a sweep.
MAX_AXIS = 10**6
# Spaces separate items only before a number, so that "3 mm" stays one.
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+(?=[-+−]?\.?\d)")


def number(name: str, value: object, limit: Limit[T]) -> T:
    """One number, or its text, within `limit`."""
    if isinstance(value, str):
        try:
            value = float(value.replace("−", "-"))
        except ValueError:
            raise InputError(f"{name} must be a number, not {value!r}.") from None
    return limit.check(name, value)


def one(value: T | tuple[T, ...] | None) -> T:
    """A setting that is known to be set, and not to be an axis."""
    assert value is not None and not isinstance(value, tuple)
    return value


def is_list(value: object) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def items(name: str, value: Any) -> list[Any]:
    """The entries of a list, or of text such as "0,3.5,0", "0 3.5 0" or "[0, 3.5, 0]"."""
    if isinstance(value, str):
        text = re.sub(r"^[\[(](.*)[\])]$", r"\1", value.strip()).strip()
        if ";" in text and "," in text or re.search(r"\d,\d", text) and re.search(r"\d +\d", text):
            raise InputError(f"{name} = {value!r} may hold decimal commas. Use decimal points.")
        parts = _SEPARATOR.split(re.sub(r"\s*:\s*", ":", text)) if text else []
        value = [part.strip("\"'") for part in parts]
    if not is_list(value) or len(value) == 0:
        raise InputError(f"{name} is empty or not a list: give values such as 0,3.5,0.")
    return list(value)


def axis(name: str, value: Any, read: Callable[[Any], T], limit: Limit[T]) -> T | tuple[T, ...]:
    """One number, or a tuple of distinct ones from a list or a range `start:stop:count[:log]`."""
    if isinstance(value, str):
        _refuse_commas_in_a_number(name, value.strip(), limit)
        if not (_SEPARATOR.search(value.strip()) or re.search(r"[:\[]", value)):
            return read(value)
    elif not is_list(value):
        return read(value)
    _require_length(name, len(value))
    values: list[T] = []
    for item in items(name, value):
        is_range = isinstance(item, str) and ":" in item
        values += _range(name, item, read, limit.whole) if is_range else [read(item)]
        _require_length(name, len(values))
    if len(set(values)) < len(values):
        raise InputError(f"{name} lists a value twice; give each once.")
    return tuple(values)


def _refuse_commas_in_a_number(name: str, text: str, limit: Limit[T]) -> None:
    flag = f"--{name.replace('_', '-')}"
    if re.fullmatch(r"0,\d+", text) and limit.least > 0:
        raise InputError(f"{name} = {text} has a decimal comma. Write {text.replace(',', '.')}.")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})*,000(,\d{3})*", text) and limit.least > 0:
        raise InputError(
            f"{name} = {text} is read as a list. Did you mean {flag} {text.replace(',', '')}?"
        )


def _require_length(name: str, length: int) -> None:
    if not 1 <= length <= MAX_AXIS:
        raise InputError(f"{name} has {length:,} values; the limit is 1 to {MAX_AXIS:,}.")


def _range(name: str, text: str, read: Callable[[object], T], whole: bool) -> list[T]:
    import numpy as np

    parts = [part.strip() for part in text.split(":")]
    spacing = [part.lower() for part in parts[3:]]
    if len(parts) < 3 or spacing not in ([], ["log"], ["lin"]) or not parts[2].isdecimal():
        raise InputError(
            f"{name}: {text!r} is not a range. Write start:stop:count or start:stop:count:log."
        )
    start, stop, count = read(parts[0]), read(parts[1]), int(parts[2])
    _require_length(name, count)
    if (count == 1) != (start == stop):
        raise InputError(
            f"{name}: {text!r} is read as start:stop:count, which needs two different ends and a "
            "count of at least 2."
        )
    if spacing == ["log"] and min(start, stop) <= 0:
        raise InputError(f"{name}: the log range {text!r} needs positive ends.")
    # A unit on the second part, and none on the third, leaves no doubt which is the count.
    if not spacing and not has_unit(parts[1]) and _looks_like_steps(start, stop, count):
        meant = f"{parts[0]}:{count}:{math.floor((count - start) / stop + 1e-9) + 1}:lin"
        warnings.warn(
            f"{name}: {text} was read as start:stop:count, {count} value(s) from {start:g} to "
            f"{stop:g}. For steps of {stop:g} up to {count}, write {meant}.",
            stacklevel=2,
        )
    values = (np.geomspace if spacing == ["log"] else np.linspace)(start, stop, count)
    return list(dict.fromkeys(np.rint(values).astype(int).tolist())) if whole else values.tolist()


def _looks_like_steps(start: float, step: float, stop: int) -> bool:
    """Whether MATLAB's start:step:stop is as likely a reading."""
    if step <= 0 or stop <= start + step:
        return False
    steps = (stop - start) / step
    return step <= start or math.isclose(steps, round(steps))
