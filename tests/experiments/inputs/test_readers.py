import numpy as np
import pytest

from experiments import (
    random_strength,
    read_experiment,
    read_sequence,
    read_strength,
    sequence_strength,
)
from landscape import Continuum

TABLES = [
    "1.5\n2\n0.25\n",
    "strength\n1.5\n\n2\n0.25",
    "Pull test 3, March\n\nstrength\n1.5\n2\n0.25\n\n\n",
    "# made by a script\n 1.5 \n2e0\n+.25\n",
    "1,5\n2\n0,25\n",
    'Strength\n"1,5"\n"2"\n"0,25"\n',
    "node,strength\n1,1.5\n2,2\n3,0.25\n",
    'Run 7,,\n,,\nnode,Strength ,note\n1,1.5,a\n,,\n2,2,\n3,0.25,"b, c"\n',
    "sep=;\nnode;strength\n1;1,5\n2;2\n3;0,25\n",
    "Titel, März\nnode\tstrength\n1\t1,5\n2\t2\n3\t0,25\n",
    "node strength\n1   1.5\n2   2\n3   0.25\n",
    "1.5,\n2,\n0.25,\n",
]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n", name="file.txt"):
        (tmp_path / name).write_bytes(text.replace("\n", newline).encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.filterwarnings("ignore:.*passed over")
@pytest.mark.parametrize("text", TABLES)
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved, text, encoding, newline):
    assert read_strength(saved(text, encoding, newline)).tolist() == [1.5, 2, 0.25]


def test_a_blank_row_that_could_be_a_gap_is_not_passed_over_in_silence(saved):
    with pytest.warns(UserWarning, match="line 2.*2 strengths"):
        read_strength(saved("1\n\n2\n"))
    with pytest.raises(ValueError, match="line 2.*missing"):
        read_strength(saved('1\n""\n2\n'))


def test_choosing_a_column(saved):
    file = saved("x,pull (N)\n1,3\n2,4\n")
    assert read_strength(file, "Pull (N)").tolist() == read_strength(file, 2).tolist() == [3, 4]
    with pytest.raises(ValueError, match="several columns.*--column"):
        read_strength(file)
    with pytest.raises(ValueError, match="Did you mean 'pull"):
        read_strength(file, "pull N")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\nweak\n2\n", "line 2: 'weak'"),
        ("strength\nweak\n1\n2\n", "line 2: 'weak'"),
        ("1.o\n1\n2\n", "line 1: '1.o'"),
        ("NaN\n1\n2\n", "line 1"),
        ("1\n#N/A\n2\n", "line 2"),
        ("1\n\n0\n", "line 3.*positive"),
        ("-1\n1\n", "line 1.*positive"),
        ("node,strength\n1,\n2,1\n3,1\n", "line 2.*missing"),
        ("node,strength\n1,1\n2\n3,1\n", "line 3.*missing"),
        ("node,strength\n1,1,5\n2,2,5\n", "line 2.*decimal commas"),
        ("Strength, N\n1,5\n2,5\n", "decimals or columns"),
        ("1,250\n2,500\n", "line 1.*thousands"),
        ("1.5\n2,5\n", "line 2"),
        ("1,3\n2,4\n3,2\n", "row number"),
        ("1\n2\n3\nTotal 6\n", "line 4"),
        ("", "no numbers"),
        ("1\n", "needs 2"),
    ],
)
def test_a_bad_table_is_reported_with_its_line(saved, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_strength(saved(text))


def test_random_strengths_are_reproducible_with_mean_one():
    strength = random_strength(10**5, 0.5, seed=3)
    assert (strength.mean(), np.log(strength).std()) == pytest.approx((1, 0.5), rel=0.01)
    assert random_strength(1, 1.0, seed=0)[0] == pytest.approx(np.exp(1.764052345967664 - 0.5))


GENBANK = """LOCUS       DEMO                      12 bp    DNA     linear   SYN 01-JAN-2020
FEATURES             Location/Qualifiers
ORIGIN
        1 acgtacggcc ta
//
"""


@pytest.mark.parametrize(
    "text",
    [
        "ACGTACGGCCTA",
        "1 acgtac\n7 ggccta\n",
        "5'-ACGTACGGCCTA-3'",
        "\n>démo x\nACGTac\n\nggcc ta\n",
        GENBANK,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sequences(saved, text, encoding):
    file = saved(text, encoding, "\r\n")
    assert read_sequence(file) == "ACGTACGGCCTA"
    assert sequence_strength(read_sequence(file, "3-5")).tolist() == [1.5, 1, 1]


def test_records_regions_and_ambiguous_bases(saved):
    file = saved(">one\nACGT\n>two\nGGNCCA\n")
    assert read_sequence(file, record="one") == read_sequence(file, record=1) == "ACGT"
    assert read_sequence(file, "4..6", "two") == "CCA"
    for options, cause in [
        ({}, "'one', 'two'"),
        ({"record": "two", "region": "2-6"}, "base 3 is 'N'"),
        ({"record": "one", "region": "2-9"}, "from 1 to 4"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read_sequence(file, **options)
    with pytest.raises(ValueError, match="cut short"):
        read_sequence(saved(GENBANK.replace(" ta\n", "\n")))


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
