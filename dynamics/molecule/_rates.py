"""The rates at which a molecule's front hops between neighbouring pairs."""

from typing import NamedTuple

import numpy as np

from landscape.model import Floats

# The logarithm of a closing rate in 1/s is kept in this range, so the rate is finite and not 0.
_LOG_CLOSING_RANGE = (-200, 40)


class HopRates(NamedTuple):
    """The rates in 1/s from each front to the next, and from that one back."""

    opening: Floats
    closing: Floats

    @classmethod
    def balanced(cls, log_opening: Floats, rises: Floats) -> "HopRates":
        """The rates in detailed balance, given the rise in energy to each next front in k_B θ.

        If `rises` has a row for each of several loads, so has `closing`.
        """
        return cls(np.exp(log_opening), np.exp(np.clip(log_opening + rises, *_LOG_CLOSING_RANGE)))
