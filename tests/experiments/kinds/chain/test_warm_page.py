from pathlib import Path

import numpy as np
import pytest

from experiments import read_experiment
from experiments.kinds.chain.page import _frames, _warmth
from landscape import equilibrium, stationary_points
from tests.experiments.explorer.pages import drawn, fits, opened


def warmth_of(file=None, **settings):
    experiment = read_experiment(file, **settings)
    return _warmth.Warmth(experiment, experiment.chain())


def test_populations_are_those_of_harmonic_wells():
    warmth = warmth_of(n=6, nu=0.15, disorder=0.3)
    chain = warmth.chain
    points = stationary_points(chain, 3.0)
    found, minima = warmth.populations(points), points.minima
    steps = np.diff(np.eye(chain.n + 1), axis=0)
    shear = (chain.n * chain.nu) ** 2 * steps.T @ steps
    hessians = [shear + np.diag(chain.strength * (minima.field(i) < 1)) for i in range(len(minima))]
    volumes = np.array([np.linalg.det(each[1:, 1:]) ** -0.5 for each in hessians])
    assert len(minima) > 2 and list(found["xi"]) == list(minima.xi)
    for temperature, shares in zip(warmth.temperatures, found["shares"], strict=True):
        weights = volumes * np.exp(-chain.n * (minima.energy - minima.energy.min()) / temperature)
        assert shares == pytest.approx(weights / weights.sum(), abs=1e-5)


@pytest.mark.parametrize("bond, nu", [("brittle", 0.15), ("morse", 0.05)])
def test_cool_populations_give_the_exact_mean_front(bond, nu):
    warmth = warmth_of(n=3, nu=nu, bond=bond)
    exact = equilibrium(warmth.chain, warmth.temperatures[0], [12], samples=2001).curve
    shared = np.flatnonzero((exact.xi > 1) & (np.abs(exact.xi % 1 - 0.5) < 0.3))
    assert shared.size >= 3
    for row in shared[[0, shared.size // 2, -1]]:
        found = warmth.populations(stationary_points(warmth.chain, exact.d[row]))
        assert found["mean"][0] == pytest.approx(exact.xi[row], abs=0.01)


def test_a_specimens_curves_are_in_its_units_or_say_why_they_are_missing():
    warmth = warmth_of("example:tape", n=6, temperature="25 °C")
    own, *ladder = warmth.stops(np.array([0.0, 3.0, 0.0]))
    assert own["own"] and "298.1 K" in own["label"] and "Maxwell" in own["missing"]
    for stop in ladder[::3]:
        exact = equilibrium(warmth.chain, stop["temperature"], [3], samples=401).curve
        assert stop["curve"]["d"] == pytest.approx(0.1 * exact.d, abs=1e-5)
        force = warmth.scales.force.size * exact.force
        assert stop["curve"]["force"] == pytest.approx(force, abs=1e-4 * force.max())


def test_the_control_starts_at_the_experiments_temperature_and_says_what_it_lacks(cli, monkeypatch):
    monkeypatch.setattr(_frames, "_STEPS", 3)
    monkeypatch.setattr(_warmth, "_BUDGET", 0)
    # One spring has no surface, which is slow to draw without a GPU.
    assert cli("explore --n 1 --nu 0.5 --path 0,2 --temperature 0.07 --out a.html").status == 0
    assert cli("explore --n 6 --nu 0.15 --irreversible --out b.html").status == 0
    with opened("a.html", 360) as tab:
        assert tab.input_value("#temperature") == "T = 0.07" and fits(tab)
        exact = equilibrium(read_experiment(n=1, nu=0.5).chain(), 0.07, [2], samples=401).curve
        assert drawn(tab, "curve", "Equilibrium")[1] == pytest.approx(exact.force, abs=1e-5)
        tab.keyboard.press("t")
        assert "too costly" in tab.inner_text("#notice") and tab.is_visible("#populations")
        tab.focus("#temperature")
        tab.keyboard.press("Home")
        assert not tab.is_visible("#populations") and tab.inner_text("#notice") == ""

        tab.goto(Path("b.html").resolve().as_uri())
        assert tab.is_disabled("#temperature") and "no equilibrium" in tab.inner_text("#notice")
        tab.keyboard.press("t")
        tab.keyboard.press("m")
        tab.focus("#slider")
        tab.keyboard.press("End")
        assert (tab.inner_text("#d"), tab.inner_text("#xi")) == ("0", "7")
