from pathlib import Path

import numpy as np
import pytest

from experiments import read_experiment
from experiments.formats import located
from experiments.kinds.molecule import _page
from experiments.results import result_bytes
from landscape import Molecule, front_landscape, unzipping
from tests.experiments.explorer.pages import TITLE, data_of, drawn, fits, opened, shown


def test_moving_the_trap_on_a_phone(cli, monkeypatch):
    monkeypatch.setattr(_page, "_STEPS", 40)
    example = located("example:dna")
    Path("a.toml").write_text(
        example.read_text("utf-8").replace('"DNA hairpin"', f"'{TITLE}'"), "utf-8"
    )
    assert cli("explore a.toml --out a.html").status == 0
    molecule = read_experiment("example:dna").molecule()
    with opened("a.html", 360) as tab:
        assert tab.inner_text("h1") == f"{TITLE}: 20 pairs" and tab.locator("img").count() == 0
        for _ in range(4):
            tab.keyboard.press("Tab")
        tab.keyboard.press("Home")
        assert (shown(tab, "d"), shown(tab, "state")) == (380, 0)
        tab.keyboard.press("n")
        assert 5 < shown(tab, "xi") < 15
        for _ in range(2):
            tab.keyboard.press("PageDown")
            d = shown(tab, "d")
            mean, states = unzipping(molecule, [d]).curve, front_landscape(molecule, d=d).states
            for name in ("extension", "force"):
                assert shown(tab, name) == pytest.approx(getattr(mean, name)[0], rel=1e-4)
            assert np.ravel(drawn(tab, "curve", "Now")) == pytest.approx(
                [mean.extension[0], mean.force[0]]
            )
            assert drawn(tab, "landscape")[1] == pytest.approx(
                states.free_energy / molecule.thermal, abs=1e-3
            )
            pairs, chances = np.array(drawn(tab, "stem"))
            assert chances[pairs >= 1].sum() == pytest.approx(mean.xi[0], abs=2e-3)
            closed = {*drawn(tab, "fork", "G·C")[0], *drawn(tab, "fork", "A·T")[0]} - {None}
            assert closed == {i for i in range(1, 21) if states.probability[:i].sum() > 0.5}
        assert "".join(tab.locator("#fork .textpoint").all_text_contents()) == (
            "GAGTCAACGTCTGGATCCTG" + "CTCAGTTGCAGACCTAGGAC"
        )
        assert fits(tab)


def test_a_record_of_a_long_stem(cli, monkeypatch):
    monkeypatch.setattr(_page, "_STEPS", 8)
    monkeypatch.setattr(_page, "_MOST_FRONTS", 40)
    bases = "".join(np.random.default_rng(1).choice(list("ACGT"), 1500))
    Path("a.txt").write_text(f">short\nGATTACA\n>long\n{bases}\n")
    assert "--record" in cli("explore a.txt --out a.html").err
    assert cli("explore a.txt --record long --out a.html").status == 0
    data = data_of(Path("a.html").read_text("utf-8"))
    frame, molecule = data["frames"][4], Molecule(bases)
    states, fronts = front_landscape(molecule, d=frame["d"]).states, frame["fronts"]
    rows = np.searchsorted(states.xi, fronts["xi"])
    assert fronts["energy"] == pytest.approx(states.free_energy[rows] / molecule.thermal, abs=1e-3)
    assert len(rows) <= 40 and min(fronts["energy"]) == 0 and "up to 40" in data["notes"][-1]
    assert frame["xi"] == pytest.approx(states.probability @ states.xi)
    first = frame["fork"]["first"]
    assert frame["fork"]["bases"] == bases[first - 1 : first + 39]
    assert first < frame["median"] < first + 39
    assert frame["likeliest"] == states.xi[states.probability.argmax()]


@pytest.mark.parametrize("path", ["10,16,10", "13"])
def test_a_stored_force_clamp(cli, monkeypatch, path):
    monkeypatch.setattr(_page, "_STEPS", 6)
    experiment = read_experiment("example:dna", control="force", path=path)
    molecule = experiment.molecule()
    found = unzipping(molecule, experiment.path, control="force")
    Path("dna.nc").write_bytes(result_bytes(found, experiment))
    assert cli("explore . --out a.html").status == 0
    frames = data_of(Path("a.html").read_text("utf-8"))["frames"]
    assert [each["force"] for each in frames] == pytest.approx(
        [13] if path == "13" else range(10, 17)
    )
    assert frames[len(frames) // 2]["fronts"]["probability"] == pytest.approx(
        front_landscape(molecule, force=13).states.probability, abs=1e-5
    )
