"""Minima, saddles, paths and surfaces of systems, against brute force and SciPy."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import minimize

from landscape import Chain, InputError, System, energy_surface, stationary_points
from tests.energies import Dense, bent, bistable, glass


def muller_brown(x, d):
    across, up = x[0] - np.array([1, 0, -0.5, -1]), x[1] - np.array([0, 0.5, 1.5, 1])
    a, b, c = np.array([[-1, -1, -6.5, 0.7], [0, 0, 11, 0.6], [-10, -10, -6.5, 0.7]])
    return np.array([-200, -100, -170, 15]) @ jnp.exp(a * across**2 + b * across * up + c * up**2)


def share_found(expected, table):
    states = table.x.reshape(len(table), -1)
    return np.mean([np.abs(states - each).max(axis=1).min() < 1e-6 for each in expected])


def test_the_muller_brown_surface():
    system = System(muller_brown, [0, 0])
    points = stationary_points(system, 0)
    assert points.minima.energy == pytest.approx([-146.699517, -108.166724, -80.767818], abs=1e-6)
    assert points.saddles.energy == pytest.approx([-72.248940, -40.664844], abs=1e-6)
    assert points.saddles.connects.tolist() == [[1, 2], [0, 2]]
    assert points.saddles.barrier_forward[1] == pytest.approx(106.034673, abs=1e-6)
    assert points.saddles.barrier_backward[1] == pytest.approx(40.102974, abs=1e-6)
    surface = energy_surface(system, 0, limits=((-1, 1), (0, 2)), points=3)
    assert surface.energy[2, 1] == pytest.approx(muller_brown(np.array([0, 2]), 0))


def test_bistable_springs_have_the_reference_counts():
    points = stationary_points(bistable(), 4)
    assert (len(points.minima), len(points.saddles), points.ended) == (6, 16, "exhausted")
    assert points.minima.energy[[0, -1]] == pytest.approx([0.0380948, 0.2779999], abs=1e-7)
    assert points.saddles.energy[[0, -1]] == pytest.approx([0.4945801, 0.7013729], abs=1e-7)
    assert points.minima.opened.tolist() == [2] * 6 and not points.stalled
    assert points.minima.force == pytest.approx((4 - points.minima.x[:, -1]) / 2)
    assert "found nothing new" in repr(points) and len(repr(points).splitlines()) < 30


@pytest.mark.parametrize(
    ("system", "d", "box"),
    [
        *((glass(seed), 0, (-1.5, 1.5)) for seed in range(3)),
        (bistable(np.zeros(4)), 4, (-1, 5)),
        (bent(), 25, (-1, 12)),
    ],
)
def test_the_search_finds_what_brute_force_finds_and_nothing_false(system, d, box):
    dense, points = Dense(system), stationary_points(system, d)
    minima, saddles = dense.stationary(d, *box)
    assert len(saddles) >= 3 and not points.stalled
    assert share_found(minima, points.minima) == 1 and share_found(saddles, points.saddles) >= 0.95
    for index, table in enumerate((points.minima, points.saddles)):
        states = table.x.reshape(len(table), -1)
        assert len(np.unique((states + 0.123).round(3), axis=0)) == len(table)
        for x in states:
            assert np.abs(dense.gradient(x, d)).max() < 1e-9
            assert np.sum(np.linalg.eigvalsh(dense.hessian(x, d)) < 0) == index


def test_each_saddle_connects_the_minima_that_scipys_flows_reach():
    system = glass(1)
    dense, points = Dense(system), stationary_points(system, 0)
    minima = points.minima.x.reshape(-1, 6)
    for row in range(0, len(points.saddles), len(points.saddles) // 8):
        x = points.saddles.field(row).ravel()
        values, vectors = eigh(dense.hessian(x, 0), np.diag(dense.drag))
        ends = (
            dense.flow(x + push * vectors[:, values.argmin()], 0, 0, 1e4)[0]
            for push in (-1e-5, 1e-5)
        )
        reached = sorted(np.abs(minima - end).max(axis=1).argmin() for end in ends)
        assert points.saddles.connects[row].tolist() == reached
        path = points.path(row)
        assert path.x[[0, -1]] == pytest.approx(points.minima.x[reached], abs=1e-8)
        top = path.energy.argmax()
        assert path.energy[top] == pytest.approx(points.saddles.energy[row])
        assert np.all(np.diff(path.energy[top:]) < 1e-12) and np.all(np.diff(path.distance) >= 0)


def test_a_search_that_runs_out_of_its_budget_says_so():
    points = stationary_points(glass(0), 0, searches=20)
    assert (points.ended, points.searches) == ("budget", 20) and "there may be more" in repr(points)


@pytest.mark.parametrize(
    "axes",
    [
        {"coordinates": (1, -1)},
        {"nodes": (2, 6)},
        {"directions": [np.ones(6) / 6, [1, -1, 0, 0, 0, 0.5]]},
    ],
)
def test_a_surface_is_scipys_constrained_minimum(axes):
    # This much bending leaves one minimum at each point.
    system, dense = bent(3), Dense(bent(3))
    surface = energy_surface(system, 3, limits=((0, 3), (-0.5, 2)), points=4, **axes)
    directions = np.array(axes.get("directions", np.eye(6)[[1, 5]]))
    for (j, i), energy in np.ndenumerate(surface.energy):
        place = [surface.x[i], surface.y[j]]
        held = {"type": "eq", "fun": lambda x, place=place: directions @ x - place}
        best = minimize(
            dense.energy, np.ones(6), (3,), jac=dense.gradient, constraints=held, tol=1e-14
        )
        assert energy == pytest.approx(best.fun, rel=1e-8)
    assert surface.field(*place) == pytest.approx(best.x, abs=1e-5)


def test_a_default_surface_holds_neighbouring_minima_and_the_pass_between():
    surface, points = energy_surface(bent(), 25, points=21), stationary_points(bent(), 25)
    assert not np.isnan(surface.energy).any() and "over x[1] and x[2]" in repr(surface)
    for state in (*points.minima.x[[1, 3]], points.saddles.x[1]):
        assert surface.x[0] < state[1] < surface.x[-1] and surface.y[0] < state[2] < surface.y[-1]
        assert surface.field(*state[1:3]) == pytest.approx(state, abs=1e-6)


@pytest.mark.parametrize(
    ("subject", "arguments", "message"),
    [
        (bent(), {"coordinates": (0, 6)}, "two indices"),
        (bent(), {"coordinates": (5, -1)}, "must differ"),
        (bent(), {"nodes": (0, 1)}, "at least 1"),
        (bent(), {"nodes": (1, 2), "coordinates": (0, 1)}, "only one of"),
        (bent(), {"directions": [np.ones(6), 2 * np.ones(6)]}, "parallel"),
        (bent(), {"directions": np.ones((2, 5))}, "two arrays of shape"),
        (bent(), {"around": np.zeros(7)}, "shape of start"),
        (glass(0), {"coordinates": (0, 1)}, r"\(\(0, 0\), \(1, 0\)\)"),
        (glass(0), {"nodes": (1, 2)}, "Give coordinates"),
        (Chain(6, 0.3), {"coordinates": (0, 1)}, "only to a System"),
    ],
)
def test_bad_axes_are_refused(subject, arguments, message):
    with pytest.raises(InputError, match=message):
        energy_surface(subject, 1, **arguments)
