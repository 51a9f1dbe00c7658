import json
import os
from pathlib import Path

import numpy as np
import pytest

from experiments import read_experiment
from experiments.explorer import as_html
from experiments.kinds.chain import chain_page
from experiments.kinds.chain.page import _frames
from landscape import Chain, branches, equilibrium, stationary_points
from tests.experiments.explorer.pages import TITLE, data_of, drawn, fits, opened, shown


def test_the_page_shows_the_librarys_values(tmp_path):
    (tmp_path / "a.html").write_text(
        as_html(chain_page(read_experiment(n=12, nu=0.15, title=TITLE))), "utf-8"
    )
    chain = Chain(12, 0.15)
    table = branches(chain)
    with opened(tmp_path / "a.html", 1200) as tab:
        assert (
            tab.inner_text("h1").startswith(TITLE)
            and tab.locator("body > img, h1 img").count() == 0
        )
        assert tab.locator(".js-plotly-plot").count() == 4
        tab.locator("#slider").fill("15")
        d, xi = shown(tab, "d"), int(shown(tab, "xi"))
        assert xi == table.maximum_delay([d]).after[-1] > 1
        assert shown(tab, "force") == pytest.approx(table.force(xi, d), rel=1e-5)
        assert shown(tab, "energy") == pytest.approx(table.energy(xi, d), rel=1e-5)
        barrier = stationary_points(chain, d).saddles.barrier_forward[0]
        assert shown(tab, "forward") == pytest.approx(barrier, rel=1e-3)

        assert not tab.is_visible("#populations") and not tab.is_visible("#mean-force")
        tab.select_option("#temperature", label="T = 0.02")
        mean = equilibrium(chain, 0.02, [d], samples=2).curve
        assert shown(tab, "mean-force") == pytest.approx(mean.force[-1], rel=5e-3)
        assert shown(tab, "mean-xi") == pytest.approx(mean.xi[-1], abs=0.02)
        assert np.interp(d, *drawn(tab, "curve", "Equilibrium")) == pytest.approx(
            mean.force[-1], rel=5e-3
        )
        assert np.dot(*drawn(tab, "populations")) == pytest.approx(mean.xi[-1], abs=0.05)
        assert "exp(−nJ/T)/√det H" in tab.inner_text("#notes")

        tab.click("#next")
        assert (shown(tab, "d"), shown(tab, "forward")) == pytest.approx(
            (table.d_upper[xi], 0), rel=1e-5
        )
        assert tab.evaluate("document.getElementById('surface').data[2].x.length") > 3
        tab.keyboard.press("ArrowRight")
        assert shown(tab, "xi") == xi + 1
        tab.keyboard.press("m")
        tab.keyboard.press("n")
        assert min(abs(table.maxwell().d - shown(tab, "d"))) < 1e-5
        place = int(tab.input_value("#slider"))
        tab.click("#play")
        tab.wait_for_function(f"document.getElementById('slider').value > {place + 1}")


def test_a_stored_specimen_in_a_narrow_window(cli, monkeypatch):
    for name in ("_STEPS", "_MOST_SNAPS"):
        monkeypatch.setattr(_frames, name, getattr(_frames, name) // 10)
    assert cli("run example:tape --path 0,0.2mm,0 --rate 0.1 --out run").status == 0
    assert cli("explore run --out a.html").status == 0
    with opened("a.html", 360) as tab:
        tab.keyboard.press("n")
        assert tab.inner_text("#d") == "0.1 mm" and tab.inner_text("#force").endswith(" N")
        assert "101 of its 201 nodes" in tab.inner_text("#notes")
        assert fits(tab)
    cycles = data_of(Path("a.html").read_text("utf-8"))["cycles"]
    frames = sum(len(json.dumps(each["frames"], separators=",:")) for each in cycles.values())
    assert os.path.getsize("a.html") + 9 * frames < 10**7  # with all its frames


@pytest.mark.parametrize("settings", [{"n": 1, "nu": 0.5}, {"n": 3, "nu": 0.05, "bond": "morse"}])
def test_other_chains(settings, monkeypatch):
    monkeypatch.setattr(_frames, "_STEPS", 12)  # the frames between snaps
    experiment = read_experiment(**settings)
    data = data_of(as_html(chain_page(experiment)))
    snaps = [
        frame["d"] for frame in data["cycles"]["delay"]["frames"] if frame["phase"] == "before"
    ]
    assert snaps == pytest.approx(branches(experiment.chain()).maximum_delay().d)
