import pytest

from experiments import read_experiment
from landscape import Continuum


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n", name="file.txt"):
        (tmp_path / name).write_bytes(text.replace("\n", newline).encode(encoding))
        return tmp_path / name

    return save


TAPE = """[specimen]
n = 200
length = "20 mm"
rupture_displacement = "0.1 mm"
bond_modulus = "0.028 N"
shear_modulus = "7 N"
[loading]
path = ["0 mm", "3 mm", "100 µm"]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_specimen(saved, encoding):
    text = TAPE.replace("n = 200", 'n = 200\ngrip_stiffness = "28 N/mm"')
    experiment = read_experiment(
        saved(text + 'speed = "2 mm/s"\nrelaxation_time = "5 ms"', encoding, "\r\n")
    )
    assert (experiment.nu, experiment.rate) == pytest.approx((0.0790569, 0.1), rel=1e-6)
    assert experiment.grip_stiffness == pytest.approx(0.5)
    assert experiment.path == (0, 30, 1)
    onset = experiment.scales.convert("force", Continuum(experiment.nu).sigma_onset)
    assert onset == pytest.approx(0.442719, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("length", "lenght", "'lenght'.*Did you mean length"),
        ("[loading]", "[loadng]", "Did you mean loading"),
        ('"20 mm"', '"20 N"', "length.*wrong dimension"),
        ('"20 mm"', "20", "length.*no unit"),
        ('"20 mm"', "20 mm", "line 3.*quotes"),
        ('"20 mm"', '"20 mmm"', "length.*unknown unit"),
        ('"20 mm"', '"20 m**9**9**9"', "length"),
        ('"20 mm"', '"30 bp"', "length.*counts bases"),
        ('"20 mm"', '"30 pt"', "length"),
        ('"20 mm"', '"30 pc"', "length.*parsec"),
        ('"20 mm"', '"30 Mm"', "length.*megameter"),
        ("n = 200", 'n = 200\ngrip_stiffness = "0.2 kT/nm/nm"', "needs a temperature"),
        ("[loading]", '[loading]\nspeed = "1 kt"\nrelaxation_time = "1 s"', "speed"),
        ('"0.1 mm"', '"0,1 mm"', "rupture_displacement.*decimal point"),
        ('"7 N"', '"-7 N"', "shear_modulus must be positive"),
        ('"3 mm"', "3", "path.*no unit"),
        ('shear_modulus = "7 N"', "", "shear_modulus is missing"),
        ("n = 200", "nu = 0.3", "nu conflicts"),
        ("n = 200", "rate = 1", r"rate belongs in \[loading\]"),
        ("[loading]", "[chain]\n[loading]", "conflict"),
        ("[loading]", '[loading]\nspeed = "1 m/s"', "speed needs relaxation_time"),
        ("[loading]", '[loading]\nspeed = "1 m/s"\nrate = 1', "rate and speed"),
    ],
)
def test_a_bad_file_names_the_key(saved, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read_experiment(saved(TAPE.replace(old, new)))


def test_paths_are_relative_to_the_file_and_flags_override_it(saved, tmp_path):
    (tmp_path / "data").mkdir()
    saved("1\n2\n3\n", name="data/tape.csv")
    file = saved('[chain]\nnu = 0.3\nstrength = "data\\tape.csv"\n', name="case.toml")
    assert (read_experiment(file).n, read_experiment(file).strength) == (2, (1, 2, 3))
    other = read_experiment(file, n=5, nu="0.1", disorder=0.2)
    assert (other.n, other.nu, other.strength) == (5, 0.1, None)
    with pytest.raises(ValueError, match="conflicts"):
        read_experiment(file, n=5)
    assert read_experiment(saved(TAPE), path="0,1mm").path == (0, 10)


@pytest.mark.parametrize(
    ("typed", "metres"), [("4 mil", 1.016e-4), ("2 Å", 2e-10), ("3um", 3e-6), ("0.01 in", 2.54e-4)]
)
def test_lengths_as_people_type_them(saved, typed, metres):
    scales = read_experiment(saved(TAPE.replace("0.1 mm", typed).replace("20 mm", typed))).scales
    assert scales.displacement.si == pytest.approx(metres)


@pytest.mark.parametrize(
    "path", ["0 3.5 0", "[0, 3.5, 0]", "(0,3.5,0)", "0; 3.5; 0", "0 .35mm 0 mm"]
)
def test_lists_as_people_type_them(path):
    assert read_experiment("example:tape", path=path).path == (0, 3.5, 0)


def test_flags_take_units_as_the_file_does():
    flags = {"speed": "2 mm/s", "relaxation_time": "5 ms", "grip_stiffness": "28 N/mm"}
    experiment = read_experiment("example:tape", **flags)
    assert (experiment.rate, experiment.grip_stiffness) == pytest.approx((0.1, 0.5))
    flags["speed"] = "2 mm/s:0.2 m/s:3:LOG"
    assert read_experiment("example:tape", **flags).rate == pytest.approx((0.1, 1, 10))


def test_a_range_that_looks_like_steps_says_how_it_was_read(recwarn):
    assert read_experiment(n="10:50:5", nu="0.1:1:10").n == (10, 20, 30, 40, 50) and not recwarn
    with pytest.warns(UserWarning, match="start:stop:count.*10:50:9:lin"):
        assert read_experiment(n="10:5:50", nu=1).n == (10, 9, 8, 7, 6, 5)
    with pytest.warns(UserWarning, match="0.1:1:10:lin"):
        assert read_experiment(n=3, nu="0.1:0.1:1").nu == (0.1,)
