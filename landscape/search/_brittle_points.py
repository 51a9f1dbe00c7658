"""All stationary points of a brittle chain in O(n).

Hold one node at w = 1, with the bonds before it broken and those after it whole, and let the rest
balance. Two sweeps over the Hessian give the force needed to do so, for every node at once. If
the node's own bond could supply it, that is a saddle; a minimum lies between a node that is pulled
up and a neighbour that its bond holds down.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from landscape.limits import TIE
from landscape.model import (
    Chain,
    Floats,
    Integers,
    Springs,
    padded_size,
    springs_of,
    tail_in_series,
)

from ._points import Curvatures, Minima, Saddles, StationaryPoints


class _Sweeps(NamedTuple):
    """What the two sweeps find for each node, in units of nJ."""

    bond: Floats
    """The force of the node's bond at w = 1."""
    link: Floats
    """The stiffness of the spring to the next node."""
    beyond: Floats
    """The stiffness with which the bonded chain after it holds it down."""
    arm: Floats
    """The compliance of the broken chain between it and the load."""


@jax.jit
def _derivatives(springs: Springs) -> tuple[jax.Array, ...]:
    """`bond`, `link` and `beyond` of `_Sweeps`, and the grip's compliance."""
    # With all nodes level at w = 1 and no bond broken, only the bonds pull.
    level, whole = jnp.ones(springs.strength.size), jnp.zeros(springs.strength.size, bool)
    free = springs.with_spring_grip()
    bond, link = free.gradient(level, 1.0, whole), free.hessian(level, 1.0, whole).coupling
    after = jnp.roll(tail_in_series(link, bond), -1)
    grip = jnp.where(springs.rigid, 0, 1 / springs.drive(level, 1.0, whole)[0])
    return bond, link, link * after / (link + after), grip


def _sweeps(chain: Chain) -> _Sweeps:
    *columns, grip = map(np.asarray, _derivatives(springs_of(chain, padded_size(chain.n))))
    bond, link, beyond = (column[: chain.n + 1] for column in columns)
    arm = np.cumsum(np.append(grip, 1 / link[:-1]), dtype=np.longdouble).astype(float)
    return _Sweeps(bond, link, beyond, arm)


def brittle_points(chain: Chain, d: float) -> StationaryPoints:
    sweeps = _sweeps(chain)
    bond, beyond, arm = sweeps.bond, sweeps.beyond, sweeps.arm
    n, tail = chain.n, bond + beyond
    # Whether a node at w = 1 would rise with its bond broken, and would sink with it whole.
    pulled_up = d > 1 + arm * beyond * (1 + TIE)
    held_down = (d < 1 + arm * tail * (1 - TIE)) | ~pulled_up
    if chain.grip_stiffness is None:
        pulled_up[0], held_down[0] = d >= 1, d < 1
    # ξ of each minimum, and the node that is at w = 1 in each saddle.
    xi = np.flatnonzero(np.append(True, pulled_up) & np.append(held_down, True))
    node = np.flatnonzero(pulled_up & held_down)

    front = d / (1 + arm * tail)
    force = np.append(tail * front, 0) / n
    energy = force * d / 2 + np.append(0, np.cumsum(bond)) / (2 * n)
    minima = Minima(
        chain, d, lambda row: _minimum_field(sweeps, xi[row], d), xi, energy[xi], force[xi]
    )

    # What it costs to bring each node to w = 1 from its balance with the bond whole, or broken.
    # These squares keep their digits as a barrier vanishes; a difference of energies would not.
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = (arm * tail - (d - 1)) ** 2 / (2 * n * arm * (1 + arm * tail))
        fall = (arm * beyond - (d - 1)) ** 2 / (2 * n * arm * (1 + arm * beyond))
        steps = rise - fall
    side = np.searchsorted(xi, node, side="right")
    joins = np.column_stack([side - 1, side])
    saddles = Saddles(
        chain,
        d,
        lambda row: _field(sweeps, node[row], 1.0, d),
        spring=node + 1,
        energy=energy[node] + rise[node],
        force=(d - 1) / arm[node] / n,
        index=np.ones(node.size, np.int64),
        connects=xi[joins],
        barrier_forward=rise[node] + _sums(steps, xi[side - 1], node),
        barrier_backward=fall[node] - _sums(steps, node + 1, xi[side]),
        _joins=joins,
        _direction=lambda row: _field(sweeps, node[row], 1.0, 0.0),
    )
    return StationaryPoints(chain, d, minima, saddles, lambda: _curvatures(sweeps, xi, node, d))


def _curvatures(sweeps: _Sweeps, xi: Integers, node: Integers, d: float) -> Curvatures:
    """The curvatures of the minima with `xi` broken bonds, and of the saddles on each `node`."""
    bond, link, beyond, arm = sweeps
    # Pinning a node splits the determinant. Moving the pin on trades one pivot for one spring.
    pinned = -np.append(0, np.cumsum(np.log1p((bond + beyond)[1:] / link[:-1])))
    minima = np.append(pinned + np.log1p(arm * (bond + beyond)), pinned[-1])
    slope = (d - 1) / arm[node] - beyond[node]
    # The layer in which a cusp is crossed must be too thin for the shear springs to bend it.
    warmest = np.minimum(slope, bond[node] - slope) ** 2 / (8 * link[0])
    saddles, speed = pinned[node] + np.log(arm[node]), slope * (1 - slope / bond[node])
    return Curvatures(minima[xi], saddles, speed, warmest)


def _sums(values: Floats, starts: Integers, ends: Integers) -> Floats:
    """The sum of `values` from each start to its end. The ranges are disjoint, and mostly empty."""
    bounds = np.column_stack([starts, ends]).ravel()
    return np.where(ends > starts, np.add.reduceat(np.append(values, 0), bounds)[::2], 0)


def _minimum_field(sweeps: _Sweeps, xi: int, d: float) -> Floats:
    bond, _, beyond, arm = sweeps
    if xi == bond.size:
        return np.full(bond.size, d)
    return _field(sweeps, xi, d / (1 + arm[xi] * (bond[xi] + beyond[xi])), d)


def _field(sweeps: _Sweeps, node: int, height: float, d: float) -> Floats:
    """The balance with `node` at `height`, the bonds before it broken and those after it whole."""
    bond, link, beyond, arm = sweeps
    before = height + (d - height) * (1 - arm[:node] / arm[node])
    ratios = link[node:-1] / (link[node:-1] + bond[node + 1 :] + beyond[node + 1 :])
    return np.concatenate([before, [height], height * np.cumprod(ratios)])
