"""One step of a system's motion, and what it meets.

The same Rosenbrock step follows the flow, drag × dx/dt = −∂E/∂x, and a branch of minima, which is
that equation with no drag. Its error estimate keeps a long step from landing on another branch.
"""

import enum
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from landscape.model import Scalar
from landscape.numerics import StepReport, Vector, rodas

from ._potential import Expansion, Potential

T = TypeVar("T")
Flag = Bool[Array, ""]

# Until the state has moved this share of the energy's length, errors count as if it had.
_LEAST_MOTION = 1e-3
# A step may always err by this share of a coordinate, which is some fifty roundings.
_RESOLUTION = 1e-14
# A state is at rest if Newton's correction is within this share of its motion, or within the
# tolerance if that is finer. The correction is then made, which squares the error.
_REST = 1e-7
# Rounding is known from one sample, so it is taken to be this many times larger.
_ROUNDING_MARGIN = 30.0
# Rounding never excuses an error of more than this share of the energy's length.
_MOST_ROUNDING = 1e-4
# A state that has moved this many of the energy's lengths is taken to be on its way to infinity.
_RUNAWAY = 1e16
# The force may err as this share of the state's allowance would make it, since it can be 0.
_UNSEEN_IN_FORCE = 0.01
# A smaller error than this share of the allowance says nothing about how long a step could be.
_LEAST_ERROR = 1e-4
# A trend shortens the next step to no less than this share.
_STEEPEST_TREND = 0.5
# A branch's end is placed to this share of the tolerance, relative to the load.
END_OF_BRANCH = 1e-3


class Event(enum.IntEnum):
    """Why a stretch of steps has ended."""

    NONE = 0
    BRANCH_ENDS = enum.auto()
    AT_REST = enum.auto()
    ON_A_SADDLE = enum.auto()
    """The state is in balance to within rounding, but is not a minimum."""
    STILL_UNSTABLE = enum.auto()
    """The state has long been unstable, perhaps because a symmetry holds it."""
    ARRIVED = enum.auto()
    """The load has reached a sample of the curve."""
    OUT_OF_BAND = enum.auto()
    NOT_FINITE = enum.auto()
    RUNS_AWAY = enum.auto()
    STUCK = enum.auto()
    TOO_MANY_STEPS = enum.auto()


class Point(NamedTuple):
    """The state that the steps advance. Work and heat count from the start of the stretch.

    All its parts are floats, as diffrax needs.
    """

    x: Vector
    work: Scalar
    heat: Scalar
    peak_force: Scalar
    reach: Scalar
    """The length that the latest step's error would have allowed, or 0 before the first."""
    unstable: Scalar
    """1 if the Hessian had a negative direction when it was last examined, and otherwise 0."""
    event: Scalar

    @classmethod
    def at(cls, x: Vector, reach: Scalar | float = 0.0) -> "Point":
        zero = jnp.zeros(())
        return cls(x, zero, zero, zero - jnp.inf, zero + reach, zero, zero)


class _Trial(NamedTuple):
    """A step that is not yet judged."""

    x: Vector
    errors: Vector
    forces: Float[Array, "5"]
    """The force at Lobatto's points of the step."""
    heat: Scalar
    hop: Vector
    """The motion of the first stage."""
    keeps_up: Flag
    """Whether the step is short enough for any instability at its start."""


class _Findings(NamedTuple):
    """What the Hessian says of a state."""

    stable: Flag
    balanced: Flag
    """Whether the gradient is no larger than its rounding."""
    correction: Vector
    """Newton's step towards balance."""
    blur: Scalar
    """How far rounding can move the state of balance."""


