import jax
import numpy as np
import pytest

from landscape.numerics import Banded, colour_probes


# Each way of eliminating and of sweeping, sizes that do not fill a group, and dense matrices.
@pytest.mark.parametrize(
    ("size", "width"), [(1, 0), (7, 0), (9, 1), (30, 2), (4, 3), (21, 5), (40, 9), (12, 11)]
)
def test_a_banded_matrix_is_read_factorised_and_solved_as_numpy_does_it(size, width):
    @jax.jit
    def ours(products, shift, right):
        matrix = Banded.from_products(products, width)
        factors = matrix.factorise(shift)
        return (
            factors.solve(right),
            factors.downhill,
            factors.positive_definite,
            matrix.terms(right),
        )

    random = np.random.default_rng(size)
    for least_shift in (-3, 0, 30):
        matrix = np.tril(np.triu(random.normal(size=(size, size))), width)
        matrix += matrix.T
        shift, right = least_shift + random.random(size), random.normal(size=size)
        solved, downhill, positive, terms = ours(colour_probes(size, width) @ matrix, shift, right)
        shifted = matrix + np.diag(shift)
        assert solved == pytest.approx(np.linalg.solve(shifted, right), rel=1e-7)
        assert downhill == np.sum(np.linalg.eigvalsh(shifted) < 0) and positive == (downhill == 0)
        assert terms.sum() == pytest.approx(right @ matrix @ right)
