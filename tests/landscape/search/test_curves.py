"""The search for folds in a stack of chains."""

import jax.numpy as jnp
import numpy as np
import pytest

from landscape import Chain, Morse, Softening, Tabulated
from landscape.errors import SlowKernelWarning
from landscape.jax_internals import UnknownJax
from landscape.model import ChainStack
from landscape.search import EquilibriumCurves, _lanes
from tests import reference
from tests.strategies import seeded_chains


def curves_of(chains):
    return EquilibriumCurves(ChainStack.of(chains), "displacement")


def folds_by_hand(chain, slips, forces):
    """The loads at the folds of a straight law in a rigid grip, which all lie on kinks."""
    # A node's displacement and the tension beyond it run straight between these corners.
    w, tension = np.array([0.0, 2 * slips[-1]]), np.zeros(2)
    for strength in chain.strength[:0:-1]:
        for kink in slips[1:]:
            cells = np.flatnonzero((w[:-1] - kink) * (w[1:] - kink) < 0)
            at_kink = (
                tension[cells] + (kink - w[cells]) * np.diff(tension)[cells] / np.diff(w)[cells]
            )
            w, tension = np.insert(w, cells + 1, kink), np.insert(tension, cells + 1, at_kink)
        tension = tension + strength * np.interp(w, slips, forces)
        w = w + tension / (chain.n * chain.nu) ** 2
    return w[1:-1][np.diff(np.diff(w) > 0)]


def test_reference_folds_of_unlike_morse_chains():
    curves = curves_of([Chain(**chain, bond=Morse()) for chain, _ in reference.MORSE_FOLDS])
    for loads, (_, folds) in zip(curves.loads, reference.MORSE_FOLDS, strict=True):
        assert loads[np.isfinite(loads)] == pytest.approx(folds, abs=1e-9)


@pytest.mark.parametrize(
    "laws",
    [
        {Softening(p): ([0, p, 1 / p], [0, p, 0]) for p in (0.3, 0.8, 0.999)},
        {
            Tabulated([0, 0.5, 1, 3], [0, 0.5, f, 0]): ([0, 0.5, 1, 3], [0, 0.5, f, 0])
            for f in (0.1, 0.45)
        },
    ],
)
def test_every_fold_of_a_straight_law_is_found(laws):
    rng, bonds = np.random.default_rng(1), list(laws)
    chains = [
        Chain(
            n,
            rng.uniform(0.03, 0.3),
            strength=rng.uniform(0.5, 2, n + 1),
            bond=bonds[n % len(bonds)],
        )
        for n in range(1, 31)
    ]
    # In the table's chain with n = 18, a node passes a kink and turns back within a first cell.
    curves = curves_of(chains)
    assert curves.loads.shape[1] > 34  # so some walks have paused and gone on
    for chain, loads in zip(chains, curves.loads, strict=True):
        expected = folds_by_hand(chain, *laws[chain.bond])
        assert loads[np.isfinite(loads)] == pytest.approx(expected, rel=1e-9)


def test_a_pair_of_folds_is_found_as_it_is_born():
    # With one free node, d = w + φ′(w)/ν², and Morse's least stiffness is −1/8.
    # At the least gap the folds' loads differ by about 1e-14, and below it rounding hides them.
    gaps = 10.0 ** -np.arange(1, 10)
    shear = (1 - np.append(gaps, -gaps)) / 8
    curves = curves_of([Chain(1, np.sqrt(each), bond=Morse()) for each in shear])
    expected = -np.log((1 + np.sqrt(gaps)[:, None] * [1, -1]) / 4)
    np.testing.assert_allclose(np.exp(curves.cuts[: gaps.size, 1:3]), expected, 1e-9)
    assert np.isinf(curves.cuts[gaps.size :]).all()


def test_a_fold_close_behind_a_kink_is_found():
    def decaying(w):  # the force is w up to 1, and then exp(1 − w)
        return jnp.where(w < 1, w * w / 2, 1.5 - jnp.exp(1 - w))

    # With one free node the load falls from w = 1 on, until the bond's stiffness is −ν².
    gaps = 10.0 ** -np.arange(1, 9)
    chain = Chain(1, 1.0, bond=decaying)
    curves = curves_of([Chain(1, np.exp(-gap / 2), bond=chain.bond) for gap in gaps])
    np.testing.assert_allclose(np.expm1(curves.cuts[:, 1:3]), gaps[:, None] * [0, 1], 1e-6, 1e-14)


def test_the_kernels_of_a_gpu_find_the_same_folds_and_loads(monkeypatch):
    chains = seeded_chains(20, bonds=[Softening(0.8)])
    in_turn = curves_of(chains)
    monkeypatch.setattr(_lanes, "_is_on_cpu", lambda _: False)
    in_step = curves_of(chains)
    np.testing.assert_allclose(in_step.loads, in_turn.loads, 1e-12)
    lanes, d = np.arange(20), np.linspace(-0.5, 0.5, 20)
    shots = in_step.shoot(lanes, *in_step.locate(lanes, 0 * lanes, d))
    np.testing.assert_allclose(shots.d, d, 1e-12)


def test_a_refused_kernel_warns_and_gives_the_same_answer(monkeypatch):
    def refuse(*_):
        raise UnknownJax("no such attribute")

    curves, u = curves_of([Chain(6, 0.1, bond=Morse())]), np.array([-3.0, 0.5])
    expected = curves.shoot(0, u)
    monkeypatch.setattr(_lanes, "_in_one_function", refuse)
    monkeypatch.setattr(_lanes, "_on_cpu", _lanes._on_cpu.__wrapped__)
    with pytest.warns(SlowKernelWarning, match="XLA refused"):
        np.testing.assert_allclose(curves.shoot(0, u), expected, 1e-13)
