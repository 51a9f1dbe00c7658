import dataclasses

import jax
import numpy as np
import pytest

from experiments import confirm
from landscape import Chain, Morse, escape_rates, stationary_points


def test_reference_rates(cli):
    result = cli("landscape --n 6 --nu 0.15 --d 3 --temperature 0.01 --json").json
    first, second, _ = result["saddles"]
    assert (first["rate_forward"], first["rate_backward"]) == pytest.approx(
        (1.73533791e-06, 0.0115262941)
    )
    assert first["reliable_backward"] and not second["reliable_backward"]
    assert result["minima"][1]["lifetime"] == pytest.approx(
        1 / (0.0115262941 + second["rate_forward"])
    )
    assert result["check"]["checks"][0]["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("chain", "d"),
    [
        (Chain(6, 0.15, grip_stiffness=2, strength=[1, 2, 0.5, 1, 1.5, 1, 1]), 4),
        (Chain(6, 0.03, bond=Morse(), grip_stiffness=5), 30),
    ],
)
def test_rates_keep_detailed_balance_with_the_dense_hessians(chain, d):
    points, temperature = stationary_points(chain, d), 0.05
    rates, hessian = escape_rates(points, temperature).saddles, jax.jit(jax.hessian(chain.energy))
    log_dets = [
        np.linalg.slogdet(hessian(points.minima.field(row), d))[1]
        for row in range(len(points.minima))
    ]
    log_weights = -6 * points.minima.energy / temperature - np.array(log_dets) / 2
    assert len(rates) > 1
    assert np.log(rates.rate_forward / rates.rate_backward) == pytest.approx(np.diff(log_weights))


def test_langers_rate_is_the_one_counted_and_a_wrong_one_is_noticed():
    rates = escape_rates(stationary_points(Chain(2, 0.15, bond=Morse()), 5.7), 0.012)
    assert [check.verdict for check in confirm(rates).checks] == ["agrees"]
    tripled = {name: 3 * getattr(rates.saddles, name) for name in ("rate_forward", "rate_backward")}
    assert not confirm(
        dataclasses.replace(rates, saddles=dataclasses.replace(rates.saddles, **tripled))
    ).ok
    cold = escape_rates(stationary_points(rates.chain, rates.d), 0.001)
    assert [check.verdict for check in confirm(cold).checks] == ["cannot tell"]


def test_a_stiff_chains_blurred_cusp_is_not_called_reliable():
    points = stationary_points(Chain(30, 0.3), 2)
    barrier = 30 * points.saddles.barrier_forward[0]
    assert not escape_rates(points, barrier / 3.3).saddles.reliable_forward[0]
    assert escape_rates(points, barrier / 100).saddles.reliable_forward[0]
