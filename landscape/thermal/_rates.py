"""`escape_rates`: how often thermal motion carries a chain over each saddle."""

import numpy as np
from numpy.typing import NDArray

from landscape import limits
from landscape.dimensions import Length, Temperature
from landscape.model import (
    Brittle,
    Chain,
    Frequencies,
    Integers,
    Summarised,
    Table,
    Times,
    result,
)
from landscape.search import StationaryPoints

# In units of T: the barrier that the formula needs, and the depth that the far side needs.
_LEAST_BARRIER, _LEAST_DEPTH = 3.0, 1.0


@result
class SaddleRates(Table):
    spring: Integers
    rate_forward: Frequencies
    rate_backward: Frequencies
    reliable_forward: NDArray[np.bool_]
    """False where the barrier is under 3 T, the minimum beyond it is under 1 T deep, or thermal
    motion blurs the saddle's shape, as it does a stiff chain's cusps."""
    reliable_backward: NDArray[np.bool_]


@result
class Lifetimes(Table):
    xi: Integers
    lifetime: Times
    reliable: NDArray[np.bool_]
    """False where the ways out that set it are not."""


@result
class Rates(Summarised):
    """Rates and lifetimes, in the rows of the saddles and minima that they belong to."""

    chain: Chain
    d: Length
    temperature: Temperature
    saddles: SaddleRates
    minima: Lifetimes

    def _summary(self) -> tuple[str, Table]:
        where = f"{self.chain} at d = {self.d:g}, T = {self.temperature:g}"
        return f"Rates of {where}\n{self.minima}", self.saddles


def escape_rates(points: StationaryPoints, temperature: float) -> Rates:
    """The rates over each saddle in both directions, and each minimum's lifetime.

    A smooth saddle has Langer's rate, |λ₋|/2π × √(det H_min/|det H_saddle|) × exp(−Δ/T). A brittle
    one is a cusp, and has the flux over its kink. Both assume a barrier of several T: where they
    are `reliable`, expect them to be too high by up to half.
    """
    temperature = limits.TEMPERATURE.check("temperature", temperature)
    minima, saddles, shape = points.minima, points.saddles, points._curvatures()
    brittle = isinstance(points.chain.bond, Brittle)
    speed = shape.speed / (np.sqrt(2 * np.pi * temperature) if brittle else 2 * np.pi)
    barriers = np.column_stack([saddles.barrier_forward, saddles.barrier_backward])
    heights = points.chain.n * barriers / temperature
    entropy = (shape.log_det_minima[saddles._joins] - shape.log_det_saddles[:, None]) / 2
    passes = saddles.index[:, None] == 1
    rates = np.where(passes, speed[:, None] * np.exp(entropy - heights), np.nan)
    reliable = passes & (heights >= _LEAST_BARRIER) & (heights[:, ::-1] >= _LEAST_DEPTH)

    reliable &= temperature <= shape.warmest[:, None]

    def by_minimum(values: np.ndarray) -> np.ndarray:
        return np.bincount(saddles._joins.ravel(), np.nan_to_num(values).ravel(), len(minima)) + 0.0

    total, doubtful = by_minimum(rates), by_minimum(np.where(reliable, 0, rates))
    low = by_minimum(1.0 * (passes & (heights < _LEAST_BARRIER))) > 0
    with np.errstate(divide="ignore", over="ignore"):
        lifetimes = Lifetimes(minima.xi, 1 / total, ~low & (doubtful <= 0.1 * total))
    return Rates(
        points.chain,
        points.d,
        temperature,
        SaddleRates(saddles.spring, *rates.T, *reliable.T),
        lifetimes,
    )
