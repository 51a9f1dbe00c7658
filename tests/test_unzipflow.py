"""`import unzipflow` offers every public name, and loads none before it is used."""

import subprocess
import sys
from pathlib import Path

import pytest

import dynamics
import experiments
import landscape
import unzipflow


def test_each_public_name_is_the_packages_own():
    packages = landscape, dynamics, experiments
    assert unzipflow.__all__ == sorted(name for each in packages for name in each.__all__)
    for package in packages:
        for name in package.__all__:
            assert getattr(unzipflow, name) is getattr(package, name)
    assert dir(unzipflow) == unzipflow.__all__ and not hasattr(unzipflow, "Springs")


def test_the_import_loads_no_jax_but_sets_its_precision():
    code = (
        "import sys, unzipflow; assert not {'jax', 'numpy'} & set(sys.modules)\n"
        "import jax.numpy; assert jax.numpy.ones(1).dtype == 'float64'"
    )
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parent.parent, check=True)


def test_bad_input_raises_the_exported_error():
    with pytest.raises(unzipflow.InputError, match="nu must be positive") as raised:
        unzipflow.Chain(3, -1)
    assert isinstance(raised.value, ValueError)
