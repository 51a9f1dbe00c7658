"""The mean force of pulling cycles, on a fixed grid of the trap's positions.

`pull` chooses its own steps, which makes its curve slightly rough in the molecule's numbers. A fit
takes difference quotients, and so needs these fixed steps. They are second-order backward
differences, which are stable however fast the pairs flicker.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from landscape.model import Floats
from landscape.molecule import Fronts, log_opening_rates

from ._rates import HopRates

# A cycle has settled once it brings every probability back to within this of its start.
_SETTLED = 1e-4
# After this many cycles the last is taken, settled or not.
_MOST_CYCLES = 8


def mean_cycle(
    fronts: Fronts, positions: Floats, speeds: tuple[float, float], repeats: bool
) -> Floats:
    """The mean force in pN at evenly spaced `positions`, on the way out and back, as two rows.

    The `speeds` out and back are in nm/s. The molecule starts in equilibrium at the first position.
    If the cycle `repeats`, the result is the one that the molecule settles into.
    """
    xi, thermal = np.arange(fronts.molecule.last + 1), fronts.molecule.thermal
    energy, force, _ = fronts.states(positions[:, None], xi)
    opening, closing = HopRates.balanced(log_opening_rates(fronts, xi), np.diff(energy) / thermal)
    out_step, back_step = abs(positions[1] - positions[0]) / np.array(speeds)
    weights = np.cumsum(np.exp((energy[0].min() - energy[0]) / thermal))
    start = weights[:-1] / weights[-1]
    for _ in range(_MOST_CYCLES):
        out = np.asarray(_leg(out_step * opening, out_step * closing, start))
        back = np.asarray(_leg(back_step * opening, back_step * closing[::-1], out[-1]))[::-1]
        if not repeats or np.abs(back[0] - start).max() < _SETTLED:
            break
        start = back[0]
    return np.sum(np.diff([out, back], prepend=0, append=1) * force, axis=-1)


@jax.jit
def _leg(opening: Array, closing: Array, start: Array) -> Array:
    """The probability that ξ is at most each front but the last, with a row for each position.

    The rates are per step, and `closing` has a row for each position.
    """

    def change(below: Array, opening: Array, closing: Array) -> Array:
        """The change of `below` over one step of backward Euler."""
        chance = jnp.diff(below, prepend=0.0, append=1.0)
        flux = closing * chance[1:] - opening * chance[:-1]
        bands = -opening.at[0].set(0), 1 + opening + closing, -closing.at[-1].set(0)
        return jax.lax.linalg.tridiagonal_solve(*bands, flux[:, None])[:, 0]

    def step(
        last: tuple[Array, Array], rates: tuple[Array, Array]
    ) -> tuple[tuple[Array, Array], Array]:
        (below, before), (share, closing) = last, rates
        ahead = below + (1 - share) * (below - before)
        after = ahead + change(ahead, share * opening, share * closing)
        return (after, below), after

    # The first step has none before it, and is plain backward Euler.
    shares = jnp.full(len(closing) - 1, 2 / 3).at[0].set(1)
    _, later = jax.lax.scan(step, (start, start), (shares, closing[1:]))
    return jnp.vstack([start, later])
