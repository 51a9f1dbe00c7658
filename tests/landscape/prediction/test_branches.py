import mpmath
import numpy as np
import pytest
from hypothesis import given

from landscape import Chain, Morse, Softening, branches
from landscape.prediction._thresholds import thresholds
from tests import reference
from tests.brute_force import balance
from tests.strategies import chains


@pytest.mark.parametrize(("chain", "d_md", "d_maxwell"), reference.THRESHOLDS)
def test_thresholds(chain, d_md, d_maxwell):
    table = branches(Chain(**chain))
    assert (table.d_md, table.d_maxwell) == pytest.approx((d_md, d_maxwell), rel=1e-12)


@pytest.mark.parametrize(("chain", "rows", "maxwell"), reference.BRANCHES)
def test_table_and_maxwell_path(chain, rows, maxwell):
    table = branches(Chain(**chain))
    np.testing.assert_allclose(np.c_[table.stiffness, table.d_lower, table.d_upper], rows, 1e-12)
    there_and_back = table.maxwell([0, 30, -1])
    expected = maxwell + [(d, after, before) for d, before, after in maxwell[::-1]]
    found = np.c_[there_and_back.d, there_and_back.before, there_and_back.after]
    np.testing.assert_allclose(found, expected, 1e-12)


@pytest.mark.parametrize(("chain", "path", "jumps"), reference.JUMPS)
def test_maximum_delay_path(chain, path, jumps):
    found = branches(Chain(**chain)).maximum_delay(path)
    np.testing.assert_allclose(np.c_[found.d, found.before, found.after, found.heat], jumps, 1e-11)


@pytest.mark.parametrize("nu", [1e-6, 1e-3, 0.3, 1e6])
@pytest.mark.parametrize("n", [1, 1000, 10**7])
def test_closed_forms_keep_their_digits(n, nu):
    table = branches(Chain(n, nu))
    with mpmath.workdps(80):
        eta = mpmath.acosh(1 + 1 / (2 * (n * mpmath.mpf(nu)) ** 2))
        for xi in {1, n // 2 + 1, n}:
            product = mpmath.coth(eta / 2) * mpmath.coth((n + 1 - xi) * eta)
            stiffness = 2 * n * mpmath.mpf(nu) ** 2 / (2 * xi - 1 + product)
            upper = 1 + 2 * xi / (product - 1)
            node = min(xi + 3, n + 1)
            w = mpmath.cosh((n + 1.5 - node) * eta) / mpmath.cosh((n + 0.5 - xi) * eta) / upper
            exact = [stiffness, 1 + 2 * (xi - 1) / (product + 1), upper, w]
            found = table.stiffness[xi], table.d_lower[xi], table.d_upper[xi]
            np.testing.assert_allclose(
                [*found, table.field(xi, 1)[node - 1]], np.array(exact, float), 1e-11
            )


@given(chains(most=8, nu=(0.02, 3)))
def test_every_branch_solves_the_dense_equations(chain):
    table = branches(chain)
    for xi in range(chain.n + 2):
        w, _ = balance(chain, 2.0, np.arange(chain.n + 1) < xi)
        np.testing.assert_allclose(table.field(xi, 2.0), w, 1e-8, 1e-14)
        if xi <= chain.n:
            assert table.d_upper[xi] == pytest.approx(2 / w[xi], rel=1e-8)
            inside = (max(table.d_lower[xi], 0) + table.d_upper[xi]) / 2
            assert table.energy(xi, inside) == pytest.approx(chain.energy(w * inside / 2, inside))


@given(chains())
def test_the_maxwell_path_has_the_least_energy(chain):
    table = branches(chain)
    path = table.along(None, "maxwell")
    np.testing.assert_allclose(
        path.energy, table.energy(table.xi[:, None], path.d).min(axis=0), 1e-11
    )


def test_recurrence_and_stiff_grip_recover_the_paper():
    paper = branches(Chain(500, 0.05))
    for other in ({"strength": np.ones(501)}, {"grip_stiffness": 1e14}):
        table = branches(Chain(500, 0.05, **other))
        for column, values in paper.columns().items():
            np.testing.assert_allclose(getattr(table, column), values, 1e-12)


@pytest.mark.parametrize("grip", [None, 0.01, 30.0])
def test_thresholds_by_bisection_equal_those_of_the_table(grip):
    for n in (1, 2, 7, 60, 5000):
        for nu in np.geomspace(1e-6, 1e6, 13):
            table, found = (
                branches(Chain(n, nu, grip_stiffness=grip)),
                thresholds(n, nu, grip or np.inf),
            )
            peak = np.max(table.stiffness[:-1] * table.d_upper[:-1])
            expected = table.d_md, table.d_maxwell, peak
            assert (found.d_md, found.d_maxwell, found.peak_force) == pytest.approx(expected, 1e-11)


@pytest.mark.parametrize(("chain", "folds"), reference.MORSE_FOLDS)
def test_morse_folds(chain, folds):
    table = branches(Chain(**chain, bond=Morse()))
    assert np.c_[table.d_upper[:-1], table.d_lower[1:]].ravel() == pytest.approx(folds, abs=1e-9)


def test_a_smooth_maxwell_path_has_the_least_energy():
    table = branches(Chain(6, 0.03, bond=Morse()))
    path = table.along([50], "maxwell")
    least = [table.energy(table.stable_at(d), d).min() for d in path.d]
    assert path.energy == pytest.approx(least, rel=1e-10)
    assert table.d_maxwell == table.maxwell().d[-1]


def test_softening_tends_to_brittle():
    brittle = branches(Chain(6, 0.3))
    for gap in (1e-2, 1e-4, 1e-6):
        soft = branches(Chain(6, 0.3, bond=Softening(1 - gap)))
        assert abs(soft.d_md / brittle.d_md - 1) < 2 * gap
        assert abs(soft.d_maxwell / brittle.d_maxwell - 1) < 2 * gap
