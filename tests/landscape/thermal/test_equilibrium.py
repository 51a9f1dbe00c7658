import numpy as np
import pytest
from scipy.integrate import simpson

from landscape import Chain, Morse, Softening, branches, critical_force, equilibrium

REFERENCE = [
    (Chain(2, 0.4), 0.1, 1.8, 0.32487379, 1.3435837),
    (Chain(30, 0.3), 0.05, 0.5, 0.15822167, 7.2202552e-41),
    (Chain(30, 0.3), 0.05, 1.5, 0.29714, 5.0670407),
    (Chain(30, 0.3), 0.05, 2.2, 0.19156587, 18.267442),
    (Chain(6, 0.1, bond=Morse()), 0.1, 2.0, 0.086785753, 2.0043853),
    (Chain(6, 0.1, bond=Morse()), 0.1, 12.0, 1.1306744e-05, 7.0),
]


@pytest.mark.parametrize(("chain", "temperature", "d", "force", "xi"), REFERENCE)
def test_reference_values(chain, temperature, d, force, xi):
    curve = equilibrium(chain, temperature, [d]).curve
    assert (curve.force[-1], curve.xi[-1]) == pytest.approx((force, xi), rel=1e-6, abs=0)


@pytest.mark.parametrize("bond", [None, Morse(), Softening(0.5)])
@pytest.mark.parametrize("grip", [0.3, 8.0])
def test_two_nodes_equal_a_plain_integral(bond, grip):
    chain, temperature = Chain(1, 0.7, strength=[1.5, 0.6], grip_stiffness=grip, bond=bond), 0.2
    w = np.linspace(-6, 12, 1801)  # with the kinks on the edges of Simpson's panels
    own = np.asarray(chain.bond.energy(w))
    energy = 1.5 * own[:, None] + 0.6 * own + 0.49 * (w[:, None] - w) ** 2 / 2
    curve = equilibrium(chain, temperature, [-1, 3], samples=6).curve
    for d, force, free_energy in zip(curve.d, curve.force, curve.free_energy, strict=True):
        weight = simpson(np.exp(-(energy + grip * (d - w[:, None]) ** 2 / 2) / temperature), x=w)
        total = simpson(weight, x=w)
        expected = simpson(weight * grip * (d - w), x=w) / total, -temperature * np.log(total)
        assert (force, free_energy) == pytest.approx(expected, abs=1e-6)


def test_the_force_is_the_slope_of_the_free_energy_and_a_stiff_grip_is_rigid():
    strength = [1, 0.4, 2, 0.7, 1, 1.5]
    rigid, stiff = (
        equilibrium(
            Chain(5, 0.1, strength=strength, grip_stiffness=grip), 0.08, [1.5, 9.5], samples=951
        ).curve
        for grip in (None, 1e9)
    )
    gain = rigid.free_energy[-1] - rigid.free_energy[150]
    assert simpson(rigid.force[150:], x=rigid.d[150:]) == pytest.approx(gain, rel=1e-6)
    assert stiff.force[150:] == pytest.approx(rigid.force[150:], abs=1e-7)


def test_a_cold_chain_follows_the_maxwell_path_and_a_colder_one_says_so():
    chain = Chain(6, 0.3)
    curve = equilibrium(chain, 3e-4, [3.3], samples=12).curve
    assert curve.force == pytest.approx(branches(chain).least(curve.d).force, abs=1e-4)
    with pytest.raises(ValueError, match="too low to resolve.*Maxwell"):
        equilibrium(chain, 1e-9, [3])


def test_the_critical_force_is_the_plateau_of_a_long_chain_and_ends_in_melting():
    chain = Chain(300, 0.01, bond=Morse())
    plateau = equilibrium(chain, 1.0, [20]).curve.force[-1]
    assert critical_force(chain, 1.0) == pytest.approx(plateau, rel=0.02)
    cold, warm, melted = critical_force(chain, [1e-4, 5, 7])  # it melts near 2√k = 6
    assert cold == pytest.approx(0.01, rel=1e-3) and warm > melted == 0


@pytest.mark.parametrize("temperature", [0, -1, np.nan])
def test_a_temperature_must_be_positive(temperature):
    with pytest.raises(ValueError, match="temperature must be"):
        equilibrium(Chain(3, 0.3), temperature, [1])
