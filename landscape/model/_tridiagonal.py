"""O(n) solves with a Hessian given by its couplings and row sums.

Elimination runs from the free end and only adds positive numbers while the bonds are stable, so
each component of a solution keeps its relative accuracy however stiff the chain is.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

# One number for each node.
Nodes = Float[Array, "nodes"]

# One map for each row of the matrix, as an array for each of the map's coefficients.
Maps = tuple[Array, ...]

# The rows that a sweep takes at once. Fewer leave the processor waiting, and more compile slowly.
_GROUP = 8


class Hessian(NamedTuple):
    """The tridiagonal matrix ∂²(nJ)/∂w², by its off-diagonal and its row sums.

    The diagonal is `row_sum` plus the couplings on both sides. It is not stored, because adding
    a bond's stiffness to 2n²ν² would round most of its digits away.
    """

    coupling: Nodes
    """Minus the entry (i, i + 1); the last is 0."""
    row_sum: Nodes

    @jax.jit
    def factorise(self, shift: ArrayLike = 0.0) -> "Factors":
        """The factors of this matrix with `shift` added to its diagonal."""
        tail = lax.platform_dependent(
            self.coupling, self.row_sum + shift, cpu=tail_in_series, default=tail_in_parallel
        )
        before = jnp.pad(self.coupling[:-1], (1, 0))
        return Factors(before / (tail + before), tail + before)


class Factors(NamedTuple):
    """The U D Uᵀ factors of a Hessian."""

    ratio: Nodes
    """How closely each node follows the one before it."""
    pivot: Nodes
    """The diagonal of D."""

    @property
    def positive_definite(self) -> Bool[Array, ""]:
        return jnp.min(self.pivot) > 0

    @jax.jit
    def solve(self, right: Nodes) -> Nodes:
        """The vector that the factorised matrix maps to `right`."""
        return lax.platform_dependent(self, right, cpu=solve_in_series, default=solve_in_parallel)


def tail_in_series(coupling: Nodes, row_sum: Nodes) -> Nodes:
    """The stiffness with which each node is held by its own bond and all that lies beyond it."""

    def extend(beyond: Array, row: Maps) -> tuple[Array, Array]:
        link, own = row
        tail = own + link * beyond / (link + beyond)
        return tail, tail

    return lax.scan(extend, jnp.ones(()), (coupling, row_sum), reverse=True)[1]


def solve_in_series(factors: Factors, right: Nodes) -> Nodes:
    """`solve` for CPUs: one sweep from the free end to the grip, and one back."""
    after = jnp.pad(factors.ratio[1:], (0, 1))
    swept = _sweep(after, right, reverse=True)
    return _sweep(factors.ratio, swept / factors.pivot, reverse=False)


def _sweep(ratio: Nodes, right: Nodes, reverse: bool) -> Nodes:
    """Each value is its `right` plus its `ratio` times the value before it.

    The rows of a group are composed first. Only one operation then waits for the group before, and
    that wait is most of a sweep's time.
    """

    def across_group(previous: Array, rows: Maps) -> tuple[Array, Array]:
        ratios, rights = rows
        order = range(_GROUP)[::-1] if reverse else range(_GROUP)
        gain, offset = ratios[order[0]], rights[order[0]]
        values = [offset + gain * previous]
        for row in order[1:]:
            gain, offset = ratios[row] * gain, rights[row] + ratios[row] * offset
            values.append(offset + gain * previous)
        return values[-1], jnp.stack(values[:: order.step])

    groups = tuple(jnp.pad(x, (0, -x.size % _GROUP)).reshape(-1, _GROUP) for x in (ratio, right))
    return lax.scan(across_group, jnp.zeros(()), groups, reverse=reverse)[1].ravel()[: right.size]


def tail_in_parallel(coupling: Nodes, row_sum: Nodes) -> Nodes:
    """`tail_in_series` in log₂ n rounds, for GPUs: each row is a Möbius map."""

    def compose(outer: Maps, inner: Maps) -> Maps:
        (a, b, c, d), (e, f, g, h) = outer, inner
        product = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
        size = jnp.abs(product[2]) + jnp.abs(product[3])
        return tuple(entry / size for entry in product)

    maps = (row_sum + coupling, row_sum * coupling, jnp.ones_like(coupling), coupling)
    a, b, c, d = _prefixes(compose, tuple(entry[::-1] for entry in maps))
    return ((a + b) / (c + d))[::-1]


def solve_in_parallel(factors: Factors, right: Nodes) -> Nodes:
    """`solve_in_series` in log₂ n rounds, for GPUs: each row is an affine map."""

    def compose(outer: Maps, inner: Maps) -> Maps:
        (gain, offset), (inner_gain, inner_offset) = outer, inner
        return gain * inner_gain, offset + gain * inner_offset

    after = jnp.pad(factors.ratio[1:], (0, 1))
    _, swept = _prefixes(compose, (after[::-1], right[::-1]))
    _, solution = _prefixes(compose, (factors.ratio, swept[::-1] / factors.pivot))
    return solution


def _prefixes(compose: Callable[[Maps, Maps], Maps], maps: Maps) -> Maps:
    """For each row, the composition of its map with those of all the rows before it."""
    size = maps[0].size
    index = jnp.arange(size)

    def double(level: Array, maps: Maps) -> Maps:
        reach = 1 << level
        earlier = (jnp.pad(entry, (size, 0), constant_values=1) for entry in maps)
        joined = compose(
            maps, tuple(lax.dynamic_slice_in_dim(x, size - reach, size) for x in earlier)
        )
        return tuple(jnp.where(index >= reach, *pair) for pair in zip(joined, maps, strict=True))

    # Unrolled, the rounds fuse into few launches. `lax.associative_scan` would unroll them as it is
    # traced, which would slow every first call on the CPU too.
    return lax.fori_loop(0, (size - 1).bit_length(), double, maps, unroll=True)
