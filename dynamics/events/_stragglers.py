"""Running the last few lanes of a batch in step, without paying for all the others."""

import jax
import numpy as np

from dynamics.steppers import Setup
from landscape.model import Integers

from ._kernel import Kernel
from ._record import Recorder
from ._state import Leg, State, Status
from ._tally import Tally

# The narrow kernel has this many times fewer lanes. There is only one, since each must be compiled.
NARROWING = 16


def narrowing(kernel: Kernel) -> Kernel:
    """`kernel` for a batch that keeps totals. If few lanes are running, it is given only those.

    That is so for the odd lane that passes to the general stepper, and then takes many steps.
    """

    def call(
        setup: Setup, leg: Leg, state: State, budget: Integers, tally: Tally
    ) -> tuple[State, Recorder]:
        batch, idle = (setup, leg, state, budget, tally), np.asarray(state.status) != Status.RUNNING
        width = idle.size // NARROWING
        if np.sum(~idle) > width:
            return kernel(*batch)
        lanes = np.argsort(idle, kind="stable")[:width]

        def merged(whole: np.ndarray, part: jax.Array) -> np.ndarray:
            whole = np.array(whole)
            whole[lanes] = part
            return whole

        found = kernel(*jax.tree.map(lambda leaf: np.asarray(leaf)[lanes], batch))
        return jax.tree.map(merged, (state, tally), found)

    return call
