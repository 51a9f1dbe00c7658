"""The loop that takes a system along one leg of its path. It runs on the device.

The state is either following the load or settling at a held one:

    following ── its branch ends; the load is nudged past the end ──▶ settling
    following ◀───────────── the flow comes to rest ───────────────── settling

At a finite rate it follows by the flow itself, and no branch ends. Each turn of the loop is one
call of diffrax, and gives one row. Whatever needs a decision halts the loop, for the driver.
"""

from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.steppers import STEPS_PER_SOLVE, Flag, Index, take_steps
from landscape.model import Scalar
from landscape.numerics import Kernel, StepReport, Vector
from landscape.system import (
    END_OF_BRANCH,
    Course,
    Event,
    Point,
    Potential,
    first_of,
    most_steps,
)

# One call of the kernel gives rows with about this many coordinates in all.
_VALUES_PER_CALL = 2**16
# The number of those rows is kept within this range.
_ROWS_PER_CALL = 2, 64
# The end of a flow at a held load, which it never reaches.
_FOR_EVER = 1e150
# A flow starts with a step of this share of the system's fastest time.
_FIRST_STEP = 0.01
# Near d = 0, the load is resolved as well as it is at this share of the leg's greatest load.
_LEAST_LOAD = 1e-3
# A turn is idle if neither the state nor the load moves by this many tolerances.
_IDLE = 100.0
# The nudge doubles after each so many idle steps.
_IDLE_STEPS_PER_DOUBLING = 32
# It doubles at most this many times, which takes it to 4e-8 of the load.
_MOST_DOUBLINGS = 12
# A run is stuck after this many idle steps in a row. Passing a fold takes some hundreds.
_MOST_IDLE_STEPS = 20_000
# The driver looks at a state that has been unstable for this many turns, and then at each doubling.
_PATIENCE = 4
# The work's error is relative to the work so far, and to this share of the energy itself.
_SHARE_OF_ENERGY = 1e-6


class Leg(NamedTuple):
    """A straight stretch of the load's path."""

    start: Scalar
    end: Scalar
    samples: Index
    """How many evenly spaced loads get a row. With 0, the leg ends when the state is at rest."""
    rate: Scalar
    """The load's speed, or 0 if the leg is quasi-static."""
    tolerance: Scalar
    every_step: Flag
    """Whether each step gets a row."""


class State(NamedTuple):
    """A run, between two turns."""

    x: Vector
    d: Scalar
    t: Scalar
    work: Scalar
    heat: Scalar
    supplied: Scalar
    """The part of the heat that the driver's nudges have supplied, at most."""
    peak_force: Scalar
    origin: Vector
    """The state in which the latest flow to rest began."""
    settling: Flag
    next_step: Scalar
    """The length of the next step, or 0 to start afresh."""
    samples: Index
    """How many of this leg's samples have been passed."""
    steps: Index
    """The steps since the latest sample."""
    idle_steps: Index
    unstable_turns: Index
    halt: Scalar
    """The `Event` that has halted the loop, if any has."""


class Row(NamedTuple):
    """The state after a turn."""

    event: Scalar
    """What ended the turn, or −1 if no turn was taken."""
    nudge: Scalar
    """How far the load was put past the end of a branch."""
    t: Scalar
    d: Scalar
    force: Scalar
    energy: Scalar
    work: Scalar
    heat: Scalar
    supplied: Scalar
    x: Vector


class _Flow(NamedTuple):
    """A course, as diffrax takes it."""

    course: Course

    def vector_field(self, t: Scalar, point: Point) -> Point:
        potential, speed = self.course.potential, self.course.speed
        d = self.course.load + speed * t
        gradient = potential.gradient(point.x, d)
        velocity, power = -gradient / potential.drag, speed * potential.force(point.x, d)
        return Point(velocity, power, -gradient @ velocity, *map(jnp.zeros_like, point[3:]))

    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, StepReport, None]:
        return *self.course.step(t0, length, start), None


def is_going(leg: Leg, state: State) -> Flag:
    """Whether the loop has more to do. NumPy's arrays serve too."""
    return (state.halt == Event.NONE) & (state.settling | (state.samples < leg.samples))


def load_scale(leg: Leg, d: Scalar | float, xp: ModuleType = np) -> Scalar:
    """What errors in the load `d` are relative to. `xp` is `numpy` or `jax.numpy`."""
    return xp.maximum(abs(d), _LEAST_LOAD * xp.maximum(abs(leg.start), abs(leg.end)))


