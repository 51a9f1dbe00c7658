from pathlib import Path

import pytest
import xarray as xr

from dynamics import simulate
from experiments import confirm, load, save
from landscape import Chain

FIXTURES = Path(__file__).parent / "stored"


def test_results_of_format_1_still_open():
    run, grid = load(FIXTURES / "run-1.nc"), load(FIXTURES / "sweep-1.nc")
    assert run.chain == Chain(3, 0.2, strength=[1, 2, 0.5, 1], grip_stiffness=2)
    assert confirm(run).ok and len(run.jumps) > 0 and run.fields.shape == (len(run.curve), 4)
    assert grid["d_detach"].sel(n=6, nu=0.3) == pytest.approx(3.722455159562078)


def test_saving_never_overwrites_and_loading_names_the_trouble(tmp_path):
    run, file = simulate(Chain(3, 0.3), [0]), tmp_path / "a.nc"
    save(run, file)
    assert len(load(file).jumps) == 0
    with pytest.raises(ValueError, match="exists"):
        save(run, file)
    xr.load_dataset(file).assign_attrs(format=99).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(ValueError, match="newer"):
        load(tmp_path / "new.nc")
    file.write_bytes(file.read_bytes()[:500])
    with pytest.raises(ValueError, match="damaged"):
        load(file)
