"""Carrying the probabilities of a molecule's front along a path, in a moving window."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from landscape.model import Floats, Integers
from landscape.molecule import Fronts, log_opening_rates

from ._rates import HopRates
from ._stepper import HoppingStepper, implicit_step

# Over a stretch this long, in nm or pN, the energies are a polynomial through these points.
_STRETCH = {"displacement": 16.0, "force": 0.5}
_NODES = chebyshev.chebpts1(7)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
# The window leaves out at most this much probability on each side.
_IMPROBABLE = 1e-11
# It reaches this many fronts further still, into which the probability can spread.
_MARGIN = 32
# A step in which a rip has no more than this chance is not listed.
_LEAST_RIP_CHANCE = 1e-9


class Moments(NamedTuple):
    """The mean and variance of ξ and of the response, which is the load that is not held."""

    response: float
    response_variance: float
    xi: float
    xi_variance: float


class Rip(NamedTuple):
    """The chance of a rip within one step of a leg, and the mean force just before it."""

    leg: int
    force: float
    chance: float


class _Stretch:
    """A short stretch of a leg, over which the energies of the fronts `xi` are interpolated.

    `times` and `loads` are those at its two ends.
    """

    def __init__(self, fronts: Fronts, xi: Integers, times: Floats, loads: Floats) -> None:
        self.xi, self.times, self.loads = xi, times, loads
        self.pulled = fronts.control == "force"
        energy, force, extension = fronts.states(np.interp(_NODES, [-1, 1], loads)[:, None], xi)
        self._rises = _TO_SERIES @ np.diff(energy) / fronts.molecule.thermal
        self._response = _TO_SERIES @ (extension if self.pulled else force)
        self._log_opening = log_opening_rates(fronts, xi)

    def _basis(self, t: Floats | float) -> Floats:
        """The Chebyshev polynomials at the times `t`."""
        angle = np.arccos(np.interp(t, self.times, (-1.0, 1.0)))
        return np.cos(np.multiply.outer(angle, np.arange(_NODES.size)))

    def response(self, t: float) -> Floats:
        """Each front's force at the time `t`, or under force control its extension."""
        return self._basis(t) @ self._response

    def rates(self, sink: int | None, t: Floats) -> list[list[HopRates]]:
        """The true rates at each of the times `t`.

        If `sink` is the stem's first or last front, a second list has no way out of that front.
        """
        opening, closing = HopRates.balanced(self._log_opening, self._basis(t) @ self._rises)
        true_rates = [HopRates(opening, each) for each in closing]
        if sink is None:
            return [true_rates]
        opening, closing = opening.copy(), closing.copy()
        if sink == 0:
            opening[0] = 0
        else:
            closing[:, -1] = 0
        return [true_rates, [HopRates(opening, each) for each in closing]]


