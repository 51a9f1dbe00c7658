"""The brittle chain's branches by hand: the paper's formulas, and a recurrence for other chains.

Loads are returned as their excess over 1, which keeps its digits in a stiff chain.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from landscape.model import Chain, ChainStack, Floats

# From this many chains on, the recurrence is quicker on columns of them than on each one's floats.
_MANY_CHAINS = 24


class Formulas(NamedTuple):
    """The stiffness K of each branch ξ = 0 … n + 1, and its two ends measured from d = 1.

    For a stack there is a row for each chain, and shorter chains repeat their detached branch.
    """

    stiffness: Floats
    lower: Floats
    upper: Floats


def formulas(chain: Chain) -> Formulas:
    """The branches of a brittle chain whose bonds heal, the detached one included."""
    stiffness, lower, upper = (
        _uniform(chain.n, chain.nu, np.arange(chain.n + 1.0))
        if _is_uniform(chain)
        else from_tail_stiffness(chain, _tail_stiffness(chain))
    )
    return Formulas(
        np.append(stiffness, 0.0),
        np.concatenate([[-np.inf], lower, [0.0]]),
        np.append(upper, np.inf),
    )


def stacked_formulas(chains: ChainStack) -> Formulas:
    """The `formulas` of each chain."""
    xi = np.arange(chains.n.max() + 1)
    stiffness, lower, upper = np.zeros((3, len(chains), xi.size + 1))
    is_uniform = np.isinf(chains.grip_stiffness) & (chains.strength is None)
    for lanes, are_uniform in (is_uniform, True), (~is_uniform, False):
        if not lanes.any():
            continue
        some = chains.only(lanes)
        n, nu = some.n[:, None], some.nu[:, None]
        if are_uniform:
            columns = _uniform(n, nu, np.minimum(xi, n))
        else:
            arm = 1 / (n * some.grip_stiffness[:, None]) + xi / (n * nu) ** 2
            columns = _from_arm_and_tail(n, nu, arm, _stacked_tails(some, xi.size))
        stiffness[lanes, :-1], lower[lanes, 1:-1], upper[lanes, :-1] = columns
    detached = np.arange(xi.size + 1) > chains.n[:, None]
    stiffness[detached], lower[detached], upper[detached] = 0.0, 0.0, np.inf
    lower[:, 0] = -np.inf
    return Formulas(stiffness, lower, upper)


def ends_as_forces(branches: Formulas) -> tuple[Floats, Floats]:
    """The force at the lower and at the upper end of each branch. A detached one has 0 and ∞."""
    stiffness, lower, upper = branches
    top = np.multiply(stiffness, 1 + upper, out=upper.copy(), where=upper < np.inf)
    return stiffness * (1 + lower), top


def release_at_excess(upper: Floats, lower: Floats, excess: Floats) -> Floats:
    """J(ξ) − J(ξ + 1) over e/(2n), from the `upper` end of ξ and the `lower` end of ξ + 1.

    It is d²/(d_upper d_lower) − 1, with all three loads measured from d = 1.
    """
    surplus = (1 + excess) * (excess - upper) + (1 + upper) * (excess - lower)
    return surplus / ((1 + upper) * (1 + lower))


def release_at_force(upper: Floats, lower: Floats, force: Floats) -> Floats:
    """`release_at_excess` for J − σd, from forces. It is infinite for the last bond."""
    with np.errstate(divide="ignore"):
        return force**2 / (upper * lower) - 1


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


def decay(n: int | np.ndarray, nu: float | Floats) -> Floats:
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


def _uniform(n: int | np.ndarray, nu: float | Floats, xi: np.ndarray) -> tuple[Floats, ...]:
    """The paper's K, lower ends and upper ends, for the branches that have each."""
    product = coth_product_less_one(decay(n, nu), n + 1 - xi)
    return (
        2 * n * nu**2 / (2 * xi + product),
        2 * xi[..., :-1] / (product[..., 1:] + 2),
        2 * xi / product,
    )


def _tails(shear: Any, from_free_end: Iterable[Any]) -> Iterator[Any]:
    """The stiffness of the bonded chain beyond each node, from floats or from columns of them."""
    return itertools.accumulate(
        from_free_end, lambda beyond, own: own + 1 / (1 / shear + 1 / beyond)
    )


def _tail_stiffness(chain: Chain) -> Floats:
    """The stiffness of the bonded chain from each node to the free end."""
    tails = _tails((chain.n * chain.nu) ** 2, strengths(chain)[::-1].tolist())
    return np.fromiter(tails, float, chain.n + 1)[::-1]


def _stacked_tails(chains: ChainStack, nodes: int) -> Floats:
    """The `_tail_stiffness` of each chain, padded with 1 to `nodes` nodes."""
    if len(chains) < _MANY_CHAINS:
        tails = np.ones((len(chains), nodes))
        for lane, n in enumerate(chains.n):
            tails[lane, : n + 1] = _tail_stiffness(chains[lane])
        return tails
    in_chain = np.arange(nodes) <= chains.n[:, None]
    own = in_chain * (1.0 if chains.strength is None else chains.strength[:, :nodes])
    with np.errstate(divide="ignore"):  # the padding has no stiffness, and passes none on
        tails = np.array(list(_tails((chains.n * chains.nu) ** 2, own.T[::-1])))
    return np.where(in_chain, tails[::-1].T, 1)


def from_tail_stiffness(chain: Chain, tail: Any) -> tuple[Any, ...]:
    """What `_uniform` gives, for any strengths and grip. The arrays are NumPy's or JAX's."""
    return _from_arm_and_tail(chain.n, chain.nu, compliance(chain, np.arange(chain.n + 1)), tail)


def _from_arm_and_tail(n: Any, nu: Any, arm: Any, tail: Any) -> tuple[Any, ...]:
    """`from_tail_stiffness`, given the `compliance` of the arm that leads to each node."""
    through_shear = 1 / (1 / (n * nu) ** 2 + 1 / tail[..., 1:])
    return 1 / (arm + 1 / tail) / n, arm[..., :-1] * through_shear, arm * tail
