import re
import shlex

import pytest

from experiments.cli._app import application

COMMANDS = [name for name in application() if not name.startswith("-")]


@pytest.fixture
def help_of(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    return lambda command: cli(f"{command} --help").out


@pytest.mark.parametrize("command", COMMANDS)
def test_each_flag_that_takes_a_value_names_it_and_its_default(help_of, command):
    rows = re.findall(r"^│[ *]+(--[\w-]+) ([A-Z,]+) +(.*?) *│$", help_of(command), re.MULTILINE)
    assert rows
    for flag, metavar, text in rows:
        assert metavar not in ("STR", "TEXT", "QUANTITY"), flag
        assert re.search(r"Default: |Required|\[required]", text), flag
        assert not re.match(r"(Of|Their|Theirs|Such|Over|From)\b", text), flag


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_help_ends_with_examples_that_run(help_of, cli, command):
    examples = help_of(command).split("Examples:\n")[1].strip().splitlines()
    assert examples
    for example in examples:
        program, *arguments = shlex.split(example)
        outcome = cli("", *arguments)
        assert (program, outcome.status) == ("unzipflow", 0), outcome.err


def test_a_default_that_the_help_shows_can_be_typed_back(help_of, cli):
    shown = re.findall(
        r"^│ (--[\w-]+) [A-Z]+ .*Default: (\d.*?)\. *│$", help_of("dna"), re.MULTILINE
    )
    flags = [word for pair in shown if pair[0] not in ("--seed", "--trajectories") for word in pair]
    assert len(flags) > 20
    line = "dna GAGTCAACGTCTGGATCCTG --loop 4 --samples 2 --json"
    assert cli(line, *flags).json["settings"] == pytest.approx(cli(line).json["settings"])
