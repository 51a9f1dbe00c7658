"""The force that unzips a long chain at a temperature."""

import math

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.model import Chain, Floats

from ._quadrature import CUT, Warm

# Near melting the bound state spreads out. It is followed this many springs' spreads.
_FAR = 400


def critical_force(chain: Chain, temperature: ArrayLike) -> Floats:
    """The force at which a bonded node and a stretched free one have the same free energy.

    Above it a long chain of these bonds unzips in equilibrium. It is 0 where the chain has melted.
    """
    temperatures = limits.vector("temperature", np.ravel(temperature))
    forces = [_critical_force(Warm(chain, each)) for each in temperatures]
    return np.reshape(forces, np.shape(temperature))[()]


def _critical_force(warm: Warm) -> float:
    from scipy.sparse import diags_array  # slow to import, and seldom needed
    from scipy.sparse.linalg import eigsh

    temperature, strength = warm.temperature, warm.strength
    w = np.geomspace(1e-6, _FAR * warm.spread + 20 * warm.law.release, 1023)
    # A bound node pays for a displacement in its bond, and in those that it takes with it.
    cost = [strength.min() * warm.energy(side * w) / temperature for side in (-1, 1)]
    decay = [np.cumsum(np.diff(w, prepend=0) * np.sqrt(2 * each) / warm.spread) for each in cost]
    low, high = (
        w[np.argmax(np.append(each[:-1] > _FAR, True))] for each in np.maximum(decay, cost)
    )
    _, points, weights = (each.ravel() for each in warm.panels(-low, high))
    reach = np.searchsorted(points, points + CUT * warm.spread) - np.arange(points.size)
    offsets = range(1 - min(reach.max(), points.size), min(reach.max(), points.size))
    root = np.sqrt(weights / (warm.spread * math.sqrt(2 * math.pi)))

    def diagonal(apart: int) -> Floats:
        stretch = (points[apart:] - points[: points.size - apart]) / warm.spread
        return root[apart:] * root[: points.size - apart] * np.exp(-(stretch**2) / 2)

    spring = diags_array([diagonal(abs(apart)) for apart in offsets], offsets=offsets).tocsr()
    energy = warm.energy(points) / temperature
    half = diags_array(np.exp(-strength.mean() * energy / 2))
    bound = np.abs(eigsh(half @ spring @ half, 1, sigma=1.0, v0=np.ones(points.size))[1][:, 0])
    # The bound state of the mean bond closes both ends, which is exact for equal bonds.
    state, growth = bound, 0.0
    for each in strength:
        own = np.exp(-each * energy / 2)
        state = own * (spring @ (own * state))
        growth += math.log(size := np.linalg.norm(state))
        state /= size
    released = strength.mean() * warm.energy(np.array([1e6]))[0] / temperature
    gain = released + (growth + math.log(bound @ state)) / strength.size
    return math.sqrt(2 * warm.shear * temperature * max(gain, 0)) / warm.chain.n
