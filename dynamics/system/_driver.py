# The kernels' records hold NumPy's arrays here, and JAX's on the device.
# mypy: disable-error-code="arg-type"
"""Calling the loop until each run has ended, and making the decisions that it halts for."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import numpy as np

from dynamics.errors import FlowError
from landscape.errors import InputError
from landscape.model import Floats
from landscape.system import Event, Potential, Probe, fault, rescaled, softest, widened

from ._engine import Leg, Row, State, advance, is_going, load_scale

T = TypeVar("T")
Listener = Callable[[int, Row], None]
"""Takes a lane's number and its newest rows."""


class _Remedy(NamedTuple):
    """What is done to a state that is in balance, but is not a minimum."""

    nudge: float
    """The share of the load by which the load goes on, in a quasi-static run."""
    push: float
    """The share of the energy's length by which the state is pushed."""


# The first push is well beyond the tolerance, and too small to show in the heat.
_FIRST_PUSH = 1e-5
# These are tried in turn while the state stays in one place. Just past a fold the force that drives
# the jump can be lost in rounding, and more load brings it out. Only if that fails is the state on
# a true saddle. A buckled state can be too flat to count as a minimum, until the load goes on.
_NUDGES = [_Remedy(nudge, 0) for nudge in (1e-10, 1e-9, 1e-8)]
_REMEDIES = [
    *_NUDGES,
    _Remedy(0, _FIRST_PUSH),
    *(_Remedy(1e-8 * 10**turn, _FIRST_PUSH * 4**turn) for turn in range(1, 6)),
]
# The state is in the same place if it has released no more heat than a push supplies, and its load
# has moved by less than this share of the leg's greatest.
_SAME_LOAD = 1e-5
# At a bifurcation the least curvature is below this share of the system's stiffness.
_SOFT = 1e-5
# The flow is not leaving along a direction if its slope there is below this share of the gradient.
_UNEXCITED = 1e-10
# Nor is it if that slope is within this many samples of the rounding.
_ROUNDINGS = 30.0
# A flow from a far start begins anew at most this many times. Each gains seven digits.
_MOST_RESTARTS = 6


