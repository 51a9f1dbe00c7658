import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dynamics import relax
from landscape import Chain, branches
from tests import exact_flow
from tests.strategies import chains


@given(chains(nu=(0.02, 1)), st.integers(0, 1000), st.integers(-20, 120))
def test_random_starts_follow_the_exact_flow_to_one_front(chain, seed, percent):
    w0 = np.random.default_rng(seed).uniform(-0.5, 2.5, chain.n + 1)
    d = min(branches(chain).d_md, 20) * (percent + 0.37) / 100
    rest = relax(chain, w0, d)
    exact, _ = exact_flow.descent(chain, w0, d)
    assert rest.crossings.spring.tolist() == exact[:, 2].tolist()
    np.testing.assert_allclose(rest.crossings.t, exact[:, 0], 1e-6)
    np.testing.assert_allclose(rest.w, branches(chain).field(rest.xi, d), 1e-9, 1e-12)
    assert rest.heat == pytest.approx(float(chain.energy(w0, d)) - rest.energy, rel=1e-7)
    assert np.all(np.diff(rest.curve.energy) <= 1e-12) and np.all(np.diff(rest.curve.t) >= 0)


def test_many_islands_in_a_longer_chain():
    chain, w0 = Chain(100, 0.02), np.random.default_rng(1).uniform(0, 2.5, 101)
    rest = relax(chain, w0, 8.0)
    assert rest.crossings.spring.tolist() == exact_flow.descent(chain, w0, 8.0)[0][:, 2].tolist()
    assert (rest.w >= 1).tolist() == (np.arange(101) < rest.xi).tolist()


def test_bonds_that_tie_each_cross_once():
    rest = relax(Chain(20, 0.3), np.ones(21), 0.999)
    assert rest.crossings.spring.tolist() == list(range(2, 22)) and not rest.crossings.broke.any()
    symmetric = np.zeros(31)
    symmetric[14:18] = 1.5
    assert sorted(relax(Chain(30, 0.03), symmetric, 0).crossings.spring) == [15, 16, 17, 18]


@pytest.mark.parametrize(("w0", "d", "xi"), [([1, 1.01, 1.02], 1, 3), ([0, 0.1, 0.2], 0, 0)])
def test_a_flow_towards_exactly_one_or_zero_arrives(w0, d, xi):
    rest = relax(Chain(2, 10), w0, d)
    assert (rest.xi, rest.w.tolist()) == (xi, [d] * 3)


@pytest.mark.parametrize("d", [1.0, 2.0])
def test_a_chain_at_rest_stays(d):
    rest = relax(Chain(6, 0.3), np.full(7, d), d)
    assert (rest.xi, len(rest.crossings)) == (7, 0) and rest.heat < 1e-25


@pytest.mark.parametrize(("w0", "d"), [([0, 0], 1), ([0, np.nan, 0], 1), ([0, 0, 0], np.inf)])
def test_bad_input(w0, d):
    with pytest.raises(ValueError, match="w0|d must"):
        relax(Chain(2, 0.3), w0, d)
