import numpy as np
import pytest
from scipy.signal import lfilter

from dynamics import simulate
from experiments import fit, load, read_experiment, save
from experiments.fitting import RecordedRows, _pull_test, _search
from experiments.fitting._covariance import covariance
from experiments.fitting._fit import model_of
from experiments.fitting._names import varied_names
from experiments.fitting._problem import Problem
from experiments.kinds.molecule import _fit_model as molecule_model
from landscape import Molecule, Polymer, debonding, unzipping

LAW = {"peak_stress": 4.0, "peak_slip": 0.05, "fracture_energy": 0.5}
STEM = "".join(np.random.default_rng(1).choice(list("ACGT"), 190))
SPECIMEN = """[specimen]
n = 30
length = "20 mm"
rupture_displacement = "0.1 mm"
bond_modulus = "{} N"
shear_modulus = "{} N"
"""


def noise(size, correlation, seed=0):
    white = np.random.default_rng(seed).normal(size=size + 200)
    return lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], white)[200:]


def joint(**changes):
    return read_experiment("example:joint").joint(**changes)


def pull_test(size=300, **changes):
    curve = debonding(joint(**changes)).curve
    slip = np.linspace(0, 0.98 * curve.slip.max(), size)
    return slip, np.interp(slip, curve.slip[curve.reached], curve.load[curve.reached])


def specimen(folder, bond_modulus=0.028, shear_modulus=20, more=""):
    (file := folder / "specimen.toml").write_text(
        SPECIMEN.format(bond_modulus, shear_modulus) + more
    )
    return read_experiment(file)


def values(found):
    return dict(zip(found.parameters.name, found.parameters.value, strict=True))


@pytest.mark.parametrize("start", [(12.0, 0.2, 4.0), (9.0, 0.004, 0.1)])
def test_a_joint_from_poor_starts_that_may_snap_back_early(start):
    slip, load = pull_test()
    found = fit(joint(**dict(zip(LAW, start, strict=True))), (slip + 0.02, load), [*LAW, "offset"])
    assert values(found) == pytest.approx(LAW | {"offset": 0.02}, rel=2e-3)
    assert found.converged and not found.problems and found.rms < 5


def test_a_short_joint_with_its_falling_branch_from_a_poor_start():
    slip, load = pull_test(length=40.0)
    start = joint(length=40.0, peak_stress=8.0, peak_slip=0.02, fracture_energy=0.2)
    found = fit(start, (slip + 0.1, load + 100 * noise(slip.size, 0)), [*LAW, "offset"])
    assert values(found) == pytest.approx(LAW | {"offset": 0.1}, rel=0.03)


def test_a_preload_and_a_dropout_do_not_end_the_test():
    slip, load = (np.concatenate([each[:60], each[60::-1], each]) for each in pull_test())
    slip[380] = 0
    assert len(fit(joint(), (slip, load), "peak_stress").curve) == slip.size


def test_tests_of_two_lengths_share_a_law_and_have_their_own_offsets():
    short, long = pull_test(length=60.0), pull_test()
    starts = [joint(length=length, peak_stress=2.0) for length in (60.0, 250.0)]
    found = fit(starts, [(short[0] - 0.01, short[1]), long], "peak_stress", each="offset")
    assert values(found) == pytest.approx(
        {"peak_stress": 4, "offset[1]": -0.01, "offset[2]": 0}, abs=1e-3
    )


@pytest.mark.parametrize(
    "after",
    [([0.45, 0.46, 0.5, 0.6], [30, 0, 0, 0]), ([0.4, 0.3, 0.2, 0.1], [18e3, 13e3, 9e3, 4e3])],
)
def test_what_follows_the_first_loading_is_passed_over(after):
    data = tuple(map(np.append, pull_test(), after))
    with pytest.warns(UserWarning, match="the 4 rows after"):
        assert fit(joint(peak_stress=3.0), data, "peak_stress")[
            "peak_stress"
        ].value == pytest.approx(4, rel=1e-3)


def test_the_offset_of_a_sawtooth_is_found_many_teeth_away():
    start, offset, rise = Molecule(STEM), 333.0, 0.62
    strands = Polymer(
        start.strands.law,
        rise,
        start.strands.persistence,
        start.strands.modulus,
    )
    curve = unzipping(Molecule(STEM, salt=0.4, offset=offset, strands=strands), [510, 650]).curve
    truth = {"offset": offset, "salt": 0.4, "strand_rise": rise}
    found = fit(
        start, (curve.extension, curve.force + 0.1 * noise(len(curve), 0)), list(truth), bin="2 nm"
    )
    for name, value in truth.items():
        assert abs(found[name].value - value) < 4 * found[name].error < 0.2 * abs(value)


@pytest.mark.filterwarnings("ignore:.*first loading")
@pytest.mark.parametrize("more", ["", 'bond = "morse"\n'])
def test_a_specimen_against_the_flow(tmp_path, more):
    truth = specimen(tmp_path, more=more)
    curve = simulate(truth.chain(), [0, 6], samples=600).curve
    data = 0.1 * curve.d, truth.scales.force.si * curve.force
    found = fit(specimen(tmp_path, 0.005, 60, more), data, "bond_modulus,shear_modulus")
    assert values(found) == pytest.approx({"bond_modulus": 0.028, "shear_modulus": 20}, rel=5e-3)
    assert found.experiment.nu == pytest.approx(truth.nu, rel=5e-3)
    assert found.experiment.scales.force.size == pytest.approx(5.6, rel=5e-3)


