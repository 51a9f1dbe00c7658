"""Every kind of result prints, gives a table, and opens from a file that its release wrote."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import dynamics
import landscape
from experiments import fit, load, read_experiment, save
from experiments.results import result_classes
from tests.energies import bistable

STORED = Path(__file__).parent / "stored"
CHAIN = landscape.Chain(6, 0.15)
HAIRPIN, JOINT = read_experiment("example:dna").molecule(), read_experiment("example:joint").joint()
MAKERS = {
    "run": lambda: dynamics.simulate(CHAIN, [0, 1], control="force", samples=5),
    "equilibrium": lambda: landscape.equilibrium(CHAIN, 0.05, [0, 3], samples=5),
    "rates": lambda: landscape.escape_rates(landscape.stationary_points(CHAIN, 3), 0.01),
    "ensemble": lambda: dynamics.langevin(CHAIN, 0.1, [0, 6, 0], 0.1, replicas=128, samples=5),
    "unzipping": lambda: landscape.unzipping(HAIRPIN, [400, 540], samples=5),
    "front landscape": lambda: landscape.front_landscape(HAIRPIN, d=475),
    "coexistence": lambda: landscape.coexistence(HAIRPIN),
    "pull": lambda: dynamics.pull(HAIRPIN, [440, 520], 100, samples=5),
    "debonding": lambda: landscape.debonding(JOINT, samples=9),
    "capacities": lambda: landscape.capacities([JOINT]),
    "fit": lambda: fit(JOINT, (np.arange(1, 9) / 200, np.arange(1, 9) * 900), "peak_slip"),
    "system run": lambda: dynamics.simulate(bistable(), [0, 5], samples=5, fields=True),
    "system relaxation": lambda: dynamics.relax(bistable(), np.zeros(4), 1, tolerance=1e-4),
}
# The noise of the first is JAX's to change, and the rows of the second are its solver's steps.
UNSTEADY = "ensemble", "system relaxation"
# These have no one table.
LANDSCAPES = {
    "system points": lambda: landscape.stationary_points(bistable(), 4),
    "system surface": lambda: landscape.energy_surface(bistable(), 4, points=3),
}


def test_no_kind_is_left_out():
    assert MAKERS.keys() | LANDSCAPES.keys() == result_classes().keys()


def test_a_systems_stored_landscapes_still_open():
    points, surface = (stored(name.replace(" ", "-")) for name in LANDSCAPES)
    assert points.minima.x == pytest.approx(LANDSCAPES["system points"]().minima.x)
    assert points.saddles.connects.shape == (16, 2) and points.minima.opened.tolist() == [2] * 6
    assert surface.energy.shape == (3, 3) and surface.system.parameters["tilt"][-1] == 0.09


@pytest.mark.parametrize("kind", MAKERS)
def test_a_result_round_trips_and_its_stored_file_still_opens(kind, tmp_path):
    result = MAKERS[kind]()
    save(result, tmp_path / "new.nc")
    new, old = load(tmp_path / "new.nc"), load(STORED / f"{kind.replace(' ', '-')}-2.nc")
    assert repr(new) == repr(result) and len(repr(result).splitlines()) < 30
    assert type(old) is type(result) and old.columns().keys() <= result.columns().keys()
    for name, column in result.columns().items():
        np.testing.assert_array_equal(new.columns()[name], column)
        if column.dtype == float and name in old.columns() and kind not in UNSTEADY:
            np.testing.assert_allclose(old.columns()[name], column, rtol=1e-3, atol=1e-6)


# Files of the results that have more than the usual fields. All come from synthetic data, and the
# fits keep only every eighth point of their `model`, to be small.
JOINTS = ["friction", "model-code", "rupture", "compliance"]
FITS = ["cycles", "law", "obstacle", "legs"]
VARIANTS = [
    *(f"debonding-{name}" for name in JOINTS),
    "capacities-mixed",
    *(f"fit-{name}" for name in FITS),
]


def stored(name):
    return load(STORED / f"{name}-2.nc")


def assert_same(one, other):
    assert type(one) is type(other)
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    else:
        np.testing.assert_equal(one, other)


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_prints_briefly_and_is_stored_again_whole(name, tmp_path):
    result = stored(name)
    assert len(repr(result).splitlines()) < 20 and len(repr(result)) < 1500
    save(result, tmp_path / "again.nc")
    assert_same(load(tmp_path / "again.nc"), result)


def test_a_stored_fit_of_pulling_cycles():
    found = stored("fit-cycles")
    assert found.speeds == (70,) and set(found.curve.leg) == {1, 2} and found.x_is == ("trap",)
    assert found["attempt_rate"].value == pytest.approx(162392.01)
    assert found["attempt_rate"].status == "loose" and len(found.passed_over) == 132
    assert found.findings["coexistence"]["force"]["value"] == pytest.approx(15.268725)
    opening, closing = found.findings["rips"]
    assert opening["opens"] and not closing["opens"] and len(opening["measured"]["forces"]) == 6
    assert opening["predicted"]["mean"] == pytest.approx(15.672173)


def test_a_stored_fit_of_a_whole_law():
    found = stored("fit-law")
    knots = found.findings["law"]
    assert knots[-1] == pytest.approx({"slip": 3, "stress": 3.9467968, "error": 0.1039821})
    assert found.experiment.law == tuple((knot["slip"], knot["stress"]) for knot in knots)
    assert found.experiment.measured_slip == 3 and found.curve.wild.sum() == 1
    assert found["stress_3"].status == "doubtful" and "not have been zeroed" in found.problems[0]


def test_a_stored_fit_of_an_obstacle():
    found = stored("fit-obstacle")
    assert found.findings["parameters"]["extra_energy"] == pytest.approx(
        {"pair": 12, "pair_error": 12**-0.5}
    )
    assert found["extra_energy"].value == pytest.approx(40.114786)
    assert found.experiment.extra_energy == pytest.approx({"12": 40.114786})


def test_a_stored_fit_with_an_offset_for_each_leg_and_an_excluded_interval():
    found = stored("fit-legs")
    assert found.parameters.name.tolist() == ["peak_stress", "offset[1]", "offset[2]"]
    assert found["offset[2]"].value == pytest.approx(0.00396692621)
    assert set(found.curve.leg) == set(found.model.leg) == {1, 2}
    assert len(found.passed_over) == 8 and np.abs(found.passed_over.x - 0.07).max() <= 0.01 + 1e-9


def test_stored_pull_tests_of_other_joints():
    friction, code, rupture, soft = (stored(f"debonding-{name}") for name in JOINTS)
    assert friction.joint.residual_stress == 0.5 and np.isnan(friction.effective_length)
    assert (friction.capacity, friction.curve.load[-1]) == pytest.approx((23285.168, 6250))
    assert code.joint.law == "model-code" and code.capacity == pytest.approx(21509.015)
    assert (rupture.capacity, rupture.bond_capacity) == pytest.approx((12000, 21881.785))
    assert rupture.development_length == pytest.approx(64.310977) and "tension" in repr(rupture)
    stretch = (1e-5 + 100 / (160e3 * 50 * 1.2)) * soft.curve.load
    assert soft.curve.crosshead == pytest.approx(soft.curve.slip + stretch)
    assert friction.curve.crosshead is None


def test_stored_capacities_of_the_same_joints():
    table = stored("capacities-mixed")
    assert table.capacity == pytest.approx([23285.168, 21509.015, 12000, 21881.785])
    assert table.failure.tolist() == ["bond", "bond", "tension", "bond"]
    assert np.isnan(table.effective_length).tolist() == [True, True, False, False]


def test_a_loaded_fit_has_the_experiment_that_was_saved(tmp_path):
    experiment = read_experiment(
        "example:joint", law=[["0.1 mm", "4 MPa"], ["0.3 mm", "0 MPa"]], voids="20 mm:30 mm"
    )
    save(dataclasses.replace(stored("fit-law"), experiment=experiment), tmp_path / "fit.nc")
    assert load(tmp_path / "fit.nc").experiment == experiment
