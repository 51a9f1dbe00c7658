import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson

from dynamics import FlowError, simulate
from dynamics.events import _engine, _kernel
from dynamics.steppers import _exponential
from dynamics.steppers._eigen import by_library, by_rotations
from experiments import confirm
from landscape import Chain, branches
from tests import exact_flow, reference
from tests.strategies import chains, log_uniform


def signed_springs(crossings):
    return np.where(crossings.broke, crossings.spring, -crossings.spring).tolist()


def assert_exact(chain, path, rate):
    run = simulate(chain, path, rate)
    exact, _ = exact_flow.ramp(chain, path, rate)
    assert signed_springs(run.crossings) == (exact[:, 2] * (2 * exact[:, 3] - 1)).tolist()
    np.testing.assert_allclose(run.crossings.d, exact[:, 1], 0, 1e-6)
    assert confirm(run).problems == ()
    return run


@pytest.mark.parametrize(("chain", "path", "rate", "expected"), reference.CROSSINGS)
def test_reference_crossings(chain, path, rate, expected):
    crossings = simulate(Chain(**chain), path, rate).crossings
    d, springs = np.transpose(expected)
    assert signed_springs(crossings) == springs.tolist()
    np.testing.assert_allclose(crossings.d, d, 0, 1e-8)


@given(
    chains() | chains(reversible=False),
    st.lists(st.integers(-30, 200), min_size=1, max_size=4, unique=True),
    log_uniform(1e-8, 1e3),
)
def test_any_ramp_equals_the_exact_solution(chain, percents, rate):
    assert_exact(chain, [0, *(branches(chain).d_md * (np.array(percents) + 0.37) / 100)], rate)


@pytest.mark.parametrize(("nu", "rate"), [(0.3, 0.01), (0.002, 30), (0.05, 1e3)])
def test_a_chain_with_more_nodes_than_modes(nu, rate):
    chain = Chain(100, nu)
    assert_exact(chain, [0, (1.2 + rate**0.5) * branches(chain).d_md, -1], rate)


@pytest.mark.parametrize("rate", [0.2, 5.0])
def test_two_free_nodes_whose_modes_nearly_coincide(rate):
    assert_exact(Chain(2, 0.6577815019573148), [0, -0.2358, 2.672, 0.7379, 1.5586], rate)


def test_a_bond_that_barely_crosses_after_the_turn_is_seen():
    chain, rate, low, high = Chain(6, 0.3), 1.0, 1.5, 2.5
    for _ in range(36):
        top = (low + high) / 2
        low, high = (
            (low, top) if 2 in simulate(chain, [top, 0], rate).crossings.spring else (top, high)
        )
    # The exact solution, on a fine grid of times, agrees on where the bond only grazes w = 1.
    for top, reaches in ((low - 1e-7, False), (high + 1e-7, True)):
        _, w = exact_flow.ramp(chain, [0, top], rate)
        after = exact_flow.motion(chain, w, w >= 1, top, -rate)(np.linspace(0, 0.5, 50_001))
        assert (after[:, 1].max() > 1) == reaches
    run = simulate(chain, [high + 1e-7, 0], rate)
    assert signed_springs(run.crossings) == [1, 2, -2, -1]
    assert run.crossings.t[1] > high / rate


@pytest.mark.parametrize(
    ("path", "springs"), [([1], [1]), ([1, 0], [1, -1]), ([1, 1, 1.2], [1]), ([1.2, 1, 1.2], [1])]
)
def test_turning_at_exactly_one(path, springs):
    assert signed_springs(simulate(Chain(6, 0.3), path, 0.1).crossings) == springs


def test_slower_ramps_converge_to_the_quasi_static_path():
    chain = Chain(30, 0.3)
    limit = simulate(chain, [3.5, 0])
    for rate in (1e-4, 1e-6, 1e-8, 1e-12):
        run = simulate(chain, [3.5, 0], rate)
        assert signed_springs(run.crossings) == [*range(1, 32), *range(-1, -32, -1)]
        assert abs(run.heat - limit.heat) < 20 * rate + 1e-12
        assert 0 < confirm(run).lag < 20 * rate


@pytest.mark.parametrize(
    ("nu", "path", "rate"), [(1e-6, None, 1e3), (1e6, None, 1e-8), (0.3, [1e-9, 0], 0.09)]
)
def test_the_ends_of_the_ranges_balance(nu, path, rate):
    assert confirm(simulate(Chain(30, nu), path, rate)).problems == ()


def test_work_and_heat_are_the_integrals_of_force_and_velocity():
    chain = Chain(6, 0.3, grip_stiffness=1.5)
    run = simulate(chain, [0.9], 0.5, fields=True, samples=2000)
    velocity = -6 * jax.vmap(jax.grad(chain.energy))(run.fields, run.curve.d)
    forces = jax.vmap(chain.force)(run.fields, run.curve.d)
    np.testing.assert_allclose(run.curve.force, forces, atol=1e-7)
    assert run.work == pytest.approx(simpson(run.curve.force, x=run.curve.d), rel=1e-7)
    assert run.heat == pytest.approx(
        simpson((velocity**2).sum(axis=1) / 6, x=run.curve.t), rel=1e-7
    )


def test_other_values_compile_nothing(caplog):
    simulate(Chain(30, 0.3), [2], 0.1)
    with jax.log_compiles():
        simulate(Chain(17, 0.1, grip_stiffness=3, strength=np.arange(1, 19)), [5, 1, 9, -1], 7)
    assert "Compiling" not in caplog.text


def test_rotations_agree_with_lapack():
    random = np.random.default_rng(0)
    for spread in (1, 1e-9, 0):
        diagonal, off = 1 + spread * random.random(16), spread * random.random(16) / 3
        values, vectors = by_rotations(diagonal, off)
        np.testing.assert_allclose(np.sort(values), by_library(diagonal, off)[0], 1e-14)
        matrix = np.diag(diagonal) + np.diag(off[:-1], 1) + np.diag(off[:-1], -1)
        np.testing.assert_allclose(vectors * values @ vectors.T, matrix, atol=1e-14)


@pytest.fixture
def fresh_kernels(monkeypatch):
    monkeypatch.setattr(_kernel, "traced_once", lambda function, *_: function)
    jax.clear_caches()
    _kernel.kernel.cache_clear()
    yield
    jax.clear_caches()
    _kernel.kernel.cache_clear()


def test_a_missed_crossing_is_an_error(monkeypatch, fresh_kernels):
    monkeypatch.setattr(_exponential, "at_a_front", lambda piece, linked: piece < 0)
    with pytest.raises(FlowError, match="without a located crossing"):
        simulate(Chain(6, 0.3), [4], 0.1)


def test_a_stall_is_an_error_also_where_xla_refuses_the_fast_form(monkeypatch, fresh_kernels):
    monkeypatch.setattr(_kernel, "CPU_OPTIONS", {"xla_no_such_option": True})
    monkeypatch.setattr(_engine, "_MOST_SWITCHES_PER_BOND", 0)
    with pytest.warns(UserWarning, match="refused the fast form.*xla_no_such_option"):
        assert simulate(Chain(6, 0.3), [0.5], 0.1).curve.d[-1] == 0.5
    with pytest.raises(FlowError, match="stopped making progress"):
        simulate(Chain(6, 0.3), [4], 0.1)


def test_a_leg_that_ends_where_the_held_bond_breaks_keeps_its_drag():
    chain = Chain(6, 0.3)
    at, just_past = (simulate(chain, [top], 2.0).curve.force[-1] for top in (1, 1 + 1e-9))
    assert at == pytest.approx(just_past, rel=1e-6)