@pytest.mark.parametrize("kind", ["molecule", "joint", "specimen"])
def test_derivatives_against_finite_differences(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(_pull_test, "_SHOTS", 4096)  # or the differences are those of chords
    monkeypatch.setattr(molecule_model, "_PLACES", 5000)
    experiment, span, x_is = {
        "molecule": (read_experiment("example:dna"), (320, 355), "extension"),
        "joint": (read_experiment("example:joint", length=100.0), (0.01, 0.18), "crosshead"),
        "specimen": (
            specimen(tmp_path, more='bond = "morse"\ngrip_stiffness = "9 N/mm"'),
            (0.01, 0.4),
            "",
        ),
    }[kind]
    model, x = model_of(experiment), np.linspace(*span, 200)
    rows = RecordedRows(
        "", x_is, x, np.full(200, 20.0), *np.array([[1], [1], [0]]).repeat(200, 1) > 0, 0
    )
    # These curves do not depend on the rate, and end before any friction acts.
    names = [name for name in model.parameters() if name not in ("attempt_rate", "residual_stress")]
    problem = Problem([model], [rows], names)
    start = problem.start + 1e-2 * problem.large_changes(problem.start) * (problem.start == 0)
    size = problem.residuals(start).max() + 20
    for name, exact, step in zip(
        problem.shared,
        problem.jacobian(start).T,
        np.diag(3e-3 * np.where(problem.start, start, problem.large_changes(start))),
        strict=True,
    ):
        step = step * min(1, 3e-3 * size / np.abs(exact * step.sum()).max())
        central = (problem.residuals(start + step) - problem.residuals(start - step)) / (
            2 * step.sum()
        )
        assert np.linalg.norm(exact - central) < 0.01 * np.linalg.norm(central), name


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_intervals_of_a_linear_fit_cover_the_truth(correlation):
    x, covered = np.linspace(0, 1, 400), []
    jacobian = np.vander(x, 3)
    for seed in range(200):
        y = noise(x.size, correlation, seed) * (1 + x)
        found = np.linalg.lstsq(jacobian, y)[0]
        spread = covariance(jacobian, y - jacobian @ found, x, 0 * x)[0]
        covered.append(np.abs(found) < 1.96 * np.sqrt(np.diag(spread)))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.035)


def test_the_errors_of_whole_fits_are_the_scatter_of_their_values():
    (slip, load), scores = pull_test(), []
    for seed in range(12):
        found = fit(joint(), (slip, load + 200 * noise(slip.size, 0.7, seed)), list(LAW))
        scores.append((found.parameters.value - list(LAW.values())) / found.parameters.error)
    assert 0.7 < np.std(scores) < 1.35


def test_what_cannot_be_told_apart_gets_no_error():
    slip, load = pull_test()
    found = fit(joint(), (slip, load + 50 * noise(slip.size, 0)), "modulus,thickness,peak_slip")
    assert found.parameters.status.tolist() == ["undetermined", "undetermined", "fitted"]
    assert found["modulus"].error == np.inf and found["peak_slip"].error < 0.002
    assert "modulus and thickness" in found.problems[0]
    elastic = fit(joint(), (slip, load), "fracture_energy", range=(None, "0.03 mm"))
    assert elastic["fracture_energy"].status == "undetermined"


def test_bounds_and_failure_to_converge_are_named(monkeypatch):
    experiment = read_experiment("example:dna")
    curve = unzipping(experiment.molecule(diameter=1e-3), [400, 540]).curve
    found = fit(experiment, (curve.extension - 1, curve.force), "diameter")
    assert found["diameter"].status == "on a bound"
    monkeypatch.setattr(_search, "MOST_EVALUATIONS", 2)
    found = fit(joint(fracture_energy=9.0), pull_test(), list(LAW))
    assert not found.converged and set(found.parameters.status) == {"not converged"}


def test_a_name_may_be_typed_with_its_table():
    models = [model_of(read_experiment("example:dna"))]
    varied = varied_names(models, "strands.rise,handles.pairs,molecule.salt", (), ())
    assert varied.shared == ["strand_rise", "handle_pairs", "salt"]
    with pytest.raises(ValueError, match="Did you mean strand_rise"):
        varied_names(models, "strands.rize", (), ())


def test_a_fit_prints_saves_and_loads(tmp_path):
    found = fit("example:joint", pull_test(), "peak_stress,offset")
    save(found, tmp_path / "fit.nc")
    again = load(tmp_path / "fit.nc")
    assert repr(again) == repr(found) and "peak_stress" in repr(found)
    assert again.experiment == found.experiment and again["offset"] == found["offset"]
    assert again.correlation.tolist() == found.correlation.tolist()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": "peak_stres"}, "Did you mean peak_stress"),
        ({"vary": "diameter"}, "diameter is not"),
        ({"vary": []}, "vary is missing"),
        ({"bin": "5 N"}, "bin"),
        ({"range": (5, 6)}, "too few"),
        ({"data": ([1, 2], [1])}, "one length"),
        ({"data": (np.arange(9), np.zeros(9))}, "zero throughout"),
        ({"x_is": "trap"}, "slip or free-end or crosshead"),
        ({"exclude": [(0.2, 0.1)]}, "lesser x"),
        ({"exclude": [(-1, 9)]}, "too few"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ValueError, match=words):
        fit(**{"experiment": joint(), "data": pull_test(), "vary": "peak_stress"} | options)
