"""The HDF5 files of Bluelake, the program of LUMICKS' optical tweezers.

A slow channel has one value for each frame of the camera, stored with its time. A fast channel is
a plain array, with its start time and its sample rate as attributes. All times are in ns.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from ._text import FilePath, first_bytes

if TYPE_CHECKING:
    import h5py
    import numpy as np

# The unit of each group of channels, which the files do not state.
_UNITS = {"Distance": "µm", "Trap position": "µm", "Force LF": "pN", "Force HF": "pN"}
_USUAL_X = ("Distance/Distance 1", "Distance/Distance 2", "Trap position/1X")
# Trap 2 stands still, and its force is positive in a pull.
_USUAL_Y = tuple(f"Force {rate}/Force {trap}x" for trap in "21" for rate in ("LF", "HF"))
# Where both channels are fast ones, they are averaged over this many ns, as the camera's are.
_FAST_AVERAGE = 10**7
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
            # An empty channel is the last choice.
            usual_x, usual_y = (
                sorted(each, key=lambda name: _is_empty(stored.get(name)))
                for each in (_USUAL_X, _USUAL_Y)
            )
            names = _chosen(file, known, x, usual_x, "x"), _chosen(file, known, y, usual_y, "y")
            start, stop, marked = _span(file, stored, curve)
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
    lost = int(np.sum(inside & ~good))
    warnings.warn(
        f"{file}: read {good.sum():,} rows of {' and '.join(names)}{marked}."
        + (f" Passed over {lost:,} where one has no value." if lost else ""),
        stacklevel=5,
    )
    first, second = (
        Channel(name, _UNITS[name.partition("/")[0]], column[good])
        for name, column in zip(names, columns, strict=True)
    )
    return (times[good] - times[good][0]) * 1e-9, first, second


def _is_slow(channel: "h5py.Dataset") -> bool:
    return bool(channel.dtype.fields)


def _is_empty(channel: "h5py.Dataset | None") -> bool:
    """Whether the channel was not in use: Bluelake then exports no values, or zeros."""
    if channel is None or not len(channel):
        return True
    return _is_slow(channel) and not channel["Value"].any()


def _chosen(
    file: FilePath, known: list[str], wanted: str | int | None, usual: Sequence[str], axis: str
) -> str:
    """The path of the `wanted` channel, or else of the first `usual` one that the file has.

    A name with no group, such as "Force 2x", stands for the slow channel where there are two.
    """
    if not known:
        raise InputError(f"{file} is HDF5, but has none of Bluelake's channels. Export it as CSV.")
    for name in usual if wanted is None else [str(wanted)]:
        spelt = "".join(name.casefold().split())
        for path in known:
            whole = "".join(path.casefold().split())
            if spelt in (whole, whole.partition("/")[2], whole.replace("/", "")):
                return path
    what = f"usual channel for {axis}" if wanted is None else f"channel {wanted!r}"
    raise InputError(f"{file} has no {what}. Give --{axis} one of: {', '.join(known)}.")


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
