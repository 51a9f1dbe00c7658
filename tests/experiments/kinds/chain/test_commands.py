import csv
import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import experiments.kinds.chain.reports._landscape
import experiments.kinds.chain.reports._run
from dynamics import simulate
from experiments import confirm, confirm_landscape, load, save
from experiments.kinds.chain import KIND
from experiments.kinds.chain.pictures._landscapes import _energy_over_fronts
from experiments.paper import PAPER_FILES
from experiments.results import file_names
from landscape import Chain, Morse, branches, stationary_points

FILES = {command.function.__name__: file_names(command.files) for command in KIND.commands}


def rows(file):
    with open(file, encoding="utf-8") as text:
        return list(csv.DictReader(text))


def test_run_confirms_and_writes_what_can_be_read_and_run_again(cli):
    result = cli("run --n 6 --nu 0.3 --path 0,4,0 --out a --json --fields --animate").json
    assert [(j["before"], j["after"]) for j in result["jumps"]][-3:] == [(4, 5), (5, 7), (7, 0)]
    assert [j["kind"] for j in result["jumps"]] == ["single"] * 5 + ["avalanche"] * 2
    assert result["jumps"][5]["d"] == pytest.approx(3.72245516) and result["check"]["ok"]
    assert [float(row["heat"]) for row in rows("a/jumps.csv")] == [
        j["heat"] for j in result["jumps"]
    ]
    run = load("a")
    assert (run.chain, run.work, run.fields.shape[1]) == (Chain(6, 0.3), result["work"], 7)
    with xr.open_dataset("a/run.nc") as plain:
        assert plain.attrs["format"] == 1 and plain["force"].size == len(run.curve)
    assert Image.open("a/run.gif").n_frames > 50
    assert cli("run a --json").json["jumps"] == result["jumps"]

    assert cli("run a --out a").status == 2
    assert cli("run a --rate 0.1 --out a --force").status == 0
    assert sorted(os.listdir("a")) == ["crossings.csv", "curve.csv", "run.nc", "run.pdf", "run.png"]


def test_the_split_of_the_work(cli):
    result = cli("run --n 6 --nu 0.3 --path 2.5 --json").json
    assert result["cohesive"] == pytest.approx(3 / 12)
    assert result["elastic"] == pytest.approx(0.12230732620747634 * 2.5**2 / 2)
    assert result["dissipated"] == pytest.approx(0.0181189598154456 + 0.0281383694925552)


def test_a_finite_rate_reports_crossings_and_lag(cli):
    result = cli("run --n 6 --nu 0.3 --path 0,4,0 --rate 0.001 --json").json
    assert result["crossings"][0] == {"t": pytest.approx(1000), "d": 1, "spring": 1, "broke": True}
    assert result["lag"] == pytest.approx(3.7260142914 - 3.722455159562078)


@pytest.mark.parametrize(
    ("table", "column", "factor", "complaint"),
    [
        ("jumps", "d", 1 + 1e-8, "load"),
        ("jumps", "heat", 1 + 1e-5, "heat"),
        ("jumps", "after", 2, "was predicted"),
        ("curve", "heat", 1 + 1e-5, "balance"),
    ],
)
def test_a_disagreement_exits_with_one(cli, monkeypatch, table, column, factor, complaint):
    def wrong(*arguments, **options):
        run = simulate(*arguments, **options)
        getattr(getattr(run, table), column)[:] *= factor
        return run

    monkeypatch.setattr(experiments.kinds.chain.reports._run, "simulate", wrong)
    outcome = cli("run --n 6 --nu 0.3 --json")
    assert outcome.status == 1 and complaint in outcome.err and '"ok":false' in outcome.out


def test_the_flow_of_another_chain_is_not_confirmed():
    run = simulate(Chain(6, 0.3), [4, 0])
    assert not confirm(dataclasses.replace(run, chain=Chain(6, 0.3000001))).ok


def test_a_wrong_enumeration_is_not_confirmed(cli, monkeypatch):
    def wrong(chain, d):
        points = stationary_points(chain, d)
        points.saddles._joins[0, 1] = 2
        return points

    monkeypatch.setattr(experiments.kinds.chain.reports._landscape, "stationary_points", wrong)
    outcome = cli("landscape --n 6 --nu 0.15 --d 3")
    assert outcome.status == 1 and "came to rest elsewhere" in outcome.err
    points = stationary_points(Chain(6, 0.15), 3)
    short = dataclasses.replace(points, minima=stationary_points(points.chain, 9.9).minima)
    assert len(confirm_landscape(short, most=0).problems) == 2


