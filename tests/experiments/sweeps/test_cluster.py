"""One cluster serves these tests, and the last of them takes its scheduler away."""

import dataclasses
import os
import signal

import cloudpickle
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from experiments import load, sweep
from experiments.errors import ClusterError
from experiments.kinds.chain import Experiment
from experiments.kinds.chain.sweeps import _plan
from experiments.kinds.chain.sweeps._points import Task
from experiments.sweeps import _sweep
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
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        Client(cluster, timeout=2) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def a_chunk_for_each_point(monkeypatch):
    monkeypatch.setattr(_plan, "_CLOSED_FORM_CHUNK", 1)


def sabotage(monkeypatch, point, harm):
    """On the workers, the result for one point passes through `harm`."""

    class Sabotaged(Task):
        def compute(self, chunk, device):
            result = Task.compute(self, chunk, device)
            return harm(result) if point in chunk.indices else result

    monkeypatch.setattr(_sweep, "Task", Sabotaged)


def test_a_function_law_is_the_same_law_in_every_chunk(client):
    @dataclasses.dataclass(frozen=True)
    class Reporting(Task):
        def compute(self, chunk, device):
            law = self.experiment.bond
            law.chunks = getattr(law, "chunks", 0) + 1
            return {"count": np.array([law.chunks]), "process": np.array([os.getpid()])}, []

    task = Reporting(
        Experiment(n=6, nu="0.1:1:12", bond=lambda w: jnp.tanh(w) ** 2 / 2), True, False
    )
    todo = (_plan.Chunk(np.array([index]), {}) for index in range(12))
    counts = {}
    for _, (found, _) in Cluster(client, None).computed(task, todo):
        counts.setdefault(found["process"].item(), []).append(found["count"].item())
    assert sum(map(max, counts.values())) == 12 and len(counts) <= 2


def test_the_axes_are_not_sent_with_each_chunk():
    tasks = [Task(Experiment(n=6, nu=f"0.1:1:{count}"), True, False) for count in (2, 10_000)]
    assert len({len(cloudpickle.dumps(task.without_axes())) for task in tasks}) == 1


def test_the_smallest_worker_sizes_the_chunks(client, monkeypatch):
    from distributed import get_worker

    sizes = dict(zip(client.nthreads(), (800, 200), strict=True))
    monkeypatch.setattr(
        "experiments.sweeps._cluster.memory_here",
        lambda platform, processes: sizes[get_worker().address] // processes,
    )
    assert Cluster(client, None).chunk_memory() == 100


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
