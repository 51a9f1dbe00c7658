import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest

from landscape import Bond, Chain, Morse, Softening
from landscape.model import Springs
from landscape.model._chain import springs_of
from landscape.model._survey import survey
from landscape.model._tridiagonal import (
    solve_in_parallel,
    solve_in_series,
    tail_in_parallel,
    tail_in_series,
)

W = np.array([2.0, 1.5, 0.5, -2.0])
hessian_bands = jax.jit(Springs.hessian)


def test_energy_and_force_by_hand():
    chain = Chain(3, 0.5, strength=[1, 2, 3, 4])
    bonds = 0.5 + 2 * 0.5 + 3 * 0.125 + 4 * 2.0  # a compressed bond does not break
    assert chain.energy(W, 2.0) == pytest.approx((bonds + 2.25 / 2 * (0.25 + 1 + 6.25)) / 3)
    assert chain.force([0.5, 0.25, 0, 0], 0.5) == pytest.approx((0.5 + 2.25 * 0.25) / 3)
    soft = Chain(3, 0.5, strength=[1, 2, 3, 4], grip_stiffness=0.2)
    assert soft.energy(W, 5.0) == pytest.approx(chain.energy(W, 2.0) + 0.2 * 9 / 2)
    assert soft.force(W, 5.0) == pytest.approx(0.6)


def test_energy_works_under_jax_transformations():
    chain = Chain(3, 0.5, strength=[1, 2, 3, 4])
    energy = chain.energy(W, 2.0)
    assert energy.dtype == np.float64
    assert jax.jit(chain.energy)(W, 2.0) == pytest.approx(energy)
    assert jax.jit(Chain.energy)(chain, W, 2.0) == pytest.approx(energy)
    assert jax.vmap(chain.energy)(np.stack([W, W]), np.full(2, 2.0))[1] == pytest.approx(energy)
    assert jax.grad(Chain.energy)(chain, W, 2.0).nu == pytest.approx(3 * 0.5 * 7.5)


@pytest.mark.parametrize("bond", [None, Morse(), Softening(0.4)])
@pytest.mark.parametrize("grip", [None, 0.7])
def test_hessian_bands_equal_the_dense_hessian(bond, grip):
    chain = Chain(3, 0.5, strength=[1, 2, 3, 4], grip_stiffness=grip, bond=bond)
    dense = 3 * np.asarray(jax.jit(jax.hessian(chain.energy))(W, 2.0))
    coupling, row_sum = hessian_bands(springs_of(chain), W, 2.0)
    assert coupling[:-1] == pytest.approx(-np.diag(dense, 1))
    assert row_sum == pytest.approx(dense.sum(axis=1), abs=1e-12)


@pytest.mark.parametrize("bond", [None, Morse()])
def test_gpu_and_cpu_solvers_agree_with_a_dense_solve(bond):
    random = np.random.default_rng(0)
    springs = springs_of(Chain(40, 0.3, grip_stiffness=2.0, bond=bond), 48)
    w, right = jnp.linspace(3, 0, 48) * (jnp.arange(48) < 41), random.normal(size=48)
    hessian = hessian_bands(springs, w, 3.0)
    expected = np.linalg.solve(
        jax.jit(jax.hessian(lambda w, d: springs.total(w, d)))(w, 3.0), right
    )
    np.testing.assert_allclose(jax.jit(tail_in_parallel)(*hessian), tail_in_series(*hessian), 1e-11)
    for solve in (solve_in_series, solve_in_parallel):
        found = jax.jit(solve)(hessian.factorise(), right)
        assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(({"n": n}, "n ") for n in (0, -1, 2.5, np.nan, np.inf, "6", True, 10**7 + 1, 10**400)),
        *(({"nu": nu}, "nu ") for nu in (0, -0.3, np.nan, np.inf, 1e-7, 1e7, None)),
        ({"strength": [1, 1]}, "one value per node"),
        ({"strength": [1, 0, 1, 1]}, "bond 2 must be positive"),
        ({"strength": [1, 1, np.nan, 1]}, "entry 3"),
        ({"grip_stiffness": 0}, "grip_stiffness"),
        ({"bond": Morse}, "such as Morse"),
        ({"bond": Morse(), "reversible": False}, "needs the brittle bond"),
        ({"bond": lambda w: w * w / 2}, "let go"),
        ({"bond": lambda w: jnp.minimum(w * w, 1) / 2}, "continuous force"),
        ({"bond": lambda w: w * w * jnp.exp(-w)}, "never push"),
        ({"bond": lambda w: Morse().energy(w - 1)}, "rest at w = 0"),
        ({"bond": lambda w: Morse().energy(w) + jnp.tanh(w / 6) ** 8}, "single peak"),
        ({"bond": lambda w: w * w if w < 1 else 1.0}, "jnp.where"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Chain(**{"n": 3, "nu": 0.3} | arguments)


def test_survey_finds_peaks_and_kinks_from_the_energy():
    class Rational(Bond):
        reach: float

        def energy(self, w):
            return w * w / (2 + 2 * (w / self.reach) ** 2)

    assert survey(Morse()).peak == pytest.approx(np.log(2), rel=1e-15)
    assert survey(Rational(2.0)).peak == pytest.approx(2 / np.sqrt(3), rel=1e-14)
    for peak in (0.001, 0.8, 0.999999):
        assert survey(Softening(peak)).kinks == pytest.approx([peak, 1 / peak], rel=1e-14)
        assert Softening(peak).energy(1e4) == 0.5


@pytest.mark.parametrize("w", [1e-12, -0.0099, 0.0099, 0.0101, -3.0, 0.5, 40.0, 1e60])
def test_the_morse_law_and_its_derivatives_keep_their_digits(w):
    function = Morse().energy
    with mpmath.workdps(60):
        decay, stretch = mpmath.exp(-w), -mpmath.expm1(-w)
        for exact in (stretch**2 / 2, stretch * decay, decay * (decay - stretch)):
            assert function(jnp.array(w)) == pytest.approx(float(exact), rel=1e-13, abs=0)
            function = jax.grad(function)
