"""Every kind of result prints, gives a table, and opens from a file that its release wrote."""

from pathlib import Path

import numpy as np
import pytest

import dynamics
import landscape
from experiments import fit, load, read_experiment, save
from experiments.results import result_classes

STORED = Path(__file__).parent / "stored"
CHAIN = landscape.Chain(6, 0.15)
HAIRPIN, JOINT = read_experiment("example:dna").molecule(), read_experiment("example:joint").joint()
MAKERS = {
    "run": lambda: dynamics.simulate(CHAIN, [0, 1], control="force", samples=5),
    "equilibrium": lambda: landscape.equilibrium(CHAIN, 0.05, [0, 3], samples=5),
    "rates": lambda: landscape.escape_rates(landscape.stationary_points(CHAIN, 3), 0.01),
    "ensemble": lambda: dynamics.langevin(CHAIN, 0.1, [0, 6, 0], 0.1, replicas=128, samples=5),
    "unzipping": lambda: landscape.unzipping(HAIRPIN, [400, 540], samples=5),
    "front landscape": lambda: landscape.front_landscape(HAIRPIN, d=475),
    "coexistence": lambda: landscape.coexistence(HAIRPIN),
    "pull": lambda: dynamics.pull(HAIRPIN, [440, 520], 100, samples=5),
    "debonding": lambda: landscape.debonding(JOINT, samples=9),
    "capacities": lambda: landscape.capacities([JOINT]),
    "fit": lambda: fit(JOINT, (np.arange(1, 9) / 200, np.arange(1, 9) * 900), "peak_slip"),
}


def test_no_kind_is_left_out():
    assert MAKERS.keys() == result_classes().keys()


@pytest.mark.parametrize("kind", MAKERS)
def test_a_result_round_trips_and_its_stored_file_still_opens(kind, tmp_path):
    result = MAKERS[kind]()
    save(result, tmp_path / "new.nc")
    new, old = load(tmp_path / "new.nc"), load(STORED / f"{kind.replace(' ', '-')}-2.nc")
    assert repr(new) == repr(result) and len(repr(result).splitlines()) < 30
    assert type(old) is type(result) and old.columns().keys() <= result.columns().keys()
    for name, column in result.columns().items():
        np.testing.assert_array_equal(new.columns()[name], column)
        if (
            column.dtype == float and name in old.columns() and kind != "ensemble"
        ):  # whose noise is JAX's to change
            np.testing.assert_allclose(old.columns()[name], column, rtol=1e-3, atol=1e-6)
