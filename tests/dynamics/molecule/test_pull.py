import numpy as np
import pytest
from scipy.integrate import solve_ivp

from dynamics import pull
from landscape import Molecule, unzipping
from tests import plain_dna
from tests.landscape.molecule.test_molecules import STEM, random_bases

HAIRPIN = Molecule(STEM, loop=4, salt=1.0)


def test_reference_cycle():
    force = pull(HAIRPIN, [420, 600, 420], 1000, samples=19).curve.force
    expected = [12.9155, 14.6306, 15.1086, 16.7926, 16.7926, 14.9956, 13.9503, 12.8892]
    assert force[[2, 3, 4, 5, 13, 14, 15, 16]] == pytest.approx(expected, abs=1e-4)


def test_rips_under_a_rising_force_equal_another_integrator():
    molecule = Molecule(STEM, loop=4, salt=1.0, extra_energy={10: 8.0})
    forces = np.linspace(12, 19, 15)
    rises = np.polynomial.chebyshev.chebfit(
        (forces - 15.5) / 3.5,
        [np.diff(plain_dna.states(molecule, f, "force")[0]) for f in forces],
        8,
    )
    opening = 3.6e6 * np.exp(-np.diff(plain_dna.pairing(molecule)).clip(0) / molecule.thermal)

    def generator(force, _):
        closing = opening * np.exp(np.polynomial.chebyshev.chebval((force - 15.5) / 3.5, rises))
        matrix = np.diag(opening, -1) + np.diag(np.append(closing[:-1], 0), 1)
        return (matrix - np.diag(matrix.sum(axis=0))) / 50

    start = np.exp(-(energy := plain_dna.states(molecule, 12, "force")[0]) + energy.min())
    solution = solve_ivp(
        lambda f, p: generator(f, p) @ p,
        (12, 19),
        start / start.sum(),
        "BDF",
        np.linspace(12, 19, 701),
        jac=generator,
        rtol=1e-7,
        atol=1e-10,
    )
    mean = np.average(solution.t[1:] - 0.005, weights=np.diff(solution.y[-1]))
    assert pull(molecule, [12, 19], 50, control="force").rips.mean_and_std(1)[0] == pytest.approx(
        mean, abs=2e-3
    )


@pytest.mark.parametrize(
    ("molecule", "path", "speeds"),
    [
        (HAIRPIN, [440, 540, 440], (1000, 10, 0.01)),
        (Molecule(random_bases(3000, 5)), [2400, 2600, 2400], (1000, 1, 1e-4)),
    ],
)
def test_it_tends_to_equilibrium_as_it_slows(molecule, path, speeds):
    settled = unzipping(molecule, path, samples=101).curve.force
    gaps = [
        np.abs(pull(molecule, path, speed, samples=101, trajectories=0).curve.force - settled).max()
        for speed in speeds
    ]
    assert gaps[0] > 0.1 and gaps[0] > 3 * gaps[1] > 9 * gaps[2] and gaps[2] < 1e-3


def test_single_pulls_are_seeded_and_average_to_the_mean():
    many = pull(HAIRPIN, [470, 530], 1000, samples=61, trajectories=400, seed=1)
    error = np.abs(many.single.force.mean(axis=1) - many.curve.force)
    assert np.all(error < 4 * many.curve.force_std / 20 + 0.01)
    few = pull(HAIRPIN, [470, 530], 1000, samples=61, trajectories=2, seed=1).single
    assert few.xi.tolist() == many.single.xi[:, :2].tolist()