@pytest.mark.parametrize(
    "line",
    [
        "--n 6 --nu 0.15 --d 3",
        "--n 6 --nu 0.03 --d 30 --bond morse --grip-stiffness 5 --disorder 0.1",
        "--n 1 --nu 0.5 --d -1",
    ],
)
def test_landscape(cli, line):
    result = cli(f"landscape {line} --out a --json").json
    assert len(result["minima"]) - len(result["saddles"]) == 1 and not result["check"]["sampled"]
    assert load("a")["minimum_energy"].values.tolist() == [m["energy"] for m in result["minima"]]
    missing = set(FILES["landscape"]) - set(os.listdir("a"))
    assert {name.split(".")[0] for name in missing} == (
        {"surface", "surface_3d"} if "--n 1 " in line else set()
    )


def test_descents_are_sampled_when_there_are_too_many():
    check = confirm_landscape(stationary_points(Chain(30, 0.003), 400), most=6)
    assert check.ok and check.sampled and len(check.descents) == 6
    assert np.all(np.diff(check.path().w) >= 0)


def test_branches_and_continuum(cli):
    result = cli("branches --n 1 --nu 0.5 --json --out a").json
    assert result["branches"][0] == {
        "xi": 0,
        "stiffness": pytest.approx(1.2),
        "d_lower": None,
        "d_upper": 1,
    }
    assert result["maxwell"][-1] == {"d": pytest.approx(5**0.5), "before": 1, "after": 2}
    assert cli("continuum --nu 1 --json --out a").json["d_md"] == pytest.approx(1.2322705554978872)
    assert sorted(os.listdir("a")) == sorted(FILES["branches"] + FILES["continuum"])


def test_paper(cli):
    assert cli("paper --out a").status == 0
    assert sorted(os.listdir("a")) == sorted(file_names(PAPER_FILES))
    plotted = rows("a/work_split.csv")
    x, y = np.array(
        [(r["x"], r["y"]) for r in plotted if r["series"] == "Dissipated area"], float
    ).T
    heat = branches(Chain(6, 0.3)).maximum_delay([2.5]).heat.sum()
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(heat)


def test_examples_run_and_tables_are_in_the_users_units(cli):
    result = cli("run example:tape --json --out a").json
    assert result["scales"] == pytest.approx({"force_N": 5.6, "displacement_m": 1e-4})
    assert float(rows("a/jumps.csv")[1]["d (mm)"]) == pytest.approx(0.1 * result["jumps"][1]["d"])
    assert cli("run a/run.nc --json").json == result
    assert cli("run example:hairpin --out b").status == cli("branches b --out c").status == 0
    jumps = cli("run example:interface --json").json["jumps"]
    assert any(j["after"] - j["before"] > 1 and j["after"] < 400 for j in jumps)


def test_stored_results_keep_their_meaning(cli):
    assert cli("run example:tape --n 5 --path 0.0,1mm --rate 0.1 --out a").status == 0
    save(load("a"), "b.nc")
    again = cli("run b.nc --rate none --json").json
    assert (again["path"], again["rate"], again["scales"]["force_N"]) == (
        [0, 10],
        None,
        pytest.approx(5.6),
    )
    assert "lag (mm)" in cli("sweep b.nc --n 4,5").out
    assert cli("sweep b.nc --n 4,5 --analytic --out c.nc").status == 0
    assert "d_md" in cli("sweep c.nc").out and "work" in cli("sweep c.nc --no-analytic").out
    for name in ("first.txt", "second.txt"):
        Path(name).write_text("1\n2\n")
    assert cli("run --strength first.txt --nu 1 --out d").out.startswith("first.txt")
    assert cli("run d --strength second.txt").out.startswith("second.txt")


def test_holding_a_smooth_front_never_beats_the_least_energy():
    table = branches(Chain(6, 0.03, bond=Morse()))
    loads, fronts, energy = _energy_over_fronts(table, 50)
    assert np.all(
        energy.min(axis=0) >= [table.energy(table.stable_at(d), d).min() - 1e-12 for d in loads]
    )
    assert np.all(np.diff(energy[:, -1]) < 0) and fronts[0] == 1