def _turns(_: None, run: tuple[Potential, Leg, State]) -> tuple[State, Row]:
    potential, leg, start = run

    def turn(state: State, _: None) -> tuple[State, Row]:
        zero = jnp.zeros(())
        no_row = Row(zero - 1, zero, zero, zero, zero, zero, zero, zero, zero, state.x)
        going = is_going(leg, state)
        return lax.cond(going, lambda: _turn(potential, leg, state), lambda: (state, no_row))

    fewest, most = _ROWS_PER_CALL
    return lax.scan(turn, start, length=min(max(_VALUES_PER_CALL // start.x.size, fewest), most))


advance = Kernel(_turns, State, Row)


def _turn(potential: Potential, leg: Leg, state: State) -> tuple[State, Row]:
    """Step until the next sample or event, but for no more than `STEPS_PER_SOLVE` steps."""
    course = _course(potential, leg, state)
    direction = jnp.sign(leg.end - leg.start)
    to_go = 1 - (state.samples + 1) / jnp.maximum(leg.samples, 1)
    target = leg.end - to_go * (leg.end - leg.start)
    distance = jnp.maximum(direction * (target - state.d), 0)
    until = jnp.where(state.settling, _FOR_EVER, distance / jnp.abs(course.speed))
    until = jnp.where(is_going(leg, state), until, 0)  # on a GPU, a lane that is done gets here too
    resolution = END_OF_BRANCH * leg.tolerance * course.load_scale
    afresh = jnp.where(course.on_branch, 1e3 * resolution, _FIRST_STEP * potential.fastest_time)

    def stops(t: Scalar, point: Point) -> Flag:
        return (point.event != Event.NONE) | (leg.every_step & (t > 0))

    first_step = jnp.where(state.next_step > 0, state.next_step, afresh)
    solved = take_steps(_Flow(course), Point.at(state.x), until, first_step, stops, STEPS_PER_SOLVE)
    point: Point = solved.point
    x, travel = point.x, course.speed * solved.elapsed

    arrived = (point.event == Event.NONE) & (solved.elapsed >= until)
    ends, rests = point.event == Event.BRANCH_ENDS, point.event == Event.AT_REST
    is_idle = ~arrived & (jnp.abs(travel) <= _IDLE * leg.tolerance * course.load_scale)
    is_idle &= jnp.all(jnp.abs(x - state.x) <= _IDLE * leg.tolerance * course.sizes(x))
    idle_steps = jnp.where(is_idle, state.idle_steps + solved.steps, 0)
    # A branch can seem to end too early, through rounding. It then ends again, and goes further.
    doublings = jnp.minimum(idle_steps / _IDLE_STEPS_PER_DOUBLING, _MOST_DOUBLINGS)
    nudge = jnp.where(ends, direction * resolution * 2**doublings, 0)
    d = jnp.where(arrived & (distance > 0), target, state.d + travel + nudge)
    force, energy = potential.force(x, d), potential.energy(x, d)

    steps = jnp.where(arrived, 0, state.steps + solved.steps)
    unstable_turns = jnp.where(point.unstable > 0, state.unstable_turns + 1, 0)
    has_doubled = unstable_turns & (unstable_turns - 1) == 0
    halt = first_of(
        (~jnp.isfinite(energy + force), Event.NOT_FINITE),
        (idle_steps > _MOST_IDLE_STEPS, Event.STUCK),
        (steps > most_steps(x.size), Event.TOO_MANY_STEPS),
        ((unstable_turns >= _PATIENCE) & has_doubled, Event.STILL_UNSTABLE),
    )
    after = State(
        x=x,
        d=d,
        t=state.t + solved.elapsed,
        work=state.work + point.work + nudge * force,
        heat=state.heat + point.heat,
        supplied=state.supplied,
        peak_force=jnp.maximum(state.peak_force, point.peak_force),
        origin=jnp.where(ends, x, state.origin),
        settling=(state.settling | ends) & ~rests,
        next_step=jnp.where(ends | rests, 0, solved.next_step),
        samples=state.samples + arrived,
        steps=steps,
        idle_steps=idle_steps,
        unstable_turns=unstable_turns,
        halt=jnp.where((point.event != Event.NONE) & ~ends & ~rests, point.event, halt),
    )
    event = jnp.where(arrived, int(Event.ARRIVED), point.event)
    return after, Row(
        event, nudge, after.t, d, force, energy, after.work, after.heat, after.supplied, x
    )


def _course(potential: Potential, leg: Leg, state: State) -> Course:
    is_slow = leg.rate == 0
    speed = jnp.sign(leg.end - leg.start) * jnp.where(is_slow, 1, leg.rate)
    energy = potential.energy(state.x, state.d)
    return Course(
        potential=potential,
        load=state.d,
        speed=jnp.where(state.settling, 0, speed),
        on_branch=is_slow & ~state.settling,
        tolerance=leg.tolerance,
        origin=state.origin,
        rounding=lax.cond(
            is_slow | state.settling, potential.rounding, lambda x, _: 0 * x, state.x, state.d
        ),
        load_scale=load_scale(leg, state.d, jnp),
        energy_scale=jnp.abs(state.work) + state.heat + _SHARE_OF_ENERGY * jnp.abs(energy),
    )