class Hopping:
    """The distribution of the front along a path, and some single molecules drawn from it.

    A distribution is held as `below`: the probability that ξ is at most each front of a window,
    which starts at the front `_low`. The first of `_states` is the true distribution. A second one
    appears when the window reaches the end of the stem that the leg heads for. In it that end is a
    sink, so the probability that flows into it is that of a first arrival, or rip.

    Attributes:
        moments: The means and variances at each sample so far.
        fronts_seen: The fronts of the single molecules at each sample so far.
        rips: The chance of a rip in each step so far.
    """

    def __init__(self, fronts: Fronts, load: float, streams: list[np.random.Generator]) -> None:
        self._fronts, self._streams, self._stepper = fronts, streams, HoppingStepper()
        (self._low,), (high,) = fronts.span(np.array([load]))
        energy = fronts.states(load, np.arange(self._low, high + 1)).energy
        below = np.cumsum(np.exp((energy.min() - energy) / fronts.molecule.thermal))
        self._states = [below / below[-1]]
        self._single = self._low + self._drawn(np.tile(self._states[0], (len(streams), 1)))
        self.moments: list[Moments] = []
        self.fronts_seen: list[Integers] = []
        self.rips: list[Rip] = []

    def follow(self, leg: int, loads: Floats, times: Floats, samples: Floats) -> Iterator[float]:
        """Take the leg between two `loads` and `times`, and record at the times `samples`.

        It yields the time that it has reached now and then.
        """
        fronts = self._fronts
        self._states = self._states[:1]  # rips are counted afresh on each leg
        count = int(np.ceil(np.ptp(loads) / _STRETCH[fronts.control]))
        edges = np.linspace(loads[0], loads[1], count + 1)
        clock = np.linspace(times[0], times[1], count + 1)
        order = np.argsort(edges)  # rising or falling, and so its own inverse
        lows, highs = (each[order] for each in fronts.span(edges[order]))
        stem_end = fronts.molecule.last if loads[1] > loads[0] else 0
        sink = None
        samples = np.clip(samples, *times)
        for part in range(count):
            pair = slice(part, part + 2)
            xi = self._move_window(lows[pair].min(), highs[pair].max())
            # Until the window reaches the stem's end no molecule has, so one state serves for both.
            if sink is None and stem_end in (xi[0], xi[-1]):
                self._states, sink = [self._states[0]] * 2, stem_end
            stretch = _Stretch(fronts, xi, clock[pair], edges[pair])
            start, end = clock[pair]
            for stop in samples[(samples <= end) & ((samples > start) | (part == 0))]:
                self._advance(stretch, start, stop, sink, leg)
                self._record(stretch, stop)
                start = stop
            self._advance(stretch, start, end, sink, leg)
            yield end

    def _move_window(self, low: int, high: int) -> Integers:
        """Move the window, and give its fronts.

        It holds all that are probable, and those from `low` to `high`, which equilibrium favours.
        """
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
        self, stretch: _Stretch, start: float, stop: float, sink: int | None, leg: int
    ) -> None:
        """Step the distributions and the single molecules from the time `start` to `stop`."""
        rates_at = functools.partial(stretch.rates, sink)
        for t, length, states, rates in self._stepper.steps(rates_at, start, stop, self._states):
            if sink is not None:
                self._note_rips(stretch, t - length / 2, states[1], sink, leg)
            self._states = states
            if self._streams:
                # Each molecule's next front is drawn from where this step takes its present one.
                below = (stretch.xi >= self._single[:, None]).astype(float)
                for third in rates:
                    below = implicit_step(third, length / 3, below)
                self._single = self._low + self._drawn(below)

    def _note_rips(self, stretch: _Stretch, t: float, after: Floats, sink: int, leg: int) -> None:
        """List what flows into the `sink` in the step around `t`, which ends in `after`."""
        before = self._states[1]
        # The probability outside the sink, which is the window's first front or its last.
        outside = [1 - below[0] if sink == 0 else below[-2] for below in (before, after)]
        chance = outside[0] - outside[1]
        if not chance > _LEAST_RIP_CHANCE:
            return
        if stretch.pulled:
            force = np.interp(t, stretch.times, stretch.loads)
        else:
            # The force is averaged over the molecules that have yet to rip.
            waiting = np.diff([before, after], prepend=0).clip(0)
            waiting[:, 0 if sink == 0 else -1] = 0
            force = np.average(stretch.response(t), weights=waiting.sum(axis=0))
        self.rips.append(Rip(leg, float(force), chance))

    def _record(self, stretch: _Stretch, t: float) -> None:
        chance, row = np.diff(self._states[0], prepend=0), []
        for values in (stretch.response(t), stretch.xi):
            mean = chance @ values
            row += [mean, max(chance @ (values - mean) ** 2, 0)]
        self.moments.append(Moments(*row))
        self.fronts_seen.append(self._single)

    def _drawn(self, below: Floats) -> Integers:
        """A place in the window for each single molecule, drawn from its row of `below`."""
        uniform = np.array([each.random() for each in self._streams])
        return np.sum(below[:, :-1] <= uniform[:, None], axis=1)
