import errno
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import jax
import numpy as np
import pytest
import xarray as xr

from dynamics import simulate
from dynamics._simulate import _from_rest, simulate_together
from dynamics.events._kernel import kernel
from dynamics.events._tally import Tally
from experiments import confirm, load, plot, random_strength, sweep
from experiments.kinds.chain import Experiment
from experiments.kinds.chain.sweeps import ChainTask
from experiments.kinds.chain.sweeps._sizes import kernel_sizes, lanes_for
from experiments.sweeps import _store as _sweep_store
from experiments.sweeps._chunks import chunks
from landscape import Chain, Morse, Softening
from landscape.model import ChainStack

GRID = ["sweep", "--n", "20,30", "--nu", "0.05:1:600:log", "--rate", "0.1", "--out", "a.nc"]


@pytest.mark.parametrize("rate", [None, [0.01, 2.0]])
def test_values_equal_those_of_single_runs(rate):
    grid = sweep(
        n=[3, 40],
        nu=[0.05, 0.3],
        rate=rate,
        disorder=0.3,
        seed=[1, 2],
        grip_stiffness=[0.5],
        curves=True,
    )
    assert grid["work"].dims == ("n", "nu", *["rate"] * bool(rate), "grip_stiffness", "seed")
    for index in np.ndindex(grid["work"].shape):
        point = grid.isel(dict(zip(grid["work"].dims, index, strict=True)))
        strength = random_strength(int(point.n), 0.3, int(point.seed))
        chain = Chain(int(point.n), float(point.nu), strength=strength, grip_stiffness=0.5)
        run = simulate(chain, rate=float(point.rate) if rate else None)
        found = [
            float(point[name]) for name in ("work", "heat", "d_detach", "peak_force", "status")
        ]
        assert found == pytest.approx(
            [run.work, run.heat, run.d_detach, run.curve.force.max(), 0], rel=1e-8
        )
        assert (
            point["crossings"] == len(run.crossings) if rate else point["jumps"] == len(run.jumps)
        )
        if rate:
            assert point["gap"] == pytest.approx(confirm(run).lag, rel=1e-6)
        assert point["load"].max() == pytest.approx(run.path[1])


def test_a_short_path_never_detaches_and_no_list_means_no_dimension():
    grid = sweep(n=6, nu=0.3, path=[2, 0])
    assert grid["work"].dims == () and np.isnan(grid["d_detach"])
    assert (grid["jumps"], grid["largest_avalanche"]) == (4, 1)


@pytest.mark.parametrize(
    "options", [{}, {"grip_stiffness": 0.3}, {"disorder": 0.3}, {"bond": Morse()}]
)
def test_analytic_maps_agree_with_the_flows(options):
    axes = {"n": [2, 9], "nu": [0.04, 0.4]}
    mapped, flown = sweep(**axes, analytic=True, **options), sweep(**axes, **options)
    np.testing.assert_allclose(mapped["d_md"], flown["d_detach"], 1e-9)
    np.testing.assert_allclose(
        mapped["peak_force"], flown["peak_force"], 2e-2 if "bond" in options else 1e-9
    )


def test_a_failed_point_is_marked_and_the_rest_are_kept(cli):
    # So soft a grip would have to move past the greatest load to pull this chain off.
    with open("e.txt", "w") as file:
        file.write("1e6\n1e6\n")
    outcome = cli(
        "sweep --nu 1 --strength e.txt --grip-stiffness 1e-12,1 --out a.nc --csv --plot work"
    )
    grid = load("a.nc")
    assert outcome.status == 1 and "grip_stiffness = 1e-12" in outcome.err
    assert grid["status"].values.tolist() == [1, 0] and grid.attrs["failed"] == 1
    assert np.isnan(grid["work"]).values.tolist() == [True, False]
    assert sorted(os.listdir()) == ["a-work.pdf", "a-work.png", "a.csv", "a.nc", "e.txt"]


def test_a_refused_point_does_not_spoil_its_chunk():
    grid = sweep(n=3, nu=1e3, rate=1e3, grip_stiffness=[1e-12, *range(1, 200)], path=[2])
    assert grid["status"].values.tolist() == [1] + [0] * 199
    assert "times a shear spring" in grid.attrs["problems"]


def test_many_sizes_share_few_kernels_and_gpu_chunks_follow_memory():
    assert len(set(kernel_sizes(tuple(range(10, 1001, 20)), 1).values())) <= 3
    large, small = (lanes_for(1024, memory, 10**6, 1, False) for memory in (2**32, 2**30))
    assert large == pytest.approx(4 * small, rel=0.01)


@pytest.mark.parametrize("workers", [1, 2, 64])
def test_chunks_hold_each_waiting_point_once_and_shrink_to_the_end(workers):
    task = ChainTask(Experiment(n=6, nu="0.1:1:5000", rate=0.1), False, False)
    done = np.random.default_rng(0).random(5000) < 0.3
    planned = list(chunks(task, done, workers, None))
    indices = [chunk.indices for chunk in planned]
    assert np.concatenate(indices).tolist() == np.flatnonzero(~done).tolist()
    sizes = [*map(len, indices)]
    assert sizes == sorted(sizes, reverse=True) and sizes[0] <= planned[0].shape[0]
    assert len(sizes) >= 2 * workers and sizes[-2] <= 32


def test_lanes_on_a_cpu_give_the_numbers_of_single_runs():
    assert lanes_for(32, None, 128, 2, False) == 1 < lanes_for(32, None, 129, 2, False)
    grid = sweep(n=6, nu="0.05:1:129", rate=0.1, disorder=0.3, seed=1)
    for point in (grid.isel(nu=row) for row in range(0, 129, 7)):
        run = simulate(Chain(6, float(point.nu), strength=random_strength(6, 0.3, 1)), rate=0.1)
        assert [point["work"], point["d_detach"]] == pytest.approx([run.work, run.d_detach], 1e-8)


