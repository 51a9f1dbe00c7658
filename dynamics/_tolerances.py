"""The error that a flow allows itself on one step."""

import numpy as np

from landscape import limits
from landscape.model import ChainStack, Floats

from .events import roughness

TOLERANCE = 1e-8
# Crossings are promised to 1e-6 in the load, and heat to 1e-6 of itself. These are the loosest
# tolerances of a ramp that keep both, for a smooth law and for one with kinks.
_SMOOTH_RAMP_TOLERANCE, _KINKED_RAMP_TOLERANCE = 4e-7, 3e-7
# A front spans about nν nodes. In one narrower than this, single bonds creep up to their snaps or
# kinks, and the tolerance shrinks in proportion.
_SMOOTH_FRONT, _KINKED_FRONT = 4.0, 60.0
# Below this rate there is little heat, and the tolerance shrinks as the rate's square root.
_SLOW_RATE = 0.01
# A grip softer than this takes up most of the load's motion, and the tolerance shrinks with it.
_SOFT_GRIP = 0.1
# Above this rate the chain lags. After a turn of the path, a node then slows down as it crosses,
# with errors made before the turn. So on such a path the tolerance shrinks as the rate grows.
_LAGGING_RATE = 0.02
# In a law with a greater `roughness`, a few sharp kinks make a step's error, which its estimate can
# miss by chance. The tolerance shrinks in proportion.
_ROUGH_LAW = 10.0
# None of the last four causes leaves less than this share of the tolerance.
_LEAST_SHARE = 0.2


def tolerances(
    chains: ChainStack, given: float | None, rates: Floats | None, points: Floats | None = None
) -> Floats:
    """The tolerance of each chain's flow.

    `rates` is None unless the flows are ramps. `points` is their path, or None for a full cycle.
    """
    if given is not None:
        return np.full(len(chains), limits.TOLERANCE.check("tolerance", given))
    if rates is None or chains.brittle:
        return np.full(len(chains), TOLERANCE)
    law = chains.law()
    has_kinks = np.isfinite(law.kinks[:, 0])
    # The kinks of a user's own law are taken to be sharp.
    for_kinks = np.clip(_ROUGH_LAW / roughness(law) if law.straight else 0, _LEAST_SHARE, 1)
    loosest = np.where(has_kinks, _KINKED_RAMP_TOLERANCE * for_kinks, _SMOOTH_RAMP_TOLERANCE)
    for_front = chains.n * chains.nu / np.where(has_kinks, _KINKED_FRONT, _SMOOTH_FRONT)
    for_rate = np.clip(np.sqrt(rates / _SLOW_RATE), _LEAST_SHARE, 1)
    if points is None or points.size > 2:
        for_rate *= np.clip(_LAGGING_RATE / rates, _LEAST_SHARE, 1)
    for_grip = np.clip(chains.grip_stiffness / _SOFT_GRIP, _LEAST_SHARE, 1)
    return np.maximum(loosest * np.minimum(for_front, for_rate) * for_grip, TOLERANCE)
