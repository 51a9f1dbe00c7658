"""Drawing states of an unloaded chain in equilibrium."""

import numpy as np

from landscape.model import Chain, Floats

from ._quadrature import Warm
from ._transfer import Transfer, normalised


class Sampler:
    """Draws each node in turn, given the one before it, among the transfer operator's points.

    Averages of smooth functions are then as exact as the equilibrium's. A chain that is not `held`
    has no equilibrium, since it drifts away once it is off. It is drawn with its last bond holding.
    """

    def __init__(self, chain: Chain, temperature: float, held: bool) -> None:
        self._transfer = Transfer(Warm(chain, temperature), 0.0, 0.0, held)
        self._log_weights = [tail.log_weight for tail in self._transfer.sweep()][::-1]

    def states(self, uniform: Floats) -> Floats:
        """A state for each row of n + 1 numbers that are uniform in [0, 1)."""
        transfer, w = self._transfer, np.empty_like(uniform)
        w[:, 0] = self._first(uniform[:, 0])
        for node in range(1, w.shape[1]):
            first, chances, _ = transfer.next_node(w[:, node - 1], self._log_weights[node])
            w[:, node] = transfer.points[first + _drawn(chances, uniform[:, node])]
        return w

    def _first(self, uniform: Floats) -> Floats:
        """Draw the first node's displacement, for each of the `uniform` numbers."""
        transfer, warm = self._transfer, self._transfer.warm
        if transfer.soft_grip:
            w, log_weight = transfer.points, self._log_weights[0] + transfer.log_weights
        elif warm.chain.grip_stiffness is None:
            return np.zeros(uniform.size)
        else:
            panels = transfer.near_grip(0.0)
            w = panels.points.ravel()
            _, _, log_rest = transfer.next_node(w, self._log_weights[1])
            log_weight = np.log(panels.weights.ravel()) + log_rest
            log_weight -= warm.strength[0] * warm.energy(w) / warm.temperature
        spring = warm.grip * w**2 / (2 * warm.temperature) if transfer.held else 0
        chances, _ = normalised(log_weight - spring)
        return w[_drawn(chances, uniform)]


def _drawn(chances: Floats, uniform: Floats) -> np.ndarray:
    """The index along the last axis of `chances` that each of the `uniform` numbers picks."""
    return np.sum(np.cumsum(chances, axis=-1)[..., :-1] <= uniform[:, None], axis=-1)
