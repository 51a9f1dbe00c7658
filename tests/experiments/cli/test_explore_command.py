from pathlib import Path

import pytest

from experiments import read_experiment


@pytest.mark.parametrize(
    "line, words",
    [
        ("example:dna --n 5", "--n is for a chain, and example:dna is a molecule"),
        ("a.fasta --grip-stiffness 2", "--grip-stiffness is for a chain, and a.fasta is a"),
        ("example:joint --irreversible", "--irreversible is for a chain, and example:joint is a"),
        ("example:joint --path 0,1", "--path is for a chain, and example:joint is a joint"),
        ("missing --n 5", "Cannot read missing"),
        ("--n 3 --nu 0.3 --temperature 0.1,0.2", "one value"),
    ],
)
def test_refusals(cli, line, words):
    Path("a.fasta").write_text(">a\nGATTACA\n")
    outcome = cli(f"explore {line} --out a.html")
    assert outcome.status == 2 and words in outcome.err and not Path("a.html").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text, kind",
    [
        ("# Mine\r\n\r\n[chain]\r\nn = 3\r\nnu = 0.3\r\n", "chain"),
        ('title = "GATTACA"\n[chain]\nn = 3\nnu = 0.3\n', "chain"),
        (">stem [organism=none]\r\nGATTACA\r\n", "molecule"),
        ("GATTACA\n", "molecule"),
    ],
)
def test_a_text_file_is_known_by_its_content(tmp_path, text, kind, encoding):
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_experiment(tmp_path / "a.txt").kind == kind
