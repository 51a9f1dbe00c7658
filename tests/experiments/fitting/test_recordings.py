"""Recordings as instruments make them give the truth, or say why they cannot."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.recordings import HABITS, outcome
from experiments import fit, plot, read_experiment, read_trace
from experiments import load as load_result
from experiments.fitting._signal import legs_of, noise_of, rows_before_break, wild_rows
from landscape import Joint, Molecule, capacity, debonding, unzipping

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LAW = {"peak_stress": 4.6, "peak_slip": 0.04, "fracture_energy": 0.6}
FIT_PLATE = f"fit example:joint a.csv --json --vary {','.join(LAW)}"
STEM = "".join(np.random.default_rng(5).choice(list("ACGT"), 90))
FIT_STEM = f"fit {STEM} a.csv --json --vary offset,salt"
BUFFER = {"offset": 6.0, "salt": 0.3}
GIVE = 80 / (160e3 * 50 * 1.2)  # of 80 mm of free plate, in mm/N


def noisy(values, size):
    return values + np.random.default_rng(0).normal(0, size, len(values))


@pytest.fixture(scope="module")
def plate():
    """The slip, the load, and the free end's slip."""
    curve = debonding(read_experiment("example:joint").joint(**LAW), samples=4000).curve
    rising = slice(np.argmax(np.diff(curve.slip + GIVE * curve.load) < 0))
    slip = np.linspace(0, 0.98 * curve.slip[rising].max(), 200)
    load, free = (
        np.interp(slip, curve.slip[rising], each[rising])
        for each in (curve.load, curve.free_end_slip)
    )
    return slip, load, free


@pytest.fixture(scope="module")
def stem():
    return unzipping(Molecule(STEM, **BUFFER), samples=300).curve


def write(headings, *columns):
    np.savetxt(
        "a.csv",
        np.column_stack(columns),
        delimiter=",",
        header=headings,
        comments="",
        encoding="utf-8",
    )


def assert_true(result, truth):
    assert result["problems"] == []
    for name, value in truth.items():
        found = result["parameters"][name]
        assert found["status"] == "fitted" and found["error"] < 0.1 * abs(value)
        assert abs(found["value"] - value) < 4 * found["error"], name


def assert_doubted(result, name, *words):
    assert result["parameters"][name]["status"] == "doubtful"
    assert all(word in result["problems"][0] for word in words), result["problems"]
    assert "hardly" not in str(result["problems"])


def test_the_crosshead_is_doubted_until_the_machine_is_known(cli, plate):
    slip, load, _ = plate
    write("Standardweg (mm),Kraft (N)", slip + GIVE * load, noisy(load, 50))
    assert_doubted(cli(FIT_PLATE).json, "peak_stress", "crosshead", "--free-length")
    assert_true(cli(FIT_PLATE, "--free-length", "80mm", "--out", "a").json, LAW)
    assert read_experiment("a/fitted.toml").free_length == 80
    assert_true(cli(FIT_PLATE, "--compliance", f"{1e3 * GIVE} mm/kN").json, LAW)
    assert_true(cli(f"{FIT_PLATE},compliance").json, LAW | {"compliance": GIVE})
    assert_true(cli(f"{FIT_PLATE},free_length").json, LAW | {"free_length": 80})
    write("Slip (mm),Load (N)", slip + GIVE * load, noisy(load, 50))
    assert_doubted(cli(FIT_PLATE).json, "peak_stress", "stretch of the machine", ",compliance")
    assert_true(cli(f"{FIT_PLATE},compliance").json, LAW)


def test_a_gauge_is_preferred_and_does_not_see_the_machine(cli, plate):
    slip, load, _ = plate
    write(
        "Load point displacement (mm),Force (N),Extensometer (mm)",
        slip + GIVE * load,
        noisy(load, 50),
        slip,
    )
    with pytest.warns(UserWarning, match="took x from 'Extensometer'"):
        result = cli(FIT_PLATE, "--free-length", "80mm").json
    assert result["x_is"] == "slip" and result["noise"] == pytest.approx(50, rel=0.15)
    assert_true(result, LAW)


