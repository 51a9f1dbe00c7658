"""The default tolerance keeps its promise in the hardest of many random ramps."""

import pytest

from dynamics import simulate
from landscape import Chain, Morse, Softening
from tests.dynamics.general_stepper import by_exponential_stepper, by_general_stepper

# Soft grips, narrow fronts that heal, and little heat.
HARD_RAMPS = [
    (
        Chain(30, 1.4774, grip_stiffness=0.01848, bond=Morse()),
        [34.544, 0.0],
        0.0014848,
        "displacement",
    ),
    (
        Chain(
            4,
            1.076,
            strength=[2.2244, 0.5876, 0.5919, 0.5572, 0.5683],
            grip_stiffness=0.020613,
            bond=Morse(),
        ),
        [18.99, 0.0],
        0.014554,
        "displacement",
    ),
    (
        Chain(2, 0.34501, strength=[1.076, 1.15, 1.0876], grip_stiffness=0.012886, bond=Morse()),
        [58.346, 0.0],
        0.019876,
        "displacement",
    ),
    (
        Chain(4, 0.026751, strength=[1.0158, 0.8229, 1.5139, 0.9577, 0.5576], bond=Morse()),
        [62.397, 0.0],
        0.091304,
        "displacement",
    ),
    (
        Chain(2, 0.030456, strength=[0.6304, 0.4589, 1.164], bond=Morse()),
        [42.645, 0.0],
        0.0057448,
        "displacement",
    ),
    (Chain(3, 0.041023, bond=Morse()), [20.436], 0.051553, "displacement"),
    (Chain(15, 1.0831, grip_stiffness=0.42501, bond=Morse()), [0.27185], 0.00021014, "force"),
]


@pytest.mark.parametrize(("chain", "path", "rate", "control"), HARD_RAMPS)
def test_a_hard_ramp_keeps_its_loads_and_heat(chain, path, rate, control):
    default, tight = (
        simulate(chain, path, rate, control=control, tolerance=each) for each in (None, 1e-12)
    )
    assert len(tight.crossings) > 0
    assert default.crossings.t * rate == pytest.approx(tight.crossings.t * rate, abs=1e-6)
    assert default.heat == pytest.approx(tight.heat, rel=1e-6)


def test_both_steppers_end_a_run_under_a_force_at_the_last_crossing():
    case = Chain(20, 0.5, bond=Softening(0.8)), [1], 1e-3
    general, exact = (
        flow(*case, control="force") for flow in (by_general_stepper, by_exponential_stepper)
    )
    assert general.curve.t[-1] == pytest.approx(general.crossings.t[-1], rel=1e-12)
    assert (general.heat, general.d_detach) == pytest.approx((exact.heat, exact.d_detach), rel=1e-6)
