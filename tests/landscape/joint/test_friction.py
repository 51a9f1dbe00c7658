"""Laws that keep a stress, and bars that break, against the continuum solved by SciPy."""

import dataclasses
import math

import jax
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from landscape import Joint, capacities, capacity, debonding

from .test_joints import bilinear, greatest, plate, shot

BAR = {"diameter": 16.0, "modulus": 200e3, "law": "model-code"}
RIBBED = BAR | {"concrete_strength": 30.0, "rib_spacing": 8.0}
HUMPS = ((0.02, 3.0), (0.1, 0.5), (0.3, 0.5), (0.35, 5.0), (0.45, 0.0), (0.8, 1.5))


def exponential(slip):
    decay = np.exp(-slip / (0.5 / 8))
    return 16 * (decay - decay**2)


def model_code(slip):
    return 2.5 * 30**0.5 * min(max(slip, 0) ** 0.4, np.interp(slip, [2, 8], [1, 0.4]))


LAWS = {
    "bilinear": ({"residual_stress": 0.8}, lambda s: max(bilinear(s), 0.8 * (s > 0.05))),
    "exponential": (
        {"law": "exponential", "residual_stress": 1.5},
        lambda s: max(exponential(s), 1.5 * (s > 0.04)),
    ),
    "brittle": ({"law": "brittle", "residual_stress": 1.0}, lambda s: 16 * s if s < 0.25 else 1.0),
    "humps": ({"law": HUMPS}, lambda s: np.interp(s, *np.transpose([(0, 0), *HUMPS]))),
    "rigid": ({"law": ((0.0, 3.0), (0.2, 1.0))}, lambda s: np.interp(s, [0, 0.2], [3, 1])),
}


def test_reference_values():
    bars = [Joint(length=length, **RIBBED) for length in (80.0, 480.0)]
    found = capacities([plate(250.0, residual_stress=0.8), *bars])
    assert found.capacity == pytest.approx([24_653.4, 55_063.1, 326_065], rel=1e-4)
    assert np.isnan(found.effective_length).all() and found.capacity_error.max() <= 1e-4


@pytest.mark.parametrize("length", [30.0, 300.0])
@pytest.mark.parametrize("law", LAWS)
def test_capacity_and_curve_against_solve_ivp(law, length):
    settings, stress = LAWS[law]
    joint = plate(length, **settings)
    found = debonding(joint)
    expected = greatest(
        lambda u: shot(joint, stress, math.exp(u))[1], -16, 0, grid=160 if law == "humps" else 40
    )
    assert found.capacity == pytest.approx(expected, rel=1e-4)
    moving = np.flatnonzero(found.curve.free_end_slip > 1e-4)
    for row in moving[:: moving.size // 5]:
        slip, load = shot(joint, stress, found.curve.free_end_slip[row])
        assert found.curve.slip[row] == pytest.approx(slip, rel=5e-3)
        assert found.curve.load[row] == pytest.approx(load, abs=1e-2 * found.capacity)
    assert found.curve.reached[-1] and found.curve.load[-1] == pytest.approx(
        stress(9) * 50 * length
    )


@pytest.mark.parametrize("length", [80.0, 480.0, 3000.0])
def test_a_ribbed_bars_curve_starts_while_its_free_end_rests(length):
    bar = Joint(length=length, **RIBBED)
    curve = debonding(bar, samples=3000).curve
    resting = np.flatnonzero((curve.free_end_slip < 1e-9) & (curve.slip > 3e-6 * length))
    assert resting.size > 5
    for row in resting[:: resting.size // 5]:
        energy = quad(model_code, 0, curve.slip[row], points=[1, 2, 8], limit=200)[0]
        expected = math.sqrt(2 * bar.perimeter * bar.axial_stiffness * energy)
        assert curve.load[row] == pytest.approx(expected, rel=1e-3)
    if length == 480:
        assert np.interp(0.1, curve.slip, curve.load) == pytest.approx(39_674.9, rel=1e-4)


def test_defects_with_friction():
    joint = plate(200.0, residual_stress=0.8, voids=[(20, 60)], weak=[(120, 150, 0.4)])

    def load(u):
        factor = lambda x: 0 if 20 < x < 60 else 0.4 if 120 < x < 150 else 1  # noqa: E731
        return shot(joint, LAWS["bilinear"][1], math.exp(u), factor, (20, 60, 120, 150))[1]

    assert capacities([joint]).capacity[0] == pytest.approx(greatest(load, -7, -1, 30), rel=1e-4)


@pytest.mark.parametrize(
    ("joint", "name"),
    [
        (plate(250.0, residual_stress=0.8), "residual_stress"),
        (plate(250.0, law="exponential", residual_stress=0.8), "residual_stress"),
        (Joint(length=480.0, **RIBBED), "concrete_strength"),
        (Joint(length=480.0, **RIBBED, tensile_strength=500.0), "diameter"),
    ],
)
def test_derivatives(joint, name):
    def load(value):
        return capacity(dataclasses.replace(joint, **{name: value}))

    value = getattr(joint, name)
    central = (load(1.02 * value) - load(0.98 * value)) / (0.04 * value)
    assert jax.grad(load)(value) == pytest.approx(central, rel=0.01)


@pytest.mark.parametrize(
    "joint",
    [
        Joint(length=480.0, **RIBBED, tensile_strength=550.0),
        plate(tensile_strength=250.0),
        plate(600.0, residual_stress=0.8, tensile_strength=500.0),
    ],
)
def test_a_bar_that_breaks_first(joint):
    found, breaking = debonding(joint), joint.tensile_strength * joint.area
    assert (found.failure, found.capacity) == ("tension", breaking)
    assert found.axial_stress == pytest.approx(joint.tensile_strength)
    assert found.curve.load.max() == found.curve.load[-1] == pytest.approx(breaking, rel=1e-5)

    def spare(length):
        return capacity(dataclasses.replace(joint, length=length, tensile_strength=None)) - breaking

    equal = brentq(spare, 10, joint.length, xtol=1e-3)
    assert found.development_length == pytest.approx(equal, rel=1e-3)
    assert debonding(dataclasses.replace(joint, length=0.9 * equal)).failure == "bond"


def test_a_bond_without_friction_may_never_break_its_plate():
    found = debonding(plate(tensile_strength=2800.0))
    assert found.failure == "bond" and math.isnan(found.development_length)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"residual_stress": 0.8}, "not reversible"),
        ({"law": (*HUMPS, (1.0, 0.0))}, "several humps"),
    ],
)
def test_a_chain_says_why_it_cannot_have_such_a_law(settings, words):
    with pytest.raises(ValueError, match=words):
        plate(**settings).chain()
