import csv
import math
from pathlib import Path

import openpyxl
import pytest

from experiments import load, read_experiment
from experiments.formats._examples import located
from landscape.prediction._branches import branches

LONG = math.sqrt(2 * 0.5 * 50 * 160e3 * 60)


def test_the_example_with_its_files_and_again_from_them(cli):
    result = cli("joint example:joint --length 200mm --at 0.1mm --json --out a").json
    assert result["capacity"] == pytest.approx(21708.34, rel=result["capacity_error"])
    chosen = result["profiles"][-1]
    assert chosen["along"][0]["slip"] == pytest.approx(0.1, abs=2e-3)
    assert {"curve.png", "profiles.png", "length.png"} <= {
        path.name for path in Path("a").iterdir()
    }
    assert load("a").capacity == cli("joint a --json").json["capacity"] == result["capacity"]


def test_us_units_give_the_same_joint_and_are_shown(cli):
    flags = {
        "length": "10 in",
        "diameter": "0.5 in",
        "modulus": "29000 ksi",
        "peak-stress": "1200 psi",
        "peak-slip": "2 mil",
        "fracture-energy": "12 lbf/in",
    }
    words = [word for name, value in flags.items() for word in (f"--{name}", value)]
    joint = read_experiment(
        "example:joint", **{k.replace("-", "_"): v for k, v in flags.items()}
    ).joint()
    assert (joint.length, joint.modulus, joint.peak_slip, joint.fracture_energy) == pytest.approx(
        (254, 199947.96, 0.0508, 2.101522)
    )
    assert (
        f"{cli('joint --json', *words).json['capacity'] / 4448.2216:.5g}"
        in cli("joint", *words).out
    )


def test_a_law_from_a_table_and_from_concrete(cli):
    Path("law.csv").write_text("stress (kPa);slip (µm)\n0;0\n4000;50\n0;250\n", "utf-8")
    assert cli("joint example:joint --law law.csv --length 1m --json").json[
        "capacity"
    ] == pytest.approx(LONG, rel=1e-4)
    energy = 0.308 * (1.75 / 1.75) * math.sqrt(0.395 * (30 / 0.78) ** 0.55)
    result = cli(
        "joint example:joint --concrete-strength 30MPa --substrate-width 100mm --length 1m --json"
    ).json
    assert result["capacity"] == pytest.approx(LONG * math.sqrt(energy / 0.5), rel=1e-4)


def test_defects_and_seeds(cli):
    shorter = cli("joint example:joint --length 100mm --json").json["capacity"]
    assert cli("joint example:joint --voids 0-150mm --json").json["capacity"] == pytest.approx(
        shorter, rel=2e-4
    )
    result = cli("joint example:joint --disorder 0.3 --seed 1:5:5 --json").json
    assert result["seeds"][0]["capacity"] == result["capacity"]
    assert 0.005 < result["spread"]["std"] / result["spread"]["mean"] < 0.3


def test_a_workbook_keeps_its_text_and_names_its_bad_row(cli):
    book = openpyxl.Workbook()
    for row in (
        ["Specimen", "Length", "measured"],
        [None, "cm", "kN"],
        ["007", 10, 16.89945],
        ["@x", -5, 1],
        ["B", 20, 10.85417],
    ):
        book.active.append(row)
    book.save("tests.xlsx")
    outcome = cli("joint example:joint --table tests.xlsx --out a")
    assert outcome.status == 1 and "line 4" in outcome.err and "mean 1.500" in outcome.out
    rows = list(csv.DictReader(Path("a/specimens.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1]["Specimen"] == "'@x" and "length" in rows[1]["problem"]
    assert "007" in rows[0]["Specimen"] and float(rows[2]["ratio"]) == pytest.approx(2, rel=1e-4)
    assert Path("a/parity.png").exists()


def test_the_file_runs_as_a_chain_in_its_own_units(cli):
    result = cli("run example:joint --n 30 --json").json
    assert result["peak_force"] * result["scales"]["force_N"] == pytest.approx(21881.8, rel=3e-3)
    assert "mm" in cli("sweep example:joint --n 30 --disorder 0.2 --seed 1,2").out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--peak-slip 1mm", ["peak_slip", "fracture_energy"]),
        ("--concrete-strength 30MPa --substrate-width 40mm", ["width", "substrate_width"]),
        ("--length 200", ["length", "unit"]),
        ("--voids 240-300mm", ["voids"]),
    ],
)
def test_impossible_input(cli, flags, words):
    outcome = cli(f"joint example:joint {flags}")
    assert outcome.status == 2 and all(word in outcome.err for word in words)


def test_headings_in_capitals_and_a_gap_that_the_file_fills(cli):
    Path("a.csv").write_text("ID,LENGTH (MM),MODULUS（GPA）\na,100,160\nb,,160\n", "utf-8")
    with pytest.warns(UserWarning) as said:
        rows = cli("joint example:joint --table a.csv --json").json["specimens"]
    assert [row["capacity"] for row in rows] == pytest.approx([16899.45, 21881.8], rel=1e-4)
    assert any("1 row(s) have no length" in str(each.message) for each in said)


@pytest.mark.filterwarnings("ignore:.*(carried|take the file)")
def test_cells_as_people_write_them(cli):
    Path("a.csv").write_text(
        "problem;weak (mm);disorder (%);measured "
        "(kN)\ncracked;0:250:0.25;0,001;#N/A\nnone;-;0,001;20,5\n"
    )
    first, second = cli("joint example:joint --length 250mm --table a.csv --json").json["specimens"]
    assert first["problem (given)"] == "cracked" and first["measured"] is None
    assert first["capacity"] < 0.5 * second["capacity"] == pytest.approx(21881.8 / 2, rel=2e-4)
    Path("a.csv").write_text("id;thickness (mm);modulus (MPa)\nA;1,2;160.000\nB;0,165;230.000\n")
    assert "thousands" in cli("joint example:joint --table a.csv").err


def test_what_only_a_flow_uses_is_named(cli):
    Path("a.toml").write_text(located("example:joint").read_text() + 'grip_stiffness = "1 kN/mm"')
    with pytest.warns(UserWarning, match="Passed over grip_stiffness"):
        assert "failed before" in cli("joint a.toml --at 5mm").err


def test_a_machine_makes_the_test_jump_earlier(cli):
    """The chain's branches behind a grip of that stiffness come from another solver."""
    rigid, soft = (
        cli(f"joint example:joint --json {more}").json
        for more in ("", "--free-length 300mm --compliance 0.02mm/kN")
    )
    give = 300 / (160e3 * 50 * 1.2) + 2e-5
    assert soft["capacity"] == rigid["capacity"] and "crosshead" not in rigid["curve"][0]
    for row in soft["curve"]:
        assert row["crosshead"] == pytest.approx(row["slip"] + give * row["load"])
    (jump,), (later,) = soft["jumps"], rigid["jumps"]
    assert jump["slip"] < later["slip"] and jump["load"] > later["load"]
    joint = read_experiment("example:joint", free_length=300, compliance=2e-5).joint()
    assert branches(joint.chain(200)).d_md * joint.scaled().slip == pytest.approx(
        jump["crosshead"], rel=1e-4
    )
