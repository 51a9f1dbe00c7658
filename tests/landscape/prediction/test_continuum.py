import mpmath
import numpy as np
import pytest

from experiments import convergence
from landscape import Continuum
from tests import reference


@pytest.mark.parametrize("row", reference.CONTINUUM)
def test_reference_values(row):
    layer = Continuum(row[0])
    found = layer.zeta_md, layer.d_md, layer.zeta_maxwell, layer.d_maxwell, layer.sigma_onset
    assert found == pytest.approx(row[1:], rel=1e-12)


@pytest.mark.parametrize("nu", [1e-4, 1e-2, 0.3, 9.9, 10.1, 1e4])
def test_against_many_digits(nu):
    layer = Continuum(nu)
    with mpmath.workdps(60):
        nu = mpmath.mpf(nu)

        def load(z):
            return 1 + z * mpmath.tanh((1 - z) / nu) / nu

        def energy(z):
            return (nu**2 * (load(z) - 1) ** 2 / z + z + nu * mpmath.tanh((1 - z) / nu)) / 2

        def root(function, guess):
            return mpmath.findroot(
                function, (guess * (1 - 1e-6), guess * (1 + 1e-6)), solver="anderson"
            )

        fold = root(lambda z: mpmath.diff(load, z), layer.zeta_md)
        tie = root(lambda z: energy(z) - 0.5, layer.zeta_maxwell)
        exact = fold, load(fold), tie, load(tie), energy(fold) - nu * mpmath.tanh(1 / nu) / 2
    found = layer.zeta_md, layer.d_md, layer.zeta_maxwell, layer.d_maxwell, layer.hysteresis
    np.testing.assert_allclose(found, np.array(exact, float), 1e-10)


def test_critical_points_are_those_of_the_reduced_energy():
    layer = Continuum(1.0)
    points = layer.critical_points(1.2)
    assert points.stable.tolist() == [True, False]
    for zeta, energy, sign in zip(points.zeta, points.energy, (1, -1), strict=True):
        assert layer.reduced_energy(zeta, 1.2) == pytest.approx(energy)
        assert np.all(
            sign * (layer.reduced_energy(zeta + np.array([-1e-4, 1e-4]), 1.2) - energy) > 0
        )
    assert len(layer.critical_points(0.5)) == len(layer.critical_points(1.3)) == 0


def test_cycles_enclose_the_hysteresis_area():
    layer = Continuum(0.3)
    delayed, least = layer.maximum_delay(), layer.maxwell()
    assert np.trapezoid(delayed.force, delayed.d) == pytest.approx(layer.hysteresis, rel=1e-5)
    assert np.trapezoid(least.force, least.d) == pytest.approx(0, abs=1e-9)


def test_physical_forces():
    assert Continuum.critical_force(0.028, 7) == pytest.approx(0.442719, rel=1e-6)
    assert Continuum(1).onset_force(4, 9) == pytest.approx(6 * np.tanh(1))


@pytest.mark.parametrize("nu", [0.01, 0.3, 3])
def test_chains_converge_at_first_order(nu):
    assert list(convergence(nu).orders.values()) == pytest.approx([1] * 4, abs=0.3)
