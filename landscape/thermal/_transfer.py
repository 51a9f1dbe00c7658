"""The transfer operator: integrating the nodes out one by one, from the free end."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from landscape.errors import InputError
from landscape.model import Floats, Integers

from ._quadrature import CUT, ORDER, PANEL, Panels, TooCold, Warm

# The limits on memory and on time: points × band, and that times the nodes.
_MOST_KERNEL_VALUES = 6e7
_MOST_WORK = 5e10
# The kernel's entries must lie within exp(±this), so that products with them stay in range.
_LARGEST_EXPONENT = 300.0
# A term is raised to at least exp(this), which is negligible beside the largest with any kernel.
_LEAST_EXPONENT = -2 * _LARGEST_EXPONENT - 40
# The logarithm of a weight of 0. It is finite, so that differences of it are numbers.
_LOG_OF_ZERO = -1e200


class Tail(NamedTuple):
    """The chain from one node to the free end, with that node at each of the points."""

    log_weight: Floats
    mean_xi: Floats


class Transfer:
    """The weight of the chain from a node on, as a logarithm, for loads from `low` to `high`.

    A point draws on the band of points that a spring can reach. Each panel has a scale of its own,
    since the weights span thousands of decades.
    """

    def __init__(self, warm: Warm, low: float, high: float, held: bool = True) -> None:
        self.warm, self.held = warm, held
        self.low, self.high = warm.reach(low, high, held)
        # A soft grip is resolved by the points that all nodes share. A stiff one needs `near_grip`.
        self.soft_grip = not held or warm.grip <= 2 * warm.shear
        self.panels = warm.panels(self.low, self.high, warm.grip if self.soft_grip and held else 0)
        self.points = self.panels.points.ravel()
        self.log_weights = np.log(self.panels.weights.ravel())
        self.energy, self.past_peak = warm.energy(self.points), self.points >= warm.law.peak
        # The next node lies lower under a pull, and higher under a push.
        self.pull, self.push = warm.tension(self.high), warm.tension(low)
        margin = CUT * warm.spread + np.ptp(self.panels.points, axis=1).max()
        self._below, self._above = margin + self.pull / warm.shear, margin + self.push / warm.shear
        first = np.searchsorted(self.points, self.panels.centres - self._below)
        last = np.searchsorted(self.points, self.panels.centres + self._above)
        self.band = min(int((last - first).max()) + ORDER, self.points.size)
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
        """The band of `values` that starts at each of the points `first`, as rows."""
        return sliding_window_view(values, self.band)[first]

    def sweep(self) -> Iterator[Tail]:
        """The tail from each node in turn, from node n + 1 down to node 1."""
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
        log_weight = np.where(self.past_peak & (not self.held), _LOG_OF_ZERO, 0.0)
        mean_xi = np.zeros(self.points.size)
        terms = np.empty((centres.size, 2, self.band))  # the weights, and the weights times ξ
        for strength in warm.strength[::-1]:
            log_weight = log_weight - strength * self.energy / warm.temperature
            mean_xi = mean_xi + self.past_peak
            yield Tail(log_weight, mean_xi)
            exponent = self.banded(log_weight + self.log_weights, first) + log_spring
            scale = exponent.max(axis=1, keepdims=True)
            np.exp(np.maximum(exponent - scale, _LEAST_EXPONENT), out=terms[:, 0])
            np.multiply(terms[:, 0], self.banded(mean_xi, first), out=terms[:, 1])
            total, counted = (terms @ kernel).transpose(1, 0, 2)
            log_weight = (np.log(total) + scale + log_own).ravel()
            mean_xi = (counted / total).ravel()

    def next_node(self, w: Floats, log_weight: Floats) -> tuple[Integers, Floats, Floats]:
        """Where the next node is, whose tail has `log_weight`, given a node at each of `w`.

        The results are the first point of its band, its chances over the band, and the logarithm
        of the sum of their weights.
        """
        first = self.window(w)
        stretch = (w[:, None] - self.banded(self.points, first)) / self.warm.spread
        return first, *normalised(
            self.banded(log_weight + self.log_weights, first) - stretch**2 / 2
        )

    def near_grip(self, d: float) -> Panels:
        """Points for the first node, as offsets from `d`, under a grip too stiff for the others."""
        warm, spread = self.warm, np.sqrt(self.warm.temperature / self.warm.grip)
        low, high = -CUT * spread - self.pull / warm.grip, CUT * spread + self.push / warm.grip
        _, _, (bond_stiffness,) = warm.derivatives(np.minimum([d], 0))
        stiffest = 2 * warm.grip + warm.strength.max() * abs(bond_stiffness)
        deviations = (high - low) * np.sqrt(stiffest / warm.temperature)
        edges = np.linspace(low, high, 2 + int(deviations / PANEL))
        corners = warm.corners - d
        return Panels.between(np.union1d(edges, corners[(corners > low) & (corners < high)]))


def normalised(exponent: Floats) -> tuple[Floats, Floats]:
    """Chances along the last axis from their log weights, and the log of those weights' sum."""
    scale = exponent.max(axis=-1, keepdims=True)
    weights = np.exp(exponent - scale)
    total = weights.sum(axis=-1, keepdims=True)
    return weights / total, (np.log(total) + scale)[..., 0]
