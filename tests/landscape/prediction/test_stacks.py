"""Whole stacks of chains. All sizes here share their compiled kernels with single chains."""

import numpy as np
import pytest

from landscape import Chain, Morse, Softening, branches
from landscape.model import ChainStack
from landscape.prediction import breaking_loads, delayed_jumps, detachment_loads
from tests import reference
from tests.brute_force import balance
from tests.strategies import seeded_chains, seeded_paths

LAWS = {
    "brittle": {},
    "irreversible": {"reversible": False},
    "morse": {"bonds": [Morse()]},
    "softening": {"bonds": [Softening(peak) for peak in (0.3, 0.8, 0.999)]},
}


def test_reference_jumps_of_unlike_chains():
    cases = reference.JUMPS
    turns = max(len(path) for _, path, _ in cases)
    paths = np.array([[0, *path] + [path[-1]] * (turns - len(path)) for _, path, _ in cases], float)
    chains = ChainStack.of([Chain(**chain) for chain, _, _ in cases])
    expected = [(lane, *jump) for lane, case in enumerate(cases) for jump in case[2]]
    found = delayed_jumps(chains, paths, "displacement")
    np.testing.assert_allclose(np.column_stack(found), expected, 1e-11)


@pytest.mark.parametrize("count", [5, 40])  # the recurrence runs on floats, and on columns
def test_breaking_loads_solve_the_dense_equations(count):
    chains = seeded_chains(count, most=8)
    found = breaking_loads(ChainStack.of(chains), "displacement")
    for chain, loads in zip(chains, found, strict=True):
        nodes = np.arange(chain.n + 1)
        ends = [1 / balance(chain, 1.0, nodes < xi)[0][xi] for xi in nodes]
        np.testing.assert_allclose(loads[nodes], np.maximum.accumulate(ends), 1e-8)
        assert np.isnan(loads[chain.n + 1 :]).all()


@pytest.mark.parametrize("control", ["displacement", "force"])
@pytest.mark.parametrize("law", LAWS)
def test_a_stack_equals_its_chains_one_by_one(law, control):
    chains = seeded_chains(30, **LAWS[law])
    stack, paths = ChainStack.of(chains), seeded_paths(chains, control)
    found = delayed_jumps(stack, paths, control)
    tables = [branches(chain, control=control) for chain in chains]
    assert found.lane.size > 10
    for lane, table in enumerate(tables):
        expected = np.column_stack(list(table.maximum_delay(paths[lane]).columns().values()))
        np.testing.assert_allclose(
            np.column_stack(found[1:])[found.lane == lane], expected, 1e-11, 1e-12
        )
    tops = np.array([table.force_detach if control == "force" else table.d_md for table in tables])
    if stack.brittle:
        assert np.nanmax(breaking_loads(stack, control), axis=1) == pytest.approx(tops, rel=1e-12)
    else:
        lanes = np.arange(1, 30, 2)
        assert detachment_loads(stack, control, lanes) == pytest.approx(tops[lanes], rel=1e-12)


def test_a_turn_exactly_at_a_branch_end_breaks_the_bond_but_does_not_heal_it():
    chain = Chain(6, 0.15)
    table = branches(chain)
    top, foot = table.d_upper[2], table.d_lower[3]
    paths = np.array([[0, top, foot], [0, top, foot - 1e-9], [0, top - 1e-9, top - 1e-9]])
    found = delayed_jumps(ChainStack.of(3 * [chain]), paths, "displacement")
    afters = [found.after[found.lane == lane].tolist() for lane in range(3)]
    assert afters == [[1, 2, 3], [1, 2, 3, 2], [1, 2]]
