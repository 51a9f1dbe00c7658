"""Each public function under grad, jit and vmap does what the manual's table says."""

import functools
import inspect
import math
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import unzipflow as uf
from landscape.molecule._stacks import HUGUET
from tests.energies import bent

W = np.array([2.0, 1.2, 0.5, 0.1])
SHORT, LONG = "GAGTCAACGTCTGGATCCTG", "GATTACAGGC" * 70
PLATE = dict(length=120, width=50, thickness=1.2, modulus=160e3)
LAW = dict(peak_stress=4, peak_slip=0.05, fracture_energy=0.5)


class Saturating(uf.Bond):
    reach: float = 1.0

    def energy(self, w):
        return (self.reach * jnp.tanh(w / self.reach)) ** 2 / 2


def table(x):
    return uf.Tabulated([0, x, 1, 3], [0, x * x, 0.1, 0])


def chain(x):
    return uf.Chain(3, x)


def joint(x):
    return uf.Joint(**PLATE, **LAW | {"fracture_energy": x})


def molecule(x, sequence=SHORT):
    return uf.Molecule(sequence, salt=x, trap_stiffness=x / 4, handle_pairs=3000 * x)


CHAINS = [
    chain,
    lambda x: uf.Chain(3, 0.5, grip_stiffness=x),
    lambda x: uf.Chain(3, 0.5, strength=[1, x, 2, x * x]),
    lambda x: uf.Chain(3, x, strength=x * W, grip_stiffness=2, reversible=False),
]
LAWS = [uf.Softening, Saturating, table]


def states(make):
    return lambda x: jnp.array([make(x).energy(x * W, 2.0), make(x).force(W, 4 * x)])


def loads(make):
    def finite_loads(x):
        held, pulled = uf.branches(make(x)), uf.branches(make(x), control="force")
        lower = held.d_lower[1:], pulled.force_lower[1:]
        columns = held.stiffness, held.d_upper[:-1], pulled.stiffness, pulled.force_upper
        ends = jnp.array([held.d_md, held.d_maxwell, pulled.force_detach])
        return jnp.concatenate([ends, *columns, *(lower if make(x).reversible else ())])

    return finite_loads


def trace(x, sequence):
    found = uf.unzipping(molecule(x, sequence), [500, 620], samples=3)
    return jnp.concatenate([found.curve.force, found.curve.xi, found.free_energy])


def scaled(x):
    rows = uf.Joint(**PLATE, law=[(0.05, 8 * x), (x, 0)], voids=[(10, 40 * x)], free_length=x)
    return jnp.array([joint(x).scaled().nu, rows.scaled().force, rows.machine_compliance])


@functools.cache
def brittle():
    return uf.branches(chain(0.5))


@functools.cache
def points():
    return uf.stationary_points(chain(0.5), 1.2)


def traced_result(x):
    """The only result that holds tracers and can be handed on."""
    return uf.branches(chain(x))


