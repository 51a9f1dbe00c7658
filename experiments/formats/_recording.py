"""A measured curve, and what its file says about it."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ._columns import key_of

if TYPE_CHECKING:
    import numpy as np


class Measurement(NamedTuple):
    """In nm and pN for a molecule, and otherwise in mm and N."""

    x: "np.ndarray"
    y: "np.ndarray"
    name: str = ""


class Recording(Measurement):
    """One from a file. It still unpacks as x, y and the name."""

    x_heading: str = ""
    time: "np.ndarray | None" = None
    """Of each row, in s."""
    time_has_unit: bool = True
    """If not, the times were taken as seconds."""
    from_stress: bool = False
    """Whether y was recorded as a stress, and has been multiplied by an area."""
    unit_assumed: bool = False
    """Whether neither the file nor the user gave the unit of x or of y."""
    scaled: str = ""
    """The axes, of "xy", that the user gave a factor for. Their signs are then taken as meant."""


class XMeaning(NamedTuple):
    """One of the things that the x of a kind's recording can be."""

    name: str
    """As --x-is takes it."""
    label: str
    """For a picture's axis."""
    headings: str
    """A pattern that is searched in a heading, in small letters and with _ between its words."""
    unless: str = "$^"
    """Another, for headings that match the first but mean something else."""


def meaning_of(heading: str, meanings: Sequence[XMeaning]) -> XMeaning | None:
    key = key_of(heading)
    fits = (each for each in meanings if re.search(each.headings, key))
    return next((each for each in fits if not re.search(each.unless, key)), None)
