"""Where to put the panes of a window, so that the fronts stay in them for as long as possible."""

from typing import NamedTuple

import numpy as np

from landscape.model import Integers


class Zone(NamedTuple):
    """Consecutive nodes that must be in the window."""

    first: int
    last: int
    heading: int
    """1 if it is moving towards the free end, and −1 if towards the grip."""


def zones_of(nodes: Integers, margin: int, before: list[Zone]) -> list[Zone]:
    """Group the ascending `nodes`, with a `margin`. A zone heads as it has moved since `before`."""
    zones = []
    for group in np.split(nodes, np.flatnonzero(np.diff(nodes) > 2 * margin) + 1):
        zone = Zone(int(group[0]) - margin, int(group[-1]) + margin, 1)
        if before:
            nearest = min(before, key=lambda old: abs(_moved(old, zone)))
            zone = zone._replace(heading=int(np.sign(_moved(nearest, zone))) or nearest.heading)
        zones.append(zone)
    return zones


def pane_starts(
    zones: list[Zone], nodes: int, panes: int, width: int, least_room: int
) -> list[int] | None:
    """The first node of each pane, with as much room ahead of every zone as there can be.

    None if the panes cannot hold the zones with `least_room` nodes ahead of each.
    """
    fits, too_much = least_room, panes * width
    if len(_fewest_panes(zones, fits, nodes, width)) > panes:
        return None
    while too_much - fits > 1:
        room = (fits + too_much) // 2
        if len(_fewest_panes(zones, room, nodes, width)) > panes:
            too_much = room
        else:
            fits = room
    starts = _fewest_panes(zones, fits, nodes, width)
    starts += [starts[-1] + width * more for more in range(1, panes - len(starts) + 1)]
    end = nodes
    for pane in reversed(range(panes)):  # those that overhang the free end move back
        starts[pane] = end = min(starts[pane], end - width)
    return starts if starts[0] == 0 or starts[0] > 1 else None


def _moved(old: Zone, new: Zone) -> int:
    return new.first + new.last - old.first - old.last


def _fewest_panes(zones: list[Zone], room: int, nodes: int, width: int) -> list[int]:
    """The starts of the fewest panes that hold each zone and `room` nodes ahead of it."""
    wanted = []
    for first, last, heading in zones:
        length = last - first + 1 + room
        start = min(first - room if heading < 0 else first, nodes - length)
        # A side needs a node that moves, and a rigid grip holds the chain's first.
        start = start if start > 1 else 0
        wanted.append((start, max(start + length, min(last + 1, nodes))))
    starts: list[int] = []
    for start, end in sorted(wanted):
        starts += range(max(start, starts[-1] + width if starts else 0), end, width)
    return starts
