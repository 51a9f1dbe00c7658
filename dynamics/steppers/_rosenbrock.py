"""The flow of bonds with a continuous force, by the Rosenbrock method of `rodas`."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from landscape.model import Nodes, PieceIndices, Scalar
from landscape.numerics import Factorised, StepReport, rodas

from ._flow import REST, Flow, Point, Step
from ._solver import Flag, Index

# From values at Lobatto's points to the coefficients of their interpolant's integral.
_TO_INTEGRAL = np.linalg.inv(np.vander(rodas.POINTS, increasing=True)) / np.arange(1, 6)[:, None]
_ORDERS = np.arange(1, 5)
_HEAT_WEIGHTS = np.outer(_ORDERS, _ORDERS) / (np.add.outer(_ORDERS, _ORDERS) - 1)

# In a jump a step's error counts this many times, since a small jump's heat needs more digits than
# a crossing does.
_TIGHTER_IN_A_JUMP = 30.0
# A jump's step that holds a kink counts this many times more: its estimate assumes a smooth force.
_TIGHTER_AT_A_KINK = 30.0
# Above this rate a small delay is a large error in the load, so errors count in proportion to it.
_FAST_RATE = 0.3
# Errors count this many times while the load falls. A chain heals from an unstable state, in which
# they grow.
_TIGHTER_IN_HEALING = 2.5
# They count this many times under a force, where the last few steps release most of the heat.
_TIGHTER_UNDER_A_FORCE = 4.0
# An error in a large displacement is still there when the node comes back to its peak. So it counts
# in proportion to the displacement, up to this many times.
_TIGHTER_FAR_OUT = 20.0
# A node is about to cross its peak if it would do so within this many steps like the present one.
_STEPS_AHEAD = 4
# A node that is about to cross creeps if it moves at less than this multiple of the load's speed.
_CREEP = 0.7
# The same multiple in a step that holds a kink, which the dense output rounds off.
_CREEP_AT_A_KINK = 4.0
# Neither a fast rate nor a creeping node makes an error count more than this many times.
_MOST_TIGHTENING = 100
# All the tightening together stops at this tolerance, below which the estimates are rounding.
_FINEST_TOLERANCE = 1e-14
# A step that holds a kink may have a small estimate by chance, so the next grows by at most this.
_MOST_CHANGE_AT_A_KINK = 1.3
# This many halvings place a crossing to 4e-15 of its step's length.
_HALVINGS = 48
# A step that ends where the chain comes off aims this far beyond, relatively, so that rounding
# cannot leave it short.
_PAST_LEVEL = 1e-12
# A node's motion within one step is so nearly straight that this many Newton steps find that point.
_NEWTON_STEPS = 5


class PolynomialStep(Step):
    length: Scalar
    start: Point
    powers: rodas.Powers
    work: Float[Array, "5"]
    """The coefficients of the work, in powers of the fraction of the step that was kept."""
    overlaps: Float[Array, "4 4"]
    """The products of each pair of rows of `powers`, over n. They give the heat exactly."""
    totals: Float[Array, "4"]
    """The sum of each row of `powers` over the nodes."""
    kept: Scalar
    threshold: Scalar

    def at(self, elapsed: Scalar) -> Point:
        theta, kept = elapsed / self.length, elapsed / self.kept
        terms = jnp.array([theta, theta**2, theta**3, theta**4])
        heat = jnp.sum(self.overlaps * _HEAT_WEIGHTS * terms * terms[:, None])
        return Point(
            self.start.x + rodas.motion(self.powers, theta),
            self.start.work + kept * (self.work[0] + rodas.motion(self.work[1:], kept)),
            self.start.heat + jnp.where(elapsed > 0, heat / elapsed, 0),
            self.start.crossed,
        )

    def total_velocity(self, elapsed: Scalar) -> Scalar:
        return rodas.slope(self.totals, elapsed / self.length) / self.length

    def crossing_time(self, node: Index) -> Scalar:
        powers, distance = self.powers[:, node], self.threshold - self.start.x[node]

        def halve(_: Index, bracket: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
            theta, width = bracket[0], bracket[1] / 2
            short = (rodas.motion(powers, theta + width) < distance) == (distance > 0)
            return jnp.where(short, theta + width, theta), width

        whole = (jnp.zeros(()), (self.t1 - self.t0) / self.length)
        return self.t0 + self.length * sum(lax.fori_loop(0, _HALVINGS, halve, whole))


class NonlinearFlow(Flow):
    """The flow of any law with a continuous force. Its origin is 0, as no bond snaps."""

    until_stop: Scalar
    """For how long the load keeps its speed. 0 if it stands still."""

    def velocity(self, t: Scalar, x: Nodes) -> Nodes:
        return -self.setup.springs.gradient(x, self.load + self.speed * t)

    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, StepReport, Step]:
        setup, x, d = self.setup, start.x, self.load + self.speed * t0
        factors, stages = self._stages(t0, length, x)
        powers = rodas.powers(stages)
        motion = rodas.motion(powers, 1.0)
        kinked = self._holds_a_kink(x, x + motion)
        errors = rodas.errors(stages) * self._weights(length, x, motion, kinked)
        error = jnp.max(errors / self._allowance(t0, length, x, motion))
        # A step that outruns an instability damps it, and could come to rest on a saddle.
        error = jnp.where(factors.positive_definite & jnp.isfinite(errors.sum()), error, jnp.inf)

        until_off = self._until_off(x, powers)
        taken = length * jnp.minimum(self._before_any_return(x, powers), until_off)
        springs, thetas, totals = setup.springs, rodas.POINTS * (taken / length), powers.sum(axis=1)
        states = x + rodas.motion(powers[:, None], thetas[:, None])
        force = springs.holding_forces(states, d + self.speed * taken * rodas.POINTS)
        force_with_drag = force + springs.drag(rodas.slope(totals, thetas) / length)
        work = self.speed * taken * (_TO_INTEGRAL * force_with_drag).sum(axis=1)
        # Row by row, since XLA does not vectorise so small a product of matrices.
        overlaps = lax.map(lambda row: powers @ row, powers) / springs.n
        step = PolynomialStep(
            t0, t0 + taken, length, start, powers, work, overlaps, totals, taken, setup.threshold
        )
        end = step.at(taken)
        crossed = jnp.any(self.pieces_after(end.x, step) != self.piece) | (until_off < 1)
        end = end._replace(crossed=crossed.astype(float))
        # The force can bend while the nodes move in straight lines: through the bond in the grip,
        # or in a stiff chain. So the work has an error estimate of its own.
        work_error = self.speed * taken * (rodas.WEIGHTS - rodas.SIMPSON) @ force
        bond = setup.springs.law.peak_force * setup.threshold
        typical = bond * jnp.sum(jnp.where(setup.free, setup.springs.strength, 0)) / springs.n
        scale = typical + jnp.abs(end.work)
        error = jnp.fmax(error, jnp.abs(work_error) / (setup.tolerance * scale))
        most = jnp.where(kinked, _MOST_CHANGE_AT_A_KINK, rodas.MOST_CHANGE)
        return end, StepReport(error, taken, rodas.next_length(length, error, most)), step

    def _stages(self, t0: Scalar, length: Scalar, x: Nodes) -> tuple[Factorised, rodas.Stages]:
        springs, free, d = self.setup.springs, self.setup.free, self.load + self.speed * t0
        pull = length * self.speed * springs.drive(x, d)
        tangent = jax.jvp(springs.bond_forces, (x,), (jnp.ones_like(x),))[1]
        linear = -jax.grad(springs.linear_energy)(x, d)

        def force(moved: Nodes, theta: Scalar, weight: Scalar) -> Nodes:
            bonds = springs.bond_forces(x + moved) - tangent * moved
            return linear + (theta + weight) * pull - bonds * free

        first = linear + rodas.GAMMA * pull - springs.bond_forces(x) * free
        hessian = springs.free_hessian(x, d)
        return rodas.stages(hessian, 1.0, length, first, force, without_hessian=True)

    def _holds_a_kink(self, x: Nodes, moved_to: Nodes) -> Flag:
        # Kink by kink, since XLA does not vectorise a search through all pairs of node and kink.
        passed = ((x < kink) != (moved_to < kink) for kink in self.setup.springs.law.kinks)
        return jnp.any(functools.reduce(jnp.logical_or, passed))

    def _weights(self, length: Scalar, x: Nodes, motion: Nodes, kinked: Flag) -> Nodes:
        """How many times each node's error counts in this step."""
        in_a_jump = _TIGHTER_IN_A_JUMP * jnp.where(kinked, _TIGHTER_AT_A_KINK, 1)
        on_a_ramp = (
            jnp.clip(jnp.abs(self.speed) / _FAST_RATE, 1, _MOST_TIGHTENING)
            * jnp.where(self.speed < 0, _TIGHTER_IN_HEALING, 1)
            * jnp.where(self.setup.springs.pulled, _TIGHTER_UNDER_A_FORCE, 1)
            * jnp.clip((1 + jnp.abs(x)) / 2, 1, _TIGHTER_FAR_OUT)
            * self._leverage(length, x, motion, kinked)
        )
        weights = jnp.where(self.speed == 0, in_a_jump, on_a_ramp)
        return jnp.minimum(weights, self.setup.tolerance / _FINEST_TOLERANCE)

    def _leverage(self, length: Scalar, x: Nodes, motion: Nodes, kinked: Flag) -> Nodes:
        """The weight of each node that creeps towards its peak, and 1 for the others.

        The error in a crossing's load is that in the node's place, times the load's speed over the
        node's. Errors of the last steps before the crossing have no time to fade.
        """
        threshold = self.setup.threshold
        about_to_cross = (x < threshold) != (x + _STEPS_AHEAD * motion < threshold)
        creep = jnp.where(kinked, _CREEP_AT_A_KINK, _CREEP) * jnp.abs(self.speed) * length
        ratio = creep / (jnp.abs(motion) + jnp.finfo(float).tiny)
        return jnp.where(about_to_cross, jnp.clip(ratio, 1, _MOST_TIGHTENING), 1)

    def _allowance(self, t0: Scalar, length: Scalar, x: Nodes, motion: Nodes) -> Nodes:
        """The error allowed at each node in this step.

        If no node moves faster than the load, the allowance is relative to the motion still to come
        on this leg. Relative to the step's own motion, the start of each leg would take 60 steps,
        for a motion and a heat that are too small to show in the result.
        """
        pace = jnp.max(jnp.abs(motion)) / length
        to_come = jnp.where(pace <= jnp.abs(self.speed), pace * (self.until_stop - t0), 0)
        least = self.setup.tolerance * jnp.minimum(to_come, jnp.minimum(self.setup.threshold, 1))
        return jnp.maximum(self.setup.allowance(x, x + motion), least)

    def _before_any_return(self, x: Nodes, powers: rodas.Powers) -> Scalar:
        """The fraction of the step to keep, so that no bond crosses and returns unseen."""
        first, last = rodas.slope(powers, 0.0), rodas.slope(powers, 1.0)
        turn = first / (first - last)
        for _ in range(2):
            bend = 2 * powers[1] + turn * (6 * powers[2] + turn * 12 * powers[3])
            turn = jnp.clip(turn - rodas.slope(powers, turn) / bend, 0, 1)
        beyond = (x + rodas.motion(powers, turn) >= self.setup.threshold) != self.piece
        return jnp.min(jnp.where((first * last < 0) & beyond & self.setup.free, turn, 1.0))

    def _until_off(self, x: Nodes, powers: rodas.Powers) -> Scalar:
        """The fraction of the step at which the chain comes off, or else 1.

        A run under a force ends there, and a full cycle takes its turning point from that load. A
        jump at a held displacement goes on to its landing.
        """
        springs = self.setup.springs
        level = jnp.where(springs.pulled, self.setup.threshold, springs.law.release)
        powers, gap = powers[:, springs.last], level - x[springs.last]
        aim, whole = gap + _PAST_LEVEL * level, rodas.motion(powers, 1.0)
        theta = aim / whole
        for _ in range(_NEWTON_STEPS):
            theta = jnp.clip(
                theta - (rodas.motion(powers, theta) - aim) / rodas.slope(powers, theta), 0, 1
            )
        found = (gap > 0) & (whole > aim) & (rodas.motion(powers, theta) > gap)
        return jnp.where(found & ((self.speed != 0) | springs.pulled), theta, 1.0)

    def equilibrium(self, x: Nodes) -> tuple[Flag, Nodes]:
        factors = self.setup.springs.free_hessian(x, self.load).factorise()
        correction = factors.solve(self.velocity(jnp.zeros(()), x))
        near = jnp.all(jnp.abs(correction) <= REST * self.setup.allowance(x))
        return near & factors.positive_definite, x + correction

    def pieces_after(self, x: Nodes, step: Step) -> PieceIndices:
        return jnp.where(self.setup.free, self.setup.piece_at(x), self.piece)