def test_the_free_ends_slip_and_a_mean_bond_stress(cli, plate):
    _, load, free = plate
    write("Unloaded end slip (µm),Bond stress (MPa)", 1e3 * free, noisy(load, 50) / (50 * 250))
    assert_true(cli(FIT_PLATE).json, LAW)
    assert_doubted(cli(FIT_PLATE, "--x-is", "slip").json, "peak_stress", "--x-is free-end")
    assert "give the load" in cli(f"{FIT_PLATE},length").err


def test_a_load_cell_that_was_not_zeroed(cli, plate):
    write("slip (mm),load (N)", plate[0], noisy(plate[1], 50) + 1200)
    assert_doubted(cli(f"{FIT_PLATE},offset").json, "fracture_energy", "zeroed", ",force_offset")
    assert_true(cli(f"{FIT_PLATE},force_offset").json, LAW | {"force_offset": 1200})
    assert_true(cli(FIT_PLATE, "--force-offset", "1.2kN").json, LAW)


def test_signs_scales_wild_rows_and_excluded_intervals(cli, plate):
    slip, load = plate[0].copy(), noisy(plate[1], 50)
    load[[0, 30, 31, 150]], slip[90] = (9e3, 2e5, 2e5, 0), 0
    load[(slip > 0.1) & (slip < 0.15)] *= 0.9
    write("slip (mm),load (N)", -2 * slip, -load)
    assert "negative" in cli(FIT_PLATE, "--y-scale", "1").err
    result = cli(FIT_PLATE, "--x-scale", "-0.5", "--exclude", "100:150µm,5:6", "--out", "a").json
    assert_true(result, LAW)
    assert [row["measured"] for row in result["residuals"] if row["wild"]][:3] == [9e3, 2e5, 2e5]
    assert result["rms"] == pytest.approx(50, rel=0.15) and "turned round" in result["notes"][0]
    assert len(load_result("a").passed_over) == np.sum((slip >= 0.1) & (slip <= 0.15))


@pytest.mark.parametrize("labels", [("", ""), ("Slip (mm)\t", "Load (N)\t")])
def test_two_long_rows(tmp_path, plate, labels):
    lines = (label + "\t".join(map(str, row)) for label, row in zip(labels, plate, strict=False))
    (file := tmp_path / "a.txt").write_text("\n".join(lines))
    x, y, _ = read_trace(file, ("mm", "N"))
    assert (x.tolist(), y.tolist()) == (plate[0].tolist(), plate[1].tolist())


@pytest.mark.parametrize("size", [10, 3000])
def test_blocks_are_joined_only_if_their_time_runs_on(tmp_path, size):
    def block(start):
        rows = "".join(f"{t / 10}\t{t / 100}\t{t}\n" for t in range(start, start + size))
        return f"\nAcquired\t\t\tTime:\t{start / 10}\ts\nTime\tSlip\tForce\ns\tmm\tN\n{rows}"

    (file := tmp_path / "a.dat").write_text(block(0) + block(size) + block(2 * size))
    assert read_trace(file, ("mm", "N")).y.tolist() == list(range(3 * size))
    file.write_text(block(0) + block(0))
    with pytest.raises(ValueError, match="2 blocks"):
        read_trace(file, ("mm", "N"))


def test_a_short_brittle_joints_failure_counts_as_data():
    truth = {"peak_stress": 5.0, "fracture_energy": 0.4}
    plate = {"length": 15, "width": 50, "thickness": 1.2, "modulus": 160e3, "law": "brittle"}
    joint = Joint(**plate, **truth)
    curve, slip = debonding(joint).curve, np.linspace(0, 0.2, 150)
    load = slip * curve.load[5] / curve.slip[5]
    load = noisy(np.where(load < capacity(joint), load, 0), 10)
    found = fit(Joint(**plate, peak_stress=8, fracture_energy=0.5), (slip, load), list(truth))
    assert "counts as data" in found.notes[-1] and not found.problems
    for name, value in truth.items():
        assert abs(found[name].value - value) < 3 * found[name].error < 0.05 * value


