"""`stationary_points`: the complete enumeration, from the energy's derivatives alone."""

from landscape import limits
from landscape.model import Brittle, Chain, laws_unchanging, require_chain

from ._brittle_points import brittle_points
from ._points import StationaryPoints
from ._smooth_points import smooth_points


@laws_unchanging()
def stationary_points(chain: Chain, d: float) -> StationaryPoints:
    """Every minimum and saddle of J at the load `d`.

    All equilibria lie on one curve, so the list is complete. With the brittle bond it takes O(n)
    time and memory, and the saddles sit on the kink at w = 1, where the gradient does not vanish.
    At the very end of a branch its minimum and saddle have merged, and neither is listed.
    """
    require_chain(chain)
    d = limits.load("d", d)
    limits.require_healing(chain.reversible, "single energy landscape")
    return brittle_points(chain, d) if isinstance(chain.bond, Brittle) else smooth_points(chain, d)
