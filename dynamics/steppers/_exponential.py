"""The flow of brittle bonds, which is linear while they keep their states.

With B the Hessian and p the equilibrium under a unit load, the velocity is a steady drift
`speed` × p plus exp(−Bt) on the rest. A step reduces that rest to a few modes, and reads the
motion, the first crossing, the work and the heat off them.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp

from landscape.model import Hessian, Nodes, Pattern, Scalar

from ._crossing import at_a_front, first_crossing
from ._flow import REST, Flag, Flow, Index, Point, Setting, Step, Verdict
from ._lanczos import Modes, decaying_modes
from ._window import Bordered, inverse

# The modes are best at about ten times 1/shift, which is where the next crossing is expected.
_SHIFT_TIMES_LENGTH = 20.0
_LENGTH_PER_GAP = 2.0
_GROWTH = 8.0
# An error at a sample is not carried forward, so it may be this much larger.
_SAMPLE_SLACK = 100.0


class Branch(NamedTuple):
    """The equilibria x = `unit` × load − `sag` of one pattern of bonds."""

    hessian: Hessian | Bordered
    unit: Nodes
    sag: Nodes
    stiffness: Scalar


@jax.jit
def branch_of(setting: Setting, broken: Pattern) -> Branch:
    springs = setting.springs
    level = jnp.full(broken.shape, setting.origin)
    hessian = setting.springs.free_hessian(level, setting.load_origin, broken)
    solve = inverse(hessian, 0.0)
    unit = solve(springs.drive(level, setting.load_origin, broken))
    sag = solve(springs.gradient(level, setting.load_origin, broken))
    force = functools.partial(springs.holding_force, broken=broken)
    stiffness = jax.jvp(force, (level, setting.load_origin), (unit, jnp.ones(())))[1]
    return Branch(hessian, unit, sag, stiffness)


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

    def crossing_time(self, node: Index) -> Scalar:
        return self.t1


class LinearFlow(Flow):
    branch: Branch

    def velocity(self, t: Scalar, x: Nodes) -> Nodes:
        # The gradient is linear, so its expansion about the origin is exact, and keeps the digits
        # that adding the origin to x would lose.
        origin = self.setting.origin
        at_origin, change = jax.jvp(
            lambda w, d: self.setting.springs.gradient(w, d, self.broken),
            (jnp.full(x.shape, origin), self.setting.load_origin),
            (x, self.load + self.speed * t),
        )
        return -(at_origin + change)

    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, Verdict, Step]:
        setting, branch = self.setting, self.branch
        drift = self.speed * branch.unit
        fading = self.velocity(t0, start.x) - drift
        # A very stiff grip turns the last digits of the first node into a large, false velocity.
        rounding = 1e-12 * setting.springs.grip * (jnp.abs(start.x) + jnp.abs(self.load))
        fading = jnp.where((jnp.arange(fading.size) == 0) & (jnp.abs(fading) < rounding), 0, fading)
        modes = decaying_modes(branch.hessian, fading, _SHIFT_TIMES_LENGTH / length)

        side = jnp.where(self.broken, 1.0, -1.0)
        margin = side * (start.x - setting.threshold)
        watched = at_a_front(self.broken, setting.springs.shear > 0) & setting.free
        watched &= setting.reversible | ~self.broken
        fastest = jnp.max(jnp.abs(fading)) + jnp.max(jnp.abs(drift)) + jnp.finfo(float).tiny
        earliest = jnp.where(watched, jnp.maximum(margin, 0) / fastest, jnp.inf)
        taken, node, doubt = first_crossing(
            modes, margin, side, drift, earliest, length, jnp.min(setting.allowance(start.x))
        )

        d = setting.load_origin + self.load + self.speed * t0
        power = branch.stiffness * self.speed
        step = ModalStep(
            t0,
            t0 + taken,
            start,
            modes,
            drift,
            setting.springs.lift,
            setting.springs.n,
            power * d,
            power * self.speed,
            node,
        )
        end = step.at(taken)
        crossed = node >= 0
        x = jnp.where(jnp.arange(margin.size) == node, setting.threshold, end.x)

        # The last two terms of the Lanczos series estimate its error.
        weight = jnp.max(jnp.abs(modes.basis[-2:]) / setting.allowance(start.x, x), axis=1)

        def error_at(t: Scalar) -> Scalar:
            return jnp.sum(weight * jnp.abs(modes.mixing[-2:] @ modes.travel(t)))

        sample = jnp.minimum(self.until_sample - t0, taken)
        doubt = jnp.where(doubt <= taken, doubt, jnp.inf)
        doubt = jnp.where(error_at(taken) <= 1, doubt, jnp.minimum(doubt, taken))
        doubt = jnp.where(error_at(sample) <= _SAMPLE_SLACK, doubt, jnp.fmin(doubt, sample))
        trusted = (doubt == jnp.inf) & jnp.isfinite(end.heat)
        next_step = jnp.where(
            trusted,
            jnp.where(
                crossed, jnp.maximum(_LENGTH_PER_GAP * (t0 + taken), length / 4), _GROWTH * taken
            ),
            jnp.fmax(jnp.fmin(_LENGTH_PER_GAP * doubt, length / 4), length / 1000),
        )
        verdict = Verdict(jnp.where(trusted, error_at(taken), jnp.inf), taken, next_step)
        return end._replace(x=x, crossed=crossed.astype(float)), verdict, step

    def equilibrium(self, x: Nodes) -> tuple[Flag, Nodes]:
        rest = self.branch.unit * self.load - self.branch.sag
        near = jnp.abs(x - rest) <= REST * self.setting.allowance(x)
        return jnp.all(near | ~self.setting.springs.moving), rest

    def switched(self, x: Nodes, step: Step) -> Pattern:
        assert isinstance(step, ModalStep)
        return jnp.arange(x.size) == step.node
