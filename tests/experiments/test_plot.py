"""Each public picture draws the numbers that it is given, on axes that name their units."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import dynamics
import landscape
from experiments import confirm_landscape, convergence, fit, plot, read_experiment, sweep
from landscape import Chain, branches, stationary_points

CHAIN = Chain(6, 0.15)
SCALES = read_experiment("example:tape").scales
MM, NEWTONS = 0.1, 5.6  # the sizes of that specimen's units
HAIRPIN, JOINT = read_experiment("example:dna").molecule(), read_experiment("example:joint").joint()
KT = 1.380649e-2 * 298.15


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def line(ax, label):
    """The finite points of the one line whose label starts so, as two rows."""
    (found,) = [each for each in ax.lines if each.get_label().startswith(label)]
    points = np.array(found.get_data(), float).reshape(2, -1)
    return points[:, np.isfinite(points).all(axis=0)]


def labels(ax):
    return ax.get_xlabel(), ax.get_ylabel()


def same(drawn, *expected, rel=1e-9):
    np.testing.assert_allclose(drawn, np.array(expected, float), rtol=rel, atol=1e-12)


def test_a_run():
    run = dynamics.simulate(CHAIN, [8, 0])
    up = slice(0, run.curve.d.argmax() + 1)
    ax = plot.force_curve(run, scales=SCALES)
    same(line(ax, "Flow, loading"), MM * run.curve.d[up], NEWTONS * run.curve.force[up])
    assert line(ax, "Flow, unloading")[0, [0, -1]] == pytest.approx([0.8, 0])
    assert labels(ax) == ("Displacement (mm)", "Force (N)")
    same(line(plot.front_position(run), "Flow, loading"), run.curve.d[up], run.curve.xi[up])
    ax = plot.force_and_gc(run, "GGGGAAA")
    assert set(ax.lines[0].get_xdata()) == set(run.curve.xi[up]) - {0, 7}
    assert set(ax.lines[0].get_ydata()) <= set(run.curve.force[up])
    assert ax.figure.axes[1].collections[0].get_paths()[0].vertices[:, 1].max() == 100


def test_teeth_too_fine_for_the_figure_are_magnified():
    chain = Chain(30, 0.05)
    assert not plot.force_curve(dynamics.simulate(chain)).child_axes
    run = dynamics.simulate(chain, [300, 0])  # which squeezes the same teeth into a corner
    ax = plot.force_curve(run, scales=SCALES)
    (inset,) = ax.child_axes
    assert not line(ax, "Branches (inset)").size
    low, high = inset.get_xlim()
    assert 5 <= np.sum((low < MM * run.jumps.d[:-1]) & (MM * run.jumps.d[:-1] < high)) <= 9
    # The hairline and the thicker line share the curve between them, and leave none of it out.
    up = slice(0, run.curve.d.argmax() + 1)
    drawn = np.hstack([line(ax, "_Flow, loading"), line(ax, "Flow, loading")])
    same(np.unique(drawn[1]), *np.unique(NEWTONS * run.curve.force[up]))


def test_both_controls():
    ax = plot.both_controls(CHAIN, scales=SCALES)
    off = branches(CHAIN, control="force").force_detach
    assert line(ax, "Force control")[1].max() == pytest.approx(NEWTONS * off)
    assert line(ax, "Displacement control")[1].max() == pytest.approx(NEWTONS * off)


def test_stationary_points():
    points = stationary_points(CHAIN, 3)
    ax = plot.energy_path(confirm_landscape(points), scales=SCALES)
    same(line(ax, "Minim")[1:], MM * NEWTONS * points.minima.energy)
    same(line(ax, "Saddle")[1:], MM * NEWTONS * points.saddles.energy)
    assert ax.get_ylabel() == "Energy (N mm)"
    ax = plot.disconnectivity(points)
    heights = np.concatenate(
        [each.get_ydata() for each in ax.lines]
        + [np.concatenate(each.get_segments())[:, 1] for each in ax.collections]
    )
    for energy in (*points.minima.energy, *points.saddles.energy):
        assert np.isclose(heights, energy, rtol=1e-12).any()


@pytest.mark.parametrize("draw", [plot.surface, plot.surface_3d])
def test_a_surface(draw):
    sheet = landscape.energy_surface(CHAIN, 3)
    ax = draw(sheet, scales=SCALES)
    assert labels(ax) == tuple(f"$w_{{{node}}}$ (mm)" for node in sheet.nodes)
    assert ax.get_xlim() == pytest.approx(MM * sheet.x[[0, -1]], abs=0.1 * MM * np.ptp(sheet.x))
    low, high = ax.collections[0].get_clim()
    assert low == pytest.approx(MM * NEWTONS * sheet.energy.min(), abs=0.1 * (high - low))


def test_a_chain_over_all_loads():
    table = branches(CHAIN)
    d, force = line(plot.bifurcation(CHAIN), "Minima")
    for load, pull in zip(d[d > 0], force[d > 0], strict=True):
        assert np.isclose(table.stiffness, pull / load, atol=1e-12).any()
    ax = plot.front_energy(CHAIN)
    assert line(ax, "Max. delay, loading")[1, -1] == 7
    assert not np.asarray(ax.collections[0].get_array()).min(axis=0).any()
    ax = plot.barriers(CHAIN)
    for d, height in zip(*ax.lines[0].get_data(), strict=True):
        if height > 1e-6:
            assert np.isclose(stationary_points(CHAIN, d).saddles.barrier_forward, height).any()
    assert np.nanmax(ax.lines[0].get_ydata()) > 1e-3


def test_a_warm_chain():
    warm = landscape.equilibrium(CHAIN, 0.05, [0, 3], samples=5)
    same(line(plot.thermal_curve(warm), "Equilibrium"), warm.curve.d, warm.curve.force)
    temperatures, forces = plot.phase_diagram(CHAIN).lines[0].get_data()
    assert forces[5] == pytest.approx(landscape.critical_force(CHAIN, temperatures[5]))
    assert forces[0] > 0 == forces[-1]
    flow = dynamics.langevin(CHAIN, 0.1, [0, 6, 0], 0.1, replicas=128, samples=5)
    same(line(plot.thermal_curve(flow), "Mean, loading"), flow.curve.d[:3], flow.curve.force[:3])
    density, edges, _ = plot.detachment(flow).patches[0].get_data()
    off = flow.detachment[~np.isnan(flow.detachment)]
    assert density @ np.diff(edges) == pytest.approx(off.size / 128)
    assert edges[[0, -1]] == pytest.approx([off.min(), off.max()])


def test_a_sweep():
    grid = sweep(6, [0.15, 0.3], path=[4, 0], curves=True)
    same(plot.sweep_map(grid, "work").lines[0].get_data(), [0.15, 0.3], grid["work"])
    same(plot.loops(grid).lines[1].get_data(), grid["load"][1], grid["force"][1])


def test_the_continuum():
    layer, study = landscape.Continuum(0.3), convergence(0.3, [16, 32, 64])
    ax = plot.continuum_cycle(layer)
    d, force = line(ax, "Max. delay, loading")
    assert force.max() == pytest.approx(layer.sigma_onset) and d[force > 0].max() == pytest.approx(
        layer.d_md
    )
    same(line(plot.convergence(study), "Energy"), study.n, study.energy)


def test_a_molecule():
    found = landscape.unzipping(HAIRPIN, [400, 540], samples=50)
    ax = plot.force_extension(found)
    same(ax.lines[0].get_data(), found.curve.extension, found.curve.force)
    assert labels(ax) == ("Extension (nm)", "Force (pN)")
    image = np.asarray(plot.front_probability(found).collections[0].get_array())
    assert np.arange(len(image)) @ image == pytest.approx(found.curve.xi, abs=0.03)
    view = landscape.front_landscape(HAIRPIN, d=475)
    ax = plot.front_profile(view)
    same(ax.lines[0].get_data(), view.states.xi, view.states.free_energy)
    same(line(ax, "Wells"), view.wells.xi, view.wells.free_energy)
    same(plot.force_extension(found, x="d").lines[0].get_data(), found.curve.d, found.curve.force)


def test_a_pull():
    found = dynamics.pull(HAIRPIN, [440, 520, 440], 100, samples=21)
    ax = plot.pulling_cycle(found)
    trap, _ = line(plot.pulling_cycle(found, x="d"), "One pull, loading")
    assert trap == pytest.approx(found.curve.d[:11]) and ax.texts[0].get_text() == "At 100 nm/s"
    same(line(ax, "Mean, loading"), found.curve.extension[:11], found.curve.force[:11])
    same(line(ax, "Mean, unloading"), found.curve.extension[10:], found.curve.force[10:])
    for leg, patch in enumerate(plot.rip_forces(found).patches, 1):
        density, edges, _ = patch.get_data()
        mean = np.average((edges[1:] + edges[:-1]) / 2, weights=density)
        assert mean == pytest.approx(found.rips.mean_and_std(leg)[0], abs=0.02)
    assert leg == 2


def test_a_joint():
    found = landscape.debonding(JOINT)
    curve, ax = found.curve, plot.load_slip(found)
    same(line(ax, "Under slip control"), curve.slip[curve.reached], curve.load[curve.reached] / 1e3)
    assert labels(ax) == ("Slip at the loaded end (mm)", "Load (kN)")
    position, stress = line(plot.bond_profile(found), "Capacity")
    assert JOINT.width * np.trapezoid(stress, position) == pytest.approx(found.capacity, rel=2e-3)
    lengths, loads = line(plot.bond_length(found), "An even bond")
    assert np.interp(JOINT.length, lengths, loads) == pytest.approx(found.capacity / 1e3, rel=1e-3)
    same(plot.parity([1e3, 2e3], [1.5e3, 3e3]).lines[1].get_data(), [1, 2], [1.5, 3])


def test_a_fit():
    found = fit(JOINT, (np.arange(1, 9) / 200, np.arange(1, 9) * 900), "peak_slip")
    (top, bottom), curve = plot.fit_figure(found).axes, found.curve
    same(top.lines[0].get_data(), curve.x, curve.measured / 1e3)
    x, y = line(top, "Fit")
    same([np.interp(curve.x, x, y)], curve.fitted / 1e3)
    assert x.size > 100 and bottom.get_xlabel() == "Slip at the loaded end (mm)"
    same(bottom.lines[0].get_data(), curve.x, curve.residual / 1e3)
