"""Limits on input, and the checks that refuse what lies past them."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_N = 10**7
NU_RANGE = (1e-6, 1e6)
STRENGTH_RANGE = (1e-9, 1e9)
GRIP_RANGE = (1e-12, 1e15)
MAX_LOAD = 1e15

# Two loads count as equal when they differ by less than this fraction of their distance from the
# bond's peak. It is well above the rounding error of a branch's end, so a turning point copied
# from a table of thresholds means the same to the flow as to the prediction.
TIE = 1e-11


def real(name: str, value: Any) -> float:
    """`value` as a finite float."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}.")
    return number


def positive(name: str, value: Any, limits: tuple[float, float]) -> float:
    """`value` as a float within `limits`."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}.")
    if not limits[0] <= number <= limits[1]:
        raise ValueError(
            f"{name} = {number:g} is past the limit: use {limits[0]:g} to {limits[1]:g}."
        )
    return number


def count(name: str, value: Any, most: int, least: int = 1) -> int:
    """`value` as a whole number from `least` to `most`."""
    number = real(name, value)
    if not number.is_integer() or number < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, not {number:g}.")
    if number > most:
        raise ValueError(f"{name} = {number:.12g} is past the limit of {most:,}.")
    return int(number)


def load(name: str, value: Any) -> float:
    """`value` as a load."""
    number = real(name, value)
    if abs(number) > MAX_LOAD:
        raise ValueError(f"{name} = {number:g} is past the limit of ±{MAX_LOAD:g}.")
    return number


def vector(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """`values` as a new one-dimensional array of finite floats."""
    try:
        array = np.array(values)
    except ValueError:
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a flat list of numbers.")
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise ValueError(f"{name} must be finite, but entry {bad[0] + 1} is {array[bad[0]]}.")
    return array.astype(float)


def turning_points(path: ArrayLike) -> NDArray[np.float64]:
    """The loads that `path` visits, starting from 0, without immediate repeats."""
    points = vector("path", path)
    if points.size == 0:
        raise ValueError("path is empty: list its turning points, such as [0, 3.5, 0].")
    load("path", points[np.argmax(np.abs(points))])
    points = np.concatenate([[0.0], points])
    return points[np.concatenate([[True], np.diff(points) != 0])]
