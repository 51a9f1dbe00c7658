"""A law is known by what it computes, so changing what it reads gives a new result."""

import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from dynamics import simulate
from experiments import confirm
from landscape import Bond, Chain, Morse, branches, stationary_points
from landscape.model import laws_unchanging, split

NOTEBOOK = {"depth": 1.0, "table": np.ones(2000)}


@pytest.fixture(autouse=True)
def restored():
    yield
    NOTEBOOK.update(depth=1.0, table=np.ones(2000))


def morse(w):
    return NOTEBOOK["depth"] * jnp.expm1(-w) ** 2 / 2


def test_a_changed_global_changes_the_flow_the_prediction_and_the_search():
    """A law of twice the depth is the built-in one with bonds of twice the strength."""
    chain = Chain(3, 0.1, bond=morse)
    for depth in (1.0, 2.0):
        NOTEBOOK["depth"] = depth
        same = Chain(3, 0.1, bond=Morse(), strength=[depth] * 4)
        run = simulate(chain, [40])
        assert run.jumps.d == pytest.approx(branches(same).maximum_delay([40]).d, rel=1e-8)
        assert len(run.jumps) and confirm(run).ok
        assert branches(chain).d_md == pytest.approx(branches(same).d_md, rel=1e-10)
        energies = (stationary_points(each, 5).minima.energy for each in (chain, same))
        assert next(energies) == pytest.approx(next(energies), rel=1e-10)
        assert chain.energy(np.ones(4), 1) == pytest.approx(same.energy(np.ones(4), 1))


class Scaled(Bond):
    reach: float = 1.0

    def energy(self, w):
        return morse(w / self.reach)


class Branching(Scaled):
    def energy(self, w):
        return morse(w) if self.reach > 0 else w


@jax.custom_jvp
def own_slope(w):
    return w


own_slope.defjvps(lambda change, _, w: NOTEBOOK["depth"] * change)


class OwnSlope(Bond):
    def energy(self, w):
        return jnp.expm1(-own_slope(w)) ** 2


class FromTable(Bond):
    def energy(self, w):
        return jax.jit(lambda w: jnp.interp(w, np.arange(2000.0), NOTEBOOK["table"]))(w)


@pytest.mark.parametrize("law", [Scaled(), Branching(), OwnSlope(), FromTable()], ids=repr)
def test_the_least_change_gives_another_form(law):
    before = split(law)[0]
    assert split(law)[0] == before
    NOTEBOOK["depth"] = NOTEBOOK["table"][1000] = 1 + 2**-52
    assert split(law)[0] != before


def test_a_parameter_is_data_and_an_outdated_form_is_never_traced():
    form, parameters = split(Scaled(2.0))
    assert (form, parameters) == (split(Scaled(3.0))[0], (2.0,))
    NOTEBOOK["depth"] = 2.0
    with pytest.raises(ValueError, match="Compute the result again"):
        form.build(parameters)


def scale(_, energy):
    return NOTEBOOK["depth"] * energy


# JAX remembers the trace of a named function in each of these.
REMEMBERED = {
    "piecewise": lambda w: jnp.piecewise(w, [w < 0], [morse, morse]),
    "cond": lambda w: lax.cond(w < 0, morse, morse, w),
    "fori_loop": lambda w: lax.fori_loop(0, 1, scale, jnp.expm1(-w) ** 2 / 2),
    "checkpoint": lambda w: jax.checkpoint(morse)(w),
    "jit": jax.jit(morse),
}


def edit_remembered_functions():
    for name, law in REMEMBERED.items():
        chain = Chain(3, 0.1, bond=law)
        for depth in (2.0, 1.0):
            NOTEBOOK["depth"] = depth
            with laws_unchanging():  # as in a flow, which looks at its law only once
                energy = chain.energy(np.full(4, 50.0), 50.0)
            # Each of the four bonds holds depth/2 far out, and J is their sum over n = 3.
            assert energy == pytest.approx(2 * depth / 3), name

    # The user's own call leaves a trace too, before unzipflow has met the law.
    def part(w):
        return NOTEBOOK["depth"] * jnp.tanh(w) ** 2

    def law(w):
        return lax.cond(w < 0, part, part, w)

    law(np.float64(1))
    NOTEBOOK["depth"] = 3.0
    assert Chain(3, 0.1, bond=law).energy(np.full(4, 50.0), 50.0) == pytest.approx(4)

    chain = Chain(3, 0.1, bond=REMEMBERED["piecewise"])
    for depth in (1.0, 2.0, 1.0):  # the last undoes an edit
        NOTEBOOK["depth"] = depth
        same = Chain(3, 0.1, bond=Morse(), strength=[depth] * 4)
        assert branches(chain).d_md == pytest.approx(branches(same).d_md, rel=1e-10)


def test_an_edit_is_noticed_inside_functions_that_jax_remembers():
    """It runs in a process of its own, since it makes JAX forget every compiled kernel."""
    call = f"from {__name__} import edit_remembered_functions as edit; edit()"
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", call], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_an_unchanged_law_costs_no_compiled_kernel(monkeypatch):
    monkeypatch.setattr(jax, "clear_caches", pytest.fail)
    for law in REMEMBERED.values():
        assert split(Chain(3, 0.1, bond=law).bond) == split(Chain(3, 0.1, bond=law).bond)
