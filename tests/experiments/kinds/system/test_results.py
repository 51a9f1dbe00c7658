"""Checking, storing and drawing a system's results."""

import dataclasses
import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

from dynamics import relax, simulate
from experiments import confirm, confirm_landscape, load, plot, save
from landscape import InputError, System, energy_surface, escape_rates, stationary_points
from tests.energies import TILTS, bent, bistable, glass, in_series


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    plt.close("all")


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    rows = found.get_xydata()
    return rows[~np.isnan(rows).any(axis=1)]


def test_confirm_notices_a_small_error_in_a_jump_or_in_the_work():
    run = simulate(bistable(), [0, 10])
    check = confirm(run)
    assert check.ok and check.heat_error < 1e-7 and check.balance_error < 1e-7
    warm = dataclasses.replace(run.jumps, heat=run.jumps.heat * [1, 1 + 2e-5, 1, 1])
    assert "The jump at d = 3.948" in confirm(dataclasses.replace(run, jumps=warm)).problems[0]
    eager = dataclasses.replace(run.curve, work=run.curve.work * (1 + 3e-6))
    assert "out of balance" in confirm(dataclasses.replace(run, curve=eager)).problems[0]


def test_confirm_fails_for_an_energy_with_a_step():
    system = System(lambda x, d: ((x - d) ** 2 + x**2 + (x > 1)).sum(), [0.0])
    assert "discontinuous" in repr(confirm(simulate(system, [0, 4])))


def assert_same(one, other):
    if isinstance(one, System):
        assert repr(one) == repr(other)
        one, other = ([each.start, each.drag, each.parameters] for each in (one, other))
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    else:
        np.testing.assert_equal(one, other)


@pytest.mark.parametrize("system", [bistable(), glass(0)], ids=["observed", "two components"])
def test_every_result_is_stored_whole(system, tmp_path):
    results = [
        simulate(system, [0, 4], fields=True),
        simulate(system, [0, 4], 0.5, samples=4),
        relax(system, system.start, 2),
        stationary_points(system, 2, searches=30),
        energy_surface(system, 2, points=3),
    ]
    for result in results:
        save(result, tmp_path / "one.nc", force=True)
        save(load(tmp_path / "one.nc"), tmp_path / "two.nc", force=True)
        assert_same(load(tmp_path / "two.nc"), result)
        assert xr.load_dataset(tmp_path / "two.nc").attrs["model"] == "system"


def test_a_file_holds_no_code_and_says_how_to_supply_it(cli):
    points = stationary_points(bistable(), 4)
    save(points, "points.nc")
    stored = xr.load_dataset("points.nc")
    assert all(each.dtype.kind in "fi" for each in stored.data_vars.values())
    settings = {"energy": "in_series", "start": [0] * 4, "parameters": {"tilt": TILTS}, "drag": 1}
    assert json.loads(stored.attrs["experiment"]) == settings
    bare = load("points.nc")
    for work in (lambda: bare.path(0), lambda: simulate(bare.system, [0, 1])):
        with pytest.raises(InputError, match=r"load\(file, energy="):
            work()
    assert_same(load("points.nc", energy=in_series).path(0).energy, points.path(0).energy)
    with pytest.raises(InputError, match="computes something else"):
        load("points.nc", energy=lambda x, d, tilt: 2 * in_series(x, d, tilt)).path(0)
    with pytest.raises(InputError, match="takes no bond"):
        load("points.nc", bond=np.square)
    for command in ("run points.nc", "sweep points.nc", "explore points.nc --out page.html"):
        outcome = cli(command)
        assert outcome.status == 2 and "in Python, with load" in outcome.err


def test_the_force_curve_marks_the_jumps():
    run = simulate(bistable(), [0, 10, -2])
    ax = plot.force_curve(run)
    assert line(ax, "Jumps")[:, 0] == pytest.approx(run.jumps.d)
    assert line(ax, "Flow, loading")[-1] == pytest.approx([10, run.curve.force[208]])


@pytest.mark.parametrize("loaded", [False, True])
def test_the_energy_path_takes_the_lowest_passes(loaded, tmp_path):
    points = stationary_points(bent(), 25)
    if loaded:
        save(points, tmp_path / "points.nc")
        points = load(tmp_path / "points.nc")
    ax = plot.energy_path(points)
    assert line(ax, "Minima")[:, 1] == pytest.approx(points.minima.energy[[3, 1, 2, 0]])
    assert line(ax, "Saddles")[:, 1] == pytest.approx(points.saddles.energy[[1, 0, 2]])
    assert (len(line(ax, "Steepest")) == 0) == loaded
    assert len(line(plot.energy_path(points, between=(2, 1)), "Saddles")) == 1


def test_the_tree_merges_basins_where_flooding_does():
    points = stationary_points(bistable(), 4)
    ax = plot.disconnectivity(points)
    labels, merging = np.arange(6), []
    for height, (one, other) in zip(points.saddles.energy, points.saddles.connects, strict=True):
        if labels[one] != labels[other]:
            labels[labels == labels[one]] = labels[other]
            merging.append(height)
    assert line(ax, "Saddles")[:, 1] == pytest.approx(merging)
    rows = [int(label.get_text()) for label in ax.get_xticklabels()]
    assert line(ax, "Minima")[:, 1] == pytest.approx(points.minima.energy[rows])


def test_a_lone_minimum_is_drawn_too():
    points = stationary_points(bent(), 1)
    for draw in (plot.energy_path, plot.disconnectivity):
        assert len(line(draw(points), "Minima")) == 1


def test_a_surface_shows_its_minima_and_its_pass(tmp_path):
    surface, points = energy_surface(bent(), 25, points=15), stationary_points(bent(), 25)
    ax = plot.surface(surface)
    assert line(ax, "Minima") == pytest.approx(points.minima.x[[1, 3], 1:3], abs=1e-6)
    assert line(ax, "Saddles") == pytest.approx(points.saddles.x[[1], 1:3], abs=1e-6)
    assert len(line(ax, "Flows")) > 50 and ax.get_xlabel() == "$x[1]$"
    assert plot.surface_3d(surface).lines
    save(surface, tmp_path / "surface.nc")
    assert not plot.surface(load(tmp_path / "surface.nc")).lines


def test_what_needs_another_result_says_so():
    with pytest.raises(InputError, match="what energy_surface gives, not a System"):
        plot.surface(bent())
    points = stationary_points(bent(), 1)
    for work in (lambda: confirm_landscape(points), lambda: escape_rates(points, 0.1)):
        with pytest.raises(InputError, match="of a Chain"):
            work()


def test_a_metastable_surface_is_drawn_without_marks():
    system = System(lambda x, d: (x**2).sum() - x[0] ** 3, np.zeros(2))
    surface = energy_surface(system, 0, (1, 2), limits=np.array([[-1, 1], [-1, 1]]), points=5)
    with pytest.warns(UserWarning, match="without its minima .* unbounded below"):
        assert plot.surface(surface).collections