def test_a_recording_that_outlasts_the_fitted_joint_is_doubted():
    joint = read_experiment("example:joint").joint(**LAW)
    curve = debonding(joint, samples=4000).curve
    fold = np.argmax(np.diff(curve.slip) < 0)

    def fitted_up_to(end):
        """The last load is held beyond the fold, as in the model, so that no misfit shows."""
        slip = np.linspace(0, end, 200)
        load = np.interp(slip, curve.slip[:fold], curve.load[:fold])
        return fit(joint, (slip, noisy(load, 50)), "peak_stress")

    assert fitted_up_to(1.02 * curve.slip[fold]).problems == ()
    outlasting = fitted_up_to(1.1 * curve.slip[fold])
    assert outlasting["peak_stress"].status == "doubtful"
    (problem,) = outlasting.problems
    end = float(re.search(r"snaps back at (\S+) mm", problem)[1])
    assert end == pytest.approx(curve.slip[fold], rel=0.01)


def test_the_traps_position_and_a_broken_tether(cli, stem):
    x = np.append(stem.d + 6, stem.d[-1] + np.arange(7, 15))
    write("Trap position (nm),Force (pN)", x, noisy(np.append(stem.force, np.zeros(8)), 0.1))
    result = cli(FIT_STEM).json
    assert_true(result, BUFFER)
    assert result["x_is"] == "trap" and "the 8 rows after" in result["notes"][0]
    assert "--x-is trap" in str(cli(FIT_STEM, "--x-is", "extension").json["problems"])


def test_legs_that_drift(cli, stem):
    x = np.concatenate([stem.extension, stem.extension[::-1] + 5, stem.extension + 10])
    write(
        "Distance (nm),Force (pN)",
        x,
        noisy(np.concatenate([stem.force, stem.force[::-1], stem.force]), 0.1),
    )
    assert_doubted(cli(FIT_STEM).json, "salt", "3 legs", "--each-leg offset")
    result = cli(FIT_STEM, "--each-leg", "offset", "--out", "a").json
    assert_true(result, {"salt": 0.3, "offset[1]": 6, "offset[2]": 11, "offset[3]": 16})
    assert "3 legs: up, down, up" in result["notes"][0]
    assert read_experiment("a/fitted.toml").offset == pytest.approx(6, abs=0.1)
    figure = plot.fit_figure(load_result("a"))
    legs = [line for line in figure.axes[0].lines if line.get_label().startswith("Leg")]
    assert [len(line.get_xdata()) for line in legs] == [300] * 3
    assert len({line.get_color() for line in legs}) == 3
    assert any(
        re.match(r"offset.3. = 1[56].* nm .fitted.", text.get_text())
        for text in figure.subfigs[1].texts
    )


def test_the_other_end_a_wrong_unit_and_a_wrong_model_are_told_apart(cli, stem):
    write("Extension (nm),Force (pN)", stem.extension, noisy(stem.force, 0.05))
    assert_doubted(cli(FIT_STEM, "--other-end").json, "salt", "other end")
    write("Extension,Force", stem.extension / 1e3, noisy(stem.force, 0.05))
    assert "--x-unit" in cli(FIT_STEM).out
    write(
        "Extension (nm),Force (pN)",
        stem.extension,
        noisy(stem.force + 3 * np.sin(stem.d / 6), 0.05),
    )
    assert "shape does not fit" in cli(FIT_STEM).out


def test_a_specimens_instrument(cli):
    x = np.linspace(0.01, 1.5, 150)
    write("d (mm),force (N)", x, noisy(np.minimum(5 * x, 0.5), 0.003))
    held = cli("fit example:tape a.csv --vary bond_modulus --force-offset 0.1N --json --out a").json
    assert held["parameters"]["bond_modulus"]["value"] == pytest.approx(0.4**2 / 7, rel=0.03)
    assert 'force_offset = "0.1N"' in Path("a/fitted.toml").read_text()


def test_progress_rises_to_the_end(plate):
    seen = []
    fit("example:joint", plate[:2], list(LAW), progress=seen.append)
    assert len(seen) > 3 and seen == sorted(seen) and seen[-1] == 1


