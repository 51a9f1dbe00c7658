import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.integrate import solve_ivp

from dynamics import relax, simulate
from experiments import confirm, confirm_landscape
from landscape import Bond, Chain, Morse, Softening, branches, stationary_points
from tests.dynamics.general_stepper import by_general_stepper
from tests.strategies import chains


def test_the_morse_cycle():
    run = simulate(Chain(6, 0.03, bond=Morse()))
    loads = [9.2267, 17.6265, 26.0423, 34.4619, 42.8788, 47.0290, 7.3040, 7.2323]
    assert run.jumps.d == pytest.approx(loads, abs=5e-5)
    assert confirm(run).problems == ()


def test_no_fold_means_no_jump_and_no_hysteresis():
    run = simulate(Chain(6, 0.3, bond=Morse()))
    assert len(run.jumps) == 0 and run.heat == 0 and abs(run.work) < 1e-7
    assert run.d_detach == pytest.approx(branches(run.chain).d_md, rel=1e-10)


@settings(max_examples=60)
@given(chains(nu=(1e-3, 2), bond=Morse()) | chains(nu=(1e-3, 2), bond=Softening(0.8)))
def test_any_cycle_is_confirmed_against_the_folds(chain):
    table = branches(chain)
    assert confirm(simulate(chain)).problems == ()
    # Through compression, and turning exactly at a fold.
    assert confirm(simulate(chain, [0.7 * table.d_md, -1, table.d_md, 0])).problems == ()


@pytest.mark.parametrize(("bond", "peak"), [(Morse(), np.log(2)), (Softening(0.8), 0.8)])
@pytest.mark.parametrize(("grip", "rate"), [(None, 0.5), (0.3, 0.01)])
def test_ramps_equal_another_integrator(bond, peak, grip, rate):
    chain, top = Chain(6, 0.1, grip_stiffness=grip, bond=bond), 24.0
    run = simulate(chain, [top, 0], rate)
    gradient = jax.jit(jax.grad(chain.energy))
    first = int(grip is None)
    w, expected = np.zeros(7), []
    for start, speed in ((0, rate), (top, -rate)):
        solution = solve_ivp(
            lambda t, w, start=start, speed=speed: -6 * np.asarray(gradient(w, start + speed * t)),
            (0, top / rate), w, "LSODA", rtol=1e-12, atol=1e-12,
            events=[lambda t, w, i=i: w[i] - peak for i in range(first, 7)],
        )  # fmt: skip
        w = solution.y[:, -1]
        found = [(t, first + i + 1) for i, times in enumerate(solution.t_events) for t in times]
        expected += [(start + speed * t, spring) for t, spring in sorted(found)]
    free = run.crossings.spring > first
    np.testing.assert_allclose(
        np.c_[run.crossings.d, run.crossings.spring][free], expected, 0, 1e-6
    )
    assert confirm(run).problems == ()


@pytest.mark.parametrize("bond", [Morse(), Softening(0.8)])
def test_a_stiff_chain_balances_its_work(bond):
    assert confirm(simulate(Chain(20, 1e3, bond=bond), [30, 0], 1.0)).problems == ()


@pytest.mark.parametrize("grip", [None, 36])
def test_a_long_leg_from_compression_balances_its_work(grip):
    run = simulate(Chain(3, 0.083, grip_stiffness=grip, bond=Morse()), [-1, 87])
    assert confirm(run).balance_error < 1e-7


@pytest.mark.parametrize("grip", [None, 1e-4])
@pytest.mark.parametrize(("top", "rate"), [(1e-5, 1e-3), (1e-2, 10), (0.5, 1e-4), (0.5, 1)])
def test_the_heat_of_a_short_or_weak_pull_keeps_its_digits(grip, top, rate):
    """Below its peak the softening law is the brittle one, which another stepper solves."""
    linear = simulate(Chain(30, 0.3, grip_stiffness=grip), [top, 0], rate)
    for flow in (simulate, by_general_stepper):
        smooth = flow(Chain(30, 0.3, grip_stiffness=grip, bond=Softening(0.8)), [top, 0], rate)
        assert smooth.heat == pytest.approx(linear.heat, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("chain", "path", "rate", "control"),
    [
        (
            Chain(31, 0.1909, grip_stiffness=0.01433, bond=Morse()),
            [8.809, 0],
            2.512e-4,
            "displacement",
        ),
        (Chain(22, 0.063, bond=Softening(0.82)), [22.6, 0], 3e-4, "displacement"),
        (
            Chain(19, 1.6409092, bond=Softening(0.8192843)),
            [0.8204546, 0.16409092, 1],
            0.058476953,
            "force",
        ),
    ],
)
def test_a_bond_that_creeps_across_its_peak_keeps_the_promise(chain, path, rate, control):
    default, tight = (
        by_general_stepper(chain, path, rate, control=control, tolerance=each)
        for each in (None, 1e-11)
    )
    assert default.crossings.t * rate == pytest.approx(tight.crossings.t * rate, abs=1e-6)


def test_a_very_slow_ramp_snaps_at_the_folds():
    chain = Chain(6, 0.1, bond=Morse())
    slow, limit = simulate(chain, [10, 0], 1e-8), simulate(chain, [10, 0])
    assert slow.heat == pytest.approx(limit.heat, rel=1e-3)
    assert 0 < slow.d_detach - limit.d_detach < 1e-3
    assert confirm(slow).problems == ()


def test_relaxing_from_anywhere_ends_in_a_listed_minimum():
    chain, random = Chain(6, 0.03, bond=Morse()), np.random.default_rng(0)
    points = stationary_points(chain, 30.0)
    assert confirm_landscape(points).problems == ()
    for _ in range(10):
        w0 = random.uniform(0, 30, 7) * (random.random(7) < 0.5)
        rest = relax(chain, w0, 30.0)
        assert np.abs(points.minima.energy - rest.energy).min() < 1e-12
        assert rest.heat == pytest.approx(float(chain.energy(w0, 30.0)) - rest.energy, rel=1e-7)


class Saturating(Bond):
    """As in the manual, whose example compiles the same kernel."""

    reach: float = 1.0

    def energy(self, w):
        return (self.reach * jnp.tanh(w / self.reach)) ** 2 / 2


def test_a_law_of_ones_own():
    run = simulate(Chain(8, 0.05, bond=Saturating()))
    as_function = branches(Chain(8, 0.05, bond=lambda w: jnp.tanh(w) ** 2 / 2))
    assert run.jumps.d == pytest.approx(as_function.maximum_delay().d)
    assert len(run.jumps) > 4 and confirm(run).problems == ()
