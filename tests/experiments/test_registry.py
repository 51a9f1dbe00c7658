"""A new kind needs its own file, and no other edit."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

import experiments
from experiments import fit, load, read_experiment, registry, save, sweep

from .toy_kind import KIND, Spring, SpringExperiment


@pytest.fixture
def toy(cli, monkeypatch):
    monkeypatch.setattr(registry, "_added", {})
    registry.register(KIND)
    Path("toy.toml").write_text('[spring]\nstiffness = "2 kN/m"\nreach = "1 cm"\n')


def test_it_is_read_run_stored_and_loaded(toy, cli):
    assert read_experiment("toy.toml", reach="5 mm") == SpringExperiment(2, 5)
    assert cli("stretch toy.toml --out a --json").json["curve"][-1] == {"stretch": 10, "pull": 40}
    lines = Path("a/curve.csv").read_text().splitlines()
    assert (lines[0], lines[-1]) == ("stretch (mm),pull (kN)", "10.0,0.04")
    save(load("a"), "again.nc")
    assert load("again.nc").spring == Spring(2, 10) and load("again.nc").curve.pull[-1] == 40
    assert cli("stretch a --stiffness 3N/mm --json").json["curve"][-1]["pull"] == 60
    assert "Use unzipflow stretch" in cli("run toy.toml").err
    assert "no page" in cli("explore toy.toml --out a.html").err


def test_it_is_fitted(toy, cli):
    assert cli("stretch toy.toml --stiffness 3N/mm --reach 7mm --out a").status == 0
    line = (
        "fit toy.toml a/curve.csv --x stretch --y pull --reach 8mm --vary stiffness,reach --out b"
    )
    assert cli(line).status == 0
    fitted = read_experiment("b/fitted.toml")
    assert (fitted.stiffness, fitted.reach) == pytest.approx((3, 7), rel=1e-5)
    assert load("b").experiment.reach == pytest.approx(7, rel=1e-5)
    x = np.linspace(0, 5, 20)
    found = fit(Spring(1, 10), (x, Spring(4, 10).force(x)), "stiffness")
    assert found["stiffness"].value == pytest.approx(4, rel=1e-5)


def test_it_is_swept(toy, cli):
    line = "sweep toy.toml --stiffness 1N/mm:3kN/m:3 --reach 5mm,1cm --out a.nc --csv --plot pull"
    assert cli(line).status == 0 and Path("a-pull.png").exists()
    assert load("a.nc")["pull"].values.tolist() == [[10, 20], [20, 40], [30, 60]]
    assert Path("a.csv").read_text().startswith("stiffness (N/mm),reach (mm),pull (N),status\n")
    assert [each["pull"] for each in cli("sweep a.nc --reach 1mm --json").json["points"]] == [
        2,
        4,
        6,
    ]
    grid = sweep(experiment=Spring(2, 10), parameters={"reach": [1, 2]})
    assert grid["pull"].values.tolist() == [4, 8]


def test_a_kind_need_not_be_swept(toy, cli):
    registry._added["spring"] = dataclasses.replace(KIND, sweep_task=None)
    assert "A spring cannot be swept" in cli("sweep toy.toml").err


def test_an_unknown_kind_is_never_taken_for_a_chain(toy, cli):
    assert cli("stretch toy.toml --out a").status == 0
    registry._added.clear()
    with pytest.raises(ValueError, match="kind 'spring' is unknown"):
        load("a")
    for line in ("run a", "explore a --out a.html", "run toy.toml"):
        outcome = cli(line)
        assert outcome.status == 2 and re.search("unknown.*spring|spring.*unknown", outcome.err)


@pytest.mark.parametrize(
    "folder", ["formats", "settings", "results", "fitting", "drawing", "explorer", "sweeps"]
)
def test_the_shared_folders_know_no_kind_by_name(folder):
    for file in (Path(experiments.__file__).parent / folder).rglob("*.py"):
        assert not re.search(r"""["'](chain|molecule|joint)["']|\.kinds""", file.read_text("utf-8"))
