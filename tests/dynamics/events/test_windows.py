"""A tiny window against the whole chain."""

import numpy as np
import pytest

from dynamics import simulate
from dynamics.events import _driver, _reduction, _windows
from dynamics.steppers import FarSide
from experiments import confirm, random_strength
from landscape import Chain, Softening, branches

ONE_PANE, THREE_PANES = _windows.Shape(1, 24, 80), _windows.Shape(3, 12, 80)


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
    """Runs with a tiny window, and counts the bonds that switched within one."""
    run_window, switched = _windows.Windows.run, []

    def counting(self, advance, leg, state):
        outcome = run_window(self, advance, leg, state)
        switched.append(0 if outcome is None else np.sum(outcome[0].piece != state.piece))
        return outcome

    def run(*arguments, shape=ONE_PANE, **options):
        with monkeypatch.context() as patch:
            patch.setattr(_driver, "shapes_for", lambda n, softened: [shape])
            patch.setattr(_windows.Windows, "run", counting)
            return simulate(*arguments, **options)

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


def test_fronts_far_apart_have_a_pane_each(in_windows):
    crossings = 0
    for seed in range(40):
        chain = random_case(seed)[0]
        top, random = branches(chain).d_md, np.random.default_rng(seed)
        path = top * np.array([0.9, 0.05, 1.3, 0]) * random.uniform(0.8, 1.2, 4)
        case = chain, path, top * 10 ** random.uniform(-1.5, 0.3)
        whole = simulate(*case)
        assert_same_ramp(in_windows(*case, shape=THREE_PANES), whole)
        crossings += len(whole.crossings)
    assert sum(in_windows.switched) > crossings / 2


@pytest.mark.parametrize("ramp", [True, False])
def test_force_control_equals_that_of_the_whole_chain(in_windows, ramp):
    for seed in range(40):
        chain, random = random_case(seed)[0], np.random.default_rng(seed)
        top = simulate(chain, control="force").force_detach
        path = top * np.append(random.uniform(-0.1, 1, seed % 4), 1.5)
        case = chain, path, top * 10 ** random.uniform(-4, 0) if ramp else None
        found, whole = in_windows(*case, control="force"), simulate(*case, control="force")
        assert confirm(found).problems == ()
        assert found.crossings.spring.tolist() == whole.crossings.spring.tolist()
        np.testing.assert_allclose(found.crossings.force, whole.crossings.force, 0, 1e-6 * top)
        for name in ("d", "force", "xi", "energy", "cohesive", "work", "heat"):
            np.testing.assert_allclose(
                getattr(found.curve, name), getattr(whole.curve, name), 1e-6, 1e-6 * top
            )
    assert sum(in_windows.switched) > 1000


@pytest.mark.parametrize("ramp", [True, False])
def test_softening_bonds_equal_those_of_the_whole_chain(in_windows, ramp):
    for seed in range(40):
        brittle, random = random_case(seed)[0], np.random.default_rng(seed)
        chain = Chain(
            brittle.n,
            10 ** random.uniform(-2.3 if seed % 5 else -6, -0.7),
            strength=brittle.strength,
            grip_stiffness=brittle.grip_stiffness,
            bond=Softening(random.uniform(0.55, 0.95)),
        )
        control = "force" if seed % 4 == 0 else "displacement"
        top = simulate(chain, control=control).path.max()
        path = top * random.uniform(0, 1.2, random.integers(1, 5))
        rate = min(top, 1e3) * 10 ** random.uniform(-5, -1) if ramp else None
        case = chain, None if seed % 3 == 0 else path, rate
        found, whole = in_windows(*case, control=control), simulate(*case, control=control)
        assert confirm(found).problems == ()
        assert found.crossings.spring.tolist() == whole.crossings.spring.tolist()
        for name in ("d", "force", "xi", "energy", "cohesive", "work", "heat"):
            np.testing.assert_allclose(
                getattr(found.curve, name), getattr(whole.curve, name), 1e-6, 1e-7
            )
    assert sum(in_windows.switched) > 1000


def test_too_few_modes_are_noticed_and_the_whole_chain_takes_over(in_windows, monkeypatch):
    monkeypatch.setattr(FarSide, "_shifts", lambda self, ratio: self.link[:1])
    case = Chain(60, 0.3), [3.5, 0], 0.1
    whole = simulate(*case)
    assert_same_ramp(in_windows(*case), whole)
    assert sum(in_windows.switched) < len(whole.crossings) / 2


@pytest.mark.parametrize("rate", [None, 0.01])
def test_a_front_that_leaves_its_window_unseen_is_noticed(in_windows, monkeypatch, rate):
    """With no rim the window runs on, and only the check of the far bonds can refuse its work."""
    monkeypatch.setattr(_reduction, "RIM", 0)
    case = Chain(60, 0.1), [12, 0], rate
    found, whole = in_windows(*case), simulate(*case)
    assert found.curve.xi.max() == whole.curve.xi.max() == 61
    assert found.heat == pytest.approx(whole.heat, rel=1e-6)
