"""The force that unzips a long chain at a temperature."""

import math

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.model import Chain, Floats
from landscape.transformations import untraceable

from ._quadrature import CUT, Warm, first_past

# Near melting the bound state spreads out. It is followed this many springs' spreads.
_FAR = 400
# At this displacement every bond has let go.
_RELEASED = 1e6


@untraceable
def critical_force(chain: Chain, temperature: ArrayLike) -> Floats:
    """Compute the force that unzips a long chain in thermal equilibrium.

    At that force a bonded node and a stretched free one have the same free energy.

    Args:
        chain: A chain whose bonds heal, with n up to 3,000. It gives the bonds and the springs,
            and its grip plays no part.
        temperature: One temperature T or an array of them, dimensionless. T is k_B θ over E L/n,
            which is twice the energy that breaks a bond of unit strength.

    Returns:
        The force σ, dimensionless, in the shape of `temperature`. It is 0 where the chain has
        melted.

    Raises:
        ValueError: On bad input, and where a temperature is too low to resolve.

    Examples:
        >>> from unzipflow import Chain, critical_force
        >>> print(critical_force(Chain(n=6, nu=0.3), [0.05, 0.5]).round(3))
        [0.296 0.256]
    """
    temperatures = limits.vector("temperature", np.ravel(temperature))
    forces = [_critical_force(Warm(chain, each)) for each in temperatures]
    return np.reshape(forces, np.shape(temperature))[()]


def _critical_force(warm: Warm) -> float:
    """The force at which stretching a free node gains as much free energy as binding it does.

    What binding gains is the growth, per node, of the transfer operator's bound state.
    """
    from scipy.sparse import diags_array  # slow to import, and seldom needed
    from scipy.sparse.linalg import eigsh

    temperature, strength = warm.temperature, warm.strength
    w = np.geomspace(1e-6, _FAR * warm.spread + 20 * warm.law.release, 1023)
    # A bound node pays for a displacement in its bond, and in those that it takes with it.
    cost = [strength.min() * warm.energy(side * w) / temperature for side in (-1, 1)]
    decay = [np.cumsum(np.diff(w, prepend=0) * np.sqrt(2 * each) / warm.spread) for each in cost]
    below, above = (first_past(w, each, _FAR) for each in np.maximum(decay, cost))
    panels = warm.panels(-below, above)
    points, weights = panels.points.ravel(), panels.weights.ravel()
    # A spring's Gaussian is a banded matrix, kept symmetric by the roots of the weights.
    reach = np.searchsorted(points, points + CUT * warm.spread) - np.arange(points.size)
    offsets = range(1 - min(reach.max(), points.size), min(reach.max(), points.size))
    root = np.sqrt(weights / (warm.spread * math.sqrt(2 * math.pi)))

    def diagonal(apart: int) -> Floats:
        stretch = (points[apart:] - points[: points.size - apart]) / warm.spread
        return root[apart:] * root[: points.size - apart] * np.exp(-(stretch**2) / 2)

    spring = diags_array([diagonal(abs(apart)) for apart in offsets], offsets=offsets).tocsr()
    energy = warm.energy(points) / temperature
    half = diags_array(np.exp(-strength.mean() * energy / 2))
    _, vectors = eigsh(half @ spring @ half, 1, sigma=1.0, v0=np.ones(points.size))
    bound = np.abs(vectors[:, 0])
    # The bound state of the mean bond closes both ends, which is exact for equal bonds.
    state, growth = bound, 0.0
    for each in strength:
        own = np.exp(-each * energy / 2)
        state = own * (spring @ (own * state))
        size = np.linalg.norm(state)
        growth += math.log(size)
        state /= size
    released = strength.mean() * warm.energy(np.array([_RELEASED]))[0] / temperature
    gain = released + (growth + math.log(bound @ state)) / strength.size
    return math.sqrt(2 * warm.shear * temperature * max(gain, 0)) / warm.chain.n
