"""Every flag, JSON key and file name that a release had is still there.

`released_interface.json` was recorded from the releases. It only ever grows.
"""

import json
import os
import re
import shlex
from pathlib import Path

import pytest

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text("utf-8"))
INPUTS = {
    "stems.fasta": ">a\nGAGTCAACGTCTGGATCCTG\n>b\nGGGTCAACGTCTGGATCCTG\n",
    "tests.csv": "name,length (mm),measured (kN)\na,100,20\nb,200,22\n",
}


def flags_of(cli, command):
    text = cli(f"{command} --help").out
    # A flag's row starts with it. Later mentions are in the help of another.
    rows = re.findall(r"^│[ *]{1,4}((?:--[\w-]+(?: [A-Z]+)? ?)+)", text, re.MULTILINE)
    return set(re.findall(r"--[\w-]+", " ".join(rows)))


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return set().union(*(key_paths(each, prefix) for each in value))
    if not isinstance(value, dict):
        return set()
    own = {prefix + key for key in value}
    return own.union(*(key_paths(each, f"{prefix}{key}.") for key, each in value.items()))


def outputs_of(cli, line):
    """The JSON keys, and each file's name with its headings if it is a table."""
    for name, text in INPUTS.items():
        Path(name).write_text(text)
    keys = key_paths(cli("", *shlex.split(line), "--json").json)
    files = set(os.listdir("out"))
    for table in Path("out").glob("*.csv"):
        headings = table.read_text("utf-8").splitlines()[0].split(",")
        files |= {f"{table.name}: {heading}" for heading in headings}
    return keys, files


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "200")
    assert set(RELEASED["flags"][command].split()) <= flags_of(cli, command)


@pytest.mark.parametrize("line", RELEASED["outputs"])
def test_json_keys_and_files(cli, line):
    keys, files = outputs_of(cli, line)
    released = RELEASED["outputs"][line]
    assert set(released["json"].split()) <= keys
    assert set(released["files"].split("; ")) <= files
