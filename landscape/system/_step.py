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
# Newton's method takes over from a flow when its correction is within this share of the motion.
_REST = 1e-7
# It looks at so many states at most. Its first step may land on the wrong side of a kink.
_MOST_LOOKS = 5
# Rounding is known from one sample, so it is taken to be this many times larger.
_ROUNDING_MARGIN = 30.0
# Rounding never excuses an error of more than this share of the energy's length.
_MOST_ROUNDING = 1e-4
# A state that has moved this many of the energy's lengths is taken to be on its way to infinity.
_RUNAWAY = 1e16
# The work may also err by what this share of the state's allowance does to the force. Otherwise a
# force that is 0, but for rounding, would be allowed no error.
_UNSEEN_IN_FORCE = 0.01
# A step that fails has hardly moved if it moved by less than this many tolerances.
_MOST_HOP = 10.0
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

    x: Vector
    stable: Flag
    balanced: Flag
    """Whether only rounding keeps the state from balance."""
    near: Flag
    """Whether Newton's correction is so small that it may stand in for the rest of a flow."""
    correction: Vector
    blur: Scalar
    """How far rounding can move the state of balance."""

    @classmethod
    def unexamined(cls, x: Vector, stable: Flag) -> "_Findings":
        return cls(x, stable, jnp.array(False), jnp.array(False), jnp.zeros_like(x), jnp.zeros(()))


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
        # A branch must be stable where the step ends, and a flow may be at rest where it starts. A
        # ramp need not know either at each step, and saves a factorisation.
        is_held, is_ramp = self.speed == 0, ~self.on_branch & (self.speed != 0)
        found = lax.cond(
            is_ramp & (t0 > 0),
            lambda: _Findings.unexamined(trial.x, start.unstable == 0),
            lambda: self._examine(jnp.where(is_held, start.x, trial.x), d + travel),
        )
        # Past a kink into a softer piece, the start's Hessian would make light of an error.
        off_branch = jnp.where(self.on_branch, jnp.abs(found.correction), 0)
        trial = trial._replace(errors=jnp.maximum(trial.errors, off_branch))
        error = self._error(here, trial, start, travel, jnp.where(is_ramp, 0, found.blur))
        is_finite = jnp.isfinite(self.potential.energy(trial.x, d + travel) + error + trial.heat)
        # A step that outruns an instability damps it, and could come to rest on a saddle.
        is_sound = trial.keeps_up & (found.stable | ~self.on_branch)
        error = jnp.where(is_sound & is_finite, error, jnp.inf)

        # Towards a snap the steps must shrink one after another, so that trend is carried on.
        reach = length * jnp.maximum(error, _LEAST_ERROR) ** (-1 / 5)
        trend = jnp.where(error <= 1, jnp.clip(reach / start.reach, _STEEPEST_TREND, 1), 1)
        report = StepReport(error, length, rodas.next_length(length, error) * trend)
        work = start.work + travel * jnp.sum(rodas.WEIGHTS * trial.forces)
        peak_force = jnp.maximum(start.peak_force, trial.forces.max())
        heat = start.heat + trial.heat
        end = Point(trial.x, work, heat, peak_force, reach, 1.0 - found.stable, zero)

        hops = (error > 1) & ~self.on_branch & trial.keeps_up & jnp.isfinite(trial.hop.sum())

        is_shortest = length <= END_OF_BRANCH * self.tolerance * self.load_scale
        event = first_of(
            (
                jnp.abs(start.x - self.origin).max() > _RUNAWAY * self.potential.length,
                Event.RUNS_AWAY,
            ),
            (~here.finite, Event.NOT_FINITE),
            (~here.fits_band, Event.OUT_OF_BAND),
            (self.on_branch & (error > 1) & is_shortest, Event.BRANCH_ENDS),
            (is_held & found.stable & (found.balanced | found.near), Event.AT_REST),
            (is_held & ~found.stable & found.balanced, Event.ON_A_SADDLE),
        )
        stopped = start._replace(x=jnp.where(event == Event.AT_REST, found.x, start.x), event=event)
        step = lax.cond(hops, lambda: self._hop(start, trial, report), lambda: (end, report))
        return either(event != Event.NONE, (stopped, StepReport(zero, zero, length)), step)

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
            # A hop needs the force at the start even if the later stages have overflowed.
            state = x + rodas.motion(powers, theta) if theta > 0 else x
            forces.append(potential.force(state, d + theta * travel))
            squared_speeds += weight * (rodas.slope(powers, theta) / length) ** 2
        return _Trial(
            x=x + rodas.motion(powers, 1.0),
            errors=rodas.errors(stages),
            forces=jnp.array(forces),
            heat=length * jnp.sum(drag * squared_speeds),
            hop=stages[0],
            keeps_up=factors.positive_definite,
        )

    def _hop(self, start: Point, trial: _Trial, failed: StepReport) -> tuple[Point, StepReport]:
        """What replaces a step of a flow that failed, since none is accurate across a kink.

        A hop is a part of the first stage, which is a step of Euler's implicit method. If the step
        hardly moved, the hop moves by up to the tolerance. Otherwise it changes only the last
        digit, or rounding could hold a slow node at the edge of its kink.
        """
        in_state = jnp.max(jnp.abs(trial.hop) / self.sizes(start.x))
        in_load = jnp.abs(self.speed * failed.taken) / (self.load_scale + np.finfo(float).tiny)
        tolerances = jnp.maximum(in_state, in_load) / self.tolerance
        share = jnp.where(tolerances <= _MOST_HOP, 1 / jnp.maximum(tolerances, 1), 0)
        last_digit = 2 * np.finfo(float).eps * jnp.abs(start.x)
        whole, zero = rodas.GAMMA * failed.taken, jnp.zeros(())
        hop = start._replace(
            x=start.x + jnp.sign(trial.hop) * jnp.maximum(share * jnp.abs(trial.hop), last_digit),
            work=start.work + share * whole * self.speed * trial.forces[0],
            heat=start.heat + jnp.sum(share * trial.hop * self.potential.drag * trial.hop) / whole,
        )
        next_step = jnp.maximum(2 * share * failed.taken, failed.next_step)
        return hop, StepReport(zero, share * whole, next_step)

    def _examine(self, x: Vector, d: Scalar) -> _Findings:
        """Look at a state. If a flow is nearly at rest there, finish it by Newton's method."""

        def goes_on(carry: tuple[_Findings, int]) -> Flag:
            found, looks = carry
            settles = (self.speed == 0) & found.stable & found.near & ~found.balanced
            return (looks == 0) | (settles & (looks < _MOST_LOOKS))

        def look(carry: tuple[_Findings, int]) -> tuple[_Findings, int]:
            found, looks = carry
            return self._findings(found.x + found.correction, d), looks + 1

        return lax.while_loop(goes_on, look, (_Findings.unexamined(x, jnp.array(True)), 0))[0]

    def _findings(self, x: Vector, d: Scalar) -> _Findings:
        there, length = self.potential.expand(x, d), self.potential.length
        factors = there.factorise()
        rounding = _ROUNDING_MARGIN * (self.rounding + np.finfo(float).epsneg * d * there.mixed)
        correction, noise = lax.map(factors.solve, jnp.stack([-there.gradient, rounding]))
        blur = jnp.fmin(jnp.abs(noise).max(), _MOST_ROUNDING * length)
        distance = jnp.abs(correction) - _RESOLUTION * (jnp.abs(x) + _LEAST_MOTION * length)
        stable = factors.positive_definite
        least_gradient = jnp.abs(rounding).max() + _RESOLUTION * there.row_sizes * jnp.abs(x)
        is_all_rounding = jnp.all(jnp.abs(there.gradient) <= least_gradient)
        # One sample of the rounding can miss the softest direction, and so make too small a blur.
        balanced = jnp.all(distance <= 0) | (
            is_all_rounding & (~stable | jnp.all(distance <= blur))
        )
        near = jnp.all(distance <= jnp.minimum(_REST, 10 * self.tolerance) * self.sizes(x))
        return _Findings(x, stable, balanced, near, correction, blur)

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


def either(condition: Flag, if_true: T, if_false: T) -> T:
    """One of two JAX trees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


def first_of(*cases: tuple[Flag, Event]) -> Scalar:
    """The event of the first case that holds, or else `Event.NONE`."""
    event = jnp.zeros(())
    for holds, each in reversed(cases):
        event = jnp.where(holds, int(each), event)
    return event
