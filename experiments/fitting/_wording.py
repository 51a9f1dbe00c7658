"""Values and lists, written as they stand in a sentence."""

import math
from collections.abc import Iterable


def listed(words: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def to_digits(value: float, digits: int) -> float:
    """Round to this many significant digits."""
    return float(f"{value:.{digits}g}")


def with_error(value: float, error: float, unit: str) -> str:
    """A value to four digits with its error to two. An infinite error is left out."""
    spread = f" ± {to_digits(error, 2):,g}" if math.isfinite(error) else ""
    return f"{to_digits(value, 4):,g}{spread} {unit}".strip()
