"""Eigenpairs of the small tridiagonal matrix that Lanczos produces."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

Band = Float[Array, "modes"]
Square = Float[Array, "modes modes"]


def eigenpairs(diagonal: Band, off: Band) -> tuple[Band, Square]:
    """The eigenvalues, in any order, and the eigenvectors as columns. `off[-1]` is ignored."""
    return lax.platform_dependent(diagonal, off, cpu=by_rotations, default=by_library)


def by_library(diagonal: Band, off: Band) -> tuple[Band, Square]:
    values, vectors = jnp.linalg.eigh(
        jnp.diag(diagonal) + jnp.diag(off[:-1], -1), UPLO="L", symmetrize_input=False
    )
    return values, vectors


class _Matrix(NamedTuple):
    diagonal: Band
    off: Band
    vectors: Square


def by_rotations(diagonal: Band, off: Band) -> tuple[Band, Square]:
    """The implicit QL algorithm.

    A call to LAPACK would stop XLA from compiling the event loop as one function (see
    `_kernel.py`), which costs more than the decomposition itself.
    """
    size = diagonal.size
    index = jnp.arange(size)
    negligible = jnp.finfo(float).eps * diagonal.max()

    def first_coupled(off: Band) -> Array:
        return jnp.min(jnp.where(jnp.abs(off) > negligible, index, size))

    def iterate(carry: tuple[_Matrix, Array, Array]) -> tuple[_Matrix, Array, Array]:
        matrix, low, count = carry
        high = jnp.min(jnp.where((index >= low) & (jnp.abs(matrix.off) <= negligible), index, size))
        matrix = _sweep(matrix, low, high)
        return matrix, first_coupled(matrix.off), count + 1

    off = jnp.where(index < size - 1, off, 0)
    matrix, low, _ = lax.while_loop(
        lambda carry: (carry[1] < size) & (carry[2] < 30 * size),
        iterate,
        (_Matrix(diagonal, off, jnp.eye(size)), first_coupled(off), jnp.array(0)),
    )
    return jnp.where(low < size, jnp.nan, matrix.diagonal), matrix.vectors.T


def _sweep(old: _Matrix, low: Array, high: Array) -> _Matrix:
    """Chase one bulge from row `high` up to row `low`, with Wilkinson's shift."""
    corner, link = _get(old.diagonal, low), _get(old.off, low)
    half_gap = (_get(old.diagonal, low + 1) - corner) / (2 * link)
    shift = corner - link / (half_gap + jnp.copysign(jnp.sqrt(half_gap**2 + 1), half_gap))

    def rotate(carry: tuple) -> tuple:
        row, new, sin, cos, moved, pivot, below, vector = carry
        link, above, next_vector = (_get(a, row) for a in (old.off, old.diagonal, old.vectors))
        bulge, kept = sin * link, cos * link
        radius = jnp.sqrt(bulge**2 + pivot**2)
        sin, cos = bulge / radius, pivot / radius
        mixed = (above - below + moved) * sin + 2 * cos * kept
        finished = (below - moved + sin * mixed, radius, sin * next_vector + cos * vector)
        new = _Matrix(*(_put(*pair, row + 1) for pair in zip(new, finished, strict=True)))
        vector = cos * next_vector - sin * vector
        return row - 1, new, sin, cos, sin * mixed, cos * mixed - kept, above, vector

    last, one = _get(old.diagonal, high), jnp.ones(())
    start = high - 1, old, one, one, 0 * one, last - shift, last, _get(old.vectors, high)
    _, new, _, _, moved, pivot, below, vector = lax.while_loop(
        lambda carry: carry[0] >= low, rotate, start
    )
    return _Matrix(
        _put(new.diagonal, below - moved, low),
        _put(_put(new.off, pivot, low), 0.0, high),
        _put(new.vectors, vector, low),
    )


def _get(array: Array, row: Array) -> Array:
    return lax.dynamic_index_in_dim(array, row, keepdims=False, allow_negative_indices=False)


def _put(array: Array, value: ArrayLike, row: Array) -> Array:
    return lax.dynamic_update_index_in_dim(array, value, row, 0, allow_negative_indices=False)
