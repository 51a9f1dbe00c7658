"""A law's parameters are data."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from dynamics import simulate
from experiments import confirm, read_experiment, sweep
from landscape import Bond, Chain, Softening, branches
from landscape.model import survey
from landscape.model._parameters import split
from landscape.model._survey import measured


class Saturating(Bond):
    reach: float = 1.0

    def energy(self, w):
        return (self.reach * jnp.tanh(w / self.reach)) ** 2 / 2


@pytest.mark.parametrize("law", [Softening, Saturating])
def test_the_energy_is_differentiable_by_a_parameter(law):
    w = np.array([2.0, 1.2, 0.9, 0.1])

    def energy(value):
        return Chain(3, 0.5, bond=law(value)).energy(w, 2.0)

    expected = float(energy(0.6 + 1e-6) - energy(0.6 - 1e-6)) / 2e-6
    assert jax.grad(energy)(0.6) == pytest.approx(expected, rel=1e-7)
    by_chain = jax.grad(Chain.energy)(Chain(3, 0.5, bond=law(0.6)), w, 2.0)
    assert jax.tree.leaves(by_chain.bond) == [pytest.approx(expected, rel=1e-7)]


@pytest.mark.parametrize("peak", [0.001, 0.4, 0.999999])
def test_softening_is_what_its_energy_says(peak):
    known, found = survey(Softening(peak)), measured(*split(Softening(peak)))
    for name in ("peak", "peak_force", "width", "release", "kinks", "landmarks"):
        assert getattr(known, name) == pytest.approx(getattr(found, name), rel=1e-9)


@pytest.mark.parametrize("law", [Softening, Saturating])
def test_a_new_value_compiles_nothing(law, caplog):
    assert confirm(simulate(Chain(8, 0.05, bond=law(0.8)))).ok
    with jax.log_compiles():
        run = simulate(Chain(8, 0.05, bond=law(0.55)))
        assert confirm(run).ok and len(run.jumps) > 4
    assert caplog.messages == []


def test_a_jump_starts_from_a_fold_that_rounding_has_made_unstable():
    for nu in np.geomspace(0.08, 0.9, 512)[:9]:
        run = simulate(Chain(24, nu, bond=Saturating()), [1.5], control="force")
        assert confirm(run).problems == () and run.force_detach == pytest.approx(nu, rel=1e-4)


def test_a_law_that_needs_plain_numbers_still_works():
    class Plain(Bond):
        reach: float

        def energy(self, w):
            return (self.reach * jnp.tanh(w * math.exp(-math.log(self.reach)))) ** 2 / 2

    assert survey(Plain(2.0)).peak == pytest.approx(survey(Saturating(2)).peak, rel=1e-12)
    assert Chain(1, 1, bond=Plain(2.0)).energy([1, 1], 1) == pytest.approx(4 * np.tanh(0.5) ** 2)


def test_parameters_are_axes(cli, tmp_path):
    def expected(law):
        return [branches(Chain(6, 0.05, bond=law(value))).d_md for value in (0.5, 0.7)]

    (tmp_path / "a.toml").write_text(
        '[chain]\nn = 6\nnu = 0.05\nbond = "softening"\npeak = [0.5, 0.7]'
    )
    for line in ("a.toml", "--n 6 --nu 0.05 --bond softening:0.5:0.7:2", "a.toml --peak 0.5,0.7"):
        points = cli(f"sweep {line} --analytic --json").json["points"]
        assert [point["d_md"] for point in points] == pytest.approx(expected(Softening))
    assert "no parameter peak" in cli("sweep --n 6 --nu 1 --peak 0.5,0.7").err
    assert read_experiment("a.toml", peak=0.6).chain().bond == Softening(0.6)
    own = sweep(6, 0.05, bond=Saturating(), parameters={"reach": [0.5, 0.7]}, analytic=True)
    assert own["d_md"].sel(reach=[0.5, 0.7]).values == pytest.approx(expected(Saturating))
    flown = sweep(6, 0.05, bond=[Softening(0.5), Softening(0.7)], out="b.nc")
    assert flown["d_detach"].sel(peak=[0.5, 0.7]).values == pytest.approx(expected(Softening))
    assert read_experiment("b.nc").axes == {"peak": (0.5, 0.7)} and flown.attrs["format"] == 2
