"""Values and lists as a sentence has them."""

import math
from collections.abc import Iterable


def listed(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def with_error(value: float, error: float, unit: str) -> str:
    """To four digits, and the error to two. An infinite error is left out."""
    spread = f" ± {float(f'{error:.2g}'):,g}" if math.isfinite(error) else ""
    return f"{float(f'{value:.4g}'):,g}{spread} {unit}".strip()
