"""Which stepper takes each chain of a batch.

The exponential stepper is exact between the kinks of a straight law, and pays for each kink that a
bond crosses. The general one, Rosenbrock's, takes any law with a continuous force. It also takes a
straight law where the Hessian is singular, or where the kinks are too many to be worth stopping at.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dynamics.steppers import Setup
from landscape.model import Floats, Springs

from ._costs import general_is_cheaper

LaneMask = NDArray[np.bool_]


class StepperChoice:
    """Each attribute has one value for each lane.

    Attributes:
        softened: About how many nodes of a steady front lie between the first and the last kink.
        general: Whether the general stepper takes the lane. It then counts the peak as the only
            edge.
        peak_piece: A bond on a later piece than this is broken.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup, law = setup, setup.springs.law
        self.softened = _softened_nodes(setup.springs)
        self.general = np.zeros(self.softened.size, bool)
        self.peak_piece = np.sum(np.asarray(law.kinks) < np.asarray(law.peak)[:, None], axis=1)
        self.hand_over(np.full(self.softened.size, not law.straight))

    def prepare_ramps(self) -> None:
        """Give the general stepper each ramp that it is expected to finish sooner.

        A quasi-static run gains nothing by that, since it stops at every kink with either stepper.
        """
        if self._setup.straight and not self._setup.brittle:
            self.hand_over(general_is_cheaper(self._setup, self.softened))

    def hand_over(self, lanes: LaneMask) -> None:
        """Give `lanes` to the general stepper for the rest of their runs."""
        self.general |= lanes
        self.peak_piece[lanes] = 0

    def groups(self, running: LaneMask) -> Iterator[tuple[Setup, LaneMask]]:
        """For each stepper that has work to do, the setup that selects it, and its lanes."""
        if (lanes := running & ~self.general).any():
            yield self._setup, lanes
        if (lanes := running & self.general).any():
            springs = self._setup.springs
            law = dataclasses.replace(springs.law, straight=False)
            yield self._setup._replace(springs=dataclasses.replace(springs, law=law)), lanes


def _softened_nodes(springs: Springs) -> Floats:
    """Estimate how many nodes of a steady front lie between the first kink and the last.

    Behind the front w rises by √(2φ)/(nν) from node to node, and 2φ is about the peak force times
    w.
    """
    law, kinks = springs.law, np.asarray(springs.law.kinks)
    if not law.straight:
        return np.zeros(len(kinks))
    first, last = kinks[:, 0], np.where(np.isfinite(kinks), kinks, 0).max(axis=1)
    return 2 * np.sqrt(np.asarray(springs.shear[:, 0] / law.peak_force)) * (last**0.5 - first**0.5)
