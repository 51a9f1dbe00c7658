# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type"
"""The legs of one chain's path. Those of a full cycle depend on where the chain comes off."""

import math
from collections.abc import Callable, Iterable, Iterator

from landscape.limits import LOAD, OVERSHOOT

from ._state import Leg

# Samples lie at least this many roundings of the load apart, so that each step moves it.
_FEWEST_ULPS = 64


class Itinerary:
    """The legs that a chain has yet to take, and in `path` the turning points so far."""

    def __init__(self, rate: float | None, samples: int, origin: float) -> None:
        self.rate, self.path, self.planned = rate, [0.0], 1
        self.failure: str | None = None
        self.legs: Iterator[Leg] = iter(())
        self._samples, self._origin = samples, origin

    def visit(self, targets: Iterable[float]) -> Iterator[Leg]:
        for target in targets:
            yield self._leg(self.path[-1], target, self._samples)
            self.path.append(target)

    def full_cycle(
        self, first: float, came_off_at: Callable[[], float | None], and_back: bool
    ) -> Iterator[Leg]:
        # Where the chain comes off is for the flow to find, so the load doubles until it does.
        start, target = 0.0, first
        while True:
            yield self._leg(start, target, self._samples // 2, until_detached=True)
            if (d := came_off_at()) is not None:
                break
            if target > LOAD.most:
                self.failure = f"The chain is still attached at the greatest load, {LOAD.most:g}."
                return
            start, target = target, 2 * target
        if and_back:
            yield self._leg(d, OVERSHOOT * d, self._samples // 10)
        self.path.append(OVERSHOOT * d)
        if and_back:
            yield from self.visit([0.0])

    def _leg(self, start: float, target: float, samples: int, until_detached: bool = False) -> Leg:
        speed = math.copysign(self.rate or 1.0, target - start)
        resolution = _FEWEST_ULPS * math.ulp(max(abs(start), abs(target), self._origin))
        spacing = max(abs(target - start) / max(samples, 1), resolution)
        return Leg(target, speed, spacing / abs(speed), until_detached)
