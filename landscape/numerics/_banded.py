"""Symmetric banded matrices: reading one off its products, and its L D Lᵀ factors.

Rows are never exchanged, so the band stays, and the signs of the pivots give the matrix's index.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from ._linear import Vector

# Up to this width a sweep is written out number by number, which is several times faster than
# slices of so few. Wider ones would compile slowly.
_WIDEST_WRITTEN_OUT = 6
# The same for the elimination, whose code grows as the square of the width.
_WIDEST_ELIMINATED = 3
# The rows that either takes in one turn of its loop.
_GROUP = 4

Triangle = list[list[Array]]


def colour_probes(size: int, width: int) -> np.ndarray:
    """Rows of 0 and 1 whose products with a matrix of this `width` show all its entries.

    The ones of a probe are so far apart that no row of the matrix meets two of them.
    """
    colours = min(2 * width + 1, size)
    return (np.arange(size) % colours == np.arange(colours)[:, None]).astype(float)


class Banded(NamedTuple):
    """A symmetric matrix whose entries lie at most `width` places from its diagonal."""

    rows: Float[Array, "size width+1"]
    """The entries of each row, from `width` places left of the diagonal up to it."""

    @classmethod
    def from_products(cls, products: Float[Array, "colours size"], width: int) -> "Banded":
        """The matrix that has these `products` with the `colour_probes`. They may be NumPy's."""
        colours, size = products.shape
        row, column = _places(size, width)
        return cls(products.ravel()[column % colours * size + row] * (column >= 0))

    @property
    def width(self) -> int:
        return self.rows.shape[1] - 1

    def terms(self, vector: Vector | np.ndarray) -> Float[Array, "size width+1"]:
        """The terms whose sum is vectorᵀ × matrix × vector."""
        row, column = _places(vector.size, self.width)
        return self.rows * (vector[row] * vector[column] * np.where(row == column, 1, 2))

    def factorise(self, shift: ArrayLike = 0.0) -> "BandedFactors":
        """The factors of this matrix with `shift`, a number or a vector, added to its diagonal."""
        width = self.width
        on_diagonal = np.eye(width + 1)[-1]
        rows = self.rows + jnp.expand_dims(shift, -1) * on_diagonal

        # Rows of an identity before and after the matrix let each of its own be treated alike.
        size = len(rows)
        after = np.tile(on_diagonal, (width, 1))
        eliminate = _eliminate_by_numbers if width <= _WIDEST_ELIMINATED else _eliminate_by_blocks
        found = eliminate(jnp.vstack([rows, after]))
        places = np.arange(width)
        beside = found.ravel()[(np.arange(size)[:, None] + places) * (width + 1) + width - places]
        own = found[width : width + size]
        return BandedFactors(1 / own[:, 0], beside, own[:, :0:-1])


class BandedFactors(NamedTuple):
    """The L D Lᵀ factors of a `Banded` matrix."""

    inverse_pivots: Vector
    """The diagonal of D⁻¹."""
    beside: Float[Array, "size width"]
    """The entries of L to the left of its diagonal in each row, the furthest first."""
    below: Float[Array, "size width"]
    """The entries of L below its diagonal in each column, the furthest first."""

    @property
    def positive_definite(self) -> Bool[Array, ""]:
        return jnp.all((self.inverse_pivots > 0) & (self.inverse_pivots < jnp.inf))

    @property
    def downhill(self) -> Int[Array, ""]:
        """The number of the matrix's negative eigenvalues."""
        return jnp.sum(self.inverse_pivots < 0)

    def solve(self, right: Vector) -> Vector:
        """The vector that the matrix maps to `right`."""
        sweep = _sweep_by_slices
        if self.beside.shape[1] <= _WIDEST_WRITTEN_OUT:
            sweep = _sweep_by_numbers
        return sweep(self.below, sweep(self.beside, right, False) * self.inverse_pivots, True)


def _places(size: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each entry of `Banded.rows`. Those off the matrix are negative."""
    row = np.arange(size)[:, None]
    return row, row + np.arange(-width, 1)


def _eliminate_by_blocks(rows: Array) -> Array:
    """For each row that comes in, the pivot and the column of L of the row `width` before it."""

    def one_row(remaining: Array, row: Array) -> tuple[Array, Array]:
        block = jnp.block([[remaining, row[:-1, None]], [row]])
        pivot, coupling = block[0, 0], block[0, 1:]
        column = coupling / pivot
        return block[1:, 1:] - jnp.outer(column, coupling), jnp.append(pivot, column)

    return lax.scan(one_row, jnp.eye(rows.shape[1] - 1), rows)[1]


def _eliminate_by_numbers(rows: Array) -> Array:
    """`_eliminate_by_blocks`, with the block's lower triangle written out."""
    width = rows.shape[1] - 1

    def one_row(remaining: Triangle, row: Array) -> tuple[Triangle, Array]:
        (pivot,), *rest = [*remaining, list(row)]
        column = [each[0] / pivot for each in rest]
        remaining = [
            [entry - ratio * above[0] for entry, above in zip(each[1:], rest, strict=False)]
            for each, ratio in zip(rest, column, strict=True)
        ]
        return remaining, jnp.stack([pivot, *column])

    identity = [list(jnp.eye(width)[row, : row + 1]) for row in range(width)]
    return lax.scan(one_row, identity, rows, unroll=_GROUP)[1]


def _sweep_by_slices(weights: Array, right: Vector, backwards: bool) -> Vector:
    """Each value is its `right`, less its `weights` times the values before it."""
    size, width = weights.shape
    order = slice(None, None, -1 if backwards else 1)
    weights, right = weights[order], right[order]

    def one_row(row: Array, values: Array) -> Array:
        before = lax.dynamic_slice_in_dim(values, row, width, allow_negative_indices=False)
        value = right[row] - jnp.sum(weights[row] * before)
        return lax.dynamic_update_index_in_dim(
            values, value, row + width, 0, allow_negative_indices=False
        )

    return lax.fori_loop(0, size, one_row, jnp.zeros(width + size))[width:][order]


def _sweep_by_numbers(weights: Array, right: Vector, backwards: bool) -> Vector:
    """`_sweep_by_slices`, with the latest values kept in the processor's registers."""
    size, width = weights.shape
    order = range(_GROUP)[:: -1 if backwards else 1]

    def one_group(before: list[Array], group: tuple[Array, Array]) -> tuple[list[Array], Array]:
        weights, right = group
        values = list(before)
        for row in order:
            value = right[row]
            for place, earlier in enumerate(values[len(values) - width :]):
                value -= weights[row, place] * earlier
            values.append(value)
        return values[_GROUP:], jnp.stack(values[width:][:: order.step])

    spare = -size % _GROUP
    groups = (
        jnp.pad(weights, ((0, spare), (0, 0))).reshape((size + spare) // _GROUP, _GROUP, width),
        jnp.pad(right, (0, spare)).reshape(-1, _GROUP),
    )
    return lax.scan(one_group, [jnp.zeros(())] * width, groups, reverse=backwards)[1].ravel()[:size]
