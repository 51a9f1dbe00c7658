"""The HDF5 files of Bluelake, the program of LUMICKS' optical tweezers.

A slow channel has one value for each frame of the camera, stored with its time. A fast channel is
a plain array, with its start time and its sample rate as attributes. All times are in ns.
"""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from ._bluelake_choice import ChannelChooser
from ._text import FilePath, first_bytes

if TYPE_CHECKING:
    import h5py
    import numpy as np

# The unit of each group of channels, which the files do not state.
_UNITS = {"Distance": "µm", "Trap position": "µm", "Force LF": "pN", "Force HF": "pN"}
# Where both channels are fast ones, they are averaged over this many ns, as the camera's are.
_FAST_AVERAGE = 10**7
# A fast channel is judged by this many such averages, so that a long one need not be read whole.
_SAMPLED_AVERAGES = 100
_START, _STOP, _RATE = "Start time (ns)", "Stop time (ns)", "Sample rate (Hz)"


class Channel(NamedTuple):
    """A channel's path in the file, its unit, and its values in that unit."""

    name: str
    unit: str
    values: "np.ndarray"


def is_hdf5(file: FilePath) -> bool:
    return first_bytes(file).startswith(b"\x89HDF\r\n\x1a\n")


def read_channels(
    file: FilePath, x: str | int | None, y: str | int | None, curve: str | None
) -> tuple["np.ndarray", Channel, Channel]:
    """The times in s, and two channels at those times, within the FD `curve` if one is marked."""
    import h5py
    import numpy as np

    try:
        with h5py.File(Path(file).expanduser(), "r") as stored:
            known = [f"{group}/{name}" for group in _UNITS for name in stored.get(group, ())]
            if not known:
                raise InputError(
                    f"{file} is HDF5, but has none of Bluelake's channels. Export it as CSV."
                )
            start, stop, marked = _span(file, stored, curve)
            chooser = ChannelChooser(file, known, lambda path: _sample(stored[path], start, stop))
            chosen = (
                chooser.usual_x() if x is None else chooser.named(x, "x"),
                chooser.usual_y() if y is None else chooser.named(y, "y"),
            )
            names = [each.path for each in chosen]
            times = _slow_times([stored[name] for name in names])
            columns = np.array([_at_times(stored[name], times) for name in names])
    except InputError:
        raise
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"{file} is damaged, or is still being written ({error}).") from None
    inside = (times >= start) & (times < stop)
    good = inside & np.isfinite(columns).all(axis=0)
    if names[0].startswith("Distance"):
        good &= columns[0] > 0  # Bluelake writes 0 while it has lost a bead
    if not good.any():
        raise InputError(f"{file} has no time at which both {' and '.join(names)} have a value.")
    if not columns[1, good].any():
        raise InputError(f"{file}: {names[1]} holds only zeros. Give --y another channel.")
    lost = int(np.sum(inside & ~good))
    warnings.warn(
        f"{file}: read {good.sum():,} rows of {' and '.join(names)}{marked}."
        + (f" Passed over {lost:,} where one has no value." if lost else "")
        + "".join(f" {note}" for each in chosen for note in each.notes),
        stacklevel=5,
    )
    first, second = (
        Channel(name, _UNITS[name.partition("/")[0]], column[good])
        for name, column in zip(names, columns, strict=True)
    )
    return (times[good] - times[good][0]) * 1e-9, first, second


def _is_slow(channel: "h5py.Dataset") -> bool:
    return bool(channel.dtype.fields)


def _sample(channel: "h5py.Dataset", start: float, stop: float) -> "np.ndarray":
    """A channel's finite values between two times. A fast one gives evenly spaced averages."""
    import numpy as np

    if not len(channel):
        return np.empty(0)
    if _is_slow(channel):
        times = channel["Timestamp"]
        values = channel["Value"][(times >= start) & (times < stop)]
    else:
        step = _sample_interval(channel)
        since = np.array([start, stop], float) - channel.attrs[_START]
        first, end = np.clip(since / step, 0, len(channel)).astype(int)
        size = max(_FAST_AVERAGE // step, 1)
        stride = max((end - first) // _SAMPLED_AVERAGES, size)
        values = np.array(
            [channel[i : min(i + size, end)].mean() for i in range(first, end, stride)]
        )
    return values[np.isfinite(values)]


def _span(file: FilePath, stored: "h5py.File", curve: str | None) -> tuple[float, float, str]:
    """The start and the stop of the times to read, and the warning's words for that span."""
    curves = list(stored.get("FD Curve", ()))
    if (curve == "all" and curve not in curves) or (curve is None and not curves):
        return -float("inf"), float("inf"), ""
    chosen = curves[0] if curve is None and len(curves) == 1 else curve
    if chosen not in curves:
        listed = ", ".join(map(repr, curves)) or "none"
        raise InputError(
            f"{file} marks these FD curves: {listed}. Give --sheet one of them, or --sheet all."
        )
    marks = stored["FD Curve"][chosen].attrs
    return marks[_START], marks[_STOP], f", within the FD curve {chosen!r}"


def _slow_times(channels: list["h5py.Dataset"]) -> "np.ndarray":
    """The times of the first slow channel or, if all are fast, the ends of equal windows."""
    import numpy as np

    for channel in channels:
        if _is_slow(channel):
            return np.asarray(channel["Timestamp"], np.int64)
    start, step = int(channels[0].attrs[_START]), _sample_interval(channels[0])
    window = step * max(_FAST_AVERAGE // step, 1)
    return start + window * np.arange(1, len(channels[0]) * step // window + 1)


def _sample_interval(channel: "h5py.Dataset") -> int:
    """The time between two samples of a fast channel, in ns."""
    return int(1e9 / channel.attrs[_RATE])


def _at_times(channel: "h5py.Dataset", times: "np.ndarray") -> "np.ndarray":
    """The channel's values at `times`, with NaN where it has none.

    A slow channel is interpolated. A fast one is averaged over the frame before each time.
    """
    import numpy as np

    if min(len(channel), times.size) < 2:
        return np.full(times.size, np.nan)
    if _is_slow(channel):
        # Times since 1970 in ns have more digits than a float.
        own = channel["Timestamp"] - times[0]
        return np.interp(times - times[0], own, channel["Value"], np.nan, np.nan)
    gaps = np.diff(times)
    frames = np.append(gaps[0], gaps)
    # The camera pauses when its rate changes, and that long gap is no frame.
    frames = np.minimum(frames, np.maximum(np.roll(frames, 1), np.roll(frames, -1)))
    since, step = times - int(channel.attrs[_START]), _sample_interval(channel)
    # The samples in each frame. -(-a // b) divides and rounds up, without leaving the integers.
    firsts, ends = -((frames - since) // step), -(-since // step)
    whole = (since >= frames) & (ends <= len(channel)) & (ends > firsts)
    means = np.full(times.size, np.nan)
    means[whole] = [channel[a:b].mean() for a, b in zip(firsts[whole], ends[whole], strict=True)]
    return means
