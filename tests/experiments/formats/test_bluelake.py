"""Bluelake's files, against what lumicks.pylake reads from them."""

import h5py
import numpy as np
import pytest
from lumicks import pylake

from experiments import read_experiment, read_trace
from experiments.formats import meaning_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
START, RATE, FRAME = 1_700_000_000_000_000_123, 78_125, 66_666_667
UNITS = ("nm", "pN")


@pytest.fixture
def file(tmp_path):
    random, times = np.random.default_rng(0), START + 5_000_000 + FRAME * np.arange(40)
    distance = np.linspace(0.6, 0.8, 40)
    distance[7] = 0
    slow = {
        "Distance/Distance 1": distance,
        "Force LF/Force 1x": -random.uniform(5, 20, 40),
        "Force LF/Force 2x": random.uniform(5, 20, 40),
    }
    with h5py.File(tmp_path / "a.h5", "w") as stored:
        stored.attrs.update({"Bluelake version": "2.5", "File format version": 2})
        for name, values in slow.items():
            stored[name] = np.rec.fromarrays([times, values], names=["Timestamp", "Value"])
            stored[name].attrs["Kind"] = "TimeSeries"
        for name in ("Force HF/Force 2x", "Trap position/1X"):
            stored[name] = random.uniform(1, 2, 3 * RATE)
            span = {"Start time (ns)": START, "Stop time (ns)": START + 3 * 10**9}
            stored[name].attrs.update({"Kind": "Continuous", "Sample rate (Hz)": RATE, **span})
    return tmp_path / "a.h5"


def mark(file, name, first, last):
    with h5py.File(file, "a") as stored:
        stored[f"FD Curve/{name}"] = "{}"
        span = {"Start time (ns)": START + first * FRAME, "Stop time (ns)": START + last * FRAME}
        stored[f"FD Curve/{name}"].attrs.update(span)


def test_the_usual_channels_without_the_rows_that_lost_a_bead(file):
    with pytest.warns(UserWarning, match="39 rows of Distance/Distance 1 and Force LF/Force 2x"):
        found = read_trace(file, UNITS)
    theirs = pylake.File(file)
    tracked = theirs.distance1.data > 0
    assert found.x == pytest.approx(1e3 * theirs.distance1.data[tracked], rel=1e-14)
    assert found.y.tolist() == theirs.downsampled_force2x.data[tracked].tolist()


@pytest.mark.parametrize("channel", ["Trap position/1X", "Force HF/Force 2x"])
def test_a_fast_channel_is_averaged_on_to_the_slow_ones_times(file, channel):
    theirs, (group, name) = pylake.File(file), channel.split("/")
    fast, slow = theirs[group][name].downsampled_like(theirs.downsampled_force1x)
    if group == "Trap position":
        found = read_trace(file, UNITS, channel, "force 1x")
        assert found.x == pytest.approx(1e3 * fast.data, rel=1e-14)
        assert found.y.tolist() == slow.data.tolist()
    else:
        assert read_trace(file, UNITS, y=channel).y == pytest.approx(
            np.delete(fast.data, 6), rel=1e-14
        )


def test_two_fast_channels(file):
    found = read_trace(file, UNITS, "1X", "Force HF/Force 2x")
    assert found.y == pytest.approx(pylake.File(file).force2x.downsampled_by(781).data, rel=1e-14)


@pytest.mark.parametrize("size", [0, 40], ids=["no values", "zeros"])
@pytest.mark.parametrize(
    ("unused", "read"),
    [
        ("Distance/Distance 1", "Trap position/1X and Force LF/Force 2x"),
        ("Force LF/Force 2x", "Distance/Distance 1 and Force HF/Force 2x"),
    ],
)
def test_an_empty_channel_gives_way_to_the_next_usual_one(file, unused, read, size):
    with h5py.File(file, "a") as stored:
        empty = stored[unused][:size]
        empty["Value"] = 0
        del stored[unused]
        stored[unused] = empty
    with pytest.warns(UserWarning, match=f"rows of {read}"):
        found = read_trace(file, UNITS)
    assert found.x.min() > 0 and found.y.min() > 0


def test_an_empty_channel_that_was_asked_for_is_refused(file):
    with h5py.File(file, "a") as stored:
        stored["Distance/Distance 2"] = stored["Distance/Distance 1"][:0]
    with pytest.raises(ValueError, match="no time at which both Distance/Distance 2 and"):
        read_trace(file, UNITS, x="Distance 2")


def test_marked_curves(file):
    mark(file, "first", 10, 20)
    with h5py.File(file) as stored:
        distance = pylake.File.from_h5py(stored).fdcurves["first"].d.data
    assert read_trace(file, UNITS).x == pytest.approx(1e3 * distance, rel=1e-14)
    mark(file, "second", 25, 40)
    with pytest.raises(ValueError, match="'first', 'second'. Give --sheet"):
        read_trace(file, UNITS)
    assert [read_trace(file, UNITS, sheet=name).x.size for name in ("second", "all")] == [15, 39]


def test_bad_files_say_why(file):
    with pytest.raises(ValueError, match="no channel 'Force 3x'.*Force LF/Force 1x"):
        read_trace(file, UNITS, y="Force 3x")
    with pytest.raises(ValueError, match="wrong dimension"):
        read_trace(file, UNITS, x="Force 1x")
    file.write_bytes(file.read_bytes()[:2000])
    with pytest.raises(ValueError, match="damaged"):
        read_trace(file, UNITS)
    h5py.File(file, "w").close()
    with pytest.raises(ValueError, match="none of Bluelake's channels"):
        read_trace(file, UNITS)


