"""The error that a flow allows itself on one step."""

import numpy as np

from landscape.limits import Limit
from landscape.model import ChainStack, Floats, law_of

TOLERANCE = 1e-8
_TOLERANCES = Limit(1e-12, 1e-4)
# Crossings are promised to 1e-6 in the load. Those of a ramp with a smooth law are out by about
# one tolerance, and by more at a kink.
_SMOOTH_RAMP_TOLERANCE, _KINKED_RAMP_TOLERANCE = 4e-7, 4e-8


def tolerances(chains: ChainStack, given: float | None, rates: Floats | None) -> Floats:
    """The tolerance of each chain's flow. `rates` is None unless the flows are ramps."""
    if given is not None:
        return np.full(len(chains), _TOLERANCES.check("tolerance", given))
    if rates is None or chains.brittle:
        return np.full(len(chains), TOLERANCE)
    has_kinks = np.isfinite(law_of(chains.bonds[0]).kinks[0])
    loosest = _KINKED_RAMP_TOLERANCE if has_kinks else _SMOOTH_RAMP_TOLERANCE
    # Below ν = 1/3 it shrinks in proportion: a soft chain's front moves little for a given load.
    return np.maximum(loosest * np.minimum(1, 3 * chains.nu), TOLERANCE)
