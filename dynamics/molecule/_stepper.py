"""Steps of the master equation for a molecule's front.

The unknown is the probability that ξ is at most each front. Probability is then kept exactly, and
a step solves for its own small change, so rates 1e15 apart cost no digits.
"""

from collections.abc import Callable, Iterator

import numpy as np

from landscape.model import Floats

from ._rates import HopRates

# The error allowed in a probability on one step.
TOLERANCE = 2e-5
# The fractions of a step at which the rates are needed, and which of them end each substep when
# the step is taken in one, two or three parts.
_FRACTIONS = np.array([1 / 3, 1 / 2, 2 / 3, 1])
_WHOLE, _HALVES, _THIRDS = [3], [1, 3], [0, 2, 3]
# The next step aims at this share of the length that the error allows, within these factors.
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.85, 0.2, 4
# A step whose error is under this share of the tolerance never shortens the next.
_EASY_ERROR = 0.1
# A step shorter than this fraction of the time is lost in rounding.
_SHORTEST_STEP = 1e-14


def implicit_step(rates: HopRates, length: float, below: Floats) -> Floats:
    """Backward Euler for each row of `below`, whose last entry is the total and stays."""
    from scipy.linalg.lapack import dgtsv  # slow to import, and chains do without

    opening, closing = length * rates.opening, length * rates.closing
    chance = np.empty_like(below)
    chance[..., 0] = below[..., 0]
    np.subtract(below[..., 1:], below[..., :-1], out=chance[..., 1:])
    # The last row of the matrix is the identity's, which also gives LAPACK its two rows.
    flux = np.zeros_like(below)
    flux[..., :-1] = closing * chance[..., 1:] - opening * chance[..., :-1]
    lower, diagonal = np.zeros(opening.size), np.ones(opening.size + 1)
    lower[:-1] -= opening[1:]
    diagonal[:-1] += opening + closing
    # The four flags let LAPACK overwrite the four arrays.
    *_, change, _ = dgtsv(lower, diagonal, -closing, flux.T, True, True, True, True)
    return below + change.T


def extrapolated(rates: list[HopRates], length: float, below: Floats) -> tuple[Floats, float]:
    """A step of third order and its error, extrapolated from backward Euler in 1, 2 and 3 parts.

    `rates` are those at the `_FRACTIONS` of the step.
    """
    ends = []
    for places in (_WHOLE, _HALVES, _THIRDS):
        state = below
        for place in places:
            state = implicit_step(rates[place], length / len(places), state)
        ends.append(state)
    in_one, in_two, in_three = ends
    second_order = 3 * in_three - 2 * in_two
    third_order = in_one / 2 - 4 * in_two + 4.5 * in_three
    return np.clip(third_order, 0, 1), float(np.abs(third_order - second_order).max())


class HoppingStepper:
    """Chooses the length of each step, and remembers it from one call to the next."""

    def __init__(self) -> None:
        self._length = np.inf

    def steps(
        self,
        rates_at: Callable[[Floats], list[list[HopRates]]],
        start: float,
        end: float,
        states: list[Floats],
    ) -> Iterator[tuple[float, float, list[Floats], list[HopRates]]]:
        """Advance `states` from the time `start` to `end`.

        For each step it yields the time at its end, its length, the new states, and the first
        state's rates at the end of each third. `rates_at(times)` gives, for each of `states`, its
        rates at each of the times.
        """
        while start < end:
            # What is left is divided into equal steps, so that the last is no sliver.
            length = (end - start) / np.ceil(max((end - start) / self._length, 1) - 1e-9)
            rates = rates_at(start + length * _FRACTIONS)
            trials = [
                extrapolated(own, length, state) for own, state in zip(rates, states, strict=True)
            ]
            error = max(own_error for _, own_error in trials) / TOLERANCE
            if not error <= 1 and not length > _SHORTEST_STEP * end:  # NaN fails too
                raise ArithmeticError("no step of the master equation met its tolerance")
            factor = _SAFETY * (error + 1e-9) ** (-1 / 3)
            wanted = length * min(_MOST_FACTOR, max(_LEAST_FACTOR, factor))
            # A step that a sample cut short says nothing against a longer one.
            self._length = max(wanted, self._length) if error < _EASY_ERROR else wanted
            if error <= 1:
                start = end if start + 1.001 * length > end else start + length
                states = [state for state, _ in trials]
                yield start, length, states, [rates[0][place] for place in _THIRDS]
