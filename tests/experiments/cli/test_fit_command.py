import os
from pathlib import Path

import numpy as np
import pytest

from experiments import read_experiment, read_trace
from experiments.formats._examples import located
from landscape import debonding

pytestmark = pytest.mark.filterwarnings("ignore:.*(passed over|has no unit)")


def write_test(name, scale=(1, 1), heading="slip (mm),load (N)", **changes):
    curve = debonding(read_experiment("example:joint").joint(**changes)).curve
    rows = np.column_stack([curve.slip, curve.load])[curve.reached][:-3] * scale
    np.savetxt(name, rows, delimiter=",", header=heading, comments="")


def test_the_example_and_its_fitted_file(cli):
    result = cli("fit example:dna example:trace --vary offset,salt --json --out a").json
    for name, value, unit in (("offset", 12, "nm"), ("salt", 0.5, "M")):
        found = result["parameters"][name]
        assert abs(found["value"] - value) < 3 * found["error"] and found["unit"] == unit
        assert getattr(read_experiment("a/fitted.toml"), name) == pytest.approx(found["value"])
    assert result["rms"] == pytest.approx(0.15, rel=0.1) and Path("a/fit.png").exists()


def test_a_sequence_and_flags_become_a_file_that_works_from_anywhere(cli):
    Path("stem.fa").write_text(">a\nGAGTCAACGTCTGGATCCTG\n")
    outcome = cli("fit stem.fa example:trace --loop 4 --vary offset,salt --out a")
    assert outcome.status == 0, outcome.err
    os.chdir("a")
    found = read_experiment("fitted.toml")
    assert (found.loop, found.offset) == (4, pytest.approx(12, abs=0.05))


def test_two_joints_with_other_units_share_a_law(cli):
    write_test("a.csv", (1e3, 1e-3), "Slip [µm],Load [kN]", fracture_energy=0.7)
    write_test("b.csv", heading="Slip,Load", fracture_energy=0.7, length=80.0)
    text = located("example:joint").read_text()
    Path("short.toml").write_text(text.replace("250 mm", "8 cm").replace("0.5 N/mm", "500 J/m^2"))
    with pytest.warns(UserWarning, match="'(Slip|Load)' has no unit, and was taken as (mm|N)"):
        outcome = cli("fit example:joint a.csv short.toml b.csv --vary fracture-energy --out a")
    assert outcome.status == 0
    for name, length in (("fitted", 250), ("fitted-2", 80)):
        found = read_experiment(f"a/{name}.toml")
        assert (found.length, found.fracture_energy) == pytest.approx((length, 0.7), rel=1e-3)


def test_a_fitted_specimen_is_read_back(cli):
    x = np.linspace(0.01, 1.5, 100)
    np.savetxt("tape.txt", np.column_stack([x, np.minimum(5 * x, 0.5)]))
    with pytest.warns(UserWarning, match="teeth"):
        outcome = cli("fit example:tape tape.txt --vary bond_modulus,offset --json --out a")
    value = outcome.json["parameters"]["bond_modulus"]["value"]
    assert value == pytest.approx(0.5**2 / 7, rel=0.02)  # the plateau is √(EG)
    assert read_experiment("a/fitted.toml").specimen["bond_modulus"] == pytest.approx(value)


def test_traces_as_instruments_write_them(tmp_path):
    (file := tmp_path / "a.txt").write_text(
        "Run 4\n\nTime\tDistance\tForce\ns\tµm\tnN\n0\t1,5\t0,012\n1\t1,6\tNaN\n2\t1,7\t0,014\n",
        "utf-16",
    )
    with pytest.warns(UserWarning) as said:
        trace = read_trace(file, ("nm", "pN"))
    assert (*trace.x, *trace.y) == pytest.approx((1500, 1700, 12, 14))
    assert any("line 6" in str(each.message) for each in said)


@pytest.mark.parametrize("headings", ["slip_um,load_kN", "Slip_µm,Load_kn", "SLIP_UM,LOAD_KN"])
def test_a_unit_may_follow_an_underscore(headings, tmp_path):
    (file := tmp_path / "test.csv").write_text(f"{headings}\n100,2\n200,3\n", "utf-8")
    trace = read_trace(file, ("mm", "N"))
    assert (*trace.x, *trace.y) == pytest.approx((0.1, 0.2, 2000, 3000))


def test_a_subscript_is_no_unit(tmp_path):
    (file := tmp_path / "test.csv").write_text("slip_m,load_min\n1,2\n2,3\n", "utf-8")
    with pytest.warns(UserWarning, match="has no unit"):
        assert read_trace(file, ("mm", "N")).x.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("example:dna", "data is missing"),
        ("example:dna example:trace", "vary is missing"),
        ("example:dna example:trace --vary rise", "strand_rise or handle_rise"),
        ("example:dna example:trace --vary salt --x Time", "no column"),
        ("example:dna example:trace --vary salt --x-unit pN", "wrong dimension"),
        ("example:dna example:trace --vary salt --range 330", "two ends"),
        ("example:joint example:trace --vary length --salt 1M", "--salt is for a molecule"),
    ],
)
def test_bad_input(cli, words, message):
    outcome = cli(f"fit {words}")
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize("folder", ['my "best" data', "it's a \\t mess", "plain"])
def test_the_fitted_file_opens_whatever_its_folder_and_units(cli, folder):
    Path(folder).mkdir()
    Path(folder, "stem.txt").write_text(read_experiment("example:dna").sequence)
    start = Path(folder, "start.toml")
    start.write_text(
        '[molecule]\nsequence = "stem.txt"\nloop = 4\n[handles]\nrise = "3.4 Å/bp"\n', "utf-8"
    )
    found = cli("fit --vary handle_rise --out a --json", start, "example:trace").json
    again = read_experiment("a/fitted.toml")
    assert again.handle_rise == pytest.approx(found["parameters"]["handle_rise"]["value"])
    assert again.sequence == read_experiment(start).sequence
