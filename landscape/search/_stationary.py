"""All stationary points of a chain, from the energy's derivatives alone."""

from landscape import limits
from landscape.model import Brittle, Chain, laws_unchanging, require_chain

from ._brittle_points import brittle_points
from ._points import StationaryPoints
from ._smooth_points import smooth_points


@laws_unchanging()
def chain_points(chain: Chain, d: float) -> StationaryPoints:
    """`stationary_points`, for a chain."""
    require_chain(chain)
    d = limits.load("d", d)
    limits.require_healing(chain.reversible, "single energy landscape")
    return brittle_points(chain, d) if isinstance(chain.bond, Brittle) else smooth_points(chain, d)
