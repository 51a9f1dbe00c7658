from pathlib import Path

import numpy as np
import pytest

from experiments import read_experiment
from experiments.kinds.joint import _page
from experiments.results import result_bytes
from landscape import debonding
from tests.experiments.explorer.pages import data_of, drawn, fits, opened, shown


def test_moving_along_the_curve_on_a_phone(cli, monkeypatch):
    monkeypatch.setattr(_page, "_STEPS", 30)
    assert cli("explore example:joint --out a.html").status == 0
    found = debonding(read_experiment("example:joint").joint())
    with opened("a.html", 360) as tab:
        assert tab.inner_text("#capacity") == f"{found.capacity / 1000:.5g} kN"
        for key, stage in (("p", "peak stress"), ("n", "capacity"), ("n", "jump")):
            tab.keyboard.press(key)
            row = found.stages()[stage]
            assert tab.inner_text("#state") == f"Under slip control: {stage}"
            assert shown(tab, "slip") == pytest.approx(found.curve.slip[row], rel=1e-4)
            position, stress = drawn(tab, "stress-profile")
            assert stress == pytest.approx(found.profile(row).stress, abs=1e-4)
            # The bond, 50 mm wide, carries the load.
            carried = 50 * np.trapezoid(stress, position) / 1000
            assert carried == pytest.approx(shown(tab, "load"), rel=1e-3)
        tab.keyboard.press("ArrowRight")
        assert tab.inner_text("#state") == "On a snap-back" and fits(tab)


def test_a_stored_joint_keeps_its_units(cli, monkeypatch):
    monkeypatch.setattr(_page, "_STEPS", 4)
    experiment = read_experiment("example:joint", length="10 in")
    found = debonding(experiment.joint())
    Path("joint.nc").write_bytes(result_bytes(found, experiment))
    assert cli("explore joint.nc --out a.html").status == 0
    data = data_of(Path("a.html").read_text("utf-8"))
    assert [data["units"][name] for name in ("slip", "load", "stress")] == ["in", "kip", "psi"]
    assert data["position"][-1] == 10
    assert data["capacity"] == pytest.approx(found.capacity / 4448.2216)
    frame = data["frames"][data["start"]]
    carried = 50 / 25.4 * np.trapezoid(frame["along"]["stress"], data["position"]) / 1000
    assert carried == pytest.approx(frame["load"], rel=1e-3)
