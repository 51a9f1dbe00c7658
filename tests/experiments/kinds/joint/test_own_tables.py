"""Tables of specimens under people's own headings."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from experiments import plot, read_experiment
from landscape import capacities

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLE = "joint example:joint --table a.csv --json"


def expected(**columns):
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    joints = [read_experiment("example:joint", **row).joint() for row in rows]
    return capacities(joints).capacity.tolist()


def column(result, name):
    return [row[name] for row in result["specimens"]]


def pasted(message):
    return shlex.split(re.search(r"(--columns \S.*) to read them", str(message))[1])


def test_a_refusal_prints_the_flag_that_mends_it(cli):
    Path("a.csv").write_text(
        'Test,"Embedment, as built (mm)",bp,Ef,Pu\nA,70,40,200,12\nB,190,45,210,>24\n'
    )
    refusal = cli(TABLE)
    assert refusal.status == 2 and "guesses" in refusal.err
    with pytest.warns(UserWarning, match="'>24' is not a number.*1 row.s. have no ratio"):
        result = cli(TABLE, *pasted(refusal.err)).json
    loads = expected(length=[70, 190], width=[40, 45], modulus=[200e3, 210e3])
    assert column(result, "capacity") == loads and column(result, "problem") == [None] * 2
    assert column(result, "ratio") == [loads[0] / 12e3, None]


def test_an_unused_column_that_looks_like_a_key_prints_it_too(cli):
    Path("a.csv").write_text("length (mm),tf (mm),Max load (kN),year\n100,0.8,15,2004\n")
    with pytest.warns(UserWarning, match="only carried through") as said:
        cli(TABLE)
    flag = pasted(said[-1].message)
    assert flag == ["--columns", "thickness=tf,measured=Max load"]
    assert column(cli(TABLE, *flag).json, "capacity") == expected(length=[100], thickness=[0.8])


def test_positions_units_and_a_mean_bond_stress(cli):
    Path("a.csv").write_text("lf,Gf (Nmm/mm2),tau\n4,0.7,3\n")
    result = cli(TABLE, "--columns", "length=lf:in,fracture-energy=Gf,measured=3:MPa").json
    assert column(result, "capacity") == pytest.approx(
        expected(length=[101.6], fracture_energy=[0.7])
    )
    assert column(result, "measured") == pytest.approx([3 * 50 * 101.6])


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("lenght=1", "Did you mean length"),
        ("length", "key=column"),
        ("length=lb", "no column"),
        ("length=lf:kN", "wrong dimension"),
        ("length=lf", "length=lf:mm"),
    ],
)
def test_a_bad_flag(cli, flag, words):
    Path("a.csv").write_text("lf,Gf\n4,0.7\n")
    outcome = cli(TABLE, "--columns", flag)
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize("seed", range(40))
def test_a_ragged_row_never_loses_another(cli, seed):
    random = np.random.default_rng(seed)
    ragged = [
        "X,9",
        "X,9,9,9,9,9",
        "X,9,9,9,slipped in the grip",
        "X",
        "X,n/a,n/a,n/a",
        "X,lost,lost",
        "",
        "",
        ",,,",
    ]
    lines, lengths = [], (100 + 10 * np.arange(6)).tolist()
    for length in lengths:
        lines += [*random.choice(ragged, random.integers(0, 3)), f"S{length},{length},50,20"]
    text = "\n".join(
        ["name,length (mm),width (mm),measured (kN)", *lines, *random.choice(ragged, 1)]
    )
    Path("a.csv").write_text(text.replace(",", ",;\t"[seed % 3]))
    outcome = cli(TABLE)
    assert outcome.status in (0, 1), outcome.err
    rows = [row for row in json.loads(outcome.out)["specimens"] if row["name"].startswith("S")]
    assert [row["capacity"] for row in rows] == expected(length=lengths)


def test_a_table_of_bars_says_which_fails_first(cli):
    Path("a.csv").write_text(
        "length (mm),law,rib_spacing (mm)\n80,model-code,8\n480,model-code,8\n"
    )
    bar = "--diameter 16mm --modulus 200GPa --concrete-strength 30MPa --tensile-strength 550MPa"
    result = cli(f"{TABLE} {bar}").json
    assert column(result, "failure") == ["bond", "tension"]
    assert column(result, "axial_stress") == pytest.approx([55_063.1 / (64 * np.pi), 550], rel=1e-4)


def test_the_parity_plot_names_its_outliers_and_has_ticks():
    ax = plot.parity([1e3, 5e3, 9e4], [1e3, 12e3, 9e4], names=["a", "$b$", "c"])
    assert [text.get_text() for text in ax.texts] == ["$b$"]
    assert {1, 2, 5, 10, 20, 50} <= set(ax.get_xticks())


def test_the_flag_that_is_offered_passes_over_the_substrate_and_names_rivals(cli):
    Path("a.csv").write_text(
        "Specimen length (mm),Bond length (mm),Concrete modulus (GPa),Loading rate,Pu (kN),"
        "Bond strength (MPa)\n400,100,30,0.5,17,3.4\n400,200,30,0.5,20,2\n"
    )
    said = cli("joint example:joint --table a.csv").err
    assert "'length=Bond length,measured=Pu'" in said and "Or measured may be" in said