@pytest.mark.parametrize("quick_figures", [None])  # figures exactly as users get them
def test_a_title_is_not_read_as_a_formula(cli):
    Path("case.toml").write_text("title = '$\\oops{$'\n[chain]\nn = 3\nnu = 0.3\n")
    assert cli("branches case.toml --out a").status == 0


BAD_INPUT = [
    *((f"run --n {n} --nu 0.3", "n ") for n in ("0", "-3", "2.5", "nan", "six", "400001", "3,4")),
    *((f"run --n 6 --nu {nu}", "nu ") for nu in ("0", "-1", "nan", "inf", "0,3")),
    *((f"run --n 6 --nu 0.3 --rate {rate}", "rate") for rate in ("0", "-1")),
    *((f"run --n 6 --nu 0.3 --path={path}", "path") for path in ("", ",", "0,nan", "0,,1")),
    ("run --nu 0.3", "n is missing"),
    ("dna example:dna --salt 3pN", "salt"),
    ("dna example:dna --salt 0.1", "no unit"),
    ("dna example:dna --extra-energy 30=5kT", "extra_energy"),
    ("dna GGATNCC", "base 5"),
    ("run example:dna", "unzipflow dna"),
    ("thermal --n 6 --nu 0.3", "temperature is missing"),
    ("thermal --n 6 --nu 0.3 --temperature 0", "positive"),
    ("thermal example:tape --temperature=-300C", "absolute zero"),
    ("thermal --n 6 --nu 0.3 --temperature 1 --control force", "no equilibrium"),
    ("thermal --n 6 --nu 0.3 --temperature 1 --rate 1e-10 --path 3", "steps"),
    ("run --n 1,000 --nu 0.3", "--n 1000"),
    ("run --n 10 20 --nu 0.3", "unzipflow sweep --n 10,20 --nu 0.3"),
    ("run --n 6 --nu 0.3 --path 0 3.5 0", "unzipflow run --n 6 --nu 0.3 --path 0,3.5,0"),
    ("run example:tape --speed 1 mm/s", "--speed '1 mm/s'"),
    ("run --n 6 --nu 0.3 --rate 0", "--rate none"),
    ("run --n 6 --nu 0.3 --speed 1mm/s", "[specimen]"),
    ("run --n 6 --nu 0.3 --mu 1", "--mu"),
    ("run --n 6 --nu 0.3 --out /dev/null/a", "not a folder"),
    ("run --n 6 --nu 0.3 --bond morse --irreversible", "brittle"),
    ("run --n 6 --nu 0.3 --bond softening:1", "peak"),
    ("run --n 6 --nu 0.3 --seed 1", "disorder"),
    ("run --n 6 --nu 0.3 --animate", "--out"),
    ("run nothing.toml", "nothing.toml"),
    ("landscape --n 6 --nu 0.3", "d is missing"),
    ("landscape --n 6 --nu 0.3 --d 2 --irreversible", "history"),
    ("landscape --n 6 --nu 0.3 --d 2 --nodes 1,2", "free nodes"),
    ("explore --n 5000 --nu 0.3 --out a.html", "limit"),
    *(
        (f"sweep --n 6 --nu {nu} --out a.nc", "nu")
        for nu in ("1:2", "1:2:0", "0:2:5:log", "1:2:3:x", "1,1")
    ),
    ("sweep --n 6 --nu 0.1:1:999999999999", "limit"),
    ("sweep --n 1:2000:2000 --nu 0.1:1:2000", "limit"),
    ("sweep --n 6 --nu 0.1,1 --analytic --rate 1", "rate"),
    ("sweep --n 6 --nu 0.1,1 --device tpu", "device"),
    ("sweep --n 6 --nu 0.1,1 --plot colour --out a.nc", "colour"),
]


@pytest.mark.parametrize(("line", "cause"), BAD_INPUT)
def test_bad_input_exits_with_two_and_writes_nothing(cli, line, cause):
    outcome = cli(line)
    assert (outcome.status, outcome.out, os.listdir()) == (2, "", [])
    assert cause in outcome.err and outcome.err.count("\n") == 1


def test_help_and_bad_input_do_not_load_jax(tmp_path):
    lines = [line for line, _ in BAD_INPUT]
    script = (
        "import sys; from experiments.cli._main import execute\n"
        "for line in ('', 'run', 'sweep', 'dna', 'joint'): execute([*line.split(), '--help'])\n"
        "assert 'numpy' not in sys.modules\n"
        f"for line in {lines!r}: execute(line.split())\n"
        "sys.exit('jax' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode
        == 0
    )
