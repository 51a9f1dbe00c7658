import itertools
import types
import warnings

import pytest

from dynamics import simulate
from dynamics.errors import LongRunWarning
from dynamics.events import _driver, _pace
from landscape import Chain


@pytest.mark.parametrize(
    ("seconds_a_call", "expected"), [(1.0, None), (400.0, r"about \d+ minutes"), (1e4, "hours")]
)
def test_a_slow_run_says_once_how_long_it_will_take(monkeypatch, seconds_a_call, expected):
    clock = itertools.count(0, seconds_a_call)
    monkeypatch.setattr(_pace, "time", types.SimpleNamespace(perf_counter=lambda: next(clock)))
    monkeypatch.setattr(_driver, "_WORK_PER_CALL", 1)
    if expected is None:
        with warnings.catch_warnings(action="error"):
            simulate(Chain(30, 0.3), [3.5], 0.01)
    else:
        with pytest.warns(LongRunWarning, match=f"{expected} to break all 31 bonds") as caught:
            simulate(Chain(30, 0.3), [3.5], 0.01)
        assert len(caught) == 1
