"""Fits to pulling cycles that `pull` drew, and to a stem with a bound protein."""

import dataclasses

import numpy as np
import pytest

from benchmarks.cycles import HAIRPIN, TRUTH, drawn_cycles
from dynamics import pull
from dynamics.molecule import mean_cycle
from experiments import fit, load, read_experiment, save
from experiments.fitting import described
from experiments.kinds.molecule._cycle_fit import PulledModel
from experiments.kinds.molecule._experiment import MoleculeExperiment
from landscape import Molecule, coexistence, unzipping
from landscape.molecule import Fronts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
START = Molecule(**HAIRPIN)
TRUE = Molecule(**HAIRPIN, **TRUTH)


@pytest.fixture(scope="module")
def cycles():
    return drawn_cycles(30, 70.0, seed=1)[0]


@pytest.fixture(scope="module")
def found(cycles):
    return fit(START, cycles[1:], list(TRUTH), speed="70 nm/s", bin=2)


def assert_true(result, names=TRUTH):
    for name in names:
        assert result[name].status == "fitted", result.problems
        assert abs(result[name].value - TRUTH[name]) < 4 * result[name].error


@pytest.mark.parametrize("speed", [0.1, 70.0, 5000.0])
def test_fixed_steps_agree_with_the_adaptive_ones(speed):
    positions = np.linspace(180, 300, 256)
    out, back = mean_cycle(Fronts(TRUE, "displacement"), positions, (speed, speed), repeats=False)
    exact = pull(TRUE, [180, 300, 180], speed, samples=511, trajectories=0).curve.force
    assert np.append(out, back[-2::-1]) == pytest.approx(exact, abs=3e-3)


def test_repeated_cycles_settle_where_many_pulls_do():
    path = [235, 255] * 9 + [235]
    exact = pull(TRUE, path, 70.0, samples=18 * 255 + 1, trajectories=0).curve.force
    out, _ = mean_cycle(Fronts(TRUE, "displacement"), np.linspace(235, 255, 256), (70, 70), True)
    assert out == pytest.approx(exact[-511:-255], abs=3e-3)


@pytest.mark.parametrize("force_offset", [-3.0, 0.0, 3.0])
def test_a_trial_pull_covers_its_recording_whatever_the_zero_of_the_force(force_offset):
    curve = unzipping(START, [180, 300]).curve
    model = PulledModel(MoleculeExperiment.of(START))
    rows = described("leg", "extension", curve.extension, curve.force + force_offset, model)
    values = {name: each.value for name, each in model.parameters().items()}
    values["force_offset"] = force_offset
    extension, _ = model.points(values, rows, whole=False)(values)
    assert extension[[0, -1]] == pytest.approx(curve.extension[[0, -1]], abs=0.5)


def test_cycles_give_the_truth_from_the_defaults(found):
    assert_true(found)
    assert found.speeds == (70.0,) and set(found.curve.leg) == {1, 2}
    hop = coexistence(TRUE)
    for name in ("force", "rate_forward"):
        derived = found.findings["coexistence"][name]
        assert abs(derived["value"] - getattr(hop, name)) < 4 * derived["error"]
    assert found.findings["coexistence"]["force"]["error"] < 0.1


def test_the_measured_rips_are_those_that_were_drawn(found):
    exact = pull(TRUE, [170, 320, 170], 70.0, trajectories=0).rips
    for leg, rips in enumerate(found.findings["rips"], 1):
        mean, spread = exact.mean_and_std(leg)
        assert len(rips["measured"]["forces"]) == 30
        assert rips["measured"]["mean"] == pytest.approx(mean, abs=4 * spread / 30**0.5)
        assert rips["predicted"]["std"] == pytest.approx(spread, rel=0.1)


def test_a_fit_of_cycles_is_stored_whole(found, tmp_path):
    save(found, tmp_path / "fit.nc")
    again = load(tmp_path / "fit.nc")
    assert again.findings == found.findings and again.speeds == found.speeds


def test_two_speeds_share_their_values(cycles):
    fast = drawn_cycles(20, 600.0, seed=2)[0]
    assert_true(fit(START, [cycles[1:], fast[1:]], list(TRUTH), speed="70 nm/s, 0.6 µm/s", bin=3))


def test_the_command_takes_the_speed_from_the_times(cycles, tmp_path, cli):
    heading = "Time (ms),Extension (nm),Force (pN)"
    t, x, y = cycles
    rows = np.column_stack([1000 * t, x - y / TRUTH["trap_stiffness"], y])
    np.savetxt(tmp_path / "cycles.csv", rows, delimiter=",", header=heading, comments="")
    flags = f"--loop 4 --salt 1M --handle-pairs 58 --trap-stiffness 0.07pN/nm --out {tmp_path}/o"
    words = f"fit {HAIRPIN['sequence']} {tmp_path}/cycles.csv {flags} --speed time --json"
    said = cli(words, "--vary", "offset,attempt_rate,loop_energy").json
    assert said["speeds"] == pytest.approx([70], rel=0.01)
    rate = said["parameters"]["attempt_rate"]
    assert abs(rate["value"] - TRUTH["attempt_rate"]) < 4 * rate["error"]
    assert read_experiment(tmp_path / "o/fitted.toml").speed == pytest.approx(70, rel=0.01)
    assert (tmp_path / "o/rips.png").exists()


