"""From a recording to the rows that a fit uses, with a note of each step."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from experiments.formats import Recording, meaning_of
from landscape.errors import InputError
from landscape.model import Floats

from ._model import Model
from ._rows import Failure, RecordedRows
from ._signal import despiked, legs_of, noise_of, rows_before_break, wild_rows

Interval = tuple[float, float]
# Two values of x, or of the force, are near if they differ by under this share of its range.
_NEAR_END = 0.1
# The load's rise from row to row at a break is averaged over this many rows before the break.
_ROWS_BEFORE_FAILURE = 5
# A specimen broke at its greatest load if its last row is within this many standard deviations of
# the noise from the peak.
_PEAK_NOISES = 3
# The end of a test is a break only if the force then falls below this share of its last value.
_BROKEN_SHARE = 0.5
# A note lists the direction of each leg if there are at most this many, and otherwise counts them.
_MOST_LISTED_LEGS = 6
# A note gives the x of at most this many wild rows.
_MOST_LISTED_WILD = 4


class RowSelection(NamedTuple):
    """The user's options that decide which rows are fitted, and what their x means."""

    x_is: str | None
    span: Interval
    excluded: Sequence[Interval]
    all_legs: bool
    """Whether a pull test's legs after the first loading are kept."""
    varied: Collection[str]


class Prepared(NamedTuple):
    """One recording, ready to be fitted."""

    rows: RecordedRows
    passed_over: Floats
    """The x and the y of the rows that are not used, as two rows."""
    notes: list[str]
    unit_assumed: bool
    """Whether the recording's file left the unit of x or of y unsaid."""


def prepared(recording: Recording, model: Model, selection: RowSelection) -> Prepared:
    """Turn the axes the right way, find the end of the test, and pick the rows to fit."""
    x, y, notes = _counting_up(recording, model)
    low, high = selection.span
    used = (x >= low) & (x <= high)
    if not used.any():
        raise InputError(
            f"{recording.name} has x from {x.min():.4g} to {x.max():.4g} {model.length_unit}, "
            "which leaves too few rows within the range."
        )
    # The end of the test is sought in all rows, since the user's range may hide the break.
    end, ending = _end_of_test(x, y, model, selection.all_legs)
    if cut := int(used[end:].sum()):
        notes.append(
            f"{ending} at {x[end - 1]:.4g} {model.length_unit}. "
            f"Passed over the {cut:,} rows after it."
        )
    used[end:] = False
    for low, high in selection.excluded:
        used &= (x < low) | (x > high)

    x_is, note = _meaning(recording, model, selection)
    rows = described(recording.name, x_is, x[:end], y[:end], model)
    if end < x.size and y[end:].min() < _BROKEN_SHARE * y[end - 1] and used[end - 1]:
        rows = dataclasses.replace(rows, failure=_failure(rows))
    rows, more = model.adapted(rows, recording, selection.varied)
    if rows.drive:
        low, high = rows.drive.steady_span
        beyond = used[:end] & ((rows.x < low) | (rows.x > high))
        used[:end] &= ~beyond
        if not used.any():
            raise InputError(f"{recording.name} has no rows in the range but those at its turns.")
        if beyond.any():
            more.append(
                f"passed over {beyond.sum():,} rows at the turns, where the speed is not steady. "
                f"That leaves {low:.4g} to {high:.4g} {model.length_unit}."
            )
    rows = rows.chosen(used[:end])
    notes += filter(
        None, [note, model.note_on(x_is), _legs_in_words(rows), _wild_in_words(rows, model)]
    )
    notes += more
    notes = [f"{recording.name}: {note}" for note in notes]
    return Prepared(rows, np.array([x[~used], y[~used]]), notes, recording.unit_assumed)


def _counting_up(recording: Recording, model: Model) -> tuple[Floats, Floats, list[str]]:
    """x and y, each turned round if it counts downwards, and a note for each that was."""
    x, y, notes = recording.x, recording.y, []
    if not y.any():
        raise InputError(f"{recording.name}: the force is zero throughout.")
    if _force_counts_down(despiked(y) - model.parameters()["force_offset"].value):
        if "y" in recording.scaled:
            raise InputError(f"{recording.name}: with this --y-scale the force is negative.")
        y = -y
        notes.append("the force counts downwards, and was turned round.")
    whole = slice(rows_before_break(y))
    if "x" not in recording.scaled and model.counts_down(despiked(x[whole]), despiked(y[whole])):
        x = -x
        notes.append("x counts downwards, and was turned round. To keep it, give --x-scale 1.")
    return x, y, notes


