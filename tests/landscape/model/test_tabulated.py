"""A tabulated law, given from Python."""

import numpy as np
import pytest

from unzipflow import Chain, InputError, Softening, Tabulated, branches, load, save, simulate


def test_a_triangle_is_the_softening_law():
    table, triangle = Tabulated(np.array([0, 0.5, 2]), [0, 0.5, 0]), Softening(0.5)
    assert table == Tabulated((0.0, 0.5, 2.0), (0.0, 0.5, 0.0))
    found, expected = (branches(Chain(6, 0.05, bond=law)) for law in (table, triangle))
    np.testing.assert_allclose(found.d_upper, expected.d_upper, 1e-12)


def test_a_run_is_stored_with_its_table(tmp_path):
    chain = Chain(6, 0.1, bond=Tabulated([0, 1, 2, 3, 4], [0, 3, 4, 1, 0]))
    run = simulate(chain, rate=0.01)
    save(run, tmp_path / "run.nc")
    assert load(tmp_path / "run.nc").chain == chain
    assert run.curve.energy.max() >= 7 / 6 * 8  # seven bonds, each with the area 8


@pytest.mark.parametrize(
    ("slips", "forces", "message"),
    [
        ([0, 1, 2], [0, 1], "Give pairs"),
        ([0, 1], [0, 0], "at least 3"),
        (range(67), [*range(66), 0], "past the limit"),
        ([1, 2, 3], [1, 2, 0], r"start at \(0, 0\)"),
        ([0, 1, 1], [0, 1, 0], "1 follows 1"),
        ([0, 1, 2], [0, 1, 0.5], "let go"),
        ([0, 1, 2], [0, -1, 0], "one peak"),
        ([0, 1, 2, 3], [0, 1, 1, 0], "level stretch"),
        ([0, 1, 2, 3, 4], [0, 2, 1, 2, 0], "one peak"),
        ([0, 1, np.nan], [0, 1, 0], "finite"),
    ],
)
def test_a_bad_table_is_refused(slips, forces, message):
    with pytest.raises(InputError, match=message):
        Tabulated(slips, forces)
