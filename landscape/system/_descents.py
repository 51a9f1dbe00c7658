# The kernels' records hold NumPy's arrays here, and JAX's on the device.
# mypy: disable-error-code="arg-type"
"""Descents to rest at a held load, from any state or from a saddle."""

import numpy as np

from landscape.errors import InputError
from landscape.model import Floats

from ._faults import SearchError, fault, most_steps
from ._potential import Potential, softest
from ._probing import Probe, rescaled, widened
from ._searches import Descent, descend
from ._step import Event

# A descent leaves a saddle from this share of the energy's length.
_PUSH = 1e-4
# After so many pushes in one descent, the energy is taken to be flat there.
_MOST_PUSHES = 30
# One call of the kernel takes at most this many steps.
_STEPS_PER_CALL = 2000
# A descent is stuck if such a call moves it by less than this share of the length.
_LEAST_PROGRESS = 0.05


class Held:
    """A system at a fixed load. Its band widens if a state needs that."""

    def __init__(self, potential: Potential, d: float) -> None:
        self.potential, self.d = potential, d

    @property
    def arguments(self) -> tuple[Potential, np.float64]:
        """What the kernels share between their rows."""
        return self.potential, np.float64(self.d)

    def probe(self, x: Floats) -> Probe:
        return Probe(self.potential.code, self.potential.parameters, x, self.d)

    def measure(self, states: Floats) -> tuple[Floats, Floats]:
        """The energy and the force of each flat state."""
        energy, force = np.reshape([self.probe(x).energy_and_force() for x in states], (-1, 2)).T
        return energy, force

    def require_energy(self, x: Floats, energy: float) -> None:
        """Refuse to add to a result, in which `x` has this `energy`, if the code has changed."""
        natural = self.potential.stiffness * self.potential.length**2
        if not np.isclose(self.probe(x).energy_and_force()[0], energy, 1e-9, 1e-9 * natural):
            raise InputError(
                "The energy computes something else than when this result was made. It may be "
                "another function, or read a variable that has changed. Compute the result again."
            )

    def widen(self, x: Floats) -> None:
        self.potential = widened(self.potential, x, self.d)

    def beside(self, saddles: Floats) -> Floats:
        """The states from which the flow leaves each saddle: an array (saddles, 2, size)."""
        (soft,) = softest(self.potential, (saddles, np.full(len(saddles), self.d)))
        push = _PUSH * self.potential.length * soft.direction
        return np.stack([saddles - push, saddles + push], axis=1)

    def first_rest(self, start: Floats) -> Floats:
        """`rest`, which then takes that minimum's scales if the start's were too large."""
        x = self.rest(start)
        self.potential = rescaled(self.potential, start, x, self.d)
        return self.rest(x)

    def rest(self, x: Floats, trail: list[Floats] | None = None) -> Floats:
        """Where the flow from `x` comes to rest. Each step's state is added to any `trail`.

        Raises:
            InputError: If the energy is to blame for a flow that does not end.
            SearchError: If it does not end for another reason.
        """
        zero = np.zeros(1)
        flow = Descent(x[None], x[None], zero, zero, zero, zero)
        steps, pushes, checked, has_rested = 0, 0, x, False
        while True:
            allowed = np.array([_STEPS_PER_CALL if trail is None else 1])
            (flow,) = descend(self.arguments, flow._replace(steps=allowed))
            x, event = flow.x[0], Event(int(flow.event[0]))
            before, steps = steps, steps + int(allowed[0] - flow.steps[0])
            if trail is not None and (not trail or np.any(trail[-1] != x)):
                trail.append(x)
            if event == Event.AT_REST and has_rested:
                return x
            if event == Event.AT_REST:
                # Rest was judged by the rounding of a start that may be far away.
                flow, has_rested = flow._replace(origin=flow.x), True
            elif event == Event.OUT_OF_BAND:
                self.widen(x)
            elif event == Event.ON_A_SADDLE and (pushes := pushes + 1) <= _MOST_PUSHES:
                flow = flow._replace(x=self.beside(flow.x)[:, 1], next_step=zero)
            elif event != Event.NONE:
                raise self._fault(event, flow)
            elif steps > most_steps(x.size):
                raise self._fault(Event.TOO_MANY_STEPS, flow)
            elif steps // _STEPS_PER_CALL > before // _STEPS_PER_CALL:
                if np.abs(x - checked).max() < _LEAST_PROGRESS * self.potential.length:
                    raise self._fault(Event.STUCK, flow)
                checked = x

    def _fault(self, event: Event, flow: Descent) -> Exception:
        return fault(self.potential, event, flow.x[0], self.d, float(flow.heat[0]), SearchError)
