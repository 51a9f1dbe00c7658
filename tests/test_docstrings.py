"""The examples in the public API's docstrings run, and print what they show."""

import doctest
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

API = runpy.run_path(str(Path(__file__).parent.parent / "docs/public_api.py"))
WITH_EXAMPLES = [
    pytest.param(thing, id=f"{package}.{thing.__name__}")
    for package in API["PACKAGES"]
    for thing in API["listed_in"](package)
    if ">>>" in (thing.__doc__ or "")
]


@pytest.mark.parametrize("thing", WITH_EXAMPLES)
def test_the_example_runs_by_itself(thing, tmp_path, monkeypatch, quick_figures):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, thing.__name__, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example)
    plt.close("all")
    assert outcome.attempted > 0 and outcome.failed == 0