# Functions of one number, by the start of their row in the table, or by a name in it.
CASES = {
    "`Chain.energy`": [
        *map(states, CHAINS),
        *(states(lambda x, law=law: uf.Chain(3, 0.5, bond=law(x))) for law in LAWS),
    ],
    "`Bond.energy`": [
        lambda x: uf.Morse().energy(x) + uf.Brittle().energy(x),
        *(lambda x, law=law: law(x).energy(x * W + 0.03) for law in LAWS),
    ],
    "`branches` of a brittle": [*map(loads, CHAINS)],
    "`Polymer.stretched`": [
        lambda x: uf.Polymer("wlc", x, 100 * x, 2000 * x).stretched(20 * x, 8 * x).extension,
        lambda x: uf.Molecule(
            SHORT, salt=x, stacks=HUGUET | {"GC": (20 * x, 26, x)}, extra_energy={3: x}
        ).pairing_energies(),
    ],
    "`unzipping` along a given path, up to": [lambda x: trace(x, SHORT)],
    "`unzipping` along a given path, over": [lambda x: trace(x, LONG)],
    "`Joint.scaled`": [scaled],
    "`capacity`": [lambda x: uf.capacity(joint(x))],
    "`branches` with another law": [
        lambda x: uf.branches(uf.Chain(3, x, bond=uf.Morse())).d_md,
        lambda x: uf.branches(uf.Chain(3, 0.5, bond=uf.Softening(x))).d_md,
    ],
    "`unzipping` without a path": [
        lambda x: uf.unzipping(molecule(x)),
        lambda x: uf.unzipping(molecule(0.5), [500, 1000 * x]),
    ],
    "`Joint.chain`": [lambda x: joint(x).chain(10)],
    "`Continuum`": [uf.Continuum, lambda x: uf.Continuum(0.3).force(x)],
    "`simulate`": [
        lambda x: uf.simulate(chain(x)).work,
        lambda x: uf.simulate(chain(0.5), [0, x]).work,
        lambda x: uf.simulate(chain(0.5), rate=x).work,
        lambda x: uf.simulate(uf.Chain(3, 0.5, bond=Saturating(x))).work,
    ],
    "`System`": [
        bent,
        lambda x: bent().with_parameters(shear=x),
        lambda x: uf.simulate(bent(), [0, x]),
        lambda x: uf.simulate(uf.System(lambda w, d: x * (w**2).sum(), W), [0, 1]),
    ],
    "`relax`": [lambda x: uf.relax(chain(0.5), x * W, 2.0)],
    "`stationary_points`": [lambda x: uf.stationary_points(chain(0.5), x)],
    "`energy_surface`": [lambda x: uf.energy_surface(chain(x), 2.0)],
    "`equilibrium`": [lambda x: uf.equilibrium(chain(0.5), x, [0, 1])],
    "`critical_force`": [lambda x: uf.critical_force(chain(0.5), temperature=x)],
    "`escape_rates`": [lambda x: uf.escape_rates(points(), x)],
    "`langevin`": [lambda x: uf.langevin(chain(x), 0.1, [0, 1], 0.1)],
    "`front_landscape`": [lambda x: uf.front_landscape(molecule(0.5), force=20 * x)],
    "`coexistence`": [lambda x: uf.coexistence(molecule(x))],
    "`pull`": [lambda x: uf.pull(molecule(x), [400, 500], 10)],
    "`debonding`": [lambda x: uf.debonding(joint(x))],
    "`capacities`": [lambda x: uf.capacities([joint(x)])],
    "`sweep`": [lambda x: uf.sweep(n=3, nu=[x, 1])],
    "`fit`": [lambda x: uf.fit(molecule(0.5), (W, x * W), "offset")],
    "`confirm`": [lambda x: uf.confirm(traced_result(x))],
    "`confirm_landscape`": [lambda x: uf.confirm_landscape(points(), most=x)],
    "`convergence`": [uf.convergence],
    "`random_strength`": [lambda x: uf.random_strength(3, x)],
    "`sequence_strength`": [lambda x: uf.sequence_strength(SHORT, x)],
    "`read_experiment`": [
        lambda x: uf.read_experiment("example:joint", length=x),
        lambda x: uf.capacities([uf.read_experiment("example:joint").joint(length=400 * x)]),
    ],
    "`read_trace`": [lambda x: uf.read_trace("example:trace", ("nm", "pN"), y_scale=x)],
    "`save`": [lambda x: uf.save(traced_result(x), "never.nc")],
    "`load`": [lambda x: uf.load("never.nc", bond=Saturating(x))],
    "The methods of results": [
        lambda x: brittle().energy(1, x),
        lambda x: brittle().states(1, x),
        lambda x: brittle().field(1, x),
        lambda x: brittle().least(x),
        lambda x: brittle().maximum_delay([0, x]),
        lambda x: uf.branches(chain(0.5), control="force").states(0, x),
        lambda x: points().minima.field(x),
        lambda x: traced_result(x).maximum_delay(),
        lambda x: traced_result(x).states(1, 2.0),
        lambda x: uf.branches(chain(x), control="force").along(),
        lambda x: uf.plot.bifurcation(chain(x)),
        lambda x: uf.plot.barriers(chain(x)),
        lambda x: uf.plot.both_controls(chain(x)),
        lambda x: uf.plot.front_energy(chain(x)),
        lambda x: uf.plot.phase_diagram(chain(x)),
        lambda x: uf.plot.parity(W, x * W),
    ],
}
PAGE = (Path(__file__).parent.parent / "docs/derivatives.md").read_text("utf-8")
ROWS = [line.strip("| ").split(" | ") for line in re.findall(r"(?m)^\|.*(?:yes|error) \|$", PAGE)]
X, STEP = 0.55, 1e-5


def outcomes(name):
    (row,) = (row for row in ROWS if name in row[0])
    return dict(zip(("grad", "hessian", "jit", "vmap"), row[2:], strict=True))


def central(function):
    return (np.asarray(function(X + STEP)) - np.asarray(function(X - STEP))) / (2 * STEP)


# Each transformation of a function, and the same numbers without that transformation.
PAIRS = {
    "grad": (lambda f: jax.jacrev(f)(X), central),
    "hessian": (lambda f: jax.jacfwd(jax.jacfwd(f))(X), lambda f: central(jax.jacfwd(f))),
    "jit": (lambda f: jax.jit(f)(X), lambda f: f(X)),
    "vmap": (lambda f: jax.vmap(f)(jnp.array([X, 0.7])), lambda f: np.array([f(X), f(0.7)])),
}