def test_a_misfit_that_all_cycles_share_is_doubted(cycles):
    """The ripple is too small for the rule of all kinds, and adds nothing to the scatter."""
    _, trap, force = cycles
    rippled = fit(TRUE, (trap, force + 0.2 * np.sin(trap / 3)), list(TRUTH), speed=70, bin=2)
    assert set(rippled.parameters.status) == {"doubtful"}
    (problem,) = rippled.problems
    assert "shape does not fit" in problem


def test_few_cycles_are_doubted(cycles):
    rows = cycles[:, : cycles.shape[1] // 15]
    few = fit(START, rows[1:], list(TRUTH), speed=70)
    assert "2 cycle(s)" in few.problems[0] and few["attempt_rate"].status != "fitted"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no effect in equilibrium"),
        ({"speed": "time"}, "no column of times"),
        ({"speed": [70, 80]}, "2 speeds for 1 traces"),
        ({"speed": 70, "each_leg": "offset"}, "averaged over their legs"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cycles, options, message):
    with pytest.raises(ValueError, match=message):
        fit(START, cycles[1:], "attempt_rate", **options)


def hasty_recordings(cycles):
    mean = pull(TRUE, [170, 320], 700.0, samples=400, trajectories=1, seed=3)
    noise = np.random.default_rng(0).normal(0, 0.03, 400)
    return {
        "cycles": (cycles[1:], "trap"),
        "one pull": ((mean.single.extension[:, 0], mean.single.force[:, 0] + 3 * noise), None),
        "a mean of pulls": ((mean.curve.extension, mean.curve.force + noise), None),
    }


@pytest.mark.parametrize("name", ["cycles", "one pull", "a mean of pulls"])
def test_an_equilibrium_fit_to_fast_pulls_points_to_the_speed(cycles, name):
    data, x_is = hasty_recordings(cycles)[name]
    start = Molecule(**HAIRPIN, **TRUTH | {"attempt_rate": 3.6e6})
    hasty = fit(start, tuple(data), "offset,salt", x_is=x_is)
    assert hasty["salt"].status == "doubtful"
    assert any("--speed" in problem for problem in hasty.problems)


def test_a_hairpin_that_hops_is_not_called_hasty():
    slow = pull(TRUE, [215, 275, 215], 0.5, samples=4000, trajectories=1).single
    force = slow.force[:, 0] + np.random.default_rng(0).normal(0, 0.1, 4000)
    trap = slow.extension[:, 0] + slow.force[:, 0] / TRUTH["trap_stiffness"]
    settled = fit(TRUE, (trap, force), "offset,salt", x_is="trap", bin=2)
    assert not any("--speed" in problem for problem in settled.problems)


@pytest.mark.parametrize(("pair", "energy"), [(23, 50.0), (71, 110.0)])
def test_a_protein_is_suggested_and_found(pair, energy):
    random = np.random.default_rng(pair)
    bases = "".join(random.choice(list("ACGT"), 100))
    truth = Molecule(bases, salt=0.3, offset=12.0, extra_energy={pair: energy})
    curve = unzipping(truth, samples=400).curve
    data = curve.extension, curve.force + random.normal(0, 0.08, 400)
    assert f"at pair {pair}" in fit(Molecule(bases), data, "offset,salt").problems[0]
    held = fit(Molecule(bases), data, "offset,salt,extra_energy")
    assert held.problems == ()
    assert held.findings["parameters"]["extra_energy"]["pair"] == pair
    assert abs(held["extra_energy"].value - energy) < 4 * held["extra_energy"].error
    assert held.experiment.extra_energy == {str(pair): held["extra_energy"].value}
    known = dataclasses.replace(held.experiment, extra_energy=None)
    assert fit(known, data, "extra_energy").experiment.extra_energy.keys() == {str(pair)}


def write_cycles(name, *stacks, time="Time (s)"):
    rows = np.hstack(stacks)
    rows[0] = np.cumsum(np.concatenate([np.gradient(each[0]) for each in stacks]))
    heading = f"{time},Trap position (nm),Force (pN)"
    np.savetxt(name, rows.T, delimiter=",", header=heading, comments="")
    return name


def test_a_fast_return_has_its_own_speed(cycles, tmp_path):
    fast = drawn_cycles(30, 1400.0, seed=4)[0]
    ways = zip(np.split(cycles, 60, axis=1)[::2], np.split(fast, 60, axis=1)[1::2], strict=True)
    file = write_cycles(tmp_path / "a.csv", *(leg for both in ways for leg in both))
    with pytest.warns(UserWarning) as said:
        assert_true(fit(START, file, list(TRUTH), speed="time", bin=2))
    assert not any("passed over column" in str(each.message) for each in said)


def test_speeds_that_cannot_be_told_are_refused(cycles, tmp_path):
    mixed = write_cycles(tmp_path / "a.csv", cycles, cycles * [[0.2], [1], [1]])
    with pytest.raises(ValueError, match="a file of its own"):
        fit(START, mixed, list(TRUTH), speed="time")
    unitless = write_cycles(tmp_path / "b.csv", cycles * [[1000], [1], [1]], time="Time")
    with pytest.raises(ValueError, match="times with no unit"):
        fit(START, unitless, list(TRUTH), speed="time")
    with pytest.raises(ValueError, match="says nothing of trap_stiffness"):
        fit(START, cycles[1:], list(TRUTH), speed=70, x_is="extension")


def test_a_held_attempt_rate_is_named(cycles):
    held = fit(START, cycles[1:], "offset,trap_stiffness,loop_energy", speed=70, bin=2)
    assert "attempt_rate may be wrong" in held.problems[0]
