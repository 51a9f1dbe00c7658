"""How the trap was moved in a recording: its positions, its speeds, and where it turned."""

import numpy as np

from experiments.fitting import Drive, RecordedRows
from experiments.formats import Recording
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import PULL_SPEED

# Speeds that differ by less than this factor shift a rip by less than a tenth of its spread.
_SAME_SPEED = 1.1
# A leg that is this factor off the others of its direction belongs to another experiment.
_OTHER_SPEED = 1.5
# This share of the legs must agree, in their speed and in the span that they cover.
_MOST_LEGS = 0.9
# A leg's speed is that of this share of its span, since at the ends the trap may rest.
_MIDDLE = 0.8
# In nm/s. Times with no unit that give a speed outside these are not in seconds.
_USUAL_SPEEDS = (1.0, 2e4)


def trap_positions(rows: RecordedRows, stiffness: float, force_offset: float) -> Floats:
    """The trap's position at each row, in nm from the same zero as x.

    If x is the extension, the trap lies further out by the true force over its `stiffness`.
    """
    if rows.x_is == "trap":
        return rows.x
    return rows.x + (rows.y - force_offset) / stiffness


def drive_of(
    rows: RecordedRows, recording: Recording, speed: float | None
) -> tuple[Drive, list[str]]:
    """How the trap was driven through a recording's cycles, and notes for the user.

    A given `speed`, in nm/s, is that of the rising legs. Without one, the times give it.
    """
    time, notes = recording.time, []
    timed = {} if time is None else _timed_speeds(rows, time[: rows.x.size])
    if speed is None and not timed:
        raise InputError(
            f"{rows.name} has no column of times that rise along its legs. Give the speed "
            "itself, as in --speed 70nm/s."
        )
    # A direction without times runs as the other does. With none at all, only the ratio 1 is used.
    up = timed.get(True) or timed.get(False, 1.0)
    down = timed.get(False) or timed.get(True, 1.0)
    if _are_within(_SAME_SPEED, up, down):
        up = down = (up + down) / 2
    if speed is None:
        speed = PULL_SPEED.check("The speed", up)
        notes.append(f"its times give a speed of {speed:.4g} nm/s{_unit_of_time(recording, up)}.")
    elif timed and recording.time_has_unit and not _are_within(_SAME_SPEED, up, speed):
        notes.append(f"its times give a speed of {up:.3g} nm/s. The fit takes {speed:.3g}.")
    if up != down:
        notes.append(f"by its times the falling legs run at {speed * down / up:.3g} nm/s.")
    return Drive(speed, speed * down / up, _shared_turns(rows), len(rows.legs) > 2), notes


def _are_within(factor: float, one: float, other: float) -> bool:
    return max(one, other) <= factor * min(one, other)


def _unit_of_time(recording: Recording, speed: float) -> str:
    """A caveat if the times have no unit. They are refused if seconds give an unusual speed."""
    if recording.time_has_unit:
        return ""
    slowest, fastest = _USUAL_SPEEDS
    if not slowest < speed < fastest:
        raise InputError(
            f"{recording.name} has times with no unit. As seconds they give {speed:.3g} nm/s. "
            "Head the column as in 'Time (ms)', or give the speed itself."
        )
    return ", if they are in seconds: the heading does not say"


def _timed_speeds(rows: RecordedRows, time: Floats) -> dict[bool, float]:
    """The median speed of the legs in nm/s, by whether they rise."""
    found: dict[bool, list[float]] = {}
    for leg in rows.legs:
        own = (rows.leg == leg) & ~rows.wild & np.isfinite(time)
        if not own.any():
            continue
        x, t = rows.x[own], time[own]
        middle = np.abs(x - (x.min() + x.max()) / 2) < _MIDDLE * np.ptp(x) / 2
        if middle.sum() > 1 and t[middle][-1] > t[middle][0]:
            slope, _ = np.polyfit(t[middle] - t[0], x[middle], 1)
            found.setdefault(bool(rows.rising[own][0]), []).append(abs(slope))
    usual = {rising: float(np.median(speeds)) for rising, speeds in found.items()}
    for rising, speeds in found.items():
        agrees = [_are_within(_OTHER_SPEED, each, usual[rising]) for each in speeds]
        if np.mean(agrees) < _MOST_LEGS:
            raise InputError(
                f"{rows.name} has cycles at speeds from {min(speeds):.3g} to {max(speeds):.3g} "
                "nm/s, which cannot be averaged. Give each speed as a file of its own."
            )
    return usual


def _shared_turns(rows: RecordedRows) -> tuple[float, float]:
    """Where a cycle starts and where it turns back, in nm.

    The first and last legs may be cut short, so they do not count.
    """
    legs = [rows.x[(rows.leg == leg) & ~rows.wild] for leg in rows.legs[1:-1] or rows.legs]
    low = float(np.quantile([leg.min() for leg in legs], _MOST_LEGS))
    high = float(np.quantile([leg.max() for leg in legs], 1 - _MOST_LEGS))
    return (low, high) if rows.rising[0] else (high, low)
