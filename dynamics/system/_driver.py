# The kernels' records hold NumPy's arrays here, and JAX's on the device.
# mypy: disable-error-code="arg-type"
"""Calling the loop until each run has ended, and making the decisions that it halts for."""

import dataclasses
from collections.abc import Callable
from typing import TypeVar

import jax
import numpy as np

from dynamics.errors import FlowError
from landscape.errors import InputError
from landscape.model import Floats
from landscape.system import Event, Potential, fault, softest, widened

from ._engine import Leg, Row, State, advance, is_going

T = TypeVar("T")
Listener = Callable[[int, Row], None]
"""Takes a lane's number and its newest rows."""

# A state on a saddle is pushed by this share of the energy's length: well beyond the tolerance,
# and too little to show in the heat. Each further push in the same place is this many times larger.
_PUSH, _PUSH_GROWTH = 1e-5, 4.0
# After so many pushes in one place the energy is taken to be flat there.
_MOST_PUSHES = 6
# Two pushes are in one place if they release less heat than a push could supply, and their loads
# differ by less than this share of the leg's greatest.
_SAME_LOAD = 1e-5
# The flow is not leaving along a direction if its slope there is below this share of the gradient.
_UNEXCITED = 1e-10


class Lanes:
    """Runs of one energy that advance together, each with its own parameters and rate.

    Attributes:
        state: Where the runs are. Each array has a row for each lane.
        choices: The loads at which each lane was pushed off a saddle.
        failures: The error that ended a lane, by its number.
    """

    def __init__(self, potentials: list[Potential], x: Floats, d: float, tolerance: float) -> None:
        """Start each lane from the state `x`, at the load `d`."""
        width = max(potential.width for potential in potentials)
        self.potential = _stacked([dataclasses.replace(each, width=width) for each in potentials])
        self.count, self.tolerance = len(potentials), tolerance
        self.choices: list[list[float]] = [[] for _ in potentials]
        self.failures: dict[int, Exception] = {}
        self._pushes = np.zeros(self.count, int)
        self._heat_at_push = np.full(self.count, -np.inf)
        self._load_at_push, self._greatest_load = np.zeros(self.count), abs(d)
        self._heat_at_load = np.zeros(self.count)
        self.state = self._for_each(
            State(
                x=x, d=d, t=0.0, work=0.0, heat=0.0, peak_force=-np.inf, origin=x, settling=True,
                next_step=0.0, samples=0, steps=0, idle_steps=0, unstable_turns=0, halt=0.0,
            )
        )  # fmt: skip

    def settle(self, listener: Listener, every_step: bool = False) -> None:
        """Let each lane flow to rest at its present load."""
        self._drive(self._for_each(Leg(0.0, 0.0, 0, 0.0, self.tolerance, every_step)), listener)

    def restart_totals(self) -> None:
        """Count the time, the heat and the motion from the present state."""
        self.state.t[:] = self.state.heat[:] = self._heat_at_load[:] = 0
        self.state.peak_force[:] = self._heat_at_push[:] = -np.inf
        self.state.origin[:] = self.state.x

    def follow(
        self, start: float, end: float, rates: Floats, samples: int, listener: Listener
    ) -> None:
        """Take each lane along one leg, at its own rate. A rate of 0 is quasi-static."""
        self.state.samples[:], self._greatest_load = 0, max(abs(start), abs(end))
        leg = self._for_each(Leg(start, end, samples, 0.0, self.tolerance, False))
        self._drive(leg._replace(rate=rates), listener)

    def _drive(self, leg: Leg, listener: Listener) -> None:
        while np.any(going := is_going(leg, self.state)):
            self.state, rows = advance(None, (self.potential, leg, self.state))
            for lane in np.flatnonzero(going).tolist():
                own = Row(*(column[lane][rows.event[lane] >= 0] for column in rows))
                if np.any(loaded := np.isin(own.event, (Event.ARRIVED, Event.BRANCH_ENDS))):
                    self._heat_at_load[lane] = own.heat[loaded][-1]
                listener(lane, own)
                if self.state.halt[lane]:
                    self._decide(lane, Event(int(self.state.halt[lane])))

    def _decide(self, lane: int, event: Event) -> None:
        """Let a halted lane go on, or note why it cannot."""
        potential = jax.tree.map(lambda array: array[lane], self.potential)
        x, d, heat = self.state.x[lane], float(self.state.d[lane]), float(self.state.heat[lane])
        try:
            if event == Event.OUT_OF_BAND:
                width = widened(potential, x, d).width
                self.potential = dataclasses.replace(self.potential, width=width)
            elif event not in (Event.ON_A_SADDLE, Event.STILL_UNSTABLE) or not self._push(
                lane, potential, event
            ):
                released = heat - self._heat_at_load[lane]
                raise fault(potential, event, x, d, released, FlowError)
        except (InputError, FlowError) as error:
            self.failures[lane] = error
        else:
            self.state.halt[lane] = Event.NONE

    def _push(self, lane: int, potential: Potential, event: Event) -> bool:
        """Push a state that would never leave its saddle. False means that pushes do not help."""
        state = self.state
        d, heat = float(state.d[lane]), float(state.heat[lane])
        (soft,) = softest.once(potential, (state.x[lane], state.d[lane]))
        slope = soft.direction @ soft.gradient
        unexcited = np.abs(soft.direction) @ np.abs(soft.rounding)
        unexcited += _UNEXCITED * np.abs(soft.gradient).max()
        if event == Event.STILL_UNSTABLE and (abs(slope) > unexcited or soft.curvature >= 0):
            return True
        push = _PUSH * _PUSH_GROWTH ** self._pushes[lane] * potential.length
        same_place = heat - self._heat_at_push[lane] <= potential.stiffness * push**2
        same_place &= abs(d - self._load_at_push[lane]) <= _SAME_LOAD * self._greatest_load
        self._pushes[lane] = self._pushes[lane] + 1 if same_place else 0
        self._heat_at_push[lane], self._load_at_push[lane] = heat, d
        if not same_place:
            self.choices[lane].append(d)
        push = _PUSH * _PUSH_GROWTH ** self._pushes[lane] * potential.length
        state.x[lane] += push * soft.direction
        state.heat[lane] -= push * slope + soft.curvature * np.sum((push * soft.direction) ** 2) / 2
        state.next_step[lane] = state.unstable_turns[lane] = 0
        return bool(self._pushes[lane] < _MOST_PUSHES)

    def _for_each(self, tree: T) -> T:
        return jax.tree.map(lambda value: np.repeat([value], self.count, axis=0), tree)


def _stacked(potentials: list[Potential]) -> Potential:
    return jax.tree.map(lambda *arrays: np.stack(arrays), *potentials)
