"""One cluster serves these tests, and the last of them takes its scheduler away."""

import dataclasses
import os
import signal
from unittest import mock

import cloudpickle
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from experiments import load, read_experiment, sweep
from experiments.errors import ClusterError
from experiments.kinds.chain import Experiment
from experiments.kinds.chain.sweeps import ChainTask, _task
from experiments.sweeps import Chunk
from experiments.sweeps._cluster import Cluster
from landscape import Chain, branches

GRID = {"n": 6, "nu": "0.1:1:12", "analytic": True}
LINE = "sweep --n 6 --nu 0.1:1:12 --analytic --out a.nc"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            env={"JAX_NUM_CPU_DEVICES": "2"},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        Client(cluster, timeout=2) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def a_chunk_for_each_point(monkeypatch):
    monkeypatch.setattr(_task, "_CLOSED_FORM_CHUNK", 1)


def sabotage(monkeypatch, point, harm):
    """On the workers, the result for one point passes through `harm`."""

    class Sabotaged(ChainTask):
        def compute(self, chunk, device):
            result = ChainTask.compute(self, chunk, device)
            return harm(result) if point in chunk.indices else result

    monkeypatch.setattr("experiments.kinds.chain.sweeps.ChainTask", Sabotaged)


def test_a_function_law_is_the_same_law_in_every_chunk(client):
    @dataclasses.dataclass(frozen=True)
    class Reporting(ChainTask):
        def compute(self, chunk, device):
            law = self.experiment.bond
            law.chunks = getattr(law, "chunks", 0) + 1
            return {"count": np.array([law.chunks]), "process": np.array([os.getpid()])}, []

    task = Reporting(
        Experiment(n=6, nu="0.1:1:12", bond=lambda w: jnp.tanh(w) ** 2 / 2), True, False
    )
    todo = (Chunk(np.array([index]), {}) for index in range(12))
    counts = {}
    for _, (found, _) in Cluster(client, None).computed(task, todo):
        counts.setdefault(found["process"].item(), []).append(found["count"].item())
    assert sum(map(max, counts.values())) == 12 and len(counts) <= 2


def test_the_axes_are_not_sent_with_each_chunk():
    tasks = [ChainTask(Experiment(n=6, nu=f"0.1:1:{count}"), True, False) for count in (2, 10_000)]
    assert len({len(cloudpickle.dumps(task.without_axes())) for task in tasks}) == 1


def test_the_smallest_worker_sizes_the_chunks(client, monkeypatch):
    from distributed import get_worker

    sizes = dict(zip(client.nthreads(), (800, 200), strict=True))
    monkeypatch.setattr(
        "experiments.sweeps._cluster.memory_here",
        lambda platform, roster: sizes[get_worker().address] // len(roster),
    )
    assert Cluster(client, None).chunk_memory() == 100


def test_the_workers_of_a_machine_take_different_devices(client):
    class Reporting(ChainTask):
        def compute(self, chunk, device):
            return {"place": np.array([[os.getpid(), device.id]])}, []

    cluster, task = Cluster(client, "cpu"), Reporting(Experiment(n=6, nu=0.1), analytic=True)
    assert cluster.chunk_memory() is None
    todo = (Chunk(np.array([index]), {}) for index in range(24))
    places = {tuple(found["place"][0]) for _, (found, _) in cluster.computed(task, todo)}
    assert len({pid for pid, _ in places}) == 2
    assert sorted(device for _, device in places) == [0, 1]


def test_each_worker_is_given_its_part_of_a_gpu(client, monkeypatch):
    class Gpu:
        platform = "gpu"

        def memory_stats(self):
            return {"bytes_limit": 800}

    def with_gpus(count):
        def memory(platform, roster):
            from experiments.sweeps import _worker

            with mock.patch.object(_worker, "devices", lambda _: [Gpu() for _ in range(count)]):
                return _worker.memory_here(platform, roster)

        monkeypatch.setattr("experiments.sweeps._cluster.memory_here", memory)
        return Cluster(client, None).chunk_memory()

    # A GPU's chunks take half of it, and each process runs two at a time.
    assert [with_gpus(count) for count in (1, 2, 3)] == [100, 200, 200]


@pytest.mark.parametrize(
    ("file", "parameters"),
    [
        ("example:joint", {"length": "50:300:3", "peak_slip": [0.05, 9]}),
        ("example:dna", {"salt": [0.05, 1], "loop": [4, 8]}),
    ],
)
def test_other_kinds_give_the_numbers_that_they_give_here(client, file, parameters):
    grid = {"experiment": read_experiment(file), "parameters": parameters}
    xr.testing.assert_identical(sweep(**grid, client=client), sweep(**grid))


def test_a_worker_starts_without_preallocating(client):
    name = "XLA_PYTHON_CLIENT_PREALLOCATE"
    client.run(lambda: os.environ.pop(name, None))
    Cluster(client, None).chunk_memory()
    assert set(client.run(os.getenv, name).values()) == {"false"}


def test_a_result_that_cannot_be_fetched_is_reported(client, monkeypatch):
    caller = os.getpid()

    def arrive():
        if os.getpid() == caller:
            raise OSError("garbled on the way")
        return Garbled()

    class Garbled:
        def __reduce__(self):
            return arrive, ()

    sabotage(monkeypatch, 3, lambda result: (result[0], [Garbled()]))
    with pytest.raises(ClusterError, match=r"^1 of the points .*garbled.* --out"):
        sweep(**GRID, client=client)


def test_flows_survive_a_killed_worker(client, cli, expected):
    victims = [next(iter(client.run(os.getpid).values()))]

    def kill_one(fraction):
        if victims and fraction < 0.9:
            os.kill(victims.pop(), signal.SIGKILL)

    grid = sweep(n=[20, 30], nu="0.05:1:600:log", rate=0.1, client=client, progress=kill_one)
    assert not victims
    xr.testing.assert_identical(grid, expected)
    line = f"sweep --n 6 --nu 0.3,1 --json --analytic --scheduler {client.scheduler.address}"
    assert cli(line).json["points"][0]["d_md"] == pytest.approx(branches(Chain(6, 0.3)).d_md)


def test_a_chunk_that_kills_its_workers_spares_the_rest(client, cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(client.cluster.scheduler, "allowed_failures", 0)
        sabotage(patch, 3, lambda _: os._exit(1))
        outcome = cli(LINE, "--scheduler", client.scheduler.address)
    assert (outcome.status, os.listdir()) == (1, ["a.nc.parts"])
    message = outcome.err.splitlines()[-1]
    assert message.startswith("unzipflow: 1 of the points") and "died" in message
    assert "11 of 12 points are kept" in message
    assert cli(LINE, "--json").json["count"] == 12
    xr.testing.assert_identical(load("a.nc"), sweep(**GRID))


def test_a_lost_scheduler_keeps_what_was_finished(client, cli):
    def cut_off(fraction):
        if fraction == 3 / 12:
            client.cluster.close()

    with pytest.raises(ClusterError, match=r"scheduler was lost\. \d+ of 12 points are kept"):
        sweep(**GRID, client=client, out="a.nc", progress=cut_off)
    assert 3 <= sum(name.startswith("chunk") for name in os.listdir("a.nc.parts")) < 12
    assert cli(LINE, "--json").json["count"] == 12
    xr.testing.assert_identical(load("a.nc"), sweep(**GRID))
