"""A tiny window against the whole chain."""

import numpy as np
import pytest

from dynamics import simulate
from dynamics.events import _driver, _windows
from experiments import confirm, random_strength
from landscape import Chain, branches


def random_case(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(40, 64))
    chain = Chain(
        n,
        10 ** random.uniform(-2.5, 0.7),
        strength=random_strength(n, 0.6, seed) if seed % 3 else None,
        grip_stiffness=10 ** random.uniform(-1.5, 2) if random.random() < 0.4 else None,
        reversible=random.random() < 0.8,
    )
    top = branches(chain).d_md
    path = top * random.uniform(-0.1, 1.3, random.integers(1, 6))
    return chain, None if seed % 7 == 0 else path, top * 10 ** random.uniform(-5, 0)


@pytest.fixture
def in_windows(monkeypatch):
    """Runs with a window of 24 nodes, and counts the bonds that switched within one."""
    run_window, switched = _windows.Windows.run, []

    def counting(self, advance, leg, state):
        outcome = run_window(self, advance, leg, state)
        switched.append(0 if outcome is None else np.sum(outcome[0].broken != state.broken))
        return outcome

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(_driver, "width_for", lambda n: 24)
            patch.setattr(_windows.Windows, "run", counting)
            return simulate(*arguments)

    run.switched = switched
    return run


def assert_same_ramp(found, whole):
    assert found.crossings.spring.tolist() == whole.crossings.spring.tolist()
    np.testing.assert_allclose(
        found.crossings.d, whole.crossings.d, 0, 1e-6 * max(1, whole.path.max() / 3)
    )
    assert found.heat == pytest.approx(whole.heat, rel=1e-6)
    assert found.curve.xi[-1] == whole.curve.xi[-1] and confirm(found).problems == ()


def test_ramps_equal_those_of_the_whole_chain(in_windows):
    crossings = 0
    for seed in range(60):
        whole = simulate(*random_case(seed))
        assert_same_ramp(in_windows(*random_case(seed)), whole)
        crossings += len(whole.crossings)
    assert sum(in_windows.switched) > crossings / 2


def test_quasi_static_runs_are_confirmed_and_equal_those_of_the_whole_chain(in_windows):
    for seed in range(60):
        chain, path, _ = random_case(seed)
        found, whole = in_windows(chain, path), simulate(chain, path)
        assert confirm(found).problems == ()
        for name in ("d", "force", "xi", "energy", "cohesive"):
            np.testing.assert_allclose(
                getattr(found.curve, name), getattr(whole.curve, name), 1e-9, 1e-12
            )
    assert sum(in_windows.switched) > 1500


def test_too_few_modes_are_noticed_and_the_whole_chain_takes_over(in_windows, monkeypatch):
    monkeypatch.setattr(_windows.FarSide, "_shifts", lambda self, ratio: self.link[:1])
    case = Chain(60, 0.3), [3.5, 0], 0.1
    whole = simulate(*case)
    assert_same_ramp(in_windows(*case), whole)
    assert sum(in_windows.switched) < len(whole.crossings) / 2
