"""There is no GPU in these tests: a stand-in gives a platform and a size."""

import dataclasses
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from experiments.kinds.chain.sweeps._points import Chunk
from experiments.kinds.chain.sweeps._sizes import lanes_for
from experiments.sweeps._devices import chunk_memory, turn_on
from experiments.sweeps._execute import compute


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
    shapes, fit = [], lanes_for(32, 2**20, 10**6, 1)

    class Doubling:
        def compute(self, chunk, device):
            shapes.append((chunk.indices.size, *chunk.shape))
            return {"work": 2 * chunk.points["nu"]}, [str(chunk.indices[0])]

    chunk = Chunk(np.arange(10), {"nu": np.arange(10.0)}, (16, 32))
    values, messages = compute(Doubling(), chunk, [Gpu(2**22)], 2**20)
    assert fit == 4 and shapes == [(4, 4, 32), (4, 4, 32), (2, 4, 32)]
    assert values["work"].tolist() == list(range(0, 20, 2)) and messages == ["0", "4", "8"]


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


def test_the_default_device_is_used_and_a_worker_starts_without_preallocating(tmp_path):
    script = """
import os, jax
from jax._src.xla_bridge import backends_are_initialized
from experiments import sweep
from experiments.kinds.chain.sweeps import _points
from experiments.sweeps import _worker

os.environ.pop("XLA_PYTHON_CLIENT_PREALLOCATE", None)
print(backends_are_initialized())
_worker.memory_here(None, 1)
print(os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"])
compute = _points.Task.compute
_points.Task.compute = lambda task, chunk, device: print(device.id) or compute(task, chunk, device)
with jax.default_device(jax.devices()[2]):
    sweep(n=3, nu=[1, 2], analytic=True)
jax.config.update("jax_default_device", jax.devices()[1])
sweep(n=3, nu=[1, 2], analytic=True, device="cpu")
"""
    done = run(script, tmp_path, JAX_NUM_CPU_DEVICES="3", JAX_PLATFORMS="cpu")
    assert done.stdout.split() == ["False", "false", "2", "1"]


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
