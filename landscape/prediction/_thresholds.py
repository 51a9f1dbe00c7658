"""The thresholds of many uniform brittle chains at once, in O(log n) each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from landscape.model import Floats

from ._closed_forms import coth_product_less_one, decay


class Thresholds(NamedTuple):
    """The loads at which each chain comes off under the two conventions, and its peak force."""

    d_md: Floats
    d_maxwell: Floats
    zeta_md: Floats
    """ξ/n just before the chain comes off under maximum delay."""
    peak_force: Floats


def thresholds(n: ArrayLike, nu: ArrayLike, grip_stiffness: ArrayLike = np.inf) -> Thresholds:
    """The thresholds of chains with equal bonds. The arguments broadcast, and are not checked."""
    n, nu, grip = np.broadcast_arrays(*(np.asarray(x, float) for x in (n, nu, grip_stiffness)))
    eta = decay(n, nu)
    # A compliant grip acts as this many further shear springs.
    extra = n * nu**2 / grip

    def upper_end(xi: Floats) -> Floats:
        return 2 * (xi + extra) / coth_product_less_one(eta, n + 1 - xi)

    def squared_tie_with_detached(xi: Floats) -> Floats:
        product = coth_product_less_one(eta, n + 1 - xi)
        return (n + 1 - xi) * (2 * (xi + extra) + product) / (2 * (n * nu) ** 2)

    last = _summit(upper_end, n)
    square = squared_tie_with_detached(_summit(squared_tie_with_detached, n))
    peak_force = 2 * n * nu**2 / coth_product_less_one(eta, n + 1)
    return Thresholds(1 + upper_end(last), np.sqrt(square), last / n, peak_force)


def _summit(height: Callable[[Floats], Floats], n: Floats) -> Floats:
    """The whole ξ from 0 to n at which `height`, which must have a single maximum, is greatest."""
    low, high = np.zeros_like(n), n
    for _ in range(int(n.max()).bit_length()):
        middle = (low + high) // 2
        rising = (middle < high) & (height(np.minimum(middle + 1, n)) > height(middle))
        low, high = np.where(rising, middle + 1, low), np.where(rising, high, middle)
    return low
