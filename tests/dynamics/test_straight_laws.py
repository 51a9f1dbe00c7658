"""Laws that run straight between kinks, by the exponential stepper and by the general one."""

import numpy as np
import pytest

from dynamics import simulate, simulate_together
from dynamics.events import _choice
from experiments import confirm, random_strength
from landscape import Chain, Softening
from landscape.model import ChainStack, Tabulated
from tests.dynamics.general_stepper import by_exponential_stepper, by_general_stepper


@pytest.fixture
def handed_over(monkeypatch):
    """Counts the lanes that go to the general stepper."""
    hand_over, lanes_seen = _choice.StepperChoice.hand_over, []

    def counting(self, lanes):
        lanes_seen.append(lanes.sum())
        hand_over(self, lanes)

    monkeypatch.setattr(_choice.StepperChoice, "hand_over", counting)
    return lambda: sum(lanes_seen)


def softening(random):
    return Softening(random.uniform(0.1, 0.98))


def table(random):
    slips = np.cumsum(random.uniform(0.1, 1, 4)).tolist()
    return Tabulated(
        (0.0, *slips), (0.0, random.uniform(0.3, 0.9), 1.0, random.uniform(0.1, 0.9), 0.0)
    )


@pytest.mark.parametrize("law", [softening, table])
def test_ramps_equal_those_of_the_general_stepper(law, handed_over):
    crossings = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        n = int(random.integers(1, 32))
        chain = Chain(
            n,
            10 ** random.uniform(-1.5, 0.5),
            strength=random_strength(n, 0.6, seed) if seed % 3 else None,
            grip_stiffness=10 ** random.uniform(-1, 2) if seed % 4 == 0 else None,
            bond=law(random),
        )
        top = 2 + 1 / chain.nu
        case = chain, top * random.uniform(-0.1, 1.5, 3), 10 ** random.uniform(-4, 0)
        before, found = handed_over(), by_exponential_stepper(*case)
        assert handed_over() == before
        expected = by_general_stepper(*case, tolerance=1e-10)
        assert handed_over() == before + 1
        assert found.crossings.spring.tolist() == expected.crossings.spring.tolist()
        assert found.crossings.d == pytest.approx(expected.crossings.d, abs=1e-7)
        assert (found.heat, found.work) == pytest.approx((expected.heat, expected.work), rel=1e-6)
        assert confirm(found).problems == ()
        crossings += len(found.crossings)
    assert crossings > 400


@pytest.mark.parametrize("miss", [0, 1e-15, 1e-9, 1e-6])
def test_a_singular_hessian_goes_to_the_general_stepper(miss, handed_over):
    """The one free bond softens exactly as fast as its spring stiffens it."""
    singular = Chain(1, (0.64 / 0.36) ** 0.5 * (1 + miss), bond=Softening(0.8))
    regular = Chain(6, 0.1, bond=Softening(0.8))
    runs = simulate_together(ChainStack.of([regular, singular]), [8, 0], np.full(2, 0.1), (2, 32))
    assert handed_over() == 1
    for found in (runs[0], runs[1]):
        expected = by_general_stepper(found.chain, [8, 0], 0.1, tolerance=1e-10)
        assert found.crossings.d == pytest.approx(expected.crossings.d, abs=1e-6)
        assert found.heat == pytest.approx(expected.heat, rel=1e-6)


@pytest.mark.parametrize("nu", [0.003, 0.01, 0.03])
def test_an_even_chain_under_a_force_comes_off_in_one_jump(nu):
    run = simulate(Chain(30, nu, bond=Softening(0.8)), control="force")
    assert run.jumps.after.tolist() == [31]
    assert run.force_detach == pytest.approx(run.jumps.force[0], rel=1e-9)


def test_a_full_cycle_turns_where_it_does_however_it_is_sampled():
    chain = Chain(30, 2.0, grip_stiffness=2.5, bond=Softening(0.8))
    coarse, fine = (simulate(chain, rate=0.5, samples=samples) for samples in (20, 2000))
    assert coarse.path == pytest.approx(fine.path, rel=1e-7)
    general = by_general_stepper(chain, rate=0.5, samples=20)
    assert general.path == pytest.approx(coarse.path, abs=1e-6)


def test_a_fold_on_the_last_kink_of_a_table_is_predicted():
    slips = (0.0, 0.5340902536684752, 1.3039662845045548, 1.4440400517515175, 2.0362466809897226)
    law = Tabulated(slips, (0.0, 1.0, 0.6115604673944152, 0.16751353819582465, 0.0))
    run = simulate(Chain(2, 0.8734143149312723, grip_stiffness=1.8278825360957935, bond=law))
    assert run.jumps.d == pytest.approx([2.13479511, 1.72451083])
    assert confirm(run).problems == ()
