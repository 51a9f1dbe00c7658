"""Numbers as users type them: single values, lists and ranges, checked against the limits.

The limits repeat those of `landscape` and `dynamics`, and a test keeps them equal. Importing
those packages starts JAX, and bad input should be answered before that.
"""

import math
import numbers
import re
from typing import Any, NamedTuple

from experiments.errors import InputError

MAX_FLOW_N = 100_000
MAX_SMOOTH_N = 10_000
MAX_AXIS = 10**6
MAX_EXPLORER_N = 2000
MAX_ANIMATION_N = 5000


class Limit(NamedTuple):
    least: float
    most: float
    whole: bool = False


LIMITS = {
    "n": Limit(1, 10**7, whole=True),
    "nu": Limit(1e-6, 1e6),
    "rate": Limit(1e-12, 1e6),
    "grip_stiffness": Limit(1e-12, 1e15),
    "strength": Limit(1e-9, 1e9),
    "load": Limit(-1e15, 1e15),
    "seed": Limit(0, 2**32 - 1, whole=True),
    "disorder": Limit(0, 3),
    "peak": Limit(0.001, 0.999999),
}


def number(name: str, value: Any, kind: str | None = None) -> Any:
    """One number within the limits of `kind`, which defaults to `name`."""
    limit = LIMITS[kind or name]
    if getattr(value, "shape", None) == ():
        value = value.item()
    try:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise ValueError
        result = float(value.replace("−", "-") if isinstance(value, str) else value)
    except ValueError:
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name} must be finite, not {result}.")
    if limit.whole and (not result.is_integer() or result < limit.least):
        raise InputError(f"{name} must be a whole number, at least {limit.least}, not {result:g}.")
    if result <= 0 < limit.least:
        raise InputError(f"{name} must be positive, not {result:g}.")
    if not limit.least <= result <= limit.most:
        spec = ",.0f" if limit.whole else "g"
        raise InputError(
            f"{name} = {result:.12g} is past the limit: "
            f"use {limit.least:{spec}} to {limit.most:{spec}}."
        )
    return int(result) if limit.whole else result


def axis(name: str, value: Any) -> Any:
    """One number, or a tuple of distinct ones from a list or a range `start:stop:count[:log]`."""
    if isinstance(value, str) and re.fullmatch(r"0,\d+", value) and LIMITS[name].least > 0:
        raise InputError(f"{name} = {value} has a decimal comma. Write {value.replace(',', '.')}.")
    if isinstance(value, str) and ("," in value or ":" in value):
        value = value.split(",")
    if isinstance(value, str) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return number(name, value)
    _require_length(name, len(value))
    values: list[Any] = []
    for item in value:
        is_range = isinstance(item, str) and ":" in item
        values += _range(name, item) if is_range else [number(name, item)]
        _require_length(name, len(values))
    if len(set(values)) < len(values):
        raise InputError(f"{name} lists a value twice; give each once.")
    return tuple(values)


def items(name: str, value: Any) -> list[Any]:
    """The entries of a list, or of comma-separated text."""
    if isinstance(value, str):
        value = value.split(",") if value.strip() else []
    if not hasattr(value, "__len__") or len(value) == 0:
        raise InputError(f"{name} is empty or not a list: give turning points such as 0,3.5,0.")
    return list(value)


def _require_length(name: str, length: int) -> None:
    if not 1 <= length <= MAX_AXIS:
        raise InputError(f"{name} has {length:,} values; the limit is 1 to {MAX_AXIS:,}.")


def _range(name: str, text: str) -> list[Any]:
    import numpy as np

    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"]) or not parts[2].isdecimal():
        raise InputError(
            f"{name}: {text!r} is not a range. Write start:stop:count or start:stop:count:log."
        )
    start, stop, count = number(name, parts[0]), number(name, parts[1]), int(parts[2])
    _require_length(name, count)
    if (count == 1) != (start == stop):
        raise InputError(f"{name}: {text!r} needs two different ends and a count of at least 2.")
    if parts[3:] == ["log"] and min(start, stop) <= 0:
        raise InputError(f"{name}: the log range {text!r} needs positive ends.")
    values = (np.geomspace if parts[3:] == ["log"] else np.linspace)(start, stop, count)
    if LIMITS[name].whole:
        return list(dict.fromkeys(np.rint(values).astype(int).tolist()))
    return values.tolist()
