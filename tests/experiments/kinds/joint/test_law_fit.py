"""Friction and whole laws from measured curves."""

from pathlib import Path

import numpy as np
import pytest

from experiments import fit, load, read_experiment
from landscape import Joint, capacity, debonding

BAR = {"diameter": 10.0, "modulus": 200e3}
LAW = ((0.1, 6.0), (0.6, 9.0), (3.0, 4.0))
GEOMETRY = '[joint]\nlength = "{} mm"\ndiameter = "10 mm"\nmodulus = "200 GPa"\n'


def recording(joint, end, noise=40, seed=0):
    curve, slip = debonding(joint, samples=3000).curve, np.linspace(0, end, 300)
    load = np.interp(slip, curve.slip[curve.reached], curve.load[curve.reached])
    return slip, load + np.random.default_rng(seed).normal(0, noise, slip.size)


def write(name, *columns):
    np.savetxt(
        name, np.column_stack(columns), delimiter=",", header="slip (mm),load (N)", comments=""
    )


def test_friction_is_suggested_and_then_found():
    truth = {"peak_stress": 4.4, "peak_slip": 0.04, "fracture_energy": 0.45, "residual_stress": 1.1}
    data = recording(read_experiment("example:joint", **truth).joint(), 0.42)
    without = fit("example:joint", data, list(truth)[:3])
    assert "doubtful" in without.parameters.status
    assert "friction" in without.problems[0] and ",residual_stress" in without.problems[0]
    found = fit("example:joint", data, list(truth))
    assert not found.problems
    assert all(
        abs(found[name].value - value) < 4 * found[name].error for name, value in truth.items()
    )


def test_the_rows_after_a_jump_on_to_friction_are_fitted():
    truth = {"peak_stress": 4.0, "fracture_energy": 0.5, "residual_stress": 0.5}
    data = recording(read_experiment("example:joint", **truth).joint(), 0.58)
    found = fit(read_experiment("example:joint", peak_stress=3.0), data, list(truth))
    assert len(found.curve) == 300 and found.curve.measured[-1] < 7e3
    assert found.parameters.value == pytest.approx(list(truth.values()), rel=0.01)


def test_two_lengths_share_a_law_that_predicts_a_third(cli):
    for name, length, end in (("a", 50, 3.0), ("b", 150, 2.0)):
        write(f"{name}.csv", *recording(Joint(length=length, **BAR, law=LAW), end))
        Path(f"{name}.toml").write_text(GEOMETRY.format(length))
    result = cli("fit a.toml a.csv b.toml b.csv --vary law --knots 12 --json --out fitted").json
    slips, stresses, errors = np.transpose([list(knot.values()) for knot in result["law"]])
    assert stresses == pytest.approx(np.interp(slips, *np.transpose([(0, 0), *LAW])), abs=0.4)
    assert slips.size == 12 and slips[-1] == 3 and (errors > 0).all()
    assert load("fitted").findings["law"] == result["law"] and Path("fitted/law.png").exists()
    predicted = cli("joint fitted/fitted.toml --length 300mm --json").json["capacity"]
    assert predicted == pytest.approx(capacity(Joint(length=300, **BAR, law=LAW)), rel=0.01)
    with pytest.warns(UserWarning, match="measured only up to 3 mm"):
        assert cli("joint fitted/fitted.toml --length 1m").status == 0
    assert "keeps a stress" in cli("run fitted/fitted.toml").err


@pytest.mark.filterwarnings("error::UserWarning")
def test_noisier_data_supports_fewer_knots():
    joint = Joint(length=50, **BAR, law=LAW)
    start = Joint(length=50, **BAR, law="exponential", peak_stress=1, fracture_energy=1)
    quiet, noisy = (fit(start, recording(joint, 3.0, noise), "law") for noise in (40, 1500))
    assert len(quiet.findings["law"]) > len(noisy.findings["law"]) and noisy.rms < 1650


def test_the_errors_of_the_stresses_are_their_scatter():
    """The truth is a law with the fit's own knots, so that the model is right."""
    joint = Joint(length=50, **BAR, law=LAW)
    truth = fit(joint, recording(joint, 3.0), "law", knots=4, range=(0.31, None)).experiment
    scores = []
    for seed in range(10):
        found = fit(
            joint, recording(truth.joint(), 3.0, seed=seed), "law", knots=4, range=(0.31, None)
        )
        scores.append(
            (found.parameters.value - np.transpose(truth.law)[1]) / found.parameters.error
        )
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary law,peak_stress", "whole law"),
        ("--each law", "share one law"),
        ("--vary peak_stress --knots 5", "--knots has no meaning"),
        ("--vary law --knots 1", "knots"),
    ],
)
def test_bad_input(cli, flags, words):
    write("a.csv", np.arange(20) / 100, np.arange(20) * 1e3)
    outcome = cli(f"fit example:joint a.csv {flags}")
    assert outcome.status == 2 and words in outcome.err


def test_a_law_with_corners_gets_enough_knots_not_to_blame_the_machine():
    found = fit(Joint(length=60, diameter=8, modulus=50e3, law=[(1, 1)]), "example:pull-out", "law")
    assert set(found.parameters.status) == {"fitted"} and not found.problems
    assert found.rms < 1.2 * found.noise
    assert found.findings["law"][-1]["stress"] == pytest.approx(2.5, abs=0.1)
