# The kernels' records hold NumPy's arrays here, and JAX's on the device.
# mypy: disable-error-code="arg-type"
"""Why a system's flow could not go on, in words for its user."""

import numpy as np

from landscape.errors import ExpectedFailure, InputError
from landscape.model import Floats

from ._potential import Potential, softest
from ._probing import Probe
from ._step import Event

# A curvature below this share of the system's stiffness is taken to be none.
_FLAT = 1e-11
# A flow that has lost this many times stiffness × length² is taken to be falling for ever.
_BOTTOMLESS = 1e6
# A state with no coordinate beyond this size has not run away in float32's range.
_NOT_FAR = 1e6
# A kink is looked for this many of the energy's lengths from the state.
_NEAR_A_KINK = 1e-5


class SearchError(RuntimeError, ExpectedFailure):
    """A descent in a landscape did not come to rest."""


def most_steps(size: int) -> int:
    """The limit on the steps between two samples of a curve, or in one descent.

    An avalanche takes a few hundred steps for each node that it moves.
    """
    return 200_000 + 2_000 * size


def fault(
    potential: Potential,
    event: Event,
    x: Floats,
    d: float,
    heat: float,
    failure: type[ExpectedFailure],
) -> Exception:
    """The error for a flow that met `event` at this state, having released `heat` at this load.

    It is an `InputError` if the energy is to blame, and otherwise a `failure`.
    """
    probe, at = Probe(potential.code, potential.parameters, x, d), f"At d = {d:.9g}"
    energy, gradient, _ = probe.along(x)
    # Rounding can look like a flow that is stuck, or like a tiny length from which it runs away.
    is_lost = event in (Event.STUCK, Event.TOO_MANY_STEPS) or np.abs(x).max() < _NOT_FAR
    if (
        is_lost
        and event != Event.NOT_FINITE
        and potential.code.uses("new_dtype=float32", potential.parameters)
    ):
        return InputError(f"{at} the flow is lost in the rounding of float32. Compute in float64.")
    has_plunged = heat > _BOTTOMLESS * x.size * potential.stiffness * potential.length**2
    if event == Event.RUNS_AWAY or energy == -np.inf or has_plunged:
        return InputError(
            f"{at} the energy is unbounded below: the flow runs away, and has reached "
            f"E = {energy:.3g} with |x| up to {np.abs(x).max():.3g}. Check its signs, or add a "
            "term that holds the state."
        )
    if event == Event.NOT_FINITE:
        try:
            probe.require_finite("where the flow has led")
        except InputError as error:
            return error
        return InputError(f"{at} the energy's derivative by d is NaN or infinite.")
    if event == Event.TOO_MANY_STEPS:
        return failure(
            f"{at} the flow has not ended within the limit of {most_steps(x.size):,} steps, for a "
            "descent or between two samples. The energy may be unbounded below. If it only has "
            "very many jumps, raise samples."
        )
    downhill = -gradient / potential.drag
    if np.any(downhill):
        ahead = x + _NEAR_A_KINK * potential.length * downhill / np.abs(downhill).max()
        if potential.has_kink(x, ahead, np.float64(d)):
            return InputError(
                f"{at} the state is caught on a kink of the energy, with forces towards it from "
                "both sides, as at the tip of abs(x). Round that kink off."
            )
    (soft,) = softest.once(potential, (x, np.float64(d)))
    if event == Event.ON_A_SADDLE or abs(soft.curvature) <= _FLAT * potential.stiffness:
        place = np.unravel_index(np.abs(soft.direction).argmax(), potential.code.shape)
        return InputError(
            f"{at} the energy is flat in a direction that moves x{list(map(int, place))} most, so "
            "its minimum is not isolated. A part has a free translation or rotation: hold it with "
            "a weak spring."
        )
    return failure(
        f"{at} the flow makes no progress, and has been stopped. Rounding may be larger than the "
        "tolerance, as in a very stiff system: raise tolerance. Or the state is "
        "caught on a kink of the energy: round that off."
    )
