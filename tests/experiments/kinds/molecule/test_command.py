import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

from experiments import load, read_experiment, save
from landscape import Molecule, coexistence, unzipping
from landscape.molecule._stacks import HUGUET

STEM = "GAGTCAACGTCTGGATCCTG"


def test_a_fasta_file_is_enough(cli):
    Path("stem.fasta").write_text(f">stem\n{STEM}\n")
    outcome = cli("dna stem.fasta --out a")
    assert outcome.status == 0 and "25 °C, 0.1 M" in outcome.out
    assert {"trace.png", "landscape.png", "fronts.png", "curve.csv"} <= set(os.listdir("a"))
    assert load("a").curve.force.tolist() == unzipping(Molecule(STEM)).curve.force.tolist()
    assert cli("dna a --json").json == cli("dna stem.fasta --json").json


def test_flags_with_units_override_the_file_and_a_pull_is_stored(cli):
    flags = "--salt", "1000 mM", "--speed", "1 um/s", "--path", "0.42 um,600 nm,420 nm"
    result = cli("dna example:dna --samples 19 --json --out a", *flags).json
    assert result["curve"][4]["force"] == pytest.approx(15.1086, abs=1e-4)
    assert result["rips"][0]["force"] > result["rips"][1]["force"]
    save(load("a"), "b.nc")
    assert load("b.nc").single.xi.shape == (19, 3) and cli("dna b.nc --json").json == result


def test_counts_and_kt():
    flags = {
        "handle_pairs": "2.2 kb",
        "loop": "5 nt",
        "loop_energy": "2 kT",
        "temperature": "300 K",
    }
    molecule = read_experiment(
        "example:dna", **flags, extra_energy="3-4=1 kT", handle_rise="0.34 nm/bp"
    ).molecule()
    assert (molecule.handle_pairs, molecule.loop, molecule.handles.rise) == (2200, 5, 0.34)
    assert (molecule.loop_energy, molecule.extra_energy[4]) == pytest.approx((8.283894, 4.141947))


@pytest.mark.filterwarnings("ignore:.*closing")
def test_rna_with_a_table_of_its_own(cli):
    rows = [f"{step.replace('T', 'U')};{-4.184 * h};{-s};{m}" for step, (h, s, m) in HUGUET.items()]
    Path("rna.csv").write_text("\n".join(["step;ΔH (kJ/mol);ΔS (cal/(mol K));m", *rows]), "utf-8")
    assert "RNA" in cli(f"dna {STEM.replace('T', 'U')}").err
    result = cli(f"dna {STEM.replace('T', 'U')} --stacks rna.csv --json").json
    assert result["coexistence"]["force"] == pytest.approx(coexistence(Molecule(STEM)).force)


def test_many_records_give_a_row_each_and_a_bad_one_is_named(cli):
    Path("a.fa").write_text(f">=1+1\n{STEM}\n>bad\nGGNC\n>short\nGCGCGCATATATGC\n")
    outcome = cli("dna a.fa --loop 4 --salt 0.2M --out a")
    first, bad, last = csv.DictReader(Path("a/records.csv").read_text("utf-8").splitlines())
    assert outcome.status == 1 and "base 3" in outcome.err and bad["force (pN)"] == ""
    assert (first["record"], float(first["force (pN)"]), last["pairs"]) == (
        "'=1+1",
        pytest.approx(13.479558),
        "14",
    )


def test_a_prediction_imports_none_of_the_slow_libraries():
    script = (
        "import sys; from experiments.cli._main import execute\n"
        "assert execute(['dna', 'example:dna']) == 0\n"
        "slow = {'scipy.signal', 'scipy.optimize', 'xarray', 'matplotlib', 'diffrax'}\n"
        "sys.exit(', '.join(slow & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