class Course(NamedTuple):
    """A stretch of steps under the load `load` + `speed` × t."""

    potential: Potential
    load: Scalar
    speed: Scalar
    on_branch: Flag
    """Whether the state keeps to its minimum. The time is then the distance that the load goes."""
    tolerance: Scalar
    origin: Vector
    """The state from which the motion is measured, to which errors are relative."""
    rounding: Vector
    """A sample of the gradient's rounding errors."""
    load_scale: Scalar
    energy_scale: Scalar

    def sizes(self, x: Vector) -> Vector:
        """What each coordinate's error is relative to. It scales with the units of x."""
        moved, length = jnp.abs(x - self.origin), self.potential.length
        least = jnp.clip(moved.max(), _LEAST_MOTION * length, length)
        return moved + least + _RESOLUTION / self.tolerance * jnp.abs(x)

    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, StepReport]:
        """The point after one step, and the report by which it is kept or tried again."""
        d, travel, zero = self.load + self.speed * t0, self.speed * length, jnp.zeros(())
        here = self.potential.expand(start.x, d)
        trial = self._try(here, start.x, d, length)
        # A ramp need not know at each step whether it is stable, and saves a factorisation.
        is_ramp = ~self.on_branch & (self.speed != 0)
        found = lax.cond(
            is_ramp & (t0 > 0),
            lambda: _Findings(start.unstable == 0, zero > 0, jnp.zeros_like(start.x), zero),
            lambda: self._examine(trial.x, d + travel),
        )
        error = self._error(here, trial, start, travel, jnp.where(is_ramp, 0, found.blur))
        is_finite = jnp.isfinite(self.potential.energy(trial.x, d + travel) + error + trial.heat)
        # A step that outruns an instability damps it, and could come to rest on a saddle.
        is_sound = trial.keeps_up & (found.stable | ~self.on_branch)
        error = jnp.where(is_sound & is_finite, error, jnp.inf)

        # Towards a snap the steps must shrink one after another, so that trend is carried on.
        reach = length * jnp.maximum(error, _LEAST_ERROR) ** (-1 / 5)
        trend = jnp.where(error <= 1, jnp.clip(reach / start.reach, _STEEPEST_TREND, 1), 1)
        report = StepReport(error, length, rodas.next_length(length, error) * trend)
        x, event = self._arrival(trial.x, found)
        work = start.work + travel * jnp.sum(rodas.WEIGHTS * trial.forces)
        peak_force = jnp.maximum(start.peak_force, trial.forces.max())
        end = Point(x, work, start.heat + trial.heat, peak_force, reach, 1.0 - found.stable, event)

        # No step can be accurate across a kink of the energy. So a failed one that hardly moves is
        # replaced by a hop: its first stage, which is a short step of Euler's implicit method.
        hops = (error > 1) & ~self.on_branch & trial.keeps_up
        hops &= jnp.abs(travel) <= self.tolerance * self.load_scale
        hops &= jnp.all(jnp.abs(trial.hop) <= self.tolerance * self.sizes(start.x))
        short = rodas.GAMMA * length
        hop = start._replace(
            x=start.x + trial.hop,
            work=start.work + self.speed * short * trial.forces[0],
            heat=start.heat + jnp.sum(self.potential.drag * trial.hop**2) / short,
        )

        is_shortest = length <= END_OF_BRANCH * self.tolerance * self.load_scale
        obstacle = first_of(
            (~here.finite, Event.NOT_FINITE),
            (~here.fits_band, Event.OUT_OF_BAND),
            (self.on_branch & (error > 1) & is_shortest, Event.BRANCH_ENDS),
        )
        return chosen(
            obstacle != Event.NONE,
            (start._replace(event=obstacle), StepReport(zero, zero, length)),
            chosen(hops, (hop, StepReport(zero, short, 2 * length)), (end, report)),
        )

    def _try(self, here: Expansion, x: Vector, d: Scalar, length: Scalar) -> _Trial:
        potential, travel = self.potential, self.speed * length
        drag = jnp.where(self.on_branch, 0.0, potential.drag)

        def force(moved: Vector, theta: Scalar, weight: Scalar) -> Vector:
            return -potential.gradient(x + moved, d + theta * travel) - weight * travel * here.mixed

        first = -here.gradient - rodas.GAMMA * travel * here.mixed
        factors, stages = rodas.stages(here.hessian, drag, length, first, force)
        powers = rodas.powers(stages)
        forces, squared_speeds = [], jnp.zeros_like(x)
        for theta, weight in zip(rodas.POINTS, rodas.WEIGHTS, strict=True):
            forces.append(potential.force(x + rodas.motion(powers, theta), d + theta * travel))
            squared_speeds += weight * (rodas.slope(powers, theta) / length) ** 2
        return _Trial(
            x=x + rodas.motion(powers, 1.0),
            errors=rodas.errors(stages),
            forces=jnp.array(forces),
            heat=length * jnp.sum(drag * squared_speeds),
            hop=stages[0],
            keeps_up=factors.positive_definite,
        )

    def _examine(self, x: Vector, d: Scalar) -> _Findings:
        there = self.potential.expand(x, d)
        factors = there.factorise()
        rounding = _ROUNDING_MARGIN * (self.rounding + np.finfo(float).epsneg * d * there.mixed)
        correction, blur = lax.map(factors.solve, jnp.stack([-there.gradient, rounding]))
        return _Findings(
            stable=factors.positive_definite,
            balanced=jnp.abs(there.gradient).max() <= jnp.abs(rounding).max(),
            correction=correction,
            blur=jnp.fmin(jnp.abs(blur).max(), _MOST_ROUNDING * self.potential.length),
        )

    def _error(
        self, here: Expansion, trial: _Trial, start: Point, travel: Scalar, blur: Scalar
    ) -> Scalar:
        """The worse of the errors in the state and in the work, as a share of what is allowed."""
        allowance = self.tolerance * self.sizes(trial.x) + blur
        # The force can bend or break while the state moves in a straight line.
        work_error = jnp.abs(travel * jnp.sum((rodas.WEIGHTS - rodas.SIMPSON) * trial.forces))
        work = self.energy_scale + jnp.abs(start.work) + jnp.abs(travel * trial.forces).max()
        unseen = _UNSEEN_IN_FORCE * jnp.abs(travel * here.mixed * allowance).sum()
        work_allowance = self.tolerance * work + unseen + np.finfo(float).tiny
        return jnp.maximum(jnp.max(trial.errors / allowance), work_error / work_allowance)

    def _arrival(self, x: Vector, found: _Findings) -> tuple[Vector, Scalar]:
        """The state that a step ends in, and the event there."""
        length, is_held, distance = (
            self.potential.length,
            self.speed == 0,
            jnp.abs(found.correction),
        )
        resolution = _RESOLUTION * (jnp.abs(x) + _LEAST_MOTION * length)
        near = jnp.minimum(_REST, 10 * self.tolerance) * self.sizes(x) + resolution
        at_rest = is_held & found.stable & jnp.all(distance <= near + found.blur)
        is_balanced = found.balanced | jnp.all(distance <= resolution + found.blur)
        event = first_of(
            (jnp.abs(x - self.origin).max() > _RUNAWAY * length, Event.RUNS_AWAY),
            (at_rest, Event.AT_REST),
            (is_held & ~found.stable & is_balanced, Event.ON_A_SADDLE),
        )
        # A correction that is mostly rounding would break a symmetry.
        return jnp.where(at_rest & jnp.all(distance <= near), x + found.correction, x), event


def chosen(condition: Flag, if_true: T, if_false: T) -> T:
    """One of two JAX trees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


def first_of(*cases: tuple[Flag, Event]) -> Scalar:
    """The event of the first case that holds, or else `Event.NONE`."""
    event = jnp.zeros(())
    for holds, each in reversed(cases):
        event = jnp.where(holds, int(each), event)
    return event
