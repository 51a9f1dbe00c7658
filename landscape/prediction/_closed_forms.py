"""The brittle chain's branches by hand: the paper's formulas, and a recurrence for other chains.

Loads are returned as their excess over 1, which keeps its digits in a stiff chain.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from landscape.limits import Control
from landscape.model import Chain, Floats


class Formulas(NamedTuple):
    """The stiffness K of each branch ξ = 0 … n + 1, and its two ends measured from d = 1."""

    stiffness: Floats
    lower: Floats
    upper: Floats


def formulas(chain: Chain) -> Formulas:
    """The branches of a brittle chain whose bonds heal, the detached one included."""
    stiffness, lower, upper = (
        _uniform(chain)
        if _is_uniform(chain)
        else from_tail_stiffness(chain, _tail_stiffness(chain))
    )
    return Formulas(
        np.append(stiffness, 0.0),
        np.concatenate([[-np.inf], lower, [0.0]]),
        np.append(upper, np.inf),
    )


def strengths(chain: Chain) -> Floats:
    return np.ones(chain.n + 1) if chain.strength is None else chain.strength


def compliance(chain: Chain, xi: np.ndarray) -> Floats:
    """The compliance of the grip and the first `xi` shear springs in series, in units of nJ."""
    grip = 0.0 if chain.grip_stiffness is None else 1 / (chain.n * chain.grip_stiffness)
    return grip + xi / (chain.n * chain.nu) ** 2


def unit_field(chain: Chain, xi: int, stiffness: float, upper: float) -> Floats:
    """The displacements on branch `xi` under a unit load, given its entries in `Formulas`."""
    n = chain.n
    if xi > n:
        return np.ones(n + 1)
    front = 1 / (1 + upper)
    arm = front + n * stiffness * np.arange(xi, 0, -1) / (n * chain.nu) ** 2
    if _is_uniform(chain):
        # The ratio of two hyperbolic cosines, written with decaying exponentials only.
        eta, depth = decay(n, chain.nu), np.arange(n + 1 - xi)
        mirrored = 1 + np.exp(-2 * eta * (n + 0.5 - xi - depth))
        tail = np.exp(-eta * depth) * mirrored / mirrored[0]
    else:
        shear = (n * chain.nu) ** 2
        tail = np.cumprod(np.append(1.0, shear / (shear + _tail_stiffness(chain)[xi + 1 :])))
    return np.append(arm, front * tail)


def decay(n: int | Floats, nu: float | Floats) -> Floats:
    """η, the decay of the displacement per bonded node. The form with acosh would lose digits."""
    return 2 * np.arcsinh(1 / (2 * n * nu))


def coth_product_less_one(eta: Floats, bonded: np.ndarray) -> Floats:
    """coth(η/2) coth(`bonded` η) − 1, with no cancellation and no overflow."""

    def coth_less_one(x: Floats) -> Floats:
        return -2 * np.exp(-2 * x) / np.expm1(-2 * x)

    first, second = coth_less_one(eta / 2), coth_less_one(bonded * eta)
    return first + second + first * second


def _is_uniform(chain: Chain) -> bool:
    return chain.strength is None and chain.grip_stiffness is None


def _uniform(chain: Chain) -> tuple[Floats, Floats, Floats]:
    """The paper's K, lower ends and upper ends, for the branches that have each."""
    n, xi = chain.n, np.arange(chain.n + 1.0)
    product = coth_product_less_one(decay(n, chain.nu), n + 1 - xi)
    return (
        2 * n * chain.nu**2 / (2 * xi + product),
        2 * xi[:-1] / (product[1:] + 2),
        2 * xi / product,
    )


def _tail_stiffness(chain: Chain) -> Floats:
    """The stiffness of the bonded chain from each node to the free end."""
    shear = (chain.n * chain.nu) ** 2
    tails = itertools.accumulate(
        strengths(chain)[::-1].tolist(), lambda beyond, own: own + 1 / (1 / shear + 1 / beyond)
    )
    return np.fromiter(tails, float, chain.n + 1)[::-1]


def from_tail_stiffness(chain: Chain, tail: Any) -> tuple[Any, Any, Any]:
    """What `_uniform` gives, for any strengths and grip. The arrays are NumPy's or JAX's."""
    arm = compliance(chain, np.arange(chain.n + 1))
    through_shear = 1 / (1 / (chain.n * chain.nu) ** 2 + 1 / tail[1:])
    return 1 / (arm + 1 / tail) / chain.n, arm[:-1] * through_shear, arm * tail


def breaking_loads(chains: Sequence[Chain], control: Control) -> Floats:
    """The load at which each bond first breaks under maximum delay, with a row for each chain."""
    n = np.array([chain.n for chain in chains])
    if len(chains) == 1 and control == "displacement":
        return 1 + np.maximum.accumulate(formulas(chains[0]).upper[None], axis=1)
    shear = (n * [chain.nu for chain in chains]) ** 2
    # `_tail_stiffness` for all chains at once, a column for each. It starts as the strengths.
    tail = np.zeros((n.max() + 2, n.size))
    tail[:-1] = np.arange(n.max() + 1)[:, None] <= n
    for lane, chain in enumerate(chains):
        if chain.strength is not None:
            tail[: chain.n + 1, lane] = chain.strength
    for node in range(n.max(), -1, -1):
        tail[node] += shear * tail[node + 1] / (shear + tail[node + 1])
    if control == "force":
        return np.maximum.accumulate(tail / n).T
    grip = 1 / (n * [chain.grip_stiffness or np.inf for chain in chains])
    arm = grip + np.arange(len(tail))[:, None] / shear
    return 1 + np.maximum.accumulate(arm * tail).T
