"""The legs of each lane's path. Those of a full cycle depend on where the chain comes off."""

import abc

import numpy as np

from landscape.limits import LOAD, OVERSHOOT
from landscape.model import Floats

from ._choice import LaneMask
from ._state import Leg

# Samples lie at least this many roundings of the load apart, so that each step moves it.
_FEWEST_ULPS = 64
# The stages of a full cycle, in their order.
_AT_REST, _SEEKING, _OVERSHOOTING, _RETURNING, _FINISHED = range(5)


class Itinerary(abc.ABC):
    """The legs that the chains of a batch take. Every array has a row for each lane.

    Args:
        speeds: The size of the load's speed, which is 1 in a quasi-static run.
        samples: The number of evenly spaced rows of the curve on a leg.
        origins: What each lane's load is measured from.
        force_is_held: Whether the load is a force, so that a run ends when its chain comes off.

    Attributes:
        paths: The turning points from 0, as far as they are known.
        legs_done: How many legs between those points each lane has finished.
        never_came_off: The lanes whose full cycle has reached the greatest load in vain.
    """

    paths: Floats

    def __init__(self, speeds: Floats, samples: int, origins: Floats, force_is_held: bool) -> None:
        self._speeds, self._samples, self._origins = speeds, samples, origins
        self._force_is_held = force_is_held
        self.legs_done = np.zeros(speeds.size, int)
        self.never_came_off = np.zeros(speeds.size, bool)

    @abc.abstractmethod
    def next_legs(self, waiting: LaneMask, came_off_at: Floats) -> tuple[LaneMask, Leg]:
        """Which of the `waiting` lanes go on, and the legs of all, which count only for those.

        `came_off_at` is the present load of each chain that is off, and NaN for the others.
        """

    def _legs(
        self, start: Floats, target: Floats, samples: np.ndarray | int, until_detached: LaneMask
    ) -> Leg:
        largest = np.maximum(np.maximum(np.abs(start), np.abs(target)), self._origins)
        spacing = np.abs(target - start) / np.maximum(samples, 1)
        spacing = np.maximum(spacing, _FEWEST_ULPS * np.spacing(largest))
        speed = np.copysign(self._speeds, target - start)
        return Leg(target, speed, spacing / self._speeds, until_detached)  # type: ignore[arg-type]


class GivenPath(Itinerary):
    """The same turning `points` for every lane."""

    def __init__(
        self, points: Floats, speeds: Floats, samples: int, origins: Floats, force_is_held: bool
    ) -> None:
        super().__init__(speeds, samples, origins, force_is_held)
        self._points, self._legs_begun = points, np.zeros(speeds.size, int)
        self.paths = np.broadcast_to(points, (speeds.size, points.size))

    def next_legs(self, waiting: LaneMask, came_off_at: Floats) -> tuple[LaneMask, Leg]:
        self.legs_done[waiting] = self._legs_begun[waiting]
        starting = waiting & (self._legs_begun < self._points.size - 1)
        if self._force_is_held:
            starting &= np.isnan(came_off_at)
        start = self._points[self._legs_begun]
        self._legs_begun += starting
        target = self._points[self._legs_begun]
        return starting, self._legs(start, target, self._samples, np.zeros_like(waiting))


class FullCycle(Itinerary):
    """Up to a little past the load at which the chain comes off, and back unless a force is held.

    That load is for the flow to find, so the target doubles from `first` until the chain is off.
    """

    def __init__(
        self, first: Floats, speeds: Floats, samples: int, origins: Floats, force_is_held: bool
    ) -> None:
        super().__init__(speeds, samples, origins, force_is_held)
        self._first, self._target = first, np.zeros(speeds.size)
        self._stage = np.full(speeds.size, _AT_REST)
        self.paths = np.zeros((speeds.size, 2 if force_is_held else 3))

    def next_legs(self, waiting: LaneMask, came_off_at: Floats) -> tuple[LaneMask, Leg]:
        seeking = waiting & (self._stage == _SEEKING)
        is_off = seeking & ~np.isnan(came_off_at)
        gives_up = seeking & ~is_off & (self._target > LOAD.most)
        self.never_came_off |= gives_up
        self.paths[is_off, 1] = OVERSHOOT * came_off_at[is_off]

        stage = self._stage + (waiting & (is_off | ~seeking) & (self._stage < _FINISHED))
        stage[gives_up | (is_off & self._force_is_held)] = _FINISHED
        starting, still_seeking = waiting & (stage < _FINISHED), stage == _SEEKING
        start = np.where(is_off, came_off_at, self._target)
        doubled = np.maximum(2 * self._target, self._first)
        target = np.where(still_seeking, doubled, self.paths[:, 1] * (stage == _OVERSHOOTING))
        self._stage, self._target = stage, np.where(starting, target, self._target)
        self.legs_done = (stage >= _RETURNING).astype(int)
        # Seeking takes several legs, and the overshoot is short.
        share = np.where(still_seeking, 2, np.where(stage == _OVERSHOOTING, 10, 1))
        return starting, self._legs(start, target, self._samples // share, still_seeking)
