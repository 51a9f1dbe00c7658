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

# Equilibria are computed in blocks of this many: one shape, so one compilation.
_BATCH = 512
# A bisection stops after this many steps, if its bracket has not closed before.
_MOST_HALVINGS = 80
# exp() overflows a little above this.
_LARGEST_EXPONENT = 700
# Below this fraction of the peak, a bond is linear to rounding.
_LINEAR = 1e-17


class Shots(NamedTuple):
    """Equilibria, each found by one shot from the free end. Every field has an entry for each."""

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


class _Shot(NamedTuple):
    """One equilibrium: its displacements, and the first three fields of `Shots`."""

    w: Nodes
    d: Scalar
    slope: Scalar
    unstable: Scalar


class _Climb(NamedTuple):
    """A shot on its way to the grip. z is the derivative of w by u."""

    w: Scalar
    tension: Scalar
    z: Scalar
    z_tension: Scalar
    sign_changes: Scalar
    """How often z has changed its sign so far."""
    field: Nodes


class Shooter:
    """Evaluates a chain's equilibria, each in O(n)."""

    def __init__(self, chain: Chain, control: Control) -> None:
        self.chain = chain
        self._springs = jax.device_put(springs_of(chain, padded_size(chain.n), control))
        self._linear = _linear_equilibrium(self._springs)
        grip = float(self._springs.grip)
        gain = float(np.asarray(self._linear.gain)[0])
        tail = float(np.asarray(self._linear.tail)[0])
        by_grip = np.log1p(tail / grip) if grip else 0.0
        self.gain = gain + (np.log(tail / chain.n) if control == "force" else by_grip)
        """log(d / w_{n+1}) for small loads."""

    def shoot(self, u: Floats, sign: Floats | float = 1.0) -> Shots:
        """The equilibria whose last displacements are `sign` × exp(`u`)."""
        signs = np.broadcast_to(sign, u.shape)
        return Shots(*self._in_batches(_summarise, len(Shots._fields), u, signs))

    def compare(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        """How much the bonds change between the equilibria at each `left` and `right`.

        The results are the most landmarks that any one bond passes, and the kinks that all pass.
        """
        landmarks, kinks = self._in_batches(_compare, 2, left, right)
        return landmarks, kinks

    def reach(self, d: Floats, left: Floats, right: Floats, rising: np.ndarray) -> Floats:
        """The u at each load `d`, within a bracket across which |d| is `rising`, or else falls."""
        return self._in_batches(_reach, 1, d, left, right, rising)[0]

    def field(self, u: float, sign: float = 1.0) -> Floats:
        """The n + 1 displacements of one equilibrium."""
        w = _shoot(self._springs, self._linear, np.float64(u), np.float64(sign)).w
        return np.array(w)[: self.chain.n + 1]

    def _in_batches(self, function: Callable[..., Array], width: int, *columns: Floats) -> Floats:
        """Apply `function` to each row of `columns`, and give a row for each of its outputs."""
        blocks, table = [np.zeros((0, width))], np.column_stack(columns)
        for start in range(0, len(table), _BATCH):
            count = min(_BATCH, len(table) - start)
            rows = np.zeros((_BATCH, len(columns)))
            rows[:count] = table[start:][:count]
            block = _map(function, width, self._springs, self._linear, rows, count)
            blocks.append(np.asarray(block)[:count])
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
def _shoot(springs: Springs, linear: _Linear, u: Scalar, sign: Scalar) -> _Shot:
    """Balance each node in turn, from the last displacement `sign` × exp(`u`) up to the load."""
    force_of = jax.grad(springs.bond.energy)
    index = jnp.arange(springs.strength.size)
    w_linear = sign * jnp.exp(jnp.minimum(u + linear.gain, _LARGEST_EXPONENT))
    in_chain = index <= springs.n
    # Start at the first node whose bond is linear, where the answer is known.
    is_linear = jnp.abs(w_linear) < _LINEAR * springs.law.peak
    start = jnp.min(jnp.where(is_linear & in_chain, index, springs.n.astype(int)))
    beyond = linear.beyond[start] * w_linear[start]
    # The compliance of the spring on each node's grip side.
    give = jnp.append(
        jnp.where(springs.rigid, 0, 1 / (springs.grip + springs.pull)), 1 / springs.shear
    )

    def climb(count: Array, at: _Climb) -> _Climb:
        node = start - count
        pull, z_pull = jax.jvp(force_of, (at.w,), (at.z,))
        tension = at.tension + springs.strength[node] * pull
        z_tension = at.z_tension + springs.strength[node] * z_pull
        field = lax.dynamic_update_index_in_dim(at.field, at.w, node, 0)
        # Under force control the load is the last tension alone, with no displacement added.
        kept = (node > 0) | ~springs.pulled
        z = kept * at.z + give[node] * z_tension
        sign_changes = at.sign_changes + ((z < 0) != (at.z < 0))
        return _Climb(
            kept * at.w + give[node] * tension, tension, z, z_tension, sign_changes, field
        )

    # Where the chain is linear, w is proportional to exp(u), and so is its own derivative.
    w = w_linear[start]
    first = _Climb(w, beyond, w, beyond, jnp.zeros(()), jnp.where(in_chain, w_linear, 0))
    grip = lax.fori_loop(0, start + 1, climb, first)
    return _Shot(w=grip.field, d=grip.w, slope=grip.z / grip.w, unstable=grip.sign_changes)


def _summarise(springs: Springs, linear: _Linear, u: Scalar, sign: Scalar) -> Array:
    """The fields of `Shots` for one equilibrium."""
    w, d, slope, unstable = _shoot(springs, linear, u, sign)
    xi = jnp.sum(w >= springs.law.peak)
    energy = springs.total(w, d) / springs.n
    return jnp.array([d, slope, unstable, springs.holding_force(w, d), xi, energy])


def _compare(springs: Springs, linear: _Linear, left: Scalar, right: Scalar) -> Array:
    law = springs.law
    ends = lax.map(lambda u: _shoot(springs, linear, u, 1.0).w, jnp.array([left, right]))

    def passed(marks: Array) -> Array:
        places = jnp.searchsorted(jnp.append(marks, jnp.inf), ends, method="scan_unrolled")
        return jnp.abs(places[1] - places[0])

    return jnp.array([passed(law.landmarks).max(), passed(law.kinks).sum()], dtype=float)


def _reach(
    springs: Springs, linear: _Linear, d: Scalar, left: Scalar, right: Scalar, rising: Scalar
) -> Array:
    """Bisect for u at the load `d`. The loop is compiled: a call costs far more than a shot."""

    def is_open(bracket: tuple[Scalar, Scalar, Array]) -> Array:
        left, right, steps = bracket
        middle = (left + right) / 2
        return (middle != left) & (middle != right) & (steps < _MOST_HALVINGS)

    def halve(bracket: tuple[Scalar, Scalar, Array]) -> tuple[Scalar, Scalar, Array]:
        left, right, steps = bracket
        middle = (left + right) / 2
        short = jnp.abs(_shoot(springs, linear, middle, jnp.sign(d)).d) < jnp.abs(d)
        go_right = short == (rising > 0)
        return jnp.where(go_right, middle, left), jnp.where(go_right, right, middle), steps + 1

    _, right, _ = lax.while_loop(is_open, halve, (left, right, jnp.array(0)))
    return right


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
