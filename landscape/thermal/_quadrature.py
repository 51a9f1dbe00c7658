"""Where a node can be at a temperature, and points at which to integrate over it."""

import math
from typing import NamedTuple

import numpy as np

from landscape import limits
from landscape.errors import InputError
from landscape.model import Chain, Floats, derivatives_of, require_chain, survey

# The number of Gauss points in a panel.
ORDER = 8
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(ORDER)
# A Gaussian is cut off at this many standard deviations, and so a weight at exp(−CUT²/2).
CUT = 8.5
# A panel spans this many standard deviations of the narrowest integrand.
PANEL = 3.0
# A chain that needs more panels than this between two corners of its law is too cold.
_MOST_PANELS = 100_000


class TooCold(InputError):
    """The thermal motion is too fine to resolve."""

    def __init__(self, temperature: float) -> None:
        super().__init__(
            f"The temperature {temperature:.3g} is too low to resolve for this chain and path. "
            "Equilibrium there is the Maxwell path: see branches(chain).along(path, 'maxwell')."
        )


class Panels(NamedTuple):
    """Gauss points and their weights, a row for each panel."""

    centres: Floats
    points: Floats
    weights: Floats

    @classmethod
    def between(cls, edges: Floats) -> "Panels":
        half = np.diff(edges)[..., None] / 2
        centres = edges[..., :-1, None] + half
        return cls(centres[..., 0], centres + half * _POINTS, half * _WEIGHTS)


def first_past(w: Floats, cost: Floats, most: float) -> float:
    """The first of `w` whose `cost` is over `most`, or else the last."""
    return float(w[np.argmax(np.append(cost[:-1] > most, True))])


class Warm:
    """A chain at a temperature. Its stiffnesses `shear` and `grip` are in the units of nJ."""

    def __init__(self, chain: Chain, temperature: float) -> None:
        require_chain(chain, limits.MAX_THERMAL_N, "a chain at a temperature")
        limits.require_healing(chain.reversible, "equilibrium at a temperature")
        self.chain, self.temperature = chain, limits.TEMPERATURE.check("temperature", temperature)
        self.law, self.derivatives = survey(chain.bond), derivatives_of(chain.bond)
        self.strength = np.ones(chain.n + 1) if chain.strength is None else chain.strength
        self.shear = (chain.n * chain.nu) ** 2
        self.grip = math.inf if chain.grip_stiffness is None else chain.n * chain.grip_stiffness
        self.spread = math.sqrt(self.temperature / self.shear)
        """The standard deviation of one shear spring's stretch."""
        self.corners = np.union1d(self.law.kinks, [self.law.peak])

    def energy(self, w: Floats) -> Floats:
        return self.derivatives(w.ravel())[0].reshape(w.shape)

    def reach(self, low: float, high: float, held: bool = True) -> tuple[float, float]:
        """The range of all nodes, under loads from `low` ≤ 0 to `high` ≥ 0.

        A chain that is not `held` has no grip, and counts only while its last bond holds.
        """
        slack = self.chain.n / self.shear + (1 / self.grip if held else 0)
        wander = CUT * math.sqrt(self.temperature * slack)
        if not held:
            wander += self.law.peak + CUT * math.sqrt(self.temperature / self.strength.min())
        ends = []
        for load, sense in ((low, -1), (high, 1)):
            # The weakest bond may hold a node closer than the chain's random walk does.
            w = load + sense * wander * np.geomspace(1e-6, 1, 1023)
            cost = self.strength.min() * (self.energy(w) - self.energy(np.array([load])))
            ends.append(first_past(w, cost, CUT**2 * self.temperature))
        return ends[0], ends[1]

    def tension(self, w: float) -> float:
        """The most that a spring can carry at rest, with nodes out to `w`."""
        short_of_peak = min(w, self.law.peak * (1 - 1e-12))  # at its peak a brittle bond is broken
        (energy, _), (_, force), _ = self.derivatives(np.append(w, short_of_peak))
        strongest = self.strength.max()
        pull = strongest * (self.law.peak_force if w > self.law.peak else abs(force))
        return min(math.sqrt(2 * self.shear * strongest * energy) + pull, (self.chain.n + 1) * pull)

    def panels(self, low: float, high: float, grip: float = 0.0) -> Panels:
        """Panels from `low` to `high`, with an edge on each kink and on the peak.

        They are narrower where the bonds are stiff, and also resolve a spring of stiffness `grip`.
        """
        stops = [low, *self.corners[(self.corners > low) & (self.corners < high)], high]
        edges = [np.array([low])]
        for start, end in zip(stops, stops[1:], strict=False):
            w = start + (end - start) * np.linspace(0, 1, 1024) ** (1 if start < 0 else 2)
            _, _, stiffness = self.derivatives((w[1:] + w[:-1]) / 2)
            curvature = 2 * self.shear + grip + self.strength.max() * np.abs(stiffness)
            deviations = np.cumsum(np.diff(w) * np.sqrt(curvature / self.temperature))
            count = np.append(0, deviations) / PANEL  # the panels needed up to each w
            if not count[-1] < _MOST_PANELS:
                raise TooCold(self.temperature)
            edges.append(
                np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 1)[1:], count, w)
            )
        return Panels.between(np.concatenate(edges))
