"""Growing the network of minima and saddles, from searches in many directions."""

import contextlib
import heapq
import math

import numpy as np

from landscape import limits
from landscape.errors import InputError
from landscape.model import Floats

from ._descents import Held
from ._faults import SearchError
from ._points import SystemMinima, SystemPoints, SystemSaddles
from ._potential import pattern
from ._probing import potential_of
from ._searches import search
from ._system import System

_SEARCHES = limits.Limit(1, 10**8)
# The default number of searches is this over size × (width + 1), and takes under a minute.
_DEFAULT_WORK = 2_000_000
# That default is kept within this range.
_DEFAULT_SEARCHES = 50, 100_000
# The searches that start from one minimum before the next has its turn.
_ROUND = 16
# A minimum is done with after this many searches in a row have found nothing new.
_PATIENCE = 64
# It gets this many more for each coordinate, since there are more directions to try.
_PATIENCE_PER_COORDINATE = 8
# Two states are one if they differ by less than this share of the energy's length.
_SAME = 1e-5
# A search that stalled on a kink leads to a descent, unless one stalled within this many lengths.
_SAME_STALL = 0.1


class _States:
    """A set of states, in which those that are near each other count as one."""

    def __init__(self, size: int, resolution: float) -> None:
        self.states: list[Floats] = []
        self._resolution, self._weights = resolution, pattern(size) / (1.5 * size * resolution)
        self._buckets: dict[int, list[int]] = {}

    def add(self, x: Floats) -> tuple[int, bool]:
        """The state's number in the set, and whether it is new."""
        # Near states have near projections, so only three buckets can hold a match.
        bucket = math.floor(self._weights @ x)
        for near in (bucket, bucket - 1, bucket + 1):
            for number in self._buckets.get(near, ()):
                if np.abs(self.states[number] - x).max() <= self._resolution:
                    return number, False
        self._buckets.setdefault(bucket, []).append(len(self.states))
        self.states.append(x.copy())
        return len(self.states) - 1, True


class _Network:
    """The minima and saddles that are known, and the minima that are still to be searched from."""

    def __init__(self, held: Held, size: int) -> None:
        self.held, length = held, float(held.potential.length)
        self.minima, self.saddles = _States(size, _SAME * length), _States(size, _SAME * length)
        self.connects: list[list[int]] = []
        self.searches = self.stalled = 0
        self.waiting: list[tuple[int, float, int]] = []
        """A heap of (searches that found nothing new, energy, number), one for each minimum."""
        self._stalls = _States(size, _SAME_STALL * length)
        self._patience = _PATIENCE + _PATIENCE_PER_COORDINATE * size
        self._random = np.random.default_rng(0)

    def add_minimum(self, x: Floats) -> int:
        number, is_new = self.minima.add(x)
        if is_new:
            heapq.heappush(self.waiting, (0, self.held.probe(x).energy_and_force()[0], number))
        return number

    def search_on(self, count: int) -> None:
        """Search `count` times from the lowest of the minima that have been searched least."""
        fruitless, energy, number = heapq.heappop(self.waiting)
        x, known = self.minima.states[number], self._known()
        forces = np.array([self._force(x.size) for _ in range(count)])
        (finds,) = search(self.held.arguments, (np.tile(x, (count, 1)), forces))
        if not finds.fits_band.all():
            self.held.widen(finds.last[np.argmin(finds.fits_band)])
            heapq.heappush(self.waiting, (fruitless, energy, number))
            return
        self.searches += count
        self.stalled += int(finds.stalled.sum())
        for minimum in finds.x[finds.downhill == 0]:
            self.add_minimum(minimum)
        saddles = [each for each in finds.x[finds.downhill == 1] if self.saddles.add(each)[1]]
        for sides in self.held.beside(np.array(saddles)) if saddles else ():
            self.connects.append([self.add_minimum(self.held.rest(side)) for side in sides])
        # The saddle on a kink is out of reach, but the minimum behind it is not.
        for beyond in finds.last[finds.stalled]:
            if self._stalls.add(beyond)[1]:
                # A search can stall far away, where the energy need not make sense.
                with contextlib.suppress(InputError, SearchError):
                    self.add_minimum(self.held.rest(beyond))
        fruitless = fruitless + count if self._known() == known else 0
        if fruitless < self._patience:
            heapq.heappush(self.waiting, (fruitless, energy, number))

    def _known(self) -> int:
        return len(self.minima.states) + len(self.saddles.states)

    def _force(self, size: int) -> Floats:
        """Random forces on a run of coordinates. Short runs are as likely as long ones."""
        count = min(int((2 * size) ** self._random.random()), size)
        first = self._random.integers(size - count + 1)
        force = np.zeros(size)
        force[first : first + count] = self._random.normal(size=count)
        return force


def system_points(
    system: System, d: float, searches: int | None, start: Floats | None = None
) -> SystemPoints:
    """`stationary_points`, for a system. It searches from the flat state `start`, if given."""
    d = limits.load("d", d)
    held, size = Held(potential_of(system, d), d), system.start.size
    if searches is None:
        searches = int(
            np.clip(_DEFAULT_WORK // (size * (held.potential.width + 1)), *_DEFAULT_SEARCHES)
        )
    budget = _SEARCHES.check("searches", searches)
    first = held.first_rest(system.start.ravel() if start is None else start)
    network = _Network(held, size)
    network.add_minimum(first)
    while network.waiting and network.searches < budget:
        network.search_on(min(_ROUND, budget - network.searches))
    return _tables(system, network)


def _tables(system: System, network: _Network) -> SystemPoints:
    def by_energy(found: _States) -> tuple[np.ndarray, Floats, Floats, Floats]:
        states = np.reshape(found.states, (-1, system.start.size))
        energy, force = network.held.measure(states)
        order = np.argsort(energy, kind="stable")
        return order, energy[order], force[order], states[order].reshape(-1, *system.start.shape)

    order, depth, force, x = by_energy(network.minima)
    minima = SystemMinima(depth, force, x=x, observed=system.observe(x))
    rows = np.argsort(order)
    order, height, force, x = by_energy(network.saddles)
    connects = np.sort(rows[np.array(network.connects, int).reshape(-1, 2)[order]], axis=1)
    forward, backward = (height[:, None] - depth[connects]).T
    saddles = SystemSaddles(
        height, force, connects, forward, backward, x=x, observed=system.observe(x)
    )
    ended = "budget" if network.waiting else "exhausted"
    return SystemPoints(
        system, network.held.d, minima, saddles, ended, network.searches, network.stalled
    )
