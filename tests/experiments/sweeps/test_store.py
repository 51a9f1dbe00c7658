import json
import os
import shutil
from pathlib import Path

import filelock
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr

from experiments import sweep
from experiments.sweeps import Task
from experiments.sweeps._store import Store
from landscape.model import Bond

# Four of this grid's six points, as version 0.1.0 stored them.
RELEASED = Path(__file__).parents[1] / "results" / "stored" / "unfinished-1.nc.parts"
GRID = {"n": [6, 100], "nu": [0.1, 0.3, 1], "analytic": True}


@pytest.mark.parametrize("released", [False, True])
def test_a_flipped_bit_anywhere_drops_the_chunk(tmp_path, released):
    with Store(tmp_path / "a.nc", {}, False) as store:
        if released:
            shutil.copy(RELEASED / "chunk-0.npz", store.folder)
        else:
            # Longer than zipfile reads ahead, so that a shortened array ends before its CRC.
            store.add(np.arange(2), {"d_md": np.full((2, 300), 51.0)}, ["a message"])
        (path,) = store.folder.glob("chunk*")
        whole = path.read_bytes()
        ((indices, _, _),) = store.finished()
        assert indices.tolist() == [0, 1]
        bits = np.random.default_rng(0).integers(8, size=len(whole))
        damaged = [b"", whole[:-1], whole + b"\0"]
        for place, bit in list(enumerate(bits))[:: 1 if released else 5]:
            damaged.append(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
        for data in damaged:
            path.write_bytes(data)
            assert not list(store.finished()) and not path.exists()


@pytest.mark.parametrize(
    ("damaged", "again"),
    [(None, [4, 5]), ("chunk-2.npz", [2, 3, 4, 5]), ("inputs.json", [0, 1, 2, 3, 4, 5])],
)
def test_a_sweep_begun_by_the_first_release_resumes(tmp_path, monkeypatch, damaged, again):
    expected, computed, compute = sweep(**GRID), [], Task.compute
    parts = shutil.copytree(RELEASED, tmp_path / "a.nc.parts")
    if damaged:
        data = (parts / damaged).read_bytes()
        shorter_header = data.replace(b"NUMPY\x01\x00v", b"NUMPY\x01\x00t")
        (parts / damaged).write_bytes(shorter_header if "chunk" in damaged else b"7")

    def counting(task, chunk, device):
        computed.extend(chunk.indices)
        return compute(task, chunk, device)

    monkeypatch.setattr(Task, "compute", counting)
    xr.testing.assert_allclose(sweep(**GRID, out=tmp_path / "a.nc"), expected, rtol=1e-14, atol=0)
    assert computed == again and os.listdir(tmp_path) == ["a.nc"]


def test_the_lock_is_let_go_before_it_is_deleted(tmp_path, monkeypatch):
    unlink = os.unlink

    def as_on_windows(path, **options):
        if Path(path).name == "lock" and store._lock.is_locked:
            raise PermissionError(path)
        unlink(path, **options)

    with Store(tmp_path / "a.nc", {}, False) as store:
        monkeypatch.setattr(os, "unlink", as_on_windows)
        store.add(np.arange(2), {"d_md": np.ones(2)}, [])
        store.finish(b"result")
        with pytest.raises(filelock.Timeout):
            filelock.FileLock(store.folder / "lock", timeout=0).acquire()
    assert os.listdir(tmp_path) == ["a.nc"]


EXPONENT = [1]


class Deepening(Bond):
    """Its versions agree at the base value of its parameter, and nowhere else."""

    depth: float = 1.0

    def energy(self, w):
        return self.depth ** EXPONENT[0] * jnp.expm1(-w) ** 2 / 2


def test_a_resumed_sweep_never_mixes_two_versions_of_a_law(tmp_path):
    def resume():
        law = {"bond": Deepening(), "parameters": {"depth": [1.0, 2.0]}}
        return sweep(3, 0.1, analytic=True, out=tmp_path / "a.nc", progress=stop, **law)

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        resume()
    EXPONENT[0] = 2
    with pytest.raises(ValueError, match="different code of the bond law"):
        resume()

    EXPONENT[0] = 1
    manifest = tmp_path / "a.nc.parts/inputs.json"
    released = {k: v for k, v in json.loads(manifest.read_text()).items() if "code" not in k}
    manifest.write_text(json.dumps(released))
    with pytest.warns(UserWarning, match="did not record the bond law's code"):
        assert not resume()["status"].any()
