import jax
import numpy as np
import pytest

from landscape import Molecule, Polymer, coexistence, front_landscape, unzipping
from tests import plain_dna

STEM = "GAGTCAACGTCTGGATCCTG"
HAIRPIN = Molecule(STEM, loop=4, salt=0.2)
COLUMNS = ("extension", "force", "xi", "extension_std", "force_std", "xi_std")


def random_bases(count, seed, gc=0.5):
    chances = [(1 - gc) / 2, gc / 2, gc / 2, (1 - gc) / 2]
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), count, p=chances))


def assert_equals_every_state_solved(molecule, path, control, samples, every=1):
    curve = unzipping(molecule, path, control=control, samples=samples).curve
    loads = curve.force if control == "force" else curve.d
    for row in range(0, samples, every):
        expected = plain_dna.averages(molecule, loads[row], control)
        assert [getattr(curve, name)[row] for name in COLUMNS] == pytest.approx(
            expected, rel=1e-6, abs=1e-7
        )


def test_reference_values():
    curve = unzipping(HAIRPIN, [455, 475], samples=3).curve
    assert curve.force == pytest.approx([12.40823, 13.21786, 13.46959], rel=1e-6)
    assert curve.extension == pytest.approx([330.9177, 332.8214, 340.3041], rel=1e-6)
    assert curve.xi == pytest.approx([1.751552, 3.085693, 11.10594], rel=1e-6)
    hop = coexistence(HAIRPIN)
    assert (hop.force, round(hop.extension, 1)) == (pytest.approx(13.479558), 18.4)


@pytest.mark.parametrize("seed", range(6))
def test_random_hairpins(seed):
    random = np.random.default_rng(seed)
    molecule = Molecule(
        random_bases(random.integers(2, 90), seed),
        loop=int(random.integers(3, 30)) if seed % 2 else None,
        temperature=random.uniform(280, 320),
        salt=10 ** random.uniform(-2, 0),
        trap_stiffness=10 ** random.uniform(-2, 0.3),
        handle_pairs=random.choice([0, 60, 5000]),
        extra_energy={1: 12.0},
    )
    assert_equals_every_state_solved(molecule, unzipping(molecule).path, "displacement", 5)
    assert_equals_every_state_solved(molecule, [0.01, 25], "force", 5)


def test_the_other_laws():
    molecule = Molecule(
        STEM, strands=Polymer("wlc", 0.6, 1.1, 800), handles=Polymer("odijk", 0.34, 45, 1100)
    )
    assert_equals_every_state_solved(molecule, [330, 560], "displacement", 4)


def test_a_long_stem_drops_nothing_that_matters_even_with_wells_far_apart():
    bases = random_bases(500, 1, gc=0.75) + random_bases(700, 2, gc=0.25)
    molecule = Molecule(bases, loop=4, trap_stiffness=0.02, extra_energy={900: 150.0})
    curve = unzipping(molecule, [1000, 2400], samples=1401).curve
    assert curve.xi_std.max() > 50
    widest = curve.d[curve.xi_std.argmax()]
    assert_equals_every_state_solved(
        molecule, [widest - 400, widest + 400], "displacement", 801, every=400
    )
    assert_equals_every_state_solved(
        molecule, [13, coexistence(molecule).force], "force", 201, every=200
    )


def test_the_default_path_covers_the_whole_unzipping():
    molecule = Molecule(random_bases(700, 3) + "GC" * 20)
    xi = unzipping(molecule).curve.xi
    assert xi[0] < 1 and xi[-1] > molecule.last - 2  # the last pairs fray to and fro


def test_every_number_is_differentiable():
    def force(molecule):
        return unzipping(molecule, [465, 475], samples=3).curve.force.sum()

    molecule = Molecule(STEM, loop=4, extra_energy={5: 1.0})
    leaves, tree = jax.tree.flatten(molecule)
    for place, slope in enumerate(jax.tree.leaves(jax.grad(force)(molecule))):
        step = 1e-5 * (leaves[place] + 0.1)
        up, down = (
            force(tree.unflatten([*leaves[:place], leaves[place] + s, *leaves[place + 1 :]]))
            for s in (step, -step)
        )
        assert float(np.sum(slope * step)) == pytest.approx((up - down) / 2, rel=1e-4, abs=1e-12)


def test_wells_and_rates_equal_those_of_the_dense_generator():
    hop = coexistence(HAIRPIN)
    view, (energy, _, _) = (
        front_landscape(HAIRPIN, force=hop.force),
        plain_dna.states(HAIRPIN, hop.force, "force"),
    )
    opening = 3.6e6 * np.exp(-np.diff(plain_dna.pairing(HAIRPIN)).clip(0) / HAIRPIN.thermal)
    generator = np.diag(opening, -1) + np.diag(opening * np.exp(np.diff(energy)), 1)
    slowest = np.sort(-np.linalg.eigvals(generator - np.diag(generator.sum(axis=0))).real)[1]
    assert hop.rate_forward + hop.rate_backward == pytest.approx(slowest, rel=0.02)
    assert view.barriers.rate_forward[0] + view.barriers.rate_backward[0] == pytest.approx(
        slowest, rel=0.02
    )
    weights = np.exp(energy.min() - energy)
    closed = weights[: view.barriers.xi[0]].sum() / weights.sum()
    assert view.wells.xi[-1] == 20
    assert view.wells.probability == pytest.approx([closed, 1 - closed], abs=2e-3)
    assert view.barriers.barrier_backward[0] == pytest.approx(
        HAIRPIN.thermal * (energy[19] - energy[20])
    )


def test_what_lies_outside_the_model_is_named():
    with pytest.warns(UserWarning, match="salt = 3 M"):
        Molecule(STEM, salt=3)
    with pytest.warns(UserWarning, match="overstretch"):
        unzipping(HAIRPIN, [1200])
    for sequence, cause in (("GAXTC", "Base 3"), ("GAUUC", "RNA")):
        with pytest.raises(ValueError, match=cause):
            Molecule(sequence)
