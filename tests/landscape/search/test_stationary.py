import jax
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from experiments.kinds.chain._laws import bond_named
from landscape import Chain, Morse, Softening, branches, energy_surface, stationary_points
from tests import reference
from tests.brute_force import enumerate_patterns
from tests.strategies import chains


@pytest.mark.parametrize(("chain", "d", "minima", "saddles"), reference.LANDSCAPES)
def test_reference_landscapes(chain, d, minima, saddles):
    points = stationary_points(Chain(**chain), d)
    assert dict(zip(points.minima.xi, points.minima.energy, strict=True)) == pytest.approx(
        minima, 1e-12
    )
    found = dict(zip(points.saddles.spring, points.saddles.energy, strict=True))
    assert found == pytest.approx(saddles, 1e-12)
    assert np.all(np.r_[points.minima.residual, points.saddles.residual] < 1e-12)


def test_a_saddle_outlives_its_branches():
    points = stationary_points(Chain(30, 0.3), 2.0)
    assert points.saddles.connects.tolist() == [[9, 10], [10, 28], [28, 31]]
    assert points.saddles.barrier_forward == pytest.approx(
        points.saddles.energy - points.minima.energy[:-1]
    )
    assert points.saddles.barrier_backward == pytest.approx(
        points.saddles.energy - points.minima.energy[1:]
    )


@given(chains(most=7, nu=(0.02, 2)), st.integers(1, 110))
def test_brute_force_finds_the_same_points_and_no_second_front(chain, percent):
    d = branches(chain).d_md * (percent + 0.37) / 100
    points = stationary_points(chain, d)
    for found, fields in zip(
        (points.minima, points.saddles), enumerate_patterns(chain, d), strict=True
    ):
        assert len(found) == len(fields)
        for row, w in enumerate(fields):
            assert np.all(np.diff((w > 1 + 1e-9).astype(int)) <= 0)
            np.testing.assert_allclose(found.field(row), w, 1e-8, 1e-12)
            assert found.energy[row] == pytest.approx(float(chain.energy(w, d)), rel=1e-9)
            assert found.force[row] == pytest.approx(float(chain.force(w, d)), rel=1e-6, abs=1e-9)


@given(chains(nu=(1e-6, 1e3)))
def test_loads_at_the_ends_of_branches(chain):
    table = branches(chain)
    for d in [*table.d_upper[:-1][:9], *table.d_lower[1:][-9:], 1, 0, -2, 2 * table.d_md]:
        if d < 1e15:
            points = stationary_points(chain, d)
            assert len(points.minima) - len(points.saddles) == 1
            assert points.minima.xi.tolist() == table.stable_at(d).tolist()


def test_a_vanishing_barrier_keeps_its_digits():
    with mpmath.workdps(50):
        k, end = mpmath.mpf(1) / 4, 5  # one free node, whose branch ends at d = 5
        for gap in (1e-3, 1e-6, 1e-9):
            d = mpmath.mpf(end - gap)
            exact = (1 + k * (d - 1) ** 2) / 2 - k * d**2 / (1 + k) / 2
            barrier = stationary_points(Chain(1, 0.5), end - gap).saddles.barrier_forward[0]
            assert barrier / float(exact) == pytest.approx(1, rel=1e-9)


def test_a_million_nodes():
    chain = Chain(10**6, 1e-6)
    points = stationary_points(chain, 4e5)
    table = branches(chain)
    assert len(points.minima) > 10**5
    np.testing.assert_array_equal(points.minima.xi, table.stable_at(4e5))
    np.testing.assert_allclose(points.minima.energy, table.energy(points.minima.xi, 4e5), 1e-10)


@pytest.mark.parametrize(("bond", "chain", "d", "minima", "saddles"), reference.SMOOTH)
def test_smooth_reference_landscapes(bond, chain, d, minima, saddles):
    points = stationary_points(Chain(**chain, bond=bond_named(bond)), d)
    assert points.minima.energy == pytest.approx(minima, abs=1e-10)
    assert points.saddles.energy == pytest.approx(saddles, abs=1e-10)
    for row, index in enumerate(points.saddles.index):
        hessian = jax.hessian(points.chain.energy)(points.saddles.field(row), d)[1:, 1:]
        assert np.sum(np.linalg.eigvalsh(hessian) < 0) == index == 1


def test_the_close_pair_inside_a_fold():
    chain = Chain(6, 0.1, bond=Morse())
    fold = branches(chain).d_upper[0]
    assert len(stationary_points(chain, fold + 1e-9).minima) == 1
    barriers = [
        stationary_points(chain, fold - gap).saddles.barrier_forward[0] for gap in (1e-7, 1e-9)
    ]
    assert barriers[0] / barriers[1] == pytest.approx(100**1.5, rel=1e-4)


@pytest.mark.parametrize("bond", [Morse(), Softening(0.8)])
def test_a_long_chain_whose_end_underflows(bond):
    chain = Chain(200, 1e-4, bond=bond)
    points = stationary_points(chain, 2e4)
    assert points.minima.field(0)[-1] == 0
    assert len(points.minima) - len(points.saddles) == 1 < len(points.saddles)
    assert points.saddles.residual.max() < 1e-11


def test_what_has_no_landscape_is_refused():
    with pytest.raises(ValueError, match="irreversible"):
        stationary_points(Chain(6, 0.3, reversible=False), 2)
    with pytest.raises(ValueError, match="finite"):
        stationary_points(Chain(6, 0.3), np.nan)
    with pytest.raises(ValueError, match="compression"):
        stationary_points(Chain(6, 0.3, bond=lambda w: w * w / (2 + 2 * w * w)), -1)


@pytest.mark.parametrize("bond", [None, Morse()])
@pytest.mark.parametrize("nodes", [None, (5, 2)])
def test_surface_equals_a_general_minimiser(bond, nodes):
    chain = Chain(6, 0.15, bond=bond)
    sheet = energy_surface(chain, 3.0, nodes, points=5)
    pair = np.subtract(sheet.nodes, 1)
    free = ~np.isin(np.arange(7), pair)
    energy = jax.jit(jax.value_and_grad(chain.energy))

    def objective(w):
        value, gradient = energy(w, 3.0)
        return value, gradient * free

    for i, j in [(0, 0), (1, 3), (4, 2)]:
        w = sheet.field(sheet.x[i], sheet.y[j])
        assert w[pair].tolist() == [sheet.x[i], sheet.y[j]]
        best = minimize(objective, w + 1e-3 * free, jac=True, tol=1e-10)
        assert sheet.energy[j, i] == pytest.approx(best.fun, rel=1e-9)
