"""What a ramp of a law with kinks is expected to cost with each stepper.

The cost is that of pulling the chain off once, in microseconds on the CPU that the constants were
fitted on. The choice depends on a lane's own chain and tolerance alone, so a run is
the same in any batch, on any device.
"""

import numpy as np
from numpy.typing import NDArray

from dynamics.steppers import Setup
from landscape.model import Floats, Law, Softening, Tabulated

from ._windows import nodes_stepped

# A step's time: a fixed part, and a part for each node.
_EXPONENTIAL_STEP, _EXPONENTIAL_NODE = 14.0, 0.18
_GENERAL_STEP, _GENERAL_NODE = 4.0, 0.085
# Each kink of the law adds this to the general stepper's time for a node.
_GENERAL_KINK = 0.0015
# The general stepper takes this many steps even where it does not notice the kinks.
_SMOOTH_STEPS = 150
# The factor in `_general_steps`, fitted to the counts of random tables.
_STEPS_FOR_KINKS = 0.075
# The general stepper must save this many microseconds. A batch that it shares with the other needs
# a second kernel, which a GPU runs for all lanes.
_LEAST_SAVING = 2000.0


def general_is_cheaper(setup: Setup, softened: Floats) -> NDArray[np.bool_]:
    """For each lane, given the nodes that lie between its first and last kink."""
    n, kinks = np.asarray(setup.springs.n), np.isfinite(setup.springs.law.kinks).sum(axis=1)
    exponential_step = _EXPONENTIAL_STEP + _EXPONENTIAL_NODE * nodes_stepped(n, softened)
    general_step = _GENERAL_STEP + (_GENERAL_NODE + _GENERAL_KINK * kinks) * n
    # The exponential stepper stops at each kink of each bond.
    saving = kinks * n * exponential_step - _general_steps(setup, softened) * general_step
    return saving > _LEAST_SAVING


def _general_steps(setup: Setup, softened: Floats) -> Floats:
    """The steps that keep the kinks' ripples within the tolerance.

    If a step moves the front's nodes by a share h of the law's last slip, each kink disturbs them
    by its change of slope times h/`softened`. The step holds h × `softened` crossings of each kink,
    which add with random signs. So its error grows as h^(3/2)/√`softened`.
    """
    ripple = roughness(setup.springs.law) / np.sqrt(softened)
    front_widths = np.asarray(setup.springs.n) / softened
    per_width = _STEPS_FOR_KINKS * (ripple / np.asarray(setup.tolerance)) ** (2 / 3)
    return _SMOOTH_STEPS + front_widths * per_width


def roughness(law: Law) -> Floats:
    """The root sum of squares of a straight law's changes of slope, as a displacement, by lane."""
    # Each of this bond's numbers is an array over the lanes.
    bond = law.form.build(np.asarray(law.parameters).T)
    if isinstance(bond, Tabulated):
        slips, forces = np.array(bond.slips), np.array(bond.forces)
    else:
        assert isinstance(bond, Softening)
        zero = np.zeros_like(bond.peak)
        slips = np.array([zero, bond.peak, 1 / bond.peak])
        forces = np.array([zero, bond.peak, zero])
    changes = np.diff(np.diff(forces, axis=0) / np.diff(slips, axis=0), axis=0, append=0)
    return np.linalg.norm(changes, axis=0) * slips[-1] ** 2 / forces.max(axis=0)