def test_a_missing_gpu_is_an_error(cli):
    if jax.default_backend() == "gpu":
        pytest.skip("this machine has a GPU")
    outcome = cli("sweep --n 6 --nu 0.1,0.2 --device gpu --out a.nc")
    assert outcome.status == 2 and "cuda extra" in outcome.err and not os.listdir()


@pytest.mark.parametrize("bond", [None, Morse(), Softening()])
@pytest.mark.parametrize("rate", [None, 0.1])
def test_the_gpu_kernel_exports_for_cuda_with_no_host_callback(bond, rate):
    chains, rates = ChainStack.of([Chain(30, 0.3, bond=bond)]), rate and np.array([rate])
    lanes = _from_rest(chains, None, rates, (8, 32), "displacement")
    batch = lanes.setup, lanes.leg, lanes.state, np.full(8, 100), Tally.at_rest(8, 32, bool(rate))
    leaves, tree = jax.tree.flatten(batch)
    unzip = kernel("ramp" if rate else "quasi-static", False, "vmap")
    flat = jax.jit(lambda *leaves: jax.tree.leaves(unzip(*tree.unflatten(leaves))))
    module = jax.export.export(flat, platforms=["cuda"])(*leaves).mlir_module()
    assert "stablehlo.while" in module
    targets = set(re.findall(r"custom_call @(\w+)", module))
    assert targets <= {"cusolver_syevd_ffi"}


@pytest.mark.parametrize(
    ("bond", "rate"), [(None, None), (None, 0.1), (Morse(), None), (Softening(), 0.1)]
)
def test_the_gpu_layout_gives_the_same_numbers(bond, rate):
    chains = [Chain(6, 0.1, bond=bond), Chain(12, 0.05, grip_stiffness=1, bond=bond)]
    rates = rate and np.full(2, rate)
    runs = simulate_together(ChainStack.of(chains), None, rates, (3, 32), layout="vmap")
    for run in (runs[0], runs[1]):
        alone = simulate(run.chain, rate=rate)
        assert (run.work, run.heat, run.d_detach) == pytest.approx(
            (alone.work, alone.heat, alone.d_detach), rel=1e-8
        )


def command(folder, **environment):
    arguments = [sys.executable, "-m", "experiments", *GRID]
    return subprocess.Popen(
        arguments, cwd=folder, env=os.environ | environment, stdout=subprocess.DEVNULL
    )


def test_several_devices_give_the_same_numbers(tmp_path, expected):
    assert command(tmp_path, JAX_NUM_CPU_DEVICES="2").wait(200) == 0
    xr.testing.assert_identical(load(tmp_path / "a.nc"), expected)


def test_a_killed_sweep_resumes(tmp_path, cli, expected, monkeypatch):
    parts = tmp_path / "a.nc.parts"
    with command(tmp_path) as process:
        try:
            while len(list(parts.glob("chunk*"))) < 3 and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGSTOP)
            assert "Another process" in cli("", *GRID).err
        finally:
            process.kill()
    assert not (tmp_path / "a.nc").exists()
    assert "different rate" in cli("", *GRID[:5], "--rate", "0.2", "--out", "a.nc").err

    damaged, *whole = parts.glob("chunk*")
    damaged.write_bytes(damaged.read_bytes()[:700])
    kept, computed, compute = (
        sum(np.load(p)["indices"].size for p in whole),
        [],
        ChainTask.compute,
    )

    def counting(task, chunk, *rest):
        computed.append(chunk.indices.size)
        return compute(task, chunk, *rest)

    monkeypatch.setattr(ChainTask, "compute", counting)
    assert cli("", *GRID).status == 0
    assert sum(computed) == 1200 - kept and os.listdir(tmp_path) == ["a.nc"]
    xr.testing.assert_identical(load("a.nc"), expected)
    assert "exists" in cli("", *GRID).err


@pytest.mark.parametrize("room", [3000, 100_000])
def test_a_full_disk_loses_nothing(cli, monkeypatch, expected, room):
    write = _sweep_store.write_durably

    def nearly_full(path, data):
        write(path, data[:room])
        if len(data) > room:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(_sweep_store, "write_durably", nearly_full)
        outcome = cli("", *GRID)
    assert outcome.status == 1 and "No space" in outcome.err and not os.path.exists("a.nc")
    assert cli("", *GRID).status == 0
    xr.testing.assert_identical(load("a.nc"), expected)


def test_pictures_of_a_sweep():
    grid = sweep(n="2:200:9:log", nu="0.01:10:12:log", analytic=True)
    assert plot.sweep_map(grid, "d_md").collections[0].get_array().shape == (9, 12)
    assert len(plot.sweep_map(grid.isel(n=[0, 1]), "zeta_md").lines) == 2
    with pytest.raises(ValueError, match="d_maxwell"):
        plot.sweep_map(grid, "heat")
    disordered = sweep(n=30, nu=0.01, disorder=0.8, seed="0:9:10", curves=True)
    sizes, chance = plot.avalanche_sizes(disordered).lines[0].get_data()
    assert sizes[0] == 1 and chance @ 2.0 ** np.floor(np.log2(sizes)) == pytest.approx(1)


def test_a_file_named_csv_holds_csv(cli):
    assert cli("sweep --n 6 --nu 0.3,1 --analytic --out s.csv").status == 0
    heading, first, _ = Path("s.csv").read_text().splitlines()
    assert heading.startswith("nu,d_md") and os.listdir() == ["s.csv"]
    assert float(first.split(",")[1]) == pytest.approx(3.722455159562078)
