import json
import os
import tempfile

import hypothesis
import matplotlib
import pytest

from experiments.cli._main import execute

matplotlib.use("Agg")
hypothesis.settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40)
hypothesis.settings.load_profile("quick")


def pytest_configure(config):
    """Workers and subprocesses compile each kernel once, and leave the user's cache alone."""
    if "UNZIPFLOW_CACHE" not in os.environ:
        cache = tempfile.TemporaryDirectory(prefix="kernels-", ignore_cleanup_errors=True)
        config.add_cleanup(cache.cleanup)
        os.environ["UNZIPFLOW_CACHE"] = cache.name


class Outcome:
    def __init__(self, status, out, err):
        self.status, self.out, self.err = status, out, err

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = execute([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
