"""`escape_rates`: how often thermal motion carries a chain over each saddle."""

import numpy as np
from numpy.typing import NDArray

from landscape import limits
from landscape.dimensions import Length, Temperature
from landscape.errors import InputError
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
from landscape.transformations import untraceable

# In units of T: the barrier that the formula needs, and the depth that the far side needs.
_LEAST_BARRIER, _LEAST_DEPTH = 3.0, 1.0
# A lifetime is reliable if unreliable rates make up no more than this share of the way out.
_MOST_DOUBTFUL = 0.1


@result
class SaddleRates(Table):
    """The rates of escape over each saddle, in the rows of `StationaryPoints.saddles`.

    A rate is not reliable where its barrier is under 3 T, the minimum beyond it is under 1 T deep,
    or thermal motion blurs the saddle's shape, as it does a stiff chain's cusps. A saddle whose
    index is not 1 has the rates NaN.

    Attributes:
        spring: The bond that is giving way, numbered from 1.
        rate_forward: The rate from the bonded side, per relaxation time of a bonded node.
        rate_backward: The rate from the broken side, in the same unit.
        reliable_forward: Whether the formula for `rate_forward` holds.
        reliable_backward: Whether the formula for `rate_backward` holds.
    """

    spring: Integers
    rate_forward: Frequencies
    rate_backward: Frequencies
    reliable_forward: NDArray[np.bool_]
    reliable_backward: NDArray[np.bool_]


@result
class Lifetimes(Table):
    """The mean time spent in each minimum, in the rows of `StationaryPoints.minima`.

    Attributes:
        xi: The minimum's number of broken bonds ξ.
        lifetime: One over the sum of its rates of escape, in relaxation times of a bonded node.
        reliable: False if a barrier out of the minimum is under 3 T, or unreliable rates make up
            over a tenth of that sum.
    """

    xi: Integers
    lifetime: Times
    reliable: NDArray[np.bool_]


@result
class Rates(Summarised):
    """The thermal escape rates and lifetimes of a chain at one load.

    Attributes:
        chain: The chain that is held.
        d: The load, dimensionless.
        temperature: The temperature T, dimensionless.
        saddles: A table of the rates over each saddle, in both directions.
        minima: A table of each minimum's lifetime.
    """

    chain: Chain
    d: Length
    temperature: Temperature
    saddles: SaddleRates
    minima: Lifetimes

    def _summary(self) -> tuple[str, Table]:
        where = f"{self.chain} at d = {self.d:g}, T = {self.temperature:g}"
        return f"Rates of {where}\n{self.minima}", self.saddles


@untraceable
def escape_rates(points: StationaryPoints, temperature: float) -> Rates:
    """Compute how often thermal motion carries a chain over each saddle, in both directions.

    Over a smooth saddle with the barrier Δ in nJ, the rate is Langer's,

        |λ₋|/(2π) × √(det H_min/|det H_saddle|) × exp(−Δ/T),

    where H is the Hessian of nJ and λ₋ its negative eigenvalue. A brittle saddle is a cusp, and its
    rate is the flux over the kink. Both formulas assume a barrier of several T. Where they are
    marked as reliable, expect them to be too high by up to half.

    Args:
        points: The minima and saddles, from `stationary_points`.
        temperature: The temperature T, dimensionless. It is k_B θ over E L/n, which is twice the
            energy that breaks a bond of unit strength.

    Returns:
        `Rates`. Its `saddles` have `rate_forward` and `rate_backward`, its `minima` have a
        `lifetime`, and each of these is marked as reliable or not.

    Raises:
        ValueError: If `temperature` is not a number from 1e-30 to 1e6.

    Examples:
        >>> from unzipflow import Chain, escape_rates, stationary_points
        >>> points = stationary_points(Chain(n=6, nu=0.15), d=3.0)
        >>> rates = escape_rates(points, temperature=0.01)
        >>> print(f"{rates.minima.lifetime[0]:.3g}", rates.minima.reliable[0])
        5.76e+05 True
    """
    if not isinstance(points, StationaryPoints):
        raise InputError("escape_rates takes the stationary points of a Chain.")
    temperature = limits.TEMPERATURE.check("temperature", temperature)
    minima, saddles, shape = points.minima, points.saddles, points._curvatures()
    brittle = isinstance(points.chain.bond, Brittle)
    speed = shape.speed / (np.sqrt(2 * np.pi * temperature) if brittle else 2 * np.pi)
    # From here on, an array has a row for each saddle and a column for each direction.
    barriers = np.column_stack([saddles.barrier_forward, saddles.barrier_backward])
    heights = points.chain.n * barriers / temperature
    entropy = (shape.log_det_minima[saddles._joins] - shape.log_det_saddles[:, None]) / 2
    passes = saddles.index[:, None] == 1
    rates = np.where(passes, speed[:, None] * np.exp(entropy - heights), np.nan)
    reliable = passes & (heights >= _LEAST_BARRIER) & (heights[:, ::-1] >= _LEAST_DEPTH)
    reliable &= temperature <= shape.warmest[:, None]

    def by_minimum(values: np.ndarray) -> np.ndarray:
        """The sum of `values` over the ways out of each minimum."""
        sums = np.bincount(saddles._joins.ravel(), np.nan_to_num(values).ravel(), len(minima))
        return sums.astype(float)

    total, doubtful = by_minimum(rates), by_minimum(np.where(reliable, 0, rates))
    has_low_barrier = by_minimum((passes & (heights < _LEAST_BARRIER)).astype(float)) > 0
    trusted = ~has_low_barrier & (doubtful <= _MOST_DOUBTFUL * total)
    with np.errstate(divide="ignore", over="ignore"):
        lifetimes = Lifetimes(minima.xi, 1 / total, trusted)
    return Rates(
        points.chain,
        points.d,
        temperature,
        SaddleRates(saddles.spring, *rates.T, *reliable.T),
        lifetimes,
    )
