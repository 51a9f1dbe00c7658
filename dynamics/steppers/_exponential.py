"""The flow of a straight law, which is linear while each bond keeps to its piece.

With B the Hessian and p the equilibrium under a unit load, the velocity is a steady drift
`speed` × p plus exp(−Bt) on the rest. A step reduces that rest to a few modes, and reads the
motion, the first crossing, the work and the heat off them.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp

from landscape.model import Hessian, Nodes, Pattern, PieceIndices, Scalar
from landscape.numerics import StepReport

from ._crossing import Exits, at_a_front, first_crossing
from ._flow import REST, Flow, Point, Setup, Step
from ._lanczos import Modes, leading_modes
from ._solver import Flag, Index
from ._window import Bordered, inverse

# The shift is this over the step's length. The modes are most accurate at the time 10/shift, which
# is half-way through the step, where the next crossing is expected.
_SHIFT_TIMES_LENGTH = 20.0
# After a crossing, the next step is this many times as long as the wait for that crossing.
_LENGTH_PER_GAP = 2.0
# After a step with no crossing, the next is this many times as long.
_GROWTH = 8.0
# An error at a sample is not carried forward, so it may be this many times the allowance.
_SAMPLE_SLACK = 100.0
# Where the force is continuous, a bond leaves its piece this far past the kink, relatively, so
# that rounding cannot switch it straight back.
_PAST_KINK = 1e-13
# The relative rounding error of a term of the heat, which has passed through the eigensolver.
_HEAT_ROUNDING = 1e-14


class Branch(NamedTuple):
    """The equilibria x = `unit` × load − `sag` of one choice of pieces."""

    hessian: Hessian | Bordered
    unit: Nodes
    sag: Nodes
    stiffness: Scalar
    stable: Flag

    def response(self, forces: Nodes) -> Nodes:
        """How far the equilibrium moves under `forces` on the nodes."""
        return inverse(self.hessian, 0.0)[0](forces)


@jax.jit
def branch_of(setup: Setup, piece: PieceIndices) -> Branch:
    springs = setup.springs
    level = jnp.full(piece.shape, setup.origin)
    hessian = setup.springs.free_hessian(level, setup.load_origin, piece)
    solve, stable = inverse(hessian, 0.0)
    unit = solve(springs.drive(level, setup.load_origin, piece))
    sag = solve(springs.gradient(level, setup.load_origin, piece))
    force = functools.partial(springs.holding_force, piece=piece)
    stiffness = jax.jvp(force, (level, setup.load_origin), (unit, jnp.ones(())))[1]
    return Branch(hessian, unit, sag, stiffness, stable | setup.brittle)


class ModalStep(Step):
    start: Point
    modes: Modes
    drift: Nodes
    lift: Nodes
    n: Scalar
    power: Scalar
    """The rate of work that the equilibrium force does at the start."""
    power_slope: Scalar
    node: Index
    """The node whose crossing ended the step, or −1."""
    rose: Flag
    """Whether that node crossed upwards."""

    def at(self, elapsed: Scalar) -> Point:
        modes = self.modes
        transient = (modes.mixing @ modes.travel(elapsed)) @ modes.basis
        steady, mixed = elapsed * (self.drift @ self.drift), self.drift @ transient
        fading = jnp.sum(modes.power * modes.travel(2 * elapsed)) / 2
        # By reciprocity the force exceeds its equilibrium value by p·ẇ/n.
        work = elapsed * (self.power + self.power_slope * elapsed / 2) + (steady + mixed) / self.n
        return Point(
            self.start.x + (elapsed * self.drift + transient),
            self.start.work + work,
            self.start.heat + jnp.maximum(steady + 2 * mixed + fading, 0) / self.n,
            self.start.crossed,
        )

    def total_velocity(self, elapsed: Scalar) -> Scalar:
        modes = self.modes
        return self.lift @ (
            self.drift + (modes.mixing @ jnp.exp(-modes.rate * elapsed)) @ modes.basis
        )

    @property
    def heat_to_come(self) -> Scalar:
        """What the modes would still release after the step, at a fixed load."""
        modes, taken = self.modes, self.t1 - self.t0
        return jnp.sum(modes.power * jnp.exp(-2 * modes.rate * taken) / modes.rate) / (2 * self.n)

    def heat_rounding(self, elapsed: Scalar) -> Scalar:
        """The rounding error of the step's heat.

        Where B is nearly singular the drift is huge, and the transient all but cancels it.
        """
        return _HEAT_ROUNDING * elapsed * (self.drift @ self.drift) / self.n

    def crossing_time(self, node: Index) -> Scalar:
        return self.t1


class LinearFlow(Flow):
    branch: Branch

    def velocity(self, t: Scalar, x: Nodes) -> Nodes:
        # The gradient is linear, so its expansion about the origin is exact, and keeps the digits
        # that adding the origin to x would lose.
        origin = self.setup.origin
        at_origin, change = jax.jvp(
            lambda w, d: self.setup.springs.gradient(w, d, self.piece),
            (jnp.full(x.shape, origin), self.setup.load_origin),
            (x, self.load + self.speed * t),
        )
        return -(at_origin + change)

    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, StepReport, Step]:
        setup, branch = self.setup, self.branch
        drift = self.speed * branch.unit
        velocity = self.velocity(t0, start.x)
        fading = velocity - drift
        # A very stiff grip turns the last digits of the first node into a large, false velocity.
        rounding = 1e-12 * setup.springs.grip * (jnp.abs(start.x) + jnp.abs(self.load))
        fading = jnp.where((jnp.arange(fading.size) == 0) & (jnp.abs(fading) < rounding), 0, fading)
        modes = leading_modes(branch.hessian, fading, _SHIFT_TIMES_LENGTH / length, branch.stable)

        if setup.brittle:
            exits = self._brittle_exits(start.x, fading, drift)
        else:
            exits = self._exits_at_kinks(start.x, modes, drift, length)
        taken, taken_exit, doubt = first_crossing(
            modes, exits, drift, length, jnp.min(setup.allowance(start.x))
        )
        crossed = taken_exit >= 0
        node, rose = taken_exit % drift.size, exits.side[taken_exit] < 0
        switches = crossed if setup.brittle else crossed & ~(rose & self._letting_go(start.x)[node])
        node = jnp.where(switches, node, -1)

        step = ModalStep(
            t0=t0,
            t1=t0 + taken,
            start=start,
            modes=modes,
            drift=drift,
            lift=setup.springs.lift,
            n=setup.springs.n,
            power=self.speed * self._equilibrium_force(t0, start.x, velocity),
            power_slope=branch.stiffness * self.speed**2,
            node=node,
            rose=rose,
        )
        end = step.at(taken)
        x = jnp.where(setup.brittle & (jnp.arange(drift.size) == node), setup.threshold, end.x)

        # The last two terms of the Lanczos series estimate its error.
        weight = jnp.max(jnp.abs(modes.basis[-2:]) / setup.allowance(start.x, x), axis=1)

        def error_at(t: Scalar) -> Scalar:
            return jnp.sum(weight * jnp.abs(modes.mixing[-2:] @ modes.travel(t)))

        sample = jnp.minimum(self.until_sample - t0, taken)
        doubt = jnp.where(doubt <= taken, doubt, jnp.inf)
        doubt = jnp.where(error_at(taken) <= 1, doubt, jnp.minimum(doubt, taken))
        doubt = jnp.where(error_at(sample) <= _SAMPLE_SLACK, doubt, jnp.fmin(doubt, sample))
        trusted = (doubt == jnp.inf) & jnp.isfinite(end.heat) & modes.valid
        next_step = jnp.where(
            trusted,
            jnp.where(
                crossed, jnp.maximum(_LENGTH_PER_GAP * (t0 + taken), length / 4), _GROWTH * taken
            ),
            jnp.fmax(jnp.fmin(_LENGTH_PER_GAP * doubt, length / 4), length / 1000),
        )
        report = StepReport(jnp.where(trusted, error_at(taken), jnp.inf), taken, next_step)
        return end._replace(x=x, crossed=crossed.astype(float)), report, step

    def _equilibrium_force(self, t: Scalar, x: Nodes, velocity: Nodes) -> Scalar:
        """What the force would be at the present load if the chain rested on this branch."""
        springs, d = self.setup.springs, self.setup.load_origin + self.load + self.speed * t
        if self.setup.brittle:
            return self.branch.stiffness * d
        force = springs.holding_force(x, d, self.piece) + springs.drag(springs.lift @ velocity)
        return force - self.branch.unit @ velocity / springs.n

    def _brittle_exits(self, x: Nodes, fading: Nodes, drift: Nodes) -> Exits:
        setup, broken = self.setup, self.piece > 0
        side = jnp.where(broken, 1.0, -1.0)
        margin = side * (x - setup.threshold)
        watched = at_a_front(self.piece, setup.springs.shear > 0) & setup.free
        watched &= setup.reversible | ~broken
        fastest = jnp.max(jnp.abs(fading)) + jnp.max(jnp.abs(drift)) + jnp.finfo(float).tiny
        return Exits(margin, side, jnp.where(watched, jnp.maximum(margin, 0) / fastest, jnp.inf))

    def _exits_at_kinks(self, x: Nodes, modes: Modes, drift: Nodes, length: Scalar) -> Exits:
        """The exits of a law with kinks: the edge above each node, and then the edge below each."""
        setup, (low, high) = self.setup, self.setup.bounds(self.piece)
        pulls, letting_go = jnp.isfinite(high), self._letting_go(x)
        high = jnp.where(letting_go, setup.springs.law.release, high)
        margin = jnp.concatenate([high * (1 + _PAST_KINK) - x, x - low * (1 - _PAST_KINK)])
        front = at_a_front(self.piece, setup.springs.shear > 0)
        # A bond that pulls can draw its own node down through a kink, far from any front.
        watched = jnp.concatenate([front | letting_go, front | pulls]) & jnp.tile(setup.free, 2)
        amplitudes = jnp.abs(modes.mixing) @ jnp.exp(jnp.maximum(-modes.rate * length, 0))
        fastest = jnp.abs(drift) + amplitudes @ jnp.abs(modes.basis) + jnp.finfo(float).tiny
        earliest = jnp.where(watched, jnp.maximum(margin, 0) / jnp.tile(fastest, 2), jnp.inf)
        return Exits(margin, jnp.repeat(jnp.array([-1.0, 1.0]), x.size), earliest)

    def _letting_go(self, x: Nodes) -> Pattern:
        """True at the last bond, if it will let go before its next kink.

        A step ends there, since a full cycle takes its turning point from that load.
        """
        springs, high = self.setup.springs, self.setup.bounds(self.piece)[1]
        on_the_way = (x < springs.law.release) & (springs.law.release < high)
        return (jnp.arange(x.size) == springs.last) & on_the_way

    def equilibrium(self, x: Nodes) -> tuple[Flag, Nodes]:
        rest = self.branch.unit * self.load - self.branch.sag
        near = jnp.abs(x - rest) <= REST * self.setup.allowance(x)
        return jnp.all(near | ~self.setup.springs.moving) & self.branch.stable, rest

    def pieces_after(self, x: Nodes, step: Step) -> PieceIndices:
        assert isinstance(step, ModalStep)
        return self.piece + (jnp.arange(x.size) == step.node) * jnp.where(step.rose, 1, -1)
