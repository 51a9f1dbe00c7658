"""Carrying the probabilities of a molecule's front along a path, in a moving window."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from landscape.model import Floats
from landscape.molecule import Fronts, log_opening_rates

from ._stepper import HoppingStepper, Rates, implicit_step

# Over a stretch this long, in nm or pN, the energies are a polynomial through these points.
_STRETCH = {"displacement": 16.0, "force": 0.5}
_NODES = chebyshev.chebpts1(7)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_IMPROBABLE = 1e-11
_MARGIN = 32


class _Stretch:
    """The fronts `xi` between two times, with their energies interpolated."""

    def __init__(self, fronts: Fronts, xi: np.ndarray, times: Floats, loads: Floats) -> None:
        self.xi, self.times, self.loads, self.pulled = xi, times, loads, fronts.control == "force"
        energy, force, extension = fronts.states(np.interp(_NODES, [-1, 1], loads)[:, None], xi)
        self._rises = _TO_SERIES @ np.diff(energy) / fronts.molecule.thermal
        self._response = _TO_SERIES @ (extension if self.pulled else force)
        self._log_opening = log_opening_rates(fronts, xi)
        self._opening = np.exp(self._log_opening)

    def _basis(self, t: Floats | float) -> Floats:
        angle = np.arccos(np.interp(t, self.times, (-1.0, 1.0)))
        return np.cos(np.multiply.outer(angle, np.arange(_NODES.size)))

    def response(self, t: float) -> Floats:
        return self._basis(t) @ self._response

    def rates(self, trap: int | None, t: Floats) -> list[list[Rates]]:
        """As they are; and if `trap` is the first or last front, with no way out of it."""
        closing = np.exp(np.clip(self._log_opening + self._basis(t) @ self._rises, -200, 40))
        plain = [(self._opening, each) for each in closing]
        if trap is None:
            return [plain]
        shut = np.ones((2, self._opening.size))
        shut[(0, 0) if trap == 0 else (1, -1)] = 0
        return [plain, [(self._opening * shut[0], each * shut[1]) for each in closing]]


class Hopping:
    """The distribution of the front, some single fronts, and what is recorded of them."""

    def __init__(self, fronts: Fronts, load: float, streams: list[np.random.Generator]) -> None:
        self._fronts, self._streams, self._stepper = fronts, streams, HoppingStepper()
        (self._low,), (high,) = fronts.span(np.array([load]))
        energy = fronts.states(load, np.arange(self._low, high + 1)).energy
        below = np.cumsum(np.exp((energy.min() - energy) / fronts.molecule.thermal))
        self._states = [below / below[-1]]
        self._single = self._low + self._drawn(np.tile(self._states[0], (len(streams), 1)))
        self.moments: list[tuple[float, ...]] = []
        self.fronts_seen: list[np.ndarray] = []
        self.rips: list[tuple[int, float, float]] = []

    def follow(self, leg: int, loads: Floats, times: Floats, samples: Floats) -> Iterator[float]:
        """Take one leg, recording at the times `samples`. It yields the time now and then."""
        fronts, self._states = self._fronts, self._states[:1]
        count = int(np.ceil(np.ptp(loads) / _STRETCH[fronts.control]))
        edges, clock = (np.linspace(first, last, count + 1) for first, last in (loads, times))
        order = np.argsort(edges)
        lows, highs = (each[order] for each in fronts.span(edges[order]))
        end, ripping = fronts.molecule.last * int(loads[1] > loads[0]), None
        samples = np.clip(samples, *times)
        for part in range(count):
            pair = slice(part, part + 2)
            xi = self._move_window(lows[pair].min(), highs[pair].max())
            # Until the window reaches the stem's end, no molecule has, and the two are the same.
            if ripping is None and end in (xi[0], xi[-1]):
                self._states, ripping = [self._states[0]] * 2, end
            stretch = _Stretch(fronts, xi, clock[pair], edges[pair])
            trap = None if ripping is None else end
            due = samples[(samples <= clock[part + 1]) & ((samples > clock[part]) | (part == 0))]
            start = clock[part]
            for place, stop in enumerate([*due, clock[part + 1]]):
                self._advance(stretch, start, stop, trap, leg)
                if place < due.size:
                    self._record(stretch, stop)
                start = stop
            yield start

    def _move_window(self, low: int, high: int) -> np.ndarray:
        """Hold all that is probable now, and all that equilibrium could make so."""
        for below in self._states:
            first, last = np.searchsorted(below, [_IMPROBABLE, 1 - _IMPROBABLE])
            low, high = min(low, self._low + first - _MARGIN), max(high, self._low + last + _MARGIN)
        low = max(min([low, *self._single]), 0)
        xi = np.arange(low, min(max([high, *self._single]), self._fronts.molecule.last) + 1)
        old = np.arange(self._states[0].size) + self._low
        self._states = [
            np.append(np.interp(xi[:-1], old, below, 0, 1), 1) for below in self._states
        ]
        self._low = low
        return xi

    def _advance(
        self, stretch: _Stretch, start: float, stop: float, trap: int | None, leg: int
    ) -> None:
        rates_at = functools.partial(stretch.rates, trap)
        for t, length, states, rates in self._stepper.steps(rates_at, start, stop, self._states):
            if trap is not None:
                self._note_rips(stretch, t - length / 2, states[1], trap, leg)
            self._states = states
            if self._streams:
                below = 1.0 * (stretch.xi >= self._single[:, None])
                for third in rates:
                    below = implicit_step(third, length / 3, below)
                self._single = self._low + self._drawn(below)

    def _note_rips(self, stretch: _Stretch, t: float, after: Floats, trap: int, leg: int) -> None:
        waiting = np.diff([self._states[1], after], prepend=0).clip(0)
        waiting[:, -1 if trap else 0] = 0
        left = [below[-2] if trap else 1 - below[0] for below in (self._states[1], after)]
        if (chance := left[0] - left[1]) > 1e-9:
            held = np.interp(t, stretch.times, stretch.loads)
            force = (
                held
                if stretch.pulled
                else np.average(stretch.response(t), weights=waiting.sum(axis=0))
            )
            self.rips.append((leg, float(force), chance))

    def _record(self, stretch: _Stretch, t: float) -> None:
        chance, row = np.diff(self._states[0], prepend=0), []
        for values in (stretch.response(t), stretch.xi):
            mean = chance @ values
            row += [mean, max(chance @ (values - mean) ** 2, 0)]
        self.moments.append(tuple(row))
        self.fronts_seen.append(self._single)

    def _drawn(self, below: Floats) -> np.ndarray:
        return np.sum(
            below[:, :-1] <= np.array([each.random() for each in self._streams]).reshape(-1, 1),
            axis=1,
        )
