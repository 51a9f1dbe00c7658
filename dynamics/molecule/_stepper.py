"""Steps of the master equation for a molecule's front.

The unknown is the probability that ξ is at most each front. Probability is then kept exactly, and
a step solves for its own small change, so rates 1e15 apart cost no digits.
"""

from collections.abc import Callable, Iterator

import numpy as np

from landscape.model import Floats

Rates = tuple[Floats, Floats]
"""From each front to the next, and back."""

TOLERANCE = 2e-5


def implicit_step(rates: Rates, length: float, below: Floats) -> Floats:
    """Backward Euler for each row of `below`, whose last entry is the total and stays."""
    from scipy.linalg.lapack import dgtsv  # slow to import, and chains do without

    opening, closing = length * rates[0], length * rates[1]
    chance = np.empty_like(below)
    chance[..., 0] = below[..., 0]
    np.subtract(below[..., 1:], below[..., :-1], out=chance[..., 1:])
    # The last row of the matrix is the identity's, which also gives LAPACK its two rows.
    flux = np.zeros_like(below)
    flux[..., :-1] = closing * chance[..., 1:] - opening * chance[..., :-1]
    lower, diagonal = np.zeros(opening.size), np.ones(opening.size + 1)
    lower[:-1] -= opening[1:]
    diagonal[:-1] += opening + closing
    return below + dgtsv(lower, diagonal, -closing, flux.T, True, True, True, True)[3].T


def extrapolated(rates: list[Rates], length: float, below: Floats) -> tuple[Floats, float]:
    """Third order and its error, from one, two and three steps. `rates` are at ⅓, ½, ⅔ and 1."""
    ends = []
    for places in ([3], [1, 3], [0, 2, 3]):
        state = below
        for place in places:
            state = implicit_step(rates[place], length / len(places), state)
        ends.append(state)
    third = ends[0] / 2 - 4 * ends[1] + 4.5 * ends[2]
    return np.clip(third, 0, 1), float(np.abs(third - (3 * ends[2] - 2 * ends[1])).max())


class HoppingStepper:
    """Chooses the steps, and remembers the last."""

    def __init__(self) -> None:
        self._length = np.inf

    def steps(
        self,
        rates_at: Callable[[Floats], list[list[Rates]]],
        start: float,
        end: float,
        states: list[Floats],
    ) -> Iterator[tuple[float, float, list[Floats], list[Rates]]]:
        """Each step's end, length and states, and the first state's rates at its three thirds.

        `rates_at` gives, for each of `states`, its rates at each of some times.
        """
        while start < end:
            length = (end - start) / np.ceil(max((end - start) / self._length, 1) - 1e-9)
            rates = rates_at(start + length * np.array([1 / 3, 1 / 2, 2 / 3, 1]))
            trials = [
                extrapolated(own, length, state) for own, state in zip(rates, states, strict=True)
            ]
            error = max(each[1] for each in trials) / TOLERANCE
            if not error <= 1 and not length > 1e-14 * end:
                raise ArithmeticError("no step of the master equation met its tolerance")
            wanted = length * min(4, max(0.2, 0.85 * (error + 1e-9) ** (-1 / 3)))
            # A step that a sample cut short says nothing against a longer one.
            self._length = max(wanted, self._length) if error < 0.1 else wanted
            if error <= 1:
                start = end if start + 1.001 * length > end else start + length
                states = [each[0] for each in trials]
                yield start, length, states, [rates[0][place] for place in (0, 2, 3)]
