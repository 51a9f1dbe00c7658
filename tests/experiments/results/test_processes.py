"""Processes that are interrupted, killed, or holding a file."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from experiments import load
from experiments.results import Output

# A shell's background jobs inherit an ignored SIGINT, so give the command a terminal's handler.
COMMAND = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from experiments.cli import main
main()
"""


@contextlib.contextmanager
def running(script, folder, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    line = [sys.executable, "-c", script, *arguments]
    with subprocess.Popen(line, cwd=folder, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_ctrl_c_stops_a_long_run_and_leaves_nothing(tmp_path):
    with running(COMMAND, tmp_path, "run", "--n", "100000", "--nu", "0.3", "--out", "a") as process:
        while not os.listdir(tmp_path) and process.poll() is None:
            time.sleep(0.05)
        time.sleep(4)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == "Interrupted.\n"
    assert (process.returncode, os.listdir(tmp_path)) == (130, [])


def write_to(folder):
    with Output(folder, ["x"], force=True) as output:
        output.write("x", "1")


def test_a_killed_commands_folder_is_cleared_and_a_live_ones_is_not(tmp_path):
    script = """
from experiments.results import Output
with Output("a", ["y"], False) as output:
    output.write("y", "half")
    input("ready\\n")
"""
    with running(script, tmp_path) as process:
        assert process.stdout.readline() == "ready\n"
        (stage,) = tmp_path.iterdir()
        os.utime(stage, (0, 0))
        write_to(tmp_path / "a")
        assert (stage / "y").read_text() == "half"
        os.utime(stage)
    write_to(tmp_path / "a")
    assert os.listdir(tmp_path) == ["a"] and os.listdir(tmp_path / "a") == ["x"]


def test_folders_of_unknown_owners_go_only_when_old_and_empty(tmp_path):
    old, new, theirs = (tmp_path / f".unzipflow-{x}" for x in ("a" * 8, "b" * 8, "settings"))
    for folder in (old, new, theirs):
        folder.mkdir()
    (theirs / "notes").touch()
    for folder in (old, theirs):
        os.utime(folder, (0, 0))
    write_to(tmp_path)
    assert set(tmp_path.iterdir()) == {new, theirs, tmp_path / "x"}


def test_a_result_held_open_for_writing_is_not_called_damaged(tmp_path):
    file = shutil.copy(Path(__file__).parent / "stored" / "sweep-1.nc", tmp_path)
    script = "import h5py\nwith h5py.File('sweep-1.nc', 'r+'): input('ready\\n')"
    with running(script, tmp_path) as process:
        assert process.stdout.readline() == "ready\n"
        with pytest.raises(ValueError, match="open for writing in another program"):
            load(file)
        process.communicate("\n")
    assert load(file)["d_detach"].sel(n=6, nu=0.3) == pytest.approx(3.722455159562078)
