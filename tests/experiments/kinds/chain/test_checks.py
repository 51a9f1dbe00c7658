"""The checks of many runs at once, against the flows."""

import dataclasses
import functools

import numpy as np
import pytest

from dynamics import Jumps, simulate
from experiments import confirm
from experiments.kinds.chain.checks import jump_gaps, lags
from landscape import Chain, Morse, Softening, branches
from landscape.model import ChainStack
from tests.strategies import seeded_chains, seeded_paths

BONDS = {"brittle": [None], "softening": [Softening(0.6), Softening(0.9)], "morse": [Morse()]}


@functools.cache
def runs_of(law, control):
    chains = seeded_chains(12, bonds=BONDS[law])
    paths = seeded_paths(chains, control)
    return paths, [simulate(*case, control=control) for case in zip(chains, paths, strict=True)]


def gaps_of(paths, runs):
    columns = [run.jumps.columns() for run in runs]
    jumps = Jumps(**{name: np.concatenate([each[name] for each in columns]) for name in columns[0]})
    starts = np.cumsum([0, *(len(run.jumps) for run in runs)])
    scales = np.concatenate([run.curve.balance([0])[1] for run in runs])
    chains = ChainStack.of([run.chain for run in runs])
    return jump_gaps(chains, paths, jumps, starts, scales, runs[0].control)


@pytest.mark.parametrize("control", ["displacement", "force"])
@pytest.mark.parametrize("law", BONDS)
def test_the_flows_of_unlike_chains_are_confirmed(law, control):
    paths, runs = runs_of(law, control)
    gaps, problems = gaps_of(paths, runs)
    assert not problems and gaps.max() < 1e-9
    assert sum(len(run.jumps) for run in runs) > 5


def first_changed(column, change):
    def spoil(columns):
        columns[column][0] = change(columns[column][0])
        return columns

    return spoil


@pytest.mark.parametrize("control", ["displacement", "force"])
@pytest.mark.parametrize("law", ["brittle", "softening"])
@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (first_changed("load", lambda load: load * (1 + 3e-9)), "load is off the prediction by 3"),
        (first_changed("load", lambda _: np.nan), "load is off the prediction by nan"),
        (first_changed("heat", lambda heat: heat + 1e-3), "heat is off the predicted drop"),
        (first_changed("heat", lambda _: np.inf), "heat is off the predicted drop by inf"),
        (first_changed("after", lambda xi: xi + 1), "Jump 1 went"),
        (lambda columns: {name: each[:0] for name, each in columns.items()}, "made 0 jumps"),
    ],
)
def test_a_wrong_jump_is_reported_in_its_own_run_alone(law, control, spoil, complaint):
    paths, runs = runs_of(law, control)
    lane = int(np.argmax([len(run.jumps) for run in runs]))
    columns = {name: each.copy() for name, each in runs[lane].jumps.columns().items()}
    columns = spoil(columns | {"load": columns["force" if control == "force" else "d"]})
    del columns["load"]
    wrong = dataclasses.replace(runs[lane], jumps=Jumps(**columns))
    gaps, problems = gaps_of(paths, [*runs[:lane], wrong, *runs[lane + 1 :]])
    assert problems == {lane: " ".join(confirm(wrong).problems)}
    assert complaint in problems[lane]
    assert np.delete(gaps, lane).max() < 1e-9


@pytest.mark.parametrize("law", BONDS)
def test_a_prediction_for_slightly_other_chains_fails(law):
    paths, runs = runs_of(law, "displacement")

    def stiffer(chain):
        others = {name: getattr(chain, name) for name in ("strength", "grip_stiffness", "bond")}
        return Chain(chain.n, chain.nu * (1 + 1e-6), **others)

    _, problems = gaps_of(
        paths, [dataclasses.replace(run, chain=stiffer(run.chain)) for run in runs]
    )
    assert set(problems) >= {lane for lane, run in enumerate(runs) if len(run.jumps) > 1} != set()


def test_a_brittle_lag_is_the_worst_of_its_bonds_on_the_leg_that_breaks_them():
    chains = [Chain(2, 0.2), Chain(1, 0.5), Chain(1, 0.5)]  # one free node breaks at d = 5
    paths = np.array([[0, 20, 20, 20], [0, 3, 1, 6], [0, 0.5, 0.5, 0.5]])
    first_breaks = np.full((3, 4), np.nan)
    first_breaks[0, :3] = (branches(chains[0]).d_upper[:3] + [0, 0.3, 0.1]) / 2
    first_breaks[1, :2] = np.array([1, 3 + 2 + 4.25]) / 0.5
    found = lags(ChainStack.of(chains), paths, np.array([2, 0.5, 1]), first_breaks, "displacement")
    assert found == pytest.approx([0.3, 0.25, np.nan], nan_ok=True)


@pytest.mark.parametrize("control", ["displacement", "force"])
def test_a_smooth_lag_counts_from_the_quasi_static_detachment(control):
    chains = seeded_chains(6, bonds=BONDS["softening"])
    runs = [simulate(chain, [1e3], control=control) for chain in chains]
    first_breaks = np.zeros((6, 31))
    for row, run in zip(first_breaks, runs, strict=True):
        row[run.chain.n] = (run.force_detach if control == "force" else run.d_detach) + 0.125
    first_breaks[2, chains[2].n] = np.nan
    found = lags(
        ChainStack.of(chains), np.tile([0, 1e3], (6, 1)), np.ones(6), first_breaks, control
    )
    assert found == pytest.approx([0.125, 0.125, np.nan, 0.125, 0.125, 0.125], nan_ok=True)
