import contextlib
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from experiments import read_experiment
from experiments.explorer import _frames, page
from landscape import Chain, branches, stationary_points

TITLE = '</script><img src=x onerror="alert(1)"> $title'
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextlib.contextmanager
def opened(file, width):
    names = (os.environ.get("UNZIPFLOW_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        assert not os.environ.get("UNZIPFLOW_REQUIRE_BROWSER"), "no Chromium on PATH"
        pytest.skip("no Chromium on PATH, so the explorer page was not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=[*OFFLINE, "--enable-unsafe-swiftshader"]
        )
        tab, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
        tab.set_default_timeout(120_000)
        tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        tab.on("pageerror", trouble.append)
        tab.on(
            "request",
            lambda request: request.url.startswith(("http", "ws")) and trouble.append(request.url),
        )
        tab.goto(Path(file).resolve().as_uri())
        yield tab
        assert trouble == []


def shown(tab, name):
    return float(tab.inner_text(f"#{name}").split()[0])


def test_the_page_shows_the_librarys_values(tmp_path):
    (tmp_path / "a.html").write_text(page(read_experiment(n=12, nu=0.15, title=TITLE)), "utf-8")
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


def test_a_stored_specimen_in_a_narrow_window(cli):
    assert cli("run example:tape --path 0,0.2mm,0 --rate 0.1 --out run").status == 0
    assert cli("explore run --out a.html").status == 0
    with opened("a.html", 360) as tab:
        tab.keyboard.press("n")
        assert tab.inner_text("#d") == "0.1 mm" and tab.inner_text("#force").endswith(" N")
        assert "101 of its 201 nodes" in tab.inner_text("#notes")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert os.path.getsize("a.html") < 10**7


@pytest.mark.parametrize("settings", [{"n": 1, "nu": 0.5}, {"n": 3, "nu": 0.05, "bond": "morse"}])
def test_other_chains(settings, monkeypatch):
    monkeypatch.setattr(_frames, "_STEPS", 12)  # the frames between snaps
    experiment = read_experiment(**settings)
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page(experiment))[1])
    snaps = [
        frame["d"] for frame in data["cycles"]["delay"]["frames"] if frame["phase"] == "before"
    ]
    assert snaps == pytest.approx(branches(experiment.chain()).maximum_delay().d)
