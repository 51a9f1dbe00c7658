"""Sweeps of a system, against single runs."""

import jax
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from dynamics import simulate
from dynamics.system._engine import advance
from experiments import load, plot, sweep
from experiments.kinds.system._sweep import SystemTask
from experiments.sweeps import _execute
from landscape import InputError, System
from landscape.numerics import _kernels
from tests.energies import TILTS, bent, bistable, in_series, single

STACK = {"tilt": [TILTS, np.zeros(4), np.multiply(TILTS, 3)]}


def test_each_point_is_a_single_run():
    parameters = {"bending": "0:0.05:6", "shear": [0.02, 0.03]}
    grid = sweep(experiment=bent(), parameters=parameters, path=[0, 70, 0])
    assert dict(grid.sizes) == {"bending": 6, "shear": 2} and not grid.status.any()
    assert grid.first_jump.sel(shear=0.02)[[1, 5]].values == pytest.approx([8.0969132, 17.0399705])
    for bending in grid.bending.values:
        run = simulate(bent(bending).with_parameters(shear=0.03), [0, 70, 0])
        point = grid.sel(bending=bending, shear=0.03)
        expected = [
            run.work,
            run.heat,
            run.peak_force,
            len(run.jumps),
            run.jumps.heat.max(initial=0),
        ]
        names = "work", "heat", "peak_force", "jumps", "largest_heat"
        assert [point[name].item() for name in names] == pytest.approx(expected, rel=1e-9)
    assert plot.sweep_map(grid, "heat").get_xlabel() == "Bending"


def test_the_rate_is_an_axis_and_curves_are_kept():
    grid = sweep(experiment=bistable(), rate=[0.01, 1], path=[0, 10, 0], curves=True)
    run = simulate(bistable(), [0, 10, 0], 1)
    for name, column in {
        "load": run.curve.d,
        "force": run.curve.force,
        "opened": run.curve.opened,
    }.items():
        assert grid[name].sel(rate=1).values == pytest.approx(column)
    assert "jumps" not in grid and len(plot.loops(grid).lines) == 2


def test_an_array_is_swept_by_a_list_of_arrays_and_observables_are_summed_up():
    grid = sweep(experiment=bistable(), parameters=STACK, path=[0, 10], curves=True)
    assert grid.tilt.values.tolist() == [0, 1, 2] and grid.choices.values.tolist() == [0, 3, 0]
    assert grid.final_opened.values.tolist() == [4] * 3 and grid.largest_jump_in_opened.max() == 1
    assert grid["load"][0].values == pytest.approx(np.linspace(0, 10, 201))


def test_a_point_that_fails_is_marked_and_the_rest_go_on():
    grid = sweep(experiment=single({2: 1}, pull=1), parameters={"edge": [-1, 1, 9]}, path=[0, 2])
    assert grid.status.values.tolist() == [1, 1, 0] and np.isnan(grid.work[:2]).all()
    assert "edge = 1: At d = 1 the energy is NaN" in grid.attrs["problems"]


def test_lanes_in_step_give_the_same_and_their_kernel_exports_for_cuda(monkeypatch):
    expected = sweep(experiment=bistable(), parameters=STACK, path=[0, 10])
    calls, side_by_side = [], advance.side_by_side
    monkeypatch.setattr(_kernels, "in_step", lambda: True)
    monkeypatch.setattr(_execute, "chunk_memory", lambda devices: 2**20)
    monkeypatch.setattr(
        advance, "side_by_side", lambda *given: calls.append(given) or side_by_side(*given)
    )
    grid = sweep(experiment=bistable(), parameters=STACK, path=[0, 10])
    xr.testing.assert_allclose(grid, expected, atol=1e-6)
    leaves, tree = jax.tree.flatten(calls[0])
    assert {len(leaf) for leaf in leaves} == {3}
    flat = jax.jit(lambda *leaves: jax.tree.leaves(side_by_side(*tree.unflatten(leaves))))
    module = jax.export.export(flat, platforms=["cuda"])(*leaves).mlir_module()
    assert "callback" not in module and "custom_call" not in module


def test_a_stopped_sweep_resumes_only_with_the_same_energy(tmp_path, monkeypatch):
    arguments = {"parameters": STACK, "path": [0, 10], "out": tmp_path / "grid.nc"}

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(experiment=bistable(), progress=stop, **arguments)
    same = {"parameters": {"tilt": TILTS}, "observables": bistable().observables}
    doubled = lambda x, d, tilt: 2 * in_series(x, d, tilt)  # noqa: E731
    doubled.__name__ = "in_series"
    with pytest.raises(InputError, match="code of the energy"):
        sweep(experiment=System(doubled, np.zeros(4), **same), **arguments)
    filled, fill = [], SystemTask.fill
    monkeypatch.setattr(SystemTask, "fill", lambda *given: filled.append(1) or fill(*given))
    grid = sweep(experiment=bistable(), **arguments)
    assert len(filled) == 2 and not grid.status.any()
    xr.testing.assert_equal(load(arguments["out"]), grid)


def test_a_cluster_gives_the_same(tmp_path):
    def energy(x, d, tilt):  # a worker cannot import it
        return in_series(x, d, tilt)

    system = System(energy, np.zeros(4), parameters={"tilt": TILTS})
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        grid = sweep(experiment=system, parameters=STACK, path=[0, 10], client=client)
    xr.testing.assert_allclose(grid, sweep(experiment=system, parameters=STACK, path=[0, 10]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": None}, "needs a path"),
        ({"nu": 0.3}, "nu does not apply"),
        ({"analytic": True}, "analytic does not apply"),
        ({"parameters": {"tilts": [1]}}, "no parameter 'tilts'"),
        ({"parameters": {"tilt": [1, 2]}}, r"shape \(4,\)"),
        ({"rate": [0, 1]}, "rate must be positive"),
        ({"rate": "1:fast:3"}, "must be a number"),
    ],
)
def test_bad_sweeps_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(experiment=bistable(), **{"path": [0, 1]} | arguments)


def test_an_observable_that_fails_marks_its_point_and_none_takes_a_variable_s_name(tmp_path):
    def with_observable(**observables):
        return System(in_series, np.zeros(4), parameters={"tilt": TILTS}, observables=observables)

    system = with_observable(first_closed=lambda x: np.flatnonzero(np.diff(x, prepend=0) < 1)[0])
    parameters = {"tilt": [TILTS, [0, 0.02, 0.05, 9]]}
    grid = sweep(experiment=system, parameters=parameters, path=[0, 10], out=tmp_path / "grid.nc")
    assert grid.status.values.tolist() == [1, 0] and "first_closed failed" in grid.attrs["problems"]
    with pytest.raises(InputError, match="rename that observable"):
        sweep(experiment=with_observable(gap=np.ptp), path=[0, 1], curves=True)
