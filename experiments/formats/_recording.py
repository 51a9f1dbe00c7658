"""A measured curve, and what its file says about it."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ._columns import key_of

if TYPE_CHECKING:
    import numpy as np


class Measurement(NamedTuple):
    """A measured curve of force against displacement.

    Attributes:
        x: The displacement at each point: in nm for a molecule, and otherwise in mm.
        y: The force at each point: in pN for a molecule, and otherwise in N.
        name: What reports and pictures call the curve.
    """

    x: "np.ndarray"
    y: "np.ndarray"
    name: str = ""


class Recording(Measurement):
    """A measurement with what its file says about it. It unpacks as x, y and the name.

    Attributes:
        x_heading: The name of the column or channel that x came from.
        time: The time of each point in s, or None if the file has none.
        time_has_unit: Whether the file gave the times a unit. If not, they were taken as seconds.
        from_stress: Whether y was recorded as a stress, and has been multiplied by an area.
        unit_assumed: Whether neither the file nor the user gave the unit of x or of y.
        scaled: The axes that the user gave a factor for: "", "x", "y" or "xy". Their signs are
            then taken as meant.
    """

    x_heading: str = ""
    time: "np.ndarray | None" = None
    time_has_unit: bool = True
    from_stress: bool = False
    unit_assumed: bool = False
    scaled: str = ""


class XMeaning(NamedTuple):
    """One of the things that the x of a kind's recording can measure, such as a crosshead's travel.

    Attributes:
        name: The word for it that --x-is takes.
        label: The label of a picture's axis.
        headings: A pattern for the headings that have this meaning. It is searched in a heading
            that is in small letters, with _ between its words.
        unless: A pattern for headings that match `headings` but mean something else.
    """

    name: str
    label: str
    headings: str
    unless: str = "$^"


def meaning_of(heading: str, meanings: Sequence[XMeaning]) -> XMeaning | None:
    """The first of the `meanings` that the heading fits, or None."""
    key = key_of(heading)
    fits = (each for each in meanings if re.search(each.headings, key))
    return next((each for each in fits if not re.search(each.unless, key)), None)
