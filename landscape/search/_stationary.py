"""`stationary_points`: the complete enumeration, from the energy's derivatives alone."""

from landscape import limits
from landscape.model import Brittle, Chain, laws_unchanging, require_chain
from landscape.transformations import untraceable

from ._brittle_points import brittle_points
from ._points import StationaryPoints
from ._smooth_points import smooth_points


@untraceable
@laws_unchanging()
def stationary_points(chain: Chain, d: float) -> StationaryPoints:
    """Find every minimum and saddle of a chain's energy J at one load.

    All equilibria lie on one curve, so the list is complete. With the brittle bond it takes O(n)
    time and memory, and the saddles sit on the kink at w = 1, where the gradient does not vanish.
    At the very end of a branch its minimum and saddle have merged, and neither is listed.

    Args:
        chain: A chain whose bonds heal. With a smooth bond law, n may be up to 10,000.
        d: The load, which is the grip's displacement, dimensionless.

    Returns:
        `StationaryPoints`, with the tables `minima` and `saddles`. The `field` method of either
        gives a point's displacements.

    Raises:
        ValueError: If the chain is irreversible or too long, or `d` is not a load that it takes.

    Examples:
        >>> from unzipflow import Chain, stationary_points
        >>> points = stationary_points(Chain(n=6, nu=0.15), d=3.0)
        >>> print(points.minima.xi)
        [2 3 4 7]
        >>> print(points.saddles.barrier_forward.round(3))
        [0.022 0.045 0.161]
    """
    require_chain(chain)
    d = limits.load("d", d)
    limits.require_healing(chain.reversible, "single energy landscape")
    return brittle_points(chain, d) if isinstance(chain.bond, Brittle) else smooth_points(chain, d)
