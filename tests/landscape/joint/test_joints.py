import dataclasses
import itertools
import math

import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from dynamics import simulate
from landscape import Joint, capacities, capacity, debonding

PLATE = {"width": 50.0, "thickness": 1.2, "modulus": 160e3}
LAW = {"peak_stress": 4.0, "peak_slip": 0.05, "fracture_energy": 0.5}
LONG_LIMIT = math.sqrt(2 * 0.5 * 50 * 160e3 * 60)
# Far from the order of the laws above: a rise, a plateau's edge, a fall and a tail.
TABLE = ((0.0, 0.0), (0.02, 3.0), (0.06, 4.0), (0.15, 1.0), (0.3, 0.0))


def plate(length=200.0, **changes):
    law = {} if not isinstance(changes.get("law", ""), str) else LAW
    if changes.get("law") in ("exponential", "brittle"):
        law = LAW | {"peak_slip": None}
    return Joint(length=length, **PLATE | law | changes)


def greatest(function, low, high, grid=60):
    places = np.linspace(low, high, grid)
    best = int(np.argmax([function(place) for place in places]))
    bounds = places[max(best - 1, 0)], places[min(best + 1, grid - 1)]
    found = minimize_scalar(
        lambda x: -function(x), bounds=bounds, method="bounded", options={"xatol": 1e-9}
    )
    return max(-found.fun, function(places[best]))


def closed_form(joint):
    """Yuan et al. (2004)."""
    pull = joint.perimeter * joint.peak_stress
    final = 2 * joint.fracture_energy / joint.peak_stress
    rise, fall = (
        math.sqrt(pull / (s * joint.axial_stiffness))
        for s in (joint.peak_slip, final - joint.peak_slip)
    )
    return greatest(
        lambda a: (
            pull
            * (
                math.tanh(rise * (joint.length - a)) * math.cos(fall * a) / rise
                + math.sin(fall * a) / fall
            )
        ),
        0,
        min(joint.length, math.pi / 2 / fall),
    )


def shot(joint, stress, far_slip, factor=lambda x: 1, breaks=()):
    """The slip and load at the loaded end of the continuum."""

    def slope(x, y, middle, half):
        bond = factor(np.clip(x, middle - half, middle + half)) * stress(y[0])
        return [-y[1] / joint.axial_stiffness, -joint.perimeter * bond]

    state = [far_slip, 0]
    for span in itertools.pairwise([joint.length, *sorted(breaks, reverse=True), 0]):
        inside = np.mean(span), np.ptp(span) / 2 - 1e-9
        state = solve_ivp(slope, span, state, args=inside, rtol=1e-9, atol=1e-14).y[:, -1]
    return state


def bilinear(slip):
    return np.interp(slip, [0, 0.05, 0.25], [0, 4, 0])


@pytest.mark.parametrize(
    ("law", "loads"),
    [
        ("bilinear", [3973.405, 16899.45, 21708.34, 21908.9]),
        ("exponential", [3998.441, 17321.16, 21500.85, 21908.88]),
    ],
)
def test_reference_capacities(law, loads):
    found = capacities([plate(length, law=law) for length in (20.0, 100.0, 200.0, 600.0)])
    assert found.capacity == pytest.approx(loads, rel=1e-4)


def test_random_plates_and_bars_meet_the_closed_form_within_the_reported_error():
    random, joints = np.random.default_rng(0), []
    for index in range(200):
        stress, energy, length, size, share = np.exp(
            random.uniform(np.log([1, 0.1, 5, 0.1, 0.01]), np.log([12, 3, 600, 3, 0.98]))
        )
        shape = {"diameter": 6 * size} if index % 2 else {"width": 40.0, "thickness": size}
        joints.append(
            Joint(
                length=length,
                modulus=2e5,
                **shape,
                peak_stress=stress,
                fracture_energy=energy,
                peak_slip=share * 2 * energy / stress,
            )
        )
    found = capacities(joints)
    errors = np.abs(found.capacity / [closed_form(joint) for joint in joints] - 1)
    assert found.capacity_error.max() <= 1e-4
    assert np.all(errors <= found.capacity_error)


