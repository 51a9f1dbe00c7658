"""There is no GPU in these tests: a stand-in gives a platform and a size."""

import dataclasses
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from experiments.kinds.chain import Experiment
from experiments.kinds.chain.sweeps import ChainTask
from experiments.kinds.chain.sweeps._sizes import lanes_for
from experiments.sweeps import Chunk
from experiments.sweeps._devices import chunk_memory, turn_on
from experiments.sweeps._execute import compute
from experiments.sweeps._sharing import share_of


@dataclasses.dataclass(frozen=True)
class Gpu:
    size: int
    platform = "gpu"

    def memory_stats(self):
        return {"bytes_limit": self.size}


def test_threads_and_processes_together_take_half_of_the_smallest_gpu():
    small, large = Gpu(2**33), Gpu(2**35)
    assert 3 * 2 * chunk_memory([large, small], processes=3) == 2**32 - 4
    entered, leave, holders = threading.Semaphore(0), threading.Event(), []

    def hold(_):
        with turn_on([small, large]) as device:
            holders.append(device.size)
            entered.release()
            leave.wait(60)

    with ThreadPoolExecutor(9) as pool:
        pool.map(hold, range(9))
        admitted = [entered.acquire(timeout=timeout) for timeout in (30, 30, 30, 30, 0.1)]
        first = sorted(holders)
        leave.set()
    assert admitted == [True] * 4 + [False] and first == [2**33] * 2 + [2**35] * 2
    assert len(holders) == 9


def test_a_chunk_is_cut_to_fit_a_smaller_gpu():
    shapes, fit = [], lanes_for(32, 2**20, 10**6, 1, curves=True)

    class Doubling(ChainTask):
        def compute(self, chunk, device):
            shapes.append((chunk.indices.size, *chunk.shape))
            return {"work": 2 * chunk.points["nu"]}, [str(chunk.indices[0])]

    chunk = Chunk(np.arange(10), {"nu": np.arange(10.0)}, (16, 32))
    values, messages = compute(
        Doubling(Experiment(n=6, nu=0.1), curves=True), chunk, [Gpu(2**22)], 2**20
    )
    assert fit == 5 and shapes == [(4, 4, 32), (4, 4, 32), (2, 4, 32)]  # a quarter of 16 lanes
    assert values["work"].tolist() == list(range(0, 20, 2)) and messages == ["0", "4", "8"]


def shares(monkeypatch, roster, gpus):
    """Each worker's GPUs, by the machine's numbers, and how many it thinks share them."""
    found = []
    for address, visible in roster.items():
        if visible is None:
            monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
        else:
            monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
        local = range(gpus) if visible is None else [*map(int, visible.split(","))]
        found.append(share_of(local, address, roster))
    return found


@pytest.mark.parametrize("gpus", [1, 2, 3, 8])
@pytest.mark.parametrize("processes", [1, 2, 5])
def test_workers_use_every_gpu_evenly_and_know_how_many_share_it(monkeypatch, gpus, processes):
    roster = {f"tcp://{host}:{port}": None for port in range(processes) for host in "ab"}
    found = shares(monkeypatch, roster, gpus)
    for machine in (found[::2], found[1::2]):
        users = np.bincount([gpu for own, _ in machine for gpu in own], minlength=gpus)
        assert users.min() >= 1 and np.ptp(users) <= 1
        assert all(users[gpu] == sharing for own, sharing in machine for gpu in own)


@pytest.mark.parametrize(
    ("visible", "expected"),
    [
        (["0", "1", "1"], [([0], 1), ([1], 2), ([1], 2)]),
        (["0,1", "2,3", "0,1"], [([0], 1), ([2, 3], 1), ([1], 1)]),
        (["0,1", "1,0"], [([0], 1), ([1], 1)]),  # as dask-cuda lists them
    ],
)
def test_workers_that_were_given_gpus_share_only_those(monkeypatch, visible, expected):
    roster = {f"tcp://a:{port}": each for port, each in enumerate(visible)}
    assert shares(monkeypatch, roster, 4) == expected


def test_a_worker_that_is_not_yet_on_the_roster_goes_last(monkeypatch):
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    assert share_of([0, 1], "tcp://a:1", {"tcp://a:2": None}) == ([1], 1)


def run(script, folder, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_default_device_is_used_and_importing_starts_no_backend(tmp_path):
    script = """
import jax
from jax._src.xla_bridge import backends_are_initialized
from experiments import sweep
from experiments.sweeps import Task, _worker

print(backends_are_initialized())
compute = Task.compute
Task.compute = lambda task, chunk, device: print(device.id) or compute(task, chunk, device)
with jax.default_device(jax.devices()[2]):
    sweep(n=3, nu=[1, 2], analytic=True)
jax.config.update("jax_default_device", jax.devices()[1])
sweep(n=3, nu=[1, 2], analytic=True, device="cpu")
"""
    done = run(script, tmp_path, JAX_NUM_CPU_DEVICES="3", JAX_PLATFORMS="cpu")
    assert done.stdout.split() == ["False", "2", "1"]


def test_every_command_names_a_platform_that_is_missing(tmp_path):
    chain = "--n 3 --nu 0.3"
    lines = [f"run {chain}", f"sweep {chain}", f"sweep {chain} --analytic", "paper --out a"]
    lines += [f"landscape {chain} --d 2", f"branches {chain} --bond morse"]
    lines += [f"explore {chain} --out a.html"]
    script = (
        f"from experiments.cli._main import execute\nfor x in {lines}: print(execute(x.split()))"
    )
    done = run(script, tmp_path, JAX_PLATFORMS="cuda", CUDA_VISIBLE_DEVICES="")
    assert done.stdout.split() == ["2"] * len(lines) and not os.listdir(tmp_path)
    assert done.stderr.count("unzipflow: JAX_PLATFORMS is cuda, and JAX finds no") == len(lines)
