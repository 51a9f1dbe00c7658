import pytest

from experiments import read_experiment, read_trace


@pytest.mark.parametrize("form", ["{} ({})", "{}_{}", "{} / {}", "{}, {}", "{} in {}"])
@pytest.mark.parametrize(("length", "force"), [("nm", "pN"), ("NM", "PN"), ("nm", "pn")])
def test_a_unit_means_the_same_in_every_form_of_heading(tmp_path, form, length, force):
    headings = form.format("extension", length), form.format("force", force)
    (file := tmp_path / "a.tsv").write_text("\t".join(headings) + "\n1\t15\n2\t16\n3\t17\n")
    trace = read_trace(file, ("nm", "pN"))
    assert (trace.x.tolist(), trace.y.tolist()) == ([1, 2, 3], [15, 16, 17])


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("loop_energy", "3 kT/mol", "leave out the /mol"),
        ("loop_energy", "3 kBT / mol", "leave out the /mol"),
        ("diameter", "2 nm/mol", "wrong dimension"),
        ("trap_stiffness", "0.1 EN/nm", "exanewton"),
        ("salt", "100 MM", "wrong dimension"),
    ],
)
def test_a_unit_that_would_give_nonsense_is_refused(key, value, words):
    with pytest.raises(ValueError, match=words):
        read_experiment("example:dna", **{key: value})


def test_an_energy_per_mole_is_that_of_one_molecule():
    assert read_experiment("example:dna", loop_energy="1 KCAL/MOL").loop_energy == pytest.approx(
        6.947695
    )