@pytest.mark.parametrize("law", ["bilinear", "exponential", "brittle", TABLE])
def test_a_long_joint_bears_what_its_fracture_energy_allows(law):
    energy = 0.5 if isinstance(law, str) else np.trapezoid(*np.transpose(law)[::-1])
    assert capacity(plate(2000.0, law=law)) == pytest.approx(
        LONG_LIMIT * math.sqrt(energy / 0.5), rel=1e-4
    )


@pytest.mark.parametrize("length", [10.0, 90.0, 333.0])
def test_a_brittle_bond_lets_go_at_its_peak_stress(length):
    decay = math.sqrt(50 * 4 / (0.25 * 160e3 * 60))
    assert capacity(plate(length, law="brittle")) == pytest.approx(
        LONG_LIMIT * math.tanh(decay * length), rel=1e-4
    )


@pytest.mark.parametrize("law", ["bilinear", "exponential", "brittle", TABLE])
def test_the_effective_length_bears_97_percent(law):
    length = capacities([plate(law=law)]).effective_length[0]
    assert capacity(plate(length, law=law)) / capacity(plate(2000.0, law=law)) == pytest.approx(
        0.97, abs=2e-4
    )


@pytest.mark.parametrize(
    ("changes", "stress", "factor", "breaks"),
    [
        ({"law": TABLE}, lambda s: np.interp(s, *np.transpose(TABLE)), lambda x: 1, ()),
        ({"voids": [(33.3, 71.0)]}, bilinear, lambda x: not 33.3 < x < 71, (33.3, 71)),
        ({"weak": [(0, 47.0, 0.4)]}, bilinear, lambda x: 0.4 if x < 47 else 1, (47,)),
        ({"strength": [(0, 0.5), (150, 1.5)]}, bilinear, lambda x: 0.5 + x / 150, ()),
    ],
)
def test_other_laws_and_defects_against_another_integrator(changes, stress, factor, breaks):
    joint = plate(150.0, **changes)
    expected = greatest(lambda u: shot(joint, stress, math.exp(u), factor, breaks)[1], -6, -2, 9)
    assert capacity(joint) == pytest.approx(expected, rel=1e-4)


def test_the_curve_snaps_back_and_its_area_is_the_fracture_energy():
    joint = plate(400.0)
    found = debonding(joint)
    curve = found.curve
    for row in range(40, len(curve) - 5, len(curve) // 7):
        expected = shot(joint, bilinear, curve.free_end_slip[row])
        assert (curve.slip[row], curve.load[row]) == pytest.approx(expected, rel=1e-3)
    assert np.trapezoid(curve.load, curve.slip) == pytest.approx(0.5 * 50 * 400, rel=1e-3)
    assert curve.load.max() == pytest.approx(found.capacity)
    assert found.jumps.slip == pytest.approx([curve.slip.max()])
    assert found.jumps.load_after == pytest.approx([0])
    assert curve.reached[: found.jumps.row[0] + 1].all()
    assert not curve.reached[found.jumps.row[0] + 1 :].any()
    assert not len(debonding(plate(40.0)).jumps)


def test_profiles_balance_the_load():
    found = debonding(plate(300.0, voids=[(100, 130)]))
    for row in found.stages().values():
        along, load = found.profile(row, 2000), found.curve.load[row]
        assert 50 * np.trapezoid(along.stress, along.position) == pytest.approx(load, rel=1e-3)
        assert along.strain[[0, -1]] * 160e3 * 60 == pytest.approx([load, 0])
        stretch = np.trapezoid(along.strain, along.position)
        assert stretch == pytest.approx(along.slip[0] - along.slip[-1], rel=1e-3)
        assert not along.stress[(along.position > 102) & (along.position < 128)].any()


@pytest.mark.parametrize(
    ("law", "name"),
    [
        ("bilinear", "length"),
        ("bilinear", "peak_slip"),
        ("exponential", "fracture_energy"),
        ("brittle", "peak_stress"),
    ],
)
def test_derivatives_of_the_capacity(law, name):
    joint = plate(120.0, law=law)
    value = getattr(joint, name)
    above, below = (
        capacity(dataclasses.replace(joint, **{name: value * f}), n=4000) for f in (1.01, 0.99)
    )
    assert getattr(jax.grad(capacity)(joint), name) == pytest.approx(
        (above - below) / (0.02 * value), rel=1e-2
    )


def test_the_joints_chain_flows_along_the_same_curve():
    joint = plate(150.0)
    scaled, curve = joint.scaled(), debonding(joint).curve
    run = simulate(joint.chain(30), [0, 0.25 / scaled.slip])
    expected = np.interp(
        run.curve.d * scaled.slip, curve.slip[curve.reached], curve.load[curve.reached]
    )
    assert run.curve.force * scaled.force == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"peak_slip": 0.3}, "peak_slip.*fracture_energy"),
        ({"diameter": 8.0}, "diameter"),
        ({"thickness": None}, "thickness"),
        ({"length": -1.0}, "length"),
        ({"length": 9e4}, "length"),
        ({"voids": [(50, 20)]}, "voids"),
        ({"voids": [(0, 200)]}, "voids"),
        ({"law": "linear"}, "law"),
        ({"law": ((0.1, 2.0), (0.05, 0.0))}, "law"),
        (
            dict.fromkeys(LAW) | {"concrete_strength": 30.0, "substrate_width": 40.0},
            "width.*substrate_width",
        ),
    ],
)
def test_impossible_joints_name_their_keys(changes, words):
    with pytest.raises(ValueError, match=words):
        capacity(plate(**changes))


