import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from dynamics import simulate
from experiments import confirm, load, sweep
from landscape import Chain, Morse, Softening, branches
from tests.strategies import chains

PINNED = Chain(7, 0.06, strength=[0.6, 0.9, 0.5, 1.9, 0.8, 1.0, 2.7, 1.0])
JUMPS = [
    (0.107257736931, 0, 1, 0.170514433865),
    (0.148471961645, 1, 3, 0.738179908421),
    (0.292693378746, 3, 6, 4.79394741005),
    (0.0237311409872, 6, 5, 0.0612532970337),
    (0.0218888488323, 5, 4, 0.0479576515273),
    (0.021264807317, 4, 2, 0.154213344044),
    (0.0199005330736, 2, 0, 0.0911809945688),
]


def test_reference_jumps():
    run = simulate(PINNED, [0, 0.3, 0], control="force")
    for jumps in (run.jumps, branches(PINNED, control="force").maximum_delay([0.3, 0])):
        np.testing.assert_allclose(
            np.c_[jumps.force, jumps.before, jumps.after, jumps.heat], JUMPS, 1e-8
        )
    assert np.isnan(run.force_detach)


@settings(max_examples=90)
@given(
    chains()
    | chains(reversible=False)
    | chains(nu=(0.003, 1), bond=Morse())
    | chains(nu=(0.003, 1), bond=Softening(0.6)),
    st.lists(st.floats(-0.2, 1.2), min_size=1, max_size=4),
)
def test_any_path_is_confirmed(chain, fractions):
    detach = branches(chain, control="force").force_detach
    run = simulate(chain, control="force")
    assert confirm(run).problems == () and run.force_detach == pytest.approx(detach, rel=1e-9)
    assert confirm(simulate(chain, detach * np.round(fractions, 3), control="force")).problems == ()


@pytest.mark.parametrize("bond", [None, Morse()])
def test_a_ramp_equals_another_integrator_and_ends_with_the_last_bond(bond):
    chain, rate = Chain(4, 0.2, strength=[1, 2, 0.5, 1, 1], grip_stiffness=0.5, bond=bond), 0.01
    run, peak = simulate(chain, [3, 0], rate, control="force"), np.log(2) if bond else 1
    gradient = jax.jit(jax.grad(chain.energy))
    solution = solve_ivp(
        lambda t, w: -4 * np.asarray(gradient(w, w[0] + rate * t / 0.5)), (0, run.curve.t[-1] + 1),
        np.zeros(5), "LSODA", rtol=1e-11, atol=1e-11,
        events=[lambda t, w, i=i: w[i] - peak for i in range(5)],
    )  # fmt: skip
    assert run.crossings.force == pytest.approx(rate * np.ravel(solution.t_events), abs=1e-6)
    assert run.force_detach == run.crossings.force[-1] and confirm(run).ok and confirm(run).lag > 0


def test_the_commands(cli):
    result = cli("run --control force --n 6 --nu 0.15 --path 0,0.3,0 --json --out a").json
    (jump,) = result["jumps"]
    assert (jump["after"], jump["heat"], result["force_detach"]) == (7, None, jump["force"])
    assert load("a").jumps.force == [jump["force"]] and confirm(load("a")).ok
    assert cli("run a --path 0.1 --json").json["force_detach"] is None
    assert cli("branches a --json").json["force_detach"] == pytest.approx(jump["force"])
    for analytic in (True, False):
        grid = sweep(6, [0.15, 0.3], control="force", analytic=analytic)
        assert grid["force_detach"][0] == pytest.approx(jump["force"]) and not grid["status"].any()
    assert "wrong dimension" in cli("run example:tape --control force --path 1mm").err
    assert (
        cli("branches example:tape --control force --path 0.3N --json").json["maximum_delay"] == []
    )
