"""Equilibria of a smooth chain, by force balance from the free end towards the grip.

Each is named by u = log |w_{n+1}|, since the last displacement can be far below the smallest float.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from landscape.limits import Control
from landscape.model import (
    Chain,
    Floats,
    Nodes,
    Scalar,
    Springs,
    padded_size,
    springs_of,
    tail_in_series,
)

_BATCH = 512
_MOST_HALVINGS = 80
# Below this fraction of the peak, a bond is linear to rounding.
_LINEAR = 1e-17


class Shots(NamedTuple):
    """One entry per equilibrium."""

    d: Floats
    slope: Floats
    """d log|d| / du. It changes sign at a fold."""
    unstable: Floats
    """The Hessian's number of negative eigenvalues: the sign changes of ∂w/∂u along the chain."""
    force: Floats
    xi: Floats
    energy: Floats


class _Linear(NamedTuple):
    """The equilibrium of small displacements."""

    gain: Nodes
    """log(wᵢ / w_{n+1})."""
    tail: Nodes
    """The tension that node i takes from the grip's side, over wᵢ."""
    beyond: Nodes
    """The part of it that the node passes on."""


class Shooter:
    """Evaluates a chain's equilibria, each in O(n)."""

    def __init__(self, chain: Chain, control: Control) -> None:
        self.chain = chain
        self._springs = jax.device_put(springs_of(chain, padded_size(chain.n), control))
        self._linear = _linear_equilibrium(self._springs)
        grip = float(self._springs.grip)
        gain, tail, _ = (float(np.asarray(column)[0]) for column in self._linear)
        by_grip = np.log1p(tail / grip) if grip else 0.0
        self.gain = gain + (np.log(tail / chain.n) if control == "force" else by_grip)
        """log(d / w_{n+1}) for small loads."""

    def shoot(self, u: Floats, sign: Floats | float = 1.0) -> Shots:
        return Shots(*self._in_batches(_summarise, 6, u, np.broadcast_to(sign, u.shape)))

    def compare(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        """The most landmarks that one bond passes between two equilibria, and all kinks passed."""
        landmarks, kinks = self._in_batches(_compare, 2, left, right)
        return landmarks, kinks

    def reach(self, d: Floats, left: Floats, right: Floats, rising: np.ndarray) -> Floats:
        """u at each load `d`, from a bracket across which |d| is `rising`, or else falls."""
        return self._in_batches(_reach, 1, d, left, right, rising)[0]

    def field(self, u: float, sign: float = 1.0) -> Floats:
        w = _shoot(self._springs, self._linear, np.float64(u), np.float64(sign))[0]
        return np.array(w)[: self.chain.n + 1]

    def _in_batches(self, function: Callable[..., Array], width: int, *columns: Floats) -> Floats:
        blocks, table = [np.zeros((0, width))], np.column_stack(columns)
        for start in range(0, len(table), _BATCH):
            count = min(_BATCH, len(table) - start)
            rows = np.zeros((_BATCH, len(columns)))
            rows[:count] = table[start:][:count]
            blocks.append(
                np.asarray(_map(function, width, self._springs, self._linear, rows, count))[:count]
            )
        return np.vstack(blocks).T


@jax.jit
def _linear_equilibrium(springs: Springs) -> _Linear:
    own = springs.strength * jax.grad(jax.grad(springs.bond.energy))(0.0)
    shear = jnp.append(springs.shear, 0.0)
    tail = tail_in_series(shear, own)
    after = jnp.roll(tail, -1)
    steps = jnp.where(shear > 0, jnp.log1p(after / shear), 0)
    return _Linear(jnp.cumsum(steps[::-1])[::-1], tail, shear * after / (shear + after))


@jax.jit
def _shoot(
    springs: Springs, linear: _Linear, u: Scalar, sign: Scalar
) -> tuple[Nodes, Scalar, Scalar, Scalar]:
    force_of = jax.grad(springs.bond.energy)
    index = jnp.arange(springs.strength.size)
    small = sign * jnp.exp(jnp.minimum(u + linear.gain, 700))
    real = index <= springs.n
    # Start at the first node whose bond is linear, where the answer is known.
    is_linear = jnp.abs(small) < _LINEAR * springs.law.peak
    start = jnp.min(jnp.where(is_linear & real, index, springs.n.astype(int)))
    beyond = linear.beyond[start] * small[start]
    give = jnp.append(
        jnp.where(springs.rigid, 0, 1 / (springs.grip + springs.pull)), 1 / springs.shear
    )

    def climb(count: Array, carry: tuple) -> tuple:
        (w, tension), (z, z_tension), flips, field = carry
        node = start - count
        pull, z_pull = jax.jvp(force_of, (w,), (z,))
        tension += springs.strength[node] * pull
        z_tension += springs.strength[node] * z_pull
        field = lax.dynamic_update_index_in_dim(field, w, node, 0)
        kept = (node > 0) | ~springs.pulled  # a force is the last tension alone
        z_next = kept * z + give[node] * z_tension
        flips += (z_next < 0) != (z < 0)
        return (kept * w + give[node] * tension, tension), (z_next, z_tension), flips, field

    first = (small[start], beyond)
    (d, _), (z, _), flips, w = lax.fori_loop(
        0, start + 1, climb, (first, first, 0.0, jnp.where(real, small, 0))
    )
    return w, d, z / d, flips


def _summarise(springs: Springs, linear: _Linear, u: Scalar, sign: Scalar) -> Array:
    w, d, slope, unstable = _shoot(springs, linear, u, sign)
    xi = jnp.sum(w >= springs.law.peak)
    energy = springs.total(w, d) / springs.n
    return jnp.array([d, slope, unstable, springs.holding_force(w, d), xi, energy])


def _compare(springs: Springs, linear: _Linear, left: Scalar, right: Scalar) -> Array:
    law = springs.law
    ends = lax.map(lambda u: _shoot(springs, linear, u, 1.0)[0], jnp.array([left, right]))

    def passed(marks: Array) -> Array:
        places = jnp.searchsorted(jnp.append(marks, jnp.inf), ends, method="scan_unrolled")
        return jnp.abs(places[1] - places[0])

    return jnp.array([passed(law.landmarks).max(), passed(law.kinks).sum()], dtype=float)


def _reach(
    springs: Springs, linear: _Linear, d: Scalar, left: Scalar, right: Scalar, rising: Scalar
) -> Array:
    """Bisection. It is compiled whole, since a call from Python costs far more than a shot."""

    def is_open(bracket: tuple) -> Array:
        left, right, steps = bracket
        middle = (left + right) / 2
        return (middle != left) & (middle != right) & (steps < _MOST_HALVINGS)

    def halve(bracket: tuple) -> tuple:
        left, right, steps = bracket
        middle = (left + right) / 2
        short = jnp.abs(_shoot(springs, linear, middle, jnp.sign(d))[1]) < jnp.abs(d)
        go_right = short == (rising > 0)
        return jnp.where(go_right, middle, left), jnp.where(go_right, right, middle), steps + 1

    return lax.while_loop(is_open, halve, (left, right, 0))[1]


@jax.jit(static_argnums=(0, 1))
def _map(
    function: Callable[..., Array],
    width: int,
    springs: Springs,
    linear: _Linear,
    rows: Array,
    count: Array,
) -> Array:
    """`function` on the first `count` rows: one compilation, and no work on the rest."""

    def fill(row: Array, out: Array) -> Array:
        return out.at[row].set(function(springs, linear, *rows[row]))

    return lax.fori_loop(0, count, fill, jnp.zeros((_BATCH, width)))
