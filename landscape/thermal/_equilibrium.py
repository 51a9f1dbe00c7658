"""`equilibrium`: the exact Boltzmann averages of a chain whose grip is held."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.dimensions import Temperature
from landscape.model import (
    Chain,
    Energies,
    Floats,
    Forces,
    HeldLoads,
    Lengths,
    Summarised,
    Table,
    evenly_along,
    require_supported_load,
    result,
)

from ._quadrature import Warm
from ._transfer import Transfer, normalised

Weights = tuple[Floats, Floats]


@result
class MeanStates(Table):
    d: Lengths
    force: Forces
    xi: Floats
    """The mean number of bonds past their peak."""
    free_energy: Energies
    """−(T/n) ln ∫ exp(−nJ/T) dw, over the free nodes."""


@result
class Equilibrium(Summarised):
    """A chain in equilibrium along a path."""

    chain: Chain
    temperature: Temperature
    path: HeldLoads
    curve: MeanStates

    def _summary(self) -> tuple[str, Table]:
        return f"Equilibrium of {self.chain} at T = {self.temperature:g}", self.curve


def equilibrium(
    chain: Chain,
    temperature: float,
    path: ArrayLike,
    *,
    samples: int = limits.PATH_SAMPLES,
    progress: Callable[[float], None] | None = None,
) -> Equilibrium:
    """Averages over exp(−nJ/T), to 1e-6, at evenly spaced places along `path`.

    They are exact, not a sum over branches: bonds behind the front may touch down, and bonds ahead
    may open. A real chain may need far longer than any experiment to reach them.

    Args:
        chain: With n up to 3,000, and bonds that heal.
        temperature: k_B θ over E L/n, which is twice a unit bond's cohesive energy.
        path: The turning points, from d = 0.
        samples: The number of places, both ends included.
        progress: Called now and then with the fraction done.

    Raises:
        ValueError: On bad input, and where the temperature is too low to resolve.
    """
    warm, points = Warm(chain, temperature), limits.turning_points(path)
    loads = evenly_along(points, samples)
    require_supported_load(chain.bond, points.min())
    transfer = Transfer(warm, points.min(), points.max())

    def reporting() -> Iterator[Weights]:
        for count, weights in enumerate(transfer.sweep()):
            yield weights
            if progress:
                progress(count / chain.n)

    second, first = deque(reporting(), 2)
    distinct, places = np.unique(loads, return_inverse=True)
    blocks = np.array_split(distinct, 1 + distinct.size * transfer.points.size // 10**6)
    if chain.grip_stiffness is None:
        found = np.hstack([_first_node_at(transfer, d, second) for d in blocks])
    elif transfer.soft_grip:
        found = np.hstack([_soft_grip(transfer, d, first) for d in blocks])
    else:
        found = np.array([_stiff_grip(transfer, d, second) for d in distinct]).T
    log_sum, tension, xi = found[:, places]
    curve = MeanStates(loads, tension / chain.n, xi, -warm.temperature / chain.n * log_sum)
    return Equilibrium(chain, warm.temperature, points, curve)


def _first_node_at(transfer: Transfer, w: Floats, second: Weights) -> Floats:
    """The log weight, the mean pull on the first node, and the mean ξ."""
    warm = transfer.warm
    first, chances, log_sum = transfer.next_node(w, second[0])
    energy, force, _ = warm.strength[0] * warm.derivatives(w)
    stretch = np.sum(chances * (w[:, None] - transfer.banded(transfer.points, first)), axis=1)
    xi = np.sum(chances * transfer.banded(second[1], first), axis=1) + (w >= warm.law.peak)
    return np.array([log_sum - energy / warm.temperature, force + warm.shear * stretch, xi])


def _soft_grip(transfer: Transfer, d: Floats, first: Weights) -> Floats:
    warm, stretch = transfer.warm, d[:, None] - transfer.points
    spring = warm.grip * stretch**2 / (2 * warm.temperature)
    chances, log_sum = normalised(first[0] + transfer.log_weights - spring)
    return np.array([log_sum, warm.grip * np.sum(chances * stretch, axis=1), chances @ first[1]])


def _stiff_grip(transfer: Transfer, d: float, second: Weights) -> Floats:
    warm, (_, offsets, weights) = transfer.warm, transfer.near_grip(d)
    log_weight, pull, xi = _first_node_at(transfer, d + offsets.ravel(), second)
    spring = warm.grip * offsets.ravel() ** 2 / (2 * warm.temperature)
    chances, log_sum = normalised(log_weight + np.log(weights.ravel()) - spring)
    # On average the grip's pull is the chain's, whose digits a stiff grip does not lose.
    return np.array([log_sum, chances @ pull, chances @ xi])