def _force_counts_down(y: Floats) -> bool:
    """Whether the force is mostly negative because its sensor counts downwards.

    A force that starts near its least value and rises clearly above zero does not count downwards.
    Its sensor only has a large negative reading at no load.
    """
    near = _NEAR_END * np.ptp(y)
    return bool(-y.min() > y.max() and not (y[0] < y.min() + near and y.max() > near))


def _end_of_test(x: Floats, y: Floats, model: Model, all_legs: bool) -> tuple[int, str]:
    """The number of rows that the model describes, and the words for what happens after them."""
    whole = rows_before_break(y)
    if whole < y.size and _is_let_down(x[whole - 1 :], y[whole - 1 :], float(np.ptp(x))):
        whole = y.size
    end = model.rows_described(x[:whole], y[:whole], all_legs)
    return end, "the first loading ends" if end < whole else "the force breaks off to its baseline"


def _is_let_down(x: Floats, y: Floats, span: float) -> bool:
    """Whether the force falls because x is taken back on a last leg, and not by a break.

    `x` and `y` start at the last row before the fall, and `span` is the range of all x.
    """
    halfway = int(np.argmax(y < (y[0] + y[-1]) / 2))
    return halfway > 1 and bool(x[halfway - 1] < x[0] - _NEAR_END * span)


def _meaning(recording: Recording, model: Model, selection: RowSelection) -> tuple[str, str]:
    """What x measures, and a note if the user did not say and it is a guess or is unusual."""
    meanings = model.experiment.x_meanings
    names = [each.name for each in meanings]
    if selection.x_is is not None:
        if selection.x_is not in names:
            choices = f"Use {' or '.join(names)}." if names else "Leave it out."
            raise InputError(
                f"A {model.experiment.kind}'s x cannot be {selection.x_is!r}. {choices}"
            )
        return selection.x_is, ""
    if not meanings:
        return "", ""
    headed = meaning_of(recording.x_heading, meanings)
    guess = model.x_is_likely(headed and headed.name, selection.varied)
    taken = guess.x_is or names[0]
    if taken == names[0] or not (headed or guess.reason):
        is_guess = recording.x_heading and not headed
        others = " or ".join(name for name in names if name != taken)
        note = (
            f"x was taken as the {taken}. If {recording.x_heading!r} is not, give --x-is {others}."
        )
        return taken, note if is_guess else ""
    reason = guess.reason or f"by its heading {recording.x_heading!r}"
    return taken, f"x was taken as --x-is {taken}, {reason}."


def described(name: str, x_is: str, x: Floats, y: Floats, model: Model) -> RecordedRows:
    """The rows x and y, with their legs, their noise and a mask of the wild ones."""
    wild = wild_rows(y, model.least_wild * despiked(y).max())
    wild |= wild_rows(x, model.least_wild * np.ptp(despiked(x)))
    leg, rising = legs_of(np.where(wild, despiked(x), x), model.least_turn)
    return RecordedRows(name, x_is, x, y, leg, rising, wild, noise_of(y[~wild]))


def _failure(rows: RecordedRows) -> Failure | None:
    """The load at the break after the last row, or None if the load was already past its peak.

    The break came at an unknown time before the next row. So its load is taken as uniformly
    distributed over one row's rise, which has a standard deviation of that rise over √12.
    """
    last = rows.y[-_ROWS_BEFORE_FAILURE:]
    step = max(float(np.mean(np.diff(last))), 0) if last.size > 1 else 0.0
    if rows.y[-1] < despiked(rows.y).max() - _PEAK_NOISES * rows.noise:
        return None
    return Failure(rows.y[-1] + step / 2, float(np.hypot(rows.noise, step / 12**0.5)))


def _legs_in_words(rows: RecordedRows) -> str:
    """A note on the legs, or "" if there is only one."""
    rises = [bool(rows.rising[rows.leg == leg][0]) for leg in rows.legs]
    if len(rises) < 2:
        return ""
    if len(rises) > _MOST_LISTED_LEGS:
        return f"it has {len(rises):,} legs: {sum(rises):,} up and {rises.count(False):,} down."
    return f"it has {len(rises)} legs: {', '.join('up' if each else 'down' for each in rises)}."


def _wild_in_words(rows: RecordedRows, model: Model) -> str:
    """A note on the wild rows, or "" if there are none."""
    if not rows.wild.any():
        return ""
    places = ", ".join(f"{each:.4g}" for each in rows.x[rows.wild][:_MOST_LISTED_WILD])
    more = " and further on" if rows.wild.sum() > _MOST_LISTED_WILD else ""
    return (
        f"gave no weight to {rows.wild.sum():,} wild row(s), at {places} {model.length_unit}{more}."
    )
