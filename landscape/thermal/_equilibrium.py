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
from landscape.transformations import untraceable

from ._quadrature import Warm
from ._transfer import Tail, Transfer, normalised

# Loads are taken in blocks of about this many loads × points, to bound the memory.
_BLOCK_VALUES = 10**6


@result
class MeanStates(Table):
    """Thermal averages at evenly spaced places along a path, one row for each.

    Attributes:
        d: The load, dimensionless.
        force: The mean force σ, dimensionless.
        xi: The mean number of bonds past their peak.
        free_energy: −(T/n) ln ∫ exp(−nJ/T) dw over the free nodes, dimensionless.
    """

    d: Lengths
    force: Forces
    xi: Floats
    free_energy: Energies


@result
class Equilibrium(Summarised):
    """A chain in thermal equilibrium along a path.

    Attributes:
        chain: The chain that is held.
        temperature: The temperature T, dimensionless.
        path: The turning points of the load, dimensionless, starting from 0.
        curve: A table of `d`, the mean `force`, the mean `xi` and the `free_energy`.
    """

    chain: Chain
    temperature: Temperature
    path: HeldLoads
    curve: MeanStates

    def _summary(self) -> tuple[str, Table]:
        return f"Equilibrium of {self.chain} at T = {self.temperature:g}", self.curve


@untraceable
def equilibrium(
    chain: Chain,
    temperature: float,
    path: ArrayLike,
    *,
    samples: int = limits.PATH_SAMPLES,
    progress: Callable[[float], None] | None = None,
) -> Equilibrium:
    """Compute the thermal averages of a chain whose grip is held, at places along a path.

    States have the Boltzmann weight exp(−nJ/T). The averages are good to 1e-6, and are not a sum
    over branches: bonds behind the front may touch down, and bonds ahead may open. A real chain may
    need far longer than any experiment to reach them.

    Args:
        chain: A chain whose bonds heal, with n up to 3,000.
        temperature: The temperature T, dimensionless. It is k_B θ over E L/n, which is twice the
            energy that breaks a bond of unit strength.
        path: The turning points of the load, dimensionless, starting from d = 0.
        samples: The number of evenly spaced places along the path, both ends included.
        progress: A function that is called now and then with the fraction done, or None.

    Returns:
        An `Equilibrium`, whose `curve` has the columns `d`, `force`, `xi` and `free_energy`.

    Raises:
        ValueError: On bad input, and where the temperature is too low to resolve.

    Examples:
        >>> from unzipflow import Chain, equilibrium
        >>> warm = equilibrium(Chain(n=6, nu=0.3), temperature=0.05, path=[0, 3], samples=4)
        >>> print(warm.curve.xi.round(2))
        [0.   1.   2.25 7.  ]
    """
    warm, points = Warm(chain, temperature), limits.turning_points(path)
    loads = evenly_along(points, samples)
    require_supported_load(chain.bond, points.min())
    transfer = Transfer(warm, points.min(), points.max())

    def reporting() -> Iterator[Tail]:
        for count, tail in enumerate(transfer.sweep()):
            yield tail
            if progress:
                progress(count / chain.n)

    # The sweep ends at the grip, and only the tails from the first two nodes are needed.
    second, first = deque(reporting(), maxlen=2)
    distinct, places = np.unique(loads, return_inverse=True)
    blocks = np.array_split(distinct, 1 + distinct.size * transfer.points.size // _BLOCK_VALUES)
    if chain.grip_stiffness is None:
        found = np.hstack([_first_node_at(transfer, d, second) for d in blocks])
    elif transfer.soft_grip:
        found = np.hstack([_soft_grip(transfer, d, first) for d in blocks])
    else:
        found = np.array([_stiff_grip(transfer, d, second) for d in distinct]).T
    log_sum, tension, xi = found[:, places]
    curve = MeanStates(loads, tension / chain.n, xi, -warm.temperature / chain.n * log_sum)
    return Equilibrium(chain, warm.temperature, points, curve)


def _first_node_at(transfer: Transfer, w: Floats, second: Tail) -> Floats:
    """With the first node at each of `w`: rows of the log weight, the mean pull and the mean ξ."""
    warm = transfer.warm
    first, chances, log_sum = transfer.next_node(w, second.log_weight)
    energy, force, _ = warm.strength[0] * warm.derivatives(w)
    stretch = np.sum(chances * (w[:, None] - transfer.banded(transfer.points, first)), axis=1)
    xi = np.sum(chances * transfer.banded(second.mean_xi, first), axis=1) + (w >= warm.law.peak)
    return np.array([log_sum - energy / warm.temperature, force + warm.shear * stretch, xi])


def _soft_grip(transfer: Transfer, d: Floats, first: Tail) -> Floats:
    """The rows of `_first_node_at` for each load, where the shared points resolve the grip."""
    warm, stretch = transfer.warm, d[:, None] - transfer.points
    spring = warm.grip * stretch**2 / (2 * warm.temperature)
    chances, log_sum = normalised(first.log_weight + transfer.log_weights - spring)
    pull = warm.grip * np.sum(chances * stretch, axis=1)
    return np.array([log_sum, pull, chances @ first.mean_xi])


def _stiff_grip(transfer: Transfer, d: float, second: Tail) -> Floats:
    """The rows of `_first_node_at` for one load, where the first node needs points of its own."""
    warm, panels = transfer.warm, transfer.near_grip(d)
    offsets, weights = panels.points, panels.weights
    log_weight, pull, xi = _first_node_at(transfer, d + offsets.ravel(), second)
    spring = warm.grip * offsets.ravel() ** 2 / (2 * warm.temperature)
    chances, log_sum = normalised(log_weight + np.log(weights.ravel()) - spring)
    # On average the grip's pull is the chain's, whose digits a stiff grip does not lose.
    return np.array([log_sum, chances @ pull, chances @ xi])