@pytest.mark.parametrize("seed", range(20))
def test_noise_alone_makes_no_leg_break_or_wild_row(seed):
    random = np.random.default_rng(seed)
    size, noise = random.integers(30, 3000), random.uniform(0.001, 0.05)
    t = np.linspace(0, 1, size)
    x, y = (each + random.normal(0, noise, size) for each in (t, np.sin(np.pi * t)))
    assert legs_of(x, 0.1)[0].max() == 1 and rows_before_break(y) == size
    assert not wild_rows(y, 0.05).any()
    assert noise_of(x) == pytest.approx(noise, rel=5 / size**0.5)


def test_random_recordings_give_no_confident_wrong_value():
    """The quick form of the benchmark: each habit on a joint and a molecule, and clean ones."""
    cases = [[habit] for habit in HABITS for _ in range(2)] + [[]] * 8
    outcomes = [outcome(seed, habits) for seed, habits in enumerate(cases)]
    assert [each.habits for each in outcomes if each.wrong] == []
    harmless = ([], ["a break"], ["wild rows"], ["counts downwards"])
    assert [each.habits for each in outcomes if each.habits in harmless and each.is_doubted] == []


def test_a_tare_that_the_offset_absorbs_is_doubted(cli, plate):
    slip, load, _ = plate
    write("Slip (mm),Load (N)", slip, noisy(load + 1500, 200))
    said = cli(f"{FIT_PLATE},offset").json
    assert said["parameters"]["fracture_energy"]["status"] == "doubtful"
    assert_true(cli(f"{FIT_PLATE},offset --force-offset 1500N").json, LAW)


@pytest.mark.parametrize("heading", ["Deflection", "Actuator LVDT", "Déplacement", "Ram"])
def test_other_words_for_the_crosshead_are_known(cli, plate, heading):
    slip, load, _ = plate
    write(f"{heading} (mm),Load (N)", slip + GIVE * load, noisy(load, 50))
    assert_true(cli(f"{FIT_PLATE} --free-length 80mm").json, LAW)


@pytest.mark.parametrize("other", ["Strain gauge 1", "Extensometer (%)", "Gauge length (mm)"])
def test_a_strain_or_a_size_is_not_taken_for_x(cli, plate, other):
    slip, load, _ = plate
    beside = 0 * slip + 50 if "length" in other else 300 * slip
    write(f"{other},Displacement (mm),Load (N)", beside, slip, load)
    assert read_trace("a.csv", ("mm", "N")).x == pytest.approx(slip)


def test_a_long_stretch_after_a_break_does_not_turn_x_round(cli, stem):
    force = np.where(np.arange(300) < 180, stem.force, 0)
    write("Extension (nm),Force (pN)", stem.extension, noisy(force, 0.05))
    assert_true(cli(FIT_STEM).json, BUFFER)


def test_a_spike_in_the_first_row_and_a_large_tare_are_survived(cli, plate):
    slip, load, _ = plate
    write("Slip (mm),Load (N)", slip, np.append(9e4, noisy(load, 50)[1:]))
    assert_true(cli(FIT_PLATE).json, LAW)
    write("Slip (mm),Load (N)", slip, noisy(load - 15e3, 50))
    assert_true(cli(f"{FIT_PLATE},force_offset").json, LAW)


def test_long_rows_keep_a_unit_that_has_its_own_cell(cli):
    values = ",".join(map(str, range(30)))
    Path("a.csv").write_text(f"Specimen,12,Day,3\nSlip,mm,{values}\nLoad,kN,{values}\n")
    assert read_trace("a.csv", ("mm", "N")).y[-1] == 29e3


def test_two_tests_in_one_file_are_not_joined(cli):
    blocks = ("".join(f"{t + row},{row},{row}\n" for row in range(15)) for t in (0, 900))
    Path("a.csv").write_text("\n".join(f"Time (s),Slip (mm),Load (N)\n{b}" for b in blocks))
    assert "2 blocks" in cli(FIT_PLATE).err
