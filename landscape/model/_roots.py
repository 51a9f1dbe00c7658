"""Bracketed root finding."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ._table import Floats


def bisect(
    is_left: Callable[[Floats], NDArray[np.bool_]], left: Floats, right: Floats, steps: int = 64
) -> tuple[Floats, Floats]:
    """Shrink each bracket around the place where `is_left` turns false.

    Only a yes or no is asked for, so the place may be a root, a kink or a jump.
    """
    for _ in range(steps):
        middle = (left + right) / 2
        if np.all((middle == left) | (middle == right)):
            break
        go_right = is_left(middle)
        left, right = np.where(go_right, middle, left), np.where(go_right, right, middle)
    return left, right


def root(
    function: Callable[[float], float], low: float, high: float, within: float = 1e-300
) -> float:
    """The root of a continuous function that changes sign between `low` and `high`.

    It is found to the absolute error `within`, and by default to full precision.
    """
    from scipy.optimize import brentq  # slow to import, and seldom needed

    return float(brentq(function, low, high, xtol=within, rtol=1e-15, maxiter=500))
