"""Which stepper takes a ramp."""

import numpy as np
import pytest

from dynamics._tolerances import tolerances
from dynamics.events import Batch, _choice, _windows
from landscape import Chain, Softening
from landscape.model import ChainStack, Tabulated

SLIPS = np.linspace(0, 2.4, 24)
FINE = Tabulated(SLIPS, SLIPS * (1 - SLIPS / 2.4) ** 2)
COARSE = Tabulated((0.0, 0.5, 0.9, 1.3, 2.0), (0.0, 0.5, 0.65, 0.25, 0.0))


def general(*chains, tolerance=None):
    stack, nodes = ChainStack.of(chains), max(chain.n for chain in chains) + 1
    allowed = tolerances(stack, tolerance, np.full(len(chains), 0.01), np.array([0, 4.0]))
    choice = _choice.StepperChoice(
        Batch(stack, np.zeros(nodes), 0.0, 4.0, allowed, len(chains)).setup
    )
    choice.prepare_ramps()
    return choice.general.tolist()


@pytest.mark.parametrize(
    ("bond", "n", "nu", "expected"),
    [
        (FINE, 200, 0.3, True),
        (FINE, 1000, 0.05, True),
        (FINE, 24, 0.05, False),
        (COARSE, 1000, 0.3, True),
        (COARSE, 1000, 0.05, False),
        (Softening(0.8), 24, 0.9, False),
        (Softening(0.8), 10_000, 1.0, True),
        (None, 10_000, 1.0, False),
    ],
)
def test_slight_kinks_in_a_wide_front_are_stepped_over(bond, n, nu, expected):
    assert general(Chain(n, nu, bond=bond)) == [expected]


def test_a_tight_tolerance_makes_it_cheaper_to_stop_at_each_kink():
    assert general(Chain(200, 0.3, bond=FINE), tolerance=1e-11) == [False]


def test_a_lane_gets_the_same_stepper_in_any_batch():
    chains = [
        Chain(n, nu, bond=Softening(peak))
        for n in (5, 300, 5000)
        for nu in (0.02, 3.0)
        for peak in (0.2, 0.9)
    ]
    together = general(*chains)
    assert together == [general(chain)[0] for chain in chains]
    assert set(together) == {False, True}


@pytest.mark.parametrize("n", [300, 500, 1000, 5000, 50_000])
@pytest.mark.parametrize("softened", [10.0, 200.0, 2000.0])
def test_the_cost_counts_the_window_that_will_be_used(n, softened):
    shapes = _windows.shapes_for(n, softened)
    expected = shapes[0].width + shapes[0].slots if shapes else n
    assert _windows.nodes_stepped(np.array([n]), np.array([softened])) == [expected]
