"""The paper's chain, written as a `System`, against `Chain` and its own tuned code."""

import re
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

from dynamics import simulate
from experiments import confirm
from landscape import Chain, Morse, Softening, System, branches, stationary_points

N, PEAK = 10, 0.6
BONDS = {"brittle": None, "morse": Morse(), "softening": Softening(PEAK)}


def energy(x, d, stiffness, strength, shares):
    """One function for all three laws, so that it is compiled once."""
    w = jnp.append(d, x)
    laws = jnp.minimum(w**2, 1) / 2, Morse().energy(w), Softening(PEAK).energy(w)
    bonds = sum(share * law for share, law in zip(shares, laws, strict=True))
    return (strength @ bonds + stiffness * (jnp.diff(w) ** 2).sum() / 2) / N


def both(law, nu, strength):
    shares = [float(name == law) for name in BONDS]
    parameters = {"stiffness": (N * nu) ** 2, "strength": strength, "shares": shares}
    broken = {"broken": lambda x: (x >= 1).sum()}
    system = System(energy, np.zeros(N), parameters=parameters, drag=1 / N, observables=broken)
    return Chain(N, nu, strength=strength, bond=BONDS[law]), system


@pytest.mark.parametrize("law", BONDS)
def test_random_chains_jump_alike(law):
    random, jumps = np.random.default_rng(0), 0
    for _ in range(20):
        chain, system = both(law, 10 ** random.uniform(-2.3, 0), random.lognormal(0, 0.5, N + 1))
        expected = simulate(chain)
        run = simulate(system, expected.path)
        # The bond in the grip breaks too, but nothing moves.
        moves = expected.jumps.heat > 1e-12
        assert run.jumps.d == pytest.approx(expected.jumps.d[moves], rel=1e-9)
        assert run.jumps.heat == pytest.approx(expected.jumps.heat[moves], rel=1e-6)
        assert confirm(run).ok and not run.choices.size
        if law == "brittle":
            opened = (expected.jumps.after - expected.jumps.before)[moves]
            assert np.array_equal(
                (run.jumps.broken_after - run.jumps.broken_before)[:-1], opened[:-1]
            )
        jumps += len(run.jumps)
    assert jumps > 30


@pytest.mark.parametrize("law", BONDS)
@pytest.mark.parametrize("rate", [0.1, 1e-8])
def test_ramps_do_the_same_work(law, rate):
    chain, system = both(law, 0.05, np.linspace(1.5, 0.5, N + 1))
    expected, run = simulate(chain, [0, 25, 0], rate), simulate(system, [0, 25, 0], rate)
    assert (run.work, run.heat) == pytest.approx((expected.work, expected.heat), rel=1e-6)


@pytest.mark.parametrize("law", BONDS)
def test_the_search_finds_the_complete_list_but_for_saddles_on_kinks(law):
    chain, system = both(law, 0.02, np.ones(N + 1))
    expected, found = stationary_points(chain, 20), stationary_points(system, 20)
    assert len(expected.minima) > 2 and found.ended == "exhausted"
    assert found.minima.energy == pytest.approx(np.sort(expected.minima.energy), rel=1e-9)
    if law == "brittle":
        assert not len(found.saddles) and "stalled on a kink" in repr(found)
    else:
        assert found.saddles.energy == pytest.approx(np.sort(expected.saddles.energy), rel=1e-9)
        assert not found.stalled


def test_the_worked_example_with_bending_finds_what_its_page_says():
    page = (Path(__file__).parents[3] / "docs/example-bending.md").read_text("utf-8")
    names = {}
    exec(re.findall(r"(?s)```python\n(.*?)```", page)[0], names)

    def sizes(top=14, **values):
        jumps = simulate(names["chain"].with_parameters(**values), [0, top]).jumps
        return (jumps.broken_after - jumps.broken_before).tolist()

    for clamp, bending, last in [(1, 0, 6), (1, 100, 5), (1, 1e3, 4), (0, 1e5, 4), (1, 1e5, 8)]:
        assert sizes(clamp=clamp, bending=bending) == [1] * (30 - last) + [last]
    assert sizes(45, shear=1, bending=10, clamp=0)[-4:] == [1, 2, 1, 2]


def test_a_long_chain_s_fold_is_no_choice_though_its_push_is_near_rounding():
    def morse(x, d):
        w = jnp.append(d, x)
        return (jnp.expm1(-w) ** 2).sum() / 400 + (jnp.diff(w) ** 2).sum()

    run = simulate(System(morse, np.zeros(200)), [0, 14, 0])
    expected = branches(Chain(200, 0.1, bond=Morse())).maximum_delay([0, 14, 0])
    assert run.jumps.d == pytest.approx(expected.d, rel=1e-8)
    assert confirm(run).ok and not run.choices.size