PULL, NOISE = np.linspace(2, 20, 40), np.random.default_rng(1).normal(0, 0.1, 40)
DISTANCE, ZEROS = {"Distance/Distance 1": np.linspace(0.6, 0.8, 40)}, np.zeros(40)


@pytest.fixture
def export(tmp_path):
    def saved(channels):
        """Each channel has 40 values. A fast one holds each for the 100 samples of a frame."""
        frame = 10**8
        with h5py.File(tmp_path / "b.h5", "w") as stored:
            for name, values in channels.items():
                if name.startswith(("Force LF", "Distance/Distance")):
                    times = START + frame * np.arange(1, 41)
                    stored[name] = np.rec.fromarrays([times, values], names=["Timestamp", "Value"])
                else:
                    stored[name] = np.repeat(values, 100)
                    stored[name].attrs.update({"Start time (ns)": START, "Sample rate (Hz)": 1000})
        return tmp_path / "b.h5"

    return saved


@pytest.mark.parametrize(
    ("holds_pull", "others", "words"),
    [
        (
            "LF/Force 1x",
            {"LF/Force 2x": ZEROS, "HF/Force 2x": ZEROS},
            "no data in Force LF/Force 2x, Force HF/Force 2x.$",
        ),
        ("HF/Force 1x", {"HF/Force 2x": ZEROS + np.nan}, "no data in Force HF/Force 2x.$"),
        ("LF/Force 2", {}, "Force 2.$"),
        ("LF/Trap 1", {"LF/Trap 2": ZEROS}, "no data in Force LF/Trap 2.$"),
        ("LF/Force 2", {"LF/Force 2x": NOISE}, "Force 2.$"),
        ("LF/Force 2y", {"LF/Force 2x": NOISE + 30, "LF/Force 2": PULL + 1}, "along y"),
        ("HF/Force 2y", {"HF/Force 2x": NOISE, "HF/Force 1x": NOISE}, "along y"),
        ("LF/Force 2y", {"LF/Force 2x": ZEROS}, "no data in Force LF/Force 2x.$"),
        ("LF/Force 2x", {"LF/Force 2y": NOISE + 30, "LF/Force 1x": -PULL}, "Force 2x.$"),
        ("LF/Force 2x", {"LF/Force 2y": 0.15 * PULL}, "Force 2x.$"),
        ("LF/Force 2x", {"LF/Force 2y": 0.25 * PULL}, 'at a slant.*--y "Force 2"'),
        ("LF/Force 2x", {"LF/Force 2y": 2.5 * PULL}, "at a slant"),
        ("LF/Force 2x", {"LF/Force 1x": 4 * PULL}, "Force LF/Force 1x varies much more"),
        ("LF/Force 2x", {"HF/Corrected Force 2x": PULL - 1}, '--y "Corrected Force 2x"'),
        ("HF/Corrected Force 2x", {}, "Corrected Force 2x.$"),
    ],
)
def test_the_force_is_the_one_that_holds_the_pull(export, holds_pull, others, words):
    forces = {f"Force {name}": values for name, values in {holds_pull: PULL, **others}.items()}
    with pytest.warns(UserWarning, match=words):
        assert read_trace(export(DISTANCE | forces), UNITS).y == pytest.approx(PULL)


@pytest.mark.parametrize(
    ("holds_pull", "others", "meaning"),
    [
        ("Distance/Piezo Distance", {"Trap position/1X": PULL + 3}, "extension"),
        ("Distance/Piezo Distance", {"Distance/Distance 1": ZEROS}, "extension"),
        ("Distance/Distance 1", {"Distance/Piezo Distance": PULL + 3}, "extension"),
        ("Trap position/1X", {"Distance/Piezo Distance": ZEROS}, "trap"),
        ("Trap position/1Y", {"Trap position/1X": ZEROS + 5}, "trap"),
    ],
)
def test_a_calibrated_distance_comes_before_the_trap_that_moves(
    export, holds_pull, others, meaning
):
    with pytest.warns(UserWarning) as said:
        found = read_trace(export({holds_pull: PULL, "Force LF/Force 2x": PULL, **others}), UNITS)
    assert found.x == pytest.approx(1e3 * PULL)
    assert meaning_of(found.x_heading, read_experiment("example:dna").x_meanings).name == meaning
    assert ("no calibration" in str(said[0].message)) == (meaning == "trap")


def test_channels_are_judged_within_the_marked_curve(export):
    later = np.arange(40) >= 20
    file = export(DISTANCE | {"Force HF/Force 2x": PULL * later, "Force LF/Force 1x": PULL})
    mark(file, "early", 0, 25)
    assert read_trace(file, UNITS).y == pytest.approx(PULL[:16])


def test_a_force_of_zero_is_refused(export):
    file = export(DISTANCE | {"Force LF/Force 2x": ZEROS, "Force HF/Force 2x": ZEROS})
    with pytest.raises(ValueError, match="no data in Force LF/Force 2x, Force HF/Force 2x"):
        read_trace(file, UNITS)
    with pytest.raises(ValueError, match="Force LF/Force 2x holds only zeros"):
        read_trace(file, UNITS, y="Force 2x")


@pytest.mark.parametrize("other", ["Force LF/Force 1y", "Force LF/Force 2y"])
def test_a_clamped_force_does_not_lose_to_noise(export, other):
    noise = np.random.default_rng(0).normal(size=(2, 40))
    file = export(DISTANCE | {"Force LF/Force 2x": 12 + 0.05 * noise[0], other: 0.3 * noise[1]})
    with pytest.warns(UserWarning) as said:
        assert read_trace(file, UNITS).y == pytest.approx(12, abs=0.2)
    assert "varies" not in str(said[0].message)
