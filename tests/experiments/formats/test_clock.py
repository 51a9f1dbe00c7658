"""A recording's times, written as a clock shows them."""

import pytest

from experiments.formats import TraceFormat, read_recording

TIMED = TraceFormat(("nm", "pN"), uses_time=True)


@pytest.fixture
def recorded(tmp_path):
    def read(heading, times):
        rows = [f"{time};{i};{5 + i}\n" for i, time in enumerate(times)]
        (file := tmp_path / "a.csv").write_text("".join([f"{heading};x (nm);force (pN)\n", *rows]))
        return read_recording(file, TIMED)

    return read


@pytest.mark.parametrize(
    ("heading", "times", "seconds"),
    [
        ("time", ["00:59.5", "01:00.0", "01:30,5"], [59.5, 60, 90.5]),
        ("time", ["59:59.5", "00:00.0", "00:00.5"], [3599.5, 3600, 3600.5]),
        ("time (s)", ["23:59:59", "0:00:00", "1:00:00"], [86_399, 86_400, 90_000]),
        ("time", ["0 days 00:00:01", "0 days 00:00:02", "2 days 00:00:00"], [1, 2, 172_800]),
        ("time", ["2024-02-28 00:00:01", "2024-03-01T00:00:01"], [1, 172_801]),
        ("time (mm:ss)", ["01:30", "01:31"], [90, 91]),
        ("time (hh:mm)", ["01:30", "01:31"], [5400, 5460]),
        ("time (hh:mm)", ["01:30.5", "01:31.0"], [5430, 5460]),
        ("time (min)", ["2024-03-01 14:01", "2024-03-01 14:02"], [50_460, 50_520]),
        ("time", ["12:00:00", "1 day 00:00:00", "2 days 00:00:00"], [43_200, 86_400, 172_800]),
    ],
)
def test_a_clock_is_read_in_seconds(recorded, heading, times, seconds):
    found = recorded(heading, times)
    assert found.time.tolist() == seconds and found.time_has_unit


@pytest.mark.parametrize(
    ("times", "words"),
    [(["01:30", "01:31"], "or hours and minutes"), (["1:30 PM", "1:31 PM"], "is not a number")],
)
def test_times_that_cannot_be_read_are_passed_over_with_the_reason(recorded, times, words):
    with pytest.warns(UserWarning, match=f"{words}.*times were passed over"):
        assert recorded("time", times).time is None


@pytest.mark.parametrize(
    ("heading", "times", "words"),
    [
        ("time (mm:ss:ff)", ["00:01:10", "00:01:11"], "cannot be read"),
        ("time", ["12:59:59", "01:00:00"], "24 hours"),
    ],
)
def test_a_clock_of_another_kind_gives_no_times(recorded, heading, times, words):
    with pytest.warns(UserWarning, match=f"{words}.*times were passed over"):
        assert recorded(heading, times).time is None