@pytest.mark.parametrize(("strength", "substrate"), [(20.0, 500.0), (45.0, 150.0), (70.0, 50.0)])
def test_the_concretes_law_at_other_widths(strength, substrate):
    """Lu et al.'s formulas, through Yuan's closed form. A short bond feels the law's shape."""
    tensile, ratio = 0.395 * (strength / 0.78) ** 0.55, 50 / substrate
    factor = np.sqrt((2.25 - ratio) / (1.25 + ratio))
    stress, slip = 1.5 * factor * tensile, 0.0195 * factor * tensile
    final = 2 * 0.308 * factor**2 * np.sqrt(tensile) / stress
    rising, falling = (np.sqrt(stress / (each * 160e3 * 1.2)) for each in (slip, final - slip))
    for length in (25.0, 80.0, 600.0):
        soft = np.linspace(0, min(length, np.pi / 2 / falling), 20_001)
        elastic = np.tanh(rising * (length - soft)) * np.cos(falling * soft) / rising
        expected = 50 * stress * np.max(elastic + np.sin(falling * soft) / falling)
        concrete = {"concrete_strength": strength, "substrate_width": substrate}
        joint = Joint(length=length, width=50, thickness=1.2, modulus=160e3, **concrete)
        assert capacities([joint]).capacity[0] == pytest.approx(expected, rel=1e-4)
    early = debonding(joint)
    assert early.profile(early.stages()["peak stress"]).slip[0] == pytest.approx(slip, rel=0.02)


def test_joints_with_the_same_values_are_equal():
    def joint(**changes):
        plate = dict(length=200, width=50, thickness=1, modulus=2e5)
        tables = dict(law=[[0.1, 4], [1, 0]], voids=[(10, 20)], strength=[(0, 1), (200, 2)])
        return Joint(**plate | tables | changes)

    same = joint(length=200.0, law=np.array([[0.1, 4], [1, 0]]), voids=([10, 20],), weak=[])
    assert joint() == same and len({joint(), same}) == 1
    others = dict(length=201, law=[[0.1, 5], [1, 0]], voids=(), strength=None, weak=[(1, 2, 0.5)])
    assert all(joint(**{name: value}) != joint() for name, value in others.items())


@pytest.mark.parametrize(("length", "friction"), [(60, None), (300, 2.5), (3000, None)])
def test_the_capacity_stage_bears_the_capacity(length, friction):
    law = dict(peak_stress=9, peak_slip=0.15, fracture_energy=6, residual_stress=friction)
    test = debonding(Joint(length=length, diameter=8, modulus=50e3, **law))
    row, load = test.stages()["capacity"], test.curve.load
    if length < 3000:
        assert load[row] == pytest.approx(test.capacity, rel=1e-9)
    else:  # the start of a plateau
        assert load[row] == pytest.approx(test.capacity, rel=test.capacity_error)
        assert load[:row].max() < load[row] and row < load.argmax()
