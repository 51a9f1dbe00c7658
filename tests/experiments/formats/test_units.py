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


def pull_test(tmp_path, heading):
    (file := tmp_path / "a.csv").write_text(f"slip (mm),{heading}\n1,1\n2,2\n")
    return file


@pytest.mark.filterwarnings("ignore:.*was read in")
@pytest.mark.parametrize(
    ("heading", "weight", "newtons"),
    [
        *((each, "kgf", 9.80665) for each in ("load (kg)", "LOAD [KG]", "load_kg", "load (kgs)")),
        ("load (g)", "gf", 0.00980665),
        ("load (t)", "tf", 9806.65),
        ("load (tonnes)", "tf", 9806.65),
        ("load (pounds)", "lbf", 4.4482216),
        ("load (LB)", "lbf", 4.4482216),
        ("load (oz)", "ozf", 0.27801385),
    ],
)
def test_a_mass_for_a_force_suggests_its_weight(tmp_path, heading, weight, newtons):
    file = pull_test(tmp_path, heading)
    with pytest.raises(ValueError, match=f"write {weight}\\..*--y-unit"):
        read_trace(file, ("mm", "N"))
    assert read_trace(file, ("mm", "N"), y_unit=weight).y[0] == pytest.approx(newtons)


@pytest.mark.parametrize(
    ("heading", "newtons"),
    [("load (lb)", 4.4482216), ("load_lb", 4.4482216), ("load_kgf", 9.80665)],
)
def test_a_weight_is_a_force(tmp_path, heading, newtons):
    assert read_trace(pull_test(tmp_path, heading), ("mm", "N")).y[0] == pytest.approx(newtons)


def test_a_weight_is_suggested_only_where_it_would_fit():
    with pytest.raises(ValueError, match="write kgf/cm²"):
        read_experiment("example:joint", modulus="2e6 kg/cm²")
    with pytest.raises(ValueError, match="Write a length"):
        read_experiment("example:joint", length="2 kg")


def test_a_table_of_specimens_suggests_the_weight(tmp_path, cli):
    (file := tmp_path / "a.csv").write_text("length (mm),load (kg)\n100,900\n200,1200\n")
    with pytest.warns(UserWarning, match="--columns measured=load:kgf"):
        cli(f"joint example:joint --table {file}")


@pytest.mark.parametrize(
    ("salt", "ion"),
    [
        ('"100 mM NaCl + 5 mM MgCl2"', "magnesium"),
        ('"100mM Na+, 5mM Mg²⁺"', "magnesium"),
        ('"0.1 M KCl and 5 mM magnesium acetate"', "magnesium"),
        ('"5 mM mg"', "magnesium"),
        ('"5mM Mg"', "magnesium"),
        ('["100 mM nacl", "5 mM mgcl2"]', "magnesium"),
        ('{Na = "100 mM", Mg = "5 mM"}', "magnesium"),
        ('"100 mM NaCl, 2 mM CaCl2"', "calcium"),
    ],
)
def test_a_divalent_ion_is_said_not_to_be_modelled(tmp_path, salt, ion):
    (file := tmp_path / "a.toml").write_text(f'[molecule]\nsequence = "GCGCATAT"\nsalt = {salt}\n')
    words = f"has {ion}, which is not modelled. Give only the monovalent.*--vary salt"
    with pytest.raises(ValueError, match=words):
        read_experiment(file)
    with pytest.raises(ValueError, match=words):
        read_experiment("example:dna", salt=salt.strip('"'))


@pytest.mark.parametrize("salt", ["5 mg", "5.8 mg/mL"])
def test_milligrams_are_not_magnesium(salt):
    with pytest.raises(ValueError, match="wrong dimension"):
        read_experiment("example:dna", salt=salt)