@pytest.mark.parametrize("transformation", PAIRS)
@pytest.mark.parametrize("name", CASES)
def test_the_table_holds(name, transformation):
    transformed, plain = PAIRS[transformation]
    for function in CASES[name]:
        if outcomes(name)[transformation] == "error":
            with pytest.raises(uf.InputError, match="JAX cannot trace .* can differentiate"):
                transformed(function)
            continue
        expected = np.asarray(plain(function))
        # The capacity's peak lies on a kink of a finite chain, which makes its slope ragged.
        share = 0.01 if name == "`capacity`" else 1e-6
        assert np.abs(expected).max() > 0
        np.testing.assert_allclose(
            transformed(function), expected, rtol=share, atol=1e-8 * np.abs(expected).max()
        )


def test_the_table_and_the_cases_cover_every_public_function():
    functions = {name for name in uf.__all__ if inspect.isfunction(getattr(uf, name))}
    tried = set(re.findall(r"`(\w+)`", " ".join(CASES)))
    assert functions - tried == {"read_sequence", "read_strength"}
    assert all(any(name in row[0] for name in CASES) for row in ROWS)


def test_the_derivative_by_nu_is_the_one_by_hand():
    """J holds (n ν²/2) Σ (wᵢ₊₁ − wᵢ)², and the force n ν² (w₁ − w₂)."""
    w = [1.0, 0.5, 0.0]
    assert jax.grad(lambda nu: uf.Chain(2, nu).energy(w, 1.0))(1.5) == pytest.approx(1.5)
    assert jax.grad(lambda nu: uf.Chain(2, nu).force(w, 1.0))(1.5) == pytest.approx(3.0)


def test_traced_loads_are_the_plain_ones_for_random_chains():
    @jax.jit
    def thresholds(chain):
        held = uf.branches(chain)
        return held.d_md, held.d_maxwell, uf.branches(chain, control="force").force_detach

    random = np.random.default_rng(0)
    for _ in range(50):
        nu, grip = 10 ** random.uniform(-2, 1, 2)
        each = uf.Chain(40, nu, strength=random.lognormal(0, 1, 41), grip_stiffness=grip)
        assert thresholds(each) == pytest.approx(thresholds.__wrapped__(each), rel=1e-12)


def test_plain_arguments_give_a_constant_inside_jit():
    def total():
        smooth = uf.branches(uf.Chain(3, 0.1, bond=uf.Morse()))
        forces = uf.unzipping(molecule(0.5), [500, 620], samples=3).curve.force
        return uf.simulate(chain(0.5)).work + smooth.d_md + uf.capacity(joint(0.5)) + forces[0]

    assert jax.jit(lambda x: x * total())(2.0) == pytest.approx(2 * total(), rel=1e-14)


class Branching(Saturating):
    def energy(self, w):
        return math.sqrt(self.reach) * jnp.tanh(w) ** 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda x: uf.Chain(3, 1, bond=lambda w: x * jnp.tanh(w) ** 2), "a field of a subclass"),
        (lambda x: uf.Chain(3, 1, bond=Branching(x)), "only with jax.numpy"),
        (lambda x: uf.Chain(3, 1, bond=Saturating(x * W)), "plain numbers, not arrays"),
        (lambda x: uf.Chain(6 * x, 1), "cannot trace n"),
        (lambda x: uf.Chain(3, x * W), "not an array"),
        (lambda x: uf.Chain(3, -x), "must be positive"),
        (lambda x: uf.Chain(3, 1, strength=[x, 1, 1]), "one value per node"),
        (lambda x: uf.Chain(3, 1, strength=-x * W), "must be positive"),
        (lambda x: uf.Chain(3, 1, bond=table(4 * x)), "slips must rise"),
        (lambda x: joint(x / 100), "less than the final slip"),
    ],
)
def test_a_bad_model_is_refused_under_grad_too(make, message):
    with pytest.raises(uf.InputError, match=message):
        jax.grad(lambda x: make(x).energy(W, 2.0))(0.5)


def test_tied_forces_share_the_derivative():
    def detachment(strength):
        return uf.branches(uf.Chain(100, 0.02, strength=strength), control="force").force_detach

    slopes = jax.jit(jax.grad(detachment))(np.ones(101))
    assert slopes[:50].min() > slopes.max() / 3


def test_the_origin_of_a_joints_law_has_its_derivative():
    def load(stress):
        return uf.capacity(uf.Joint(**PLATE, law=[(0, stress), (0.05, 4), (0.25, 0)]))

    assert jax.grad(load)(0.0) == pytest.approx((load(0.02) - load(0.0)) / 0.02, rel=0.02)


def test_a_traced_model_prints_and_compares_and_is_checked_for_its_names():
    def look(x):
        models = uf.Joint(**PLATE, **LAW, voids=[(1, 9 * x)], free_length=x), CHAINS[2](x)
        assert "free_length=<traced>" in repr(models[0])
        assert all(each == each and each != joint(0.5) and hash(each) for each in models)
        with pytest.raises(uf.InputError, match="is unknown"):
            uf.Joint(**PLATE, law="exponentail", peak_stress=x)

    jax.jit(look)(0.5)
