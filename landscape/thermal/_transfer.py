"""The transfer operator: integrating the nodes out one by one, from the free end."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from landscape.errors import InputError
from landscape.model import Floats, Integers

from ._quadrature import CUT, Panels, TooCold, Warm

_MOST_KERNEL_VALUES = 6e7
_MOST_WORK = 5e10
_LARGEST_EXPONENT = 300.0


class Transfer:
    """The weight of the chain from a node on, as a logarithm, for loads from `low` to `high`.

    A point draws on the band of points that a spring can reach. Each panel has a scale of its own,
    since the weights span thousands of decades.
    """

    def __init__(self, warm: Warm, low: float, high: float, held: bool = True) -> None:
        self.warm, self.held = warm, held
        self.low, self.high = warm.reach(low, high, held)
        self.soft_grip = not held or warm.grip <= 2 * warm.shear
        self.panels = warm.panels(self.low, self.high, warm.grip if self.soft_grip and held else 0)
        self.points, self.log_weights = (
            self.panels.points.ravel(),
            np.log(self.panels.weights.ravel()),
        )
        self.energy, self.past_peak = warm.energy(self.points), self.points >= warm.law.peak
        # The next node lies lower under a pull, and higher under a push.
        self.pull, self.push = warm.tension(self.high), warm.tension(low)
        margin = CUT * warm.spread + np.ptp(self.panels.points, axis=1).max()
        self._below, self._above = margin + self.pull / warm.shear, margin + self.push / warm.shear
        first = np.searchsorted(self.points, self.panels.centres - self._below)
        self.band = (
            int((np.searchsorted(self.points, self.panels.centres + self._above) - first).max()) + 8
        )
        self.band = min(self.band, self.points.size)
        if self.points.size * self.band > _MOST_KERNEL_VALUES:
            raise TooCold(warm.temperature)
        if self.points.size * self.band * warm.chain.n > _MOST_WORK:
            raise InputError(
                f"The equilibrium would need {self.points.size:,} points for each of "
                f"{warm.chain.n:,} nodes, which is past the limit. Lower n, or shorten the path."
            )

    def window(self, w: Floats) -> Integers:
        """The first point of the band that each of `w` draws on."""
        return np.minimum(
            np.searchsorted(self.points, w - self._below), self.points.size - self.band
        )

    def banded(self, values: Floats, first: Integers) -> Floats:
        return sliding_window_view(values, self.band)[first]

    def sweep(self) -> Iterator[tuple[Floats, Floats]]:
        """For nodes n + 1 down to 1: the log weight, and the mean ξ of the chain from there."""
        warm, centres = self.warm, self.panels.centres
        first = self.window(centres)
        apart = (self.banded(self.points, first) - centres[:, None]) / warm.spread
        offset = (self.panels.points - centres[:, None]) / warm.spread
        # exp(−(apart − offset)²/2), split so that the part with both is the same for all nodes.
        kernel = apart[:, :, None] * offset[:, None, :]
        if max(kernel.max(), -kernel.min()) > _LARGEST_EXPONENT:
            raise TooCold(warm.temperature)
        np.exp(kernel, out=kernel)
        log_spring, log_own = -(apart**2) / 2, -(offset**2) / 2
        log_weight = np.where(self.past_peak & (not self.held), -1e200, 0.0)
        count, terms = np.zeros(self.points.size), np.empty((centres.size, 2, self.band))
        for strength in warm.strength[::-1]:
            log_weight, count = (
                log_weight - strength * self.energy / warm.temperature,
                count + self.past_peak,
            )
            yield log_weight, count
            exponent = self.banded(log_weight + self.log_weights, first) + log_spring
            scale = exponent.max(axis=1, keepdims=True)
            np.exp(np.maximum(exponent - scale, -2 * _LARGEST_EXPONENT - 40), out=terms[:, 0])
            np.multiply(terms[:, 0], self.banded(count, first), out=terms[:, 1])
            total, counted = (terms @ kernel).transpose(1, 0, 2)
            log_weight, count = (np.log(total) + scale + log_own).ravel(), (counted / total).ravel()

    def next_node(self, w: Floats, log_weight: Floats) -> tuple[Integers, Floats, Floats]:
        """After a node at each of `w`: the next one's band, its chances, and their log sum."""
        first = self.window(w)
        stretch = (w[:, None] - self.banded(self.points, first)) / self.warm.spread
        return first, *normalised(
            self.banded(log_weight + self.log_weights, first) - stretch**2 / 2
        )

    def near_grip(self, d: float) -> Panels:
        """Points for the first node, from `d`, under a grip too stiff for the common ones."""
        warm, spread = self.warm, np.sqrt(self.warm.temperature / self.warm.grip)
        low, high = -CUT * spread - self.pull / warm.grip, CUT * spread + self.push / warm.grip
        stiffest = 2 * warm.grip + warm.strength.max() * abs(
            warm.derivatives(np.minimum([d], 0))[2, 0]
        )
        edges = np.linspace(
            low, high, 2 + int((high - low) * np.sqrt(stiffest / warm.temperature) / 3)
        )
        corners = warm.corners - d
        return Panels.between(np.union1d(edges, corners[(corners > low) & (corners < high)]))


def normalised(exponent: Floats) -> tuple[Floats, Floats]:
    """Chances along the last axis from their log weights, and the log of those weights' sum."""
    scale = exponent.max(axis=-1, keepdims=True)
    weights = np.exp(exponent - scale)
    total = weights.sum(axis=-1, keepdims=True)
    return weights / total, (np.log(total) + scale)[..., 0]
