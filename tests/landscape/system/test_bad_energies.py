"""A bad energy gets an error that names the load and the cause."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from dynamics import FlowError, relax, simulate
from landscape import InputError, System, stationary_points
from landscape.system import _probing, potential_of
from tests.energies import bent, glass, single


@pytest.mark.parametrize(
    ("energy", "message"),
    [
        (lambda x, d: x**2, r"d = 0 .* scalar, but it is an array of shape \(3,\)"),
        (lambda x, d: None, "return"),
        (lambda x, d: (x.sum(), 1), "scalar, but it is tuple"),
        (lambda x, d: np.exp(x).sum(), "d = 0 .* uses NumPy"),
        (lambda x, d: math.exp(x[0]), "`math`"),
        (lambda x, d: max(x[0], d), "jnp.where"),
        (lambda x, d: x.astype(jnp.float32).sum(), "float64"),
        (lambda x: x.sum(), r"energy\(x, d\)"),
        (lambda x, d, k: k * x.sum(), "'k'"),
        (3, "function"),
    ],
)
def test_what_cannot_be_traced_is_refused_at_once(energy, message):
    with pytest.raises(InputError, match=message):
        System(energy, np.zeros(3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": 1.0}, "shape"),
        ({"start": [[1, 2], [3]]}, "array of numbers"),
        ({"start": [0, np.nan]}, "finite"),
        ({"start": np.zeros(200_001)}, "limit"),
        ({"drag": [1, 0, 1]}, "positive"),
        ({"drag": [1, 2]}, "does not fit"),
        ({"start": np.zeros((2, 2)), "drag": [1, 2]}, "nodes or for their components"),
        ({"parameters": [1]}, "dict"),
        ({"observables": {"heat": np.sum}}, "rename"),
        ({"observables": {"two words": np.sum}}, "name"),
        ({"observables": {"all": np.abs}}, "one real number"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        System(lambda x, d: (x**2).sum(), **{"start": np.zeros(3)} | arguments)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (single({2: 1}, edge=-1), "d = 0 the energy is NaN at the start"),
        (single({2: 1}, pull=1, edge=5), "d = 5 the energy is NaN"),
        (single({1: -1}), "d = 0 the energy is unbounded below"),
        (single({2: -1}), "d = 0 the energy is unbounded below"),
        (single({2: 1 / 2, 3: -1 / 3}, pull=1), "d = 0.25 the energy is unbounded below"),
        (single({2: 1}, 1, tip=1), "d = 0 the state is caught on a kink"),
        (single({0: 1}), "d = 0 the energy has a free translation"),
    ],
)
@pytest.mark.parametrize("rate", [None, 1e-9])
def test_a_run_names_the_load_and_the_cause(system, message, rate):
    with pytest.raises(
        InputError, match=message.replace("0.25", r"0\.25\d*").replace("= 5", r"= 5[.\d]*")
    ):
        simulate(system, [0, 9], rate)


def test_a_landscape_and_a_descent_refuse_what_is_unbounded_too():
    system = single({2: 1 / 2, 3: -1 / 3}, pull=1)
    for work in (lambda: stationary_points(system, 0.1), lambda: relax(system, [2], 0.1)):
        with pytest.raises(InputError, match="d = 0.1 the energy is unbounded below"):
            work()


def test_one_free_component_is_named():
    system = System(
        lambda x, d: (jnp.diff(x, axis=0) ** 2).sum() + (x[0, 0] - d) ** 2, np.zeros((4, 2))
    )
    with pytest.raises(InputError, match=r"free translation.*x\[:, 1\]"):
        stationary_points(system, 1)


def test_a_free_rotation_is_refused():
    with pytest.raises(InputError, match="flat in a direction"):
        simulate(System(lambda x, d: ((x**2).sum() - 1 - d) ** 2, [1, 0.3]), [0, 9])


def test_a_flow_that_cannot_end_stops_at_the_stated_limit():
    washboard = System(lambda x, d: -jnp.cos(x[0]) - d * x[0], [0.0])
    with pytest.raises(FlowError, match="d = 1 .* limit of 202,000 steps"):
        simulate(washboard, [0, 2])


def test_a_ring_is_too_wide_until_it_is_folded():
    def ring(order):
        def energy(x, d):
            return ((x[order] - jnp.roll(x[order], 1)) ** 2).sum() + ((x - d) ** 2).sum()

        return System(energy, np.zeros(order.size))

    with pytest.raises(InputError, match="too wide for 2,000 .* Another order of the nodes"):
        simulate(ring(np.arange(2000)), [0, 1])
    assert potential_of(ring(np.r_[0:2000:2, 1999:0:-2]), 0).width == 2


def test_the_band_holds_couplings_that_vanish_at_rest_or_for_this_parameter(monkeypatch):
    monkeypatch.setattr(_probing, "_widths", {})
    quartic = System(lambda x, d: (x**2).sum() + ((x[5:] - x[:-5]) ** 4).sum(), np.zeros(40))
    assert [potential_of(each, 0).width for each in (quartic, bent(0), glass(0))] == [5, 2, 5]


def test_a_coupling_that_only_the_run_meets_widens_the_band():
    def energy(x, d):
        contact = jnp.where(d > 5, 100 * (d - 5) ** 3 * (x[-1] - x[0]) ** 2, 0)
        return ((x - d * jnp.arange(8)) ** 2).sum() + contact

    system = System(energy, np.zeros(8))
    assert potential_of(system, 0).width == 0
    gap = np.diff(simulate(system, [0, 6]).final[[0, -1]])
    assert gap == pytest.approx(42 / 201) and potential_of(system, 0).width == 7


def test_an_edited_global_is_noticed_even_behind_jit():
    settings = {"stiffness": 1.0}
    spring = jax.jit(lambda x: settings["stiffness"] * (x**2).sum() / 2)
    system = System(lambda x, d: spring(x) - d * x.sum(), [0.0])
    points = stationary_points(system, 1, searches=1)
    settings["stiffness"] = 4.0
    assert stationary_points(system, 1, searches=1).minima.x.item() == pytest.approx(1 / 4)
    with pytest.raises(InputError, match="computes something else"):
        points.paths([])


def test_whole_numbers_stay_whole_only_where_the_energy_needs_them():
    def energy(x, d, links, stiffness):
        return stiffness * ((x[links] - d) ** 2).sum()

    system = System(energy, np.zeros(2), parameters={"links": [1, 0], "stiffness": 2})
    assert [value.dtype.kind for value in system.parameters.values()] == ["i", "f"]
    assert system.with_parameters(stiffness=0.5).parameters["stiffness"] == 0.5
    with pytest.raises(InputError, match="no parameter 'stifness'. It has links, stiffness"):
        system.with_parameters(stifness=1)


def test_an_energy_that_calls_a_library_runs_too():
    def energy(x, d):
        return jnp.linalg.slogdet(jnp.diag(jnp.exp(x**2)))[1] - d * x.sum()

    assert simulate(System(energy, np.zeros(2)), [0, 1]).final == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a path"),
        ({"path": [2, 2]}, "two different loads"),
        ({"path": [0, 1], "rate": 0}, "rate must be positive"),
        ({"path": [0, 1], "control": "force"}, "write it into the energy"),
        ({"path": [0, 1] * 30, "fields": True, "samples": 10**6}, "limit"),
    ],
)
def test_a_bad_run_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(bent(), **arguments)


def test_a_seed_is_a_parameter_but_noise_inside_the_energy_is_refused():
    def seeded(x, d, seed):
        return ((x - jax.random.normal(jax.random.key(seed), (2,))) ** 2).sum()

    assert System(seeded, np.zeros(2), parameters={"seed": 3}).parameters["seed"].dtype.kind == "i"
    noisy = System(lambda x, d: ((x - np.random.normal(size=2)) ** 2).sum(), np.zeros(2))
    with pytest.raises(InputError, match="changes from one call to the next"):
        simulate(noisy, [0, 1])


def test_a_derivative_rule_of_the_user_s_own_gives_the_force():
    square = jax.custom_vjp(jnp.square)
    square.defvjp(lambda x: (x**2, x), lambda x, change: (2 * x * change,))
    potential = potential_of(System(lambda x, d: square(x[0] - d), [0.0]), 0)
    assert potential.force(jnp.zeros(1), jnp.array(3.0)) == 6