@dataclasses.dataclass
class _Stay:
    """The place in which a lane was last found on a saddle."""

    first_load: float = np.nan
    d: float = np.nan
    most_heat: float = -np.inf
    """The run's heat, above which the state has left this place."""
    remedies: int = 0
    was_pushed: bool = False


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
        self._stays = [_Stay() for _ in potentials]
        self._heat_at_load = np.zeros(self.count)
        self.state = self._for_each(
            State(
                x=x, d=d, t=0.0, work=0.0, heat=0.0, supplied=0.0, peak_force=-np.inf, origin=x,
                settling=True, next_step=0.0, samples=0, steps=0, idle_steps=0, unstable_turns=0,
                halt=0.0,
            )
        )  # fmt: skip

    def settle(self, listener: Listener, every_step: bool = False) -> None:
        """Let each lane flow to rest at its present load.

        Rest is judged relative to the motion, so a flow that has come far begins anew from there.
        """
        leg, start = (
            self._for_each(Leg(0.0, 0.0, 0, 0.0, self.tolerance, every_step)),
            self.state.x.copy(),
        )
        self.state.settling[:] = True
        for _ in range(_MOST_RESTARTS):
            self.state.origin[:] = self.state.x
            self._drive(leg, listener)
            state, scales = self.state, self.potential
            for lane in set(range(self.count)) - self.failures.keys():
                own = rescaled(self._potential(lane), start[lane], state.x[lane], state.d[lane])
                scales.length[lane], scales.stiffness[lane] = own.length, own.stiffness
            state.settling[:] = np.abs(state.x - state.origin).max(axis=1) > scales.length
            if not state.settling.any():
                break
        self.state.settling[:] = False

    def begin(self, listener: Listener) -> None:
        """Let each lane come to rest, and count the time, the heat and the motion from there."""
        self.settle(lambda lane, rows: None)
        self.settle(listener)
        self.state.t[:] = self.state.heat[:] = self._heat_at_load[:] = 0
        self.state.peak_force[:], self.state.origin[:] = -np.inf, self.state.x
        self._stays = [_Stay() for _ in self._stays]

    def follow(
        self, start: float, end: float, rates: Floats, samples: int, listener: Listener
    ) -> None:
        """Take each lane along one leg, at its own rate. A rate of 0 is quasi-static."""
        self.state.samples[:] = 0
        leg = self._for_each(Leg(start, end, samples, 0.0, self.tolerance, False))
        self._drive(leg._replace(rate=rates), listener)

    def note_if_a_choice(self, lane: int, x: Floats, d: float) -> None:
        """Count a jump from this state as a choice if it began at a bifurcation.

        No push is needed where rounding has broken the symmetry already.
        """
        if not np.any(np.isclose(self.choices[lane], d, _SAME_LOAD, 0)):
            potential = self._potential(lane)
            (soft,) = softest.once(potential, (x, np.float64(d)))
            if abs(soft.curvature) < _SOFT * potential.stiffness and not soft.is_driven:
                self.choices[lane].append(d)

    def _drive(self, leg: Leg, listener: Listener) -> None:
        while np.any(going := is_going(leg, self.state)):
            self.state, rows = advance(None, (self.potential, leg, self.state))
            for lane in np.flatnonzero(going).tolist():
                own = Row(*(column[lane][rows.event[lane] >= 0] for column in rows))
                if np.any(loaded := np.isin(own.event, (Event.ARRIVED, Event.BRANCH_ENDS))):
                    self._heat_at_load[lane] = own.heat[loaded][-1]
                try:
                    listener(lane, own)
                    if self.state.halt[lane]:
                        self._decide(lane, Leg(*(each[lane] for each in leg)))
                except (InputError, FlowError) as error:
                    self.failures[lane], self.state.halt[lane] = error, Event.STUCK

    def _decide(self, lane: int, leg: Leg) -> None:
        """Let a halted lane go on, or raise the reason why it cannot."""
        potential, event = self._potential(lane), Event(int(self.state.halt[lane]))
        x, d = self.state.x[lane], float(self.state.d[lane])
        if event == Event.OUT_OF_BAND:
            width = widened(potential, x, d).width
            self.potential = dataclasses.replace(self.potential, width=width)
        elif not self._leaves_saddle(lane, leg, event):
            released = self.state.heat[lane] - self._heat_at_load[lane]
            raise fault(potential, event, x, d, released, FlowError)
        self.state.halt[lane] = Event.NONE

    def _leaves_saddle(self, lane: int, leg: Leg, event: Event) -> bool:
        """Help a state off its saddle if it needs that. False means that nothing helps."""
        if event not in (Event.ON_A_SADDLE, Event.STILL_UNSTABLE):
            return False
        state, potential, stay = self.state, self._potential(lane), self._stays[lane]
        x, d = state.x[lane], float(state.d[lane])
        (soft,) = softest.once(potential, (x, state.d[lane]))
        slope = soft.direction @ soft.gradient
        rounding = _ROUNDINGS * np.linalg.norm(soft.direction * soft.rounding)
        is_leaving = abs(slope) > rounding + _UNEXCITED * np.abs(soft.gradient).max()
        if event == Event.STILL_UNSTABLE and (is_leaving or soft.curvature >= 0):
            return True

        greatest_load = max(abs(leg.start), abs(leg.end))
        if state.heat[lane] > stay.most_heat or abs(d - stay.d) > _SAME_LOAD * greatest_load:
            stay = self._stays[lane] = _Stay(d)
        direction = np.sign(leg.end - leg.start) if leg.rate == 0 else 0
        if not (direction and soft.is_driven):
            stay.remedies = max(stay.remedies, len(_NUDGES))
        if stay.remedies == len(_REMEDIES):
            return False
        nudge, push = _REMEDIES[stay.remedies]
        if push and not stay.was_pushed:
            self.choices[lane].append(stay.first_load)
            stay.was_pushed = True
        nudge *= float(direction * load_scale(leg, d))
        length = float(potential.length)
        push *= length * (-np.sign(slope) if is_leaving else 1)
        self._move(lane, x + push * soft.direction, d + nudge)
        state.next_step[lane] = state.unstable_turns[lane] = 0
        of_a_push = potential.stiffness * max(abs(push), _FIRST_PUSH * length) ** 2
        stay.d, stay.most_heat = d + nudge, float(state.heat[lane] + of_a_push)
        stay.remedies += 1
        return True

    def _move(self, lane: int, x: Floats, d: float) -> None:
        """Put a lane at a nearby state and load, and keep its accounts."""
        state, potential = self.state, self._potential(lane)
        old = Probe(potential.code, potential.parameters, state.x[lane], float(state.d[lane]))
        # The flow will release again the energy that the push has supplied.
        pushed, force = old._replace(x=x).energy_and_force()
        state.heat[lane] -= pushed - old.energy_and_force()[0]
        _, nudged_force = old._replace(x=x, d=d).energy_and_force()
        state.work[lane] += (d - old.d) * (force + nudged_force) / 2
        state.supplied[lane] += abs((d - old.d) * (nudged_force - force))
        state.x[lane], state.d[lane] = x, d

    def _potential(self, lane: int) -> Potential:
        return jax.tree.map(lambda array: array[lane], self.potential)

    def _for_each(self, tree: T) -> T:
        return jax.tree.map(lambda value: np.repeat([value], self.count, axis=0), tree)


def _stacked(potentials: list[Potential]) -> Potential:
    return jax.tree.map(lambda *arrays: np.stack(arrays), *potentials)
