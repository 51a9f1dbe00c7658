"""The flow ẇ = −n ∂J/∂w between two stops, and its integration by diffrax."""

import abc
from typing import NamedTuple

import diffrax
import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from landscape.model import Nodes, Pattern, PieceIndices, Scalar, Springs
from landscape.numerics import StepReport

from ._solver import Flag, Index, Solved, take_steps

# No step errs by more than this fraction of its own motion, however small that is.
_ERROR_PER_MOTION = 1e-5
# A chain is at rest within this many tolerances of its equilibrium. One step, which may err by a
# tolerance, can always come that close.
REST = 10.0


class Setup(NamedTuple):
    """What stays fixed during a run.

    Displacements and loads are measured from `origin`. With the origin at the rupture
    displacement, a stiff chain whose nodes all lie within 1e-13 of it is still resolved.
    """

    springs: Springs
    origin: Scalar
    threshold: Scalar
    """The displacement of the bond's peak, measured from the origin."""
    reversible: Flag
    tolerance: Scalar
    noise: Scalar
    """The rounding error of the starting state, which is the least error that a step is allowed.

    The other allowances shrink with x, so without it a flow towards the origin would never arrive.
    """
    grip_compliance: Scalar
    """1/κ. Under a force the flow does not feel the grip, but the grip's energy counts."""

    @property
    def brittle(self) -> bool:
        return self.springs.law.brittle

    @property
    def straight(self) -> bool:
        """Whether the flow is taken as linear between the law's kinks."""
        return self.springs.law.straight

    @property
    def edges(self) -> Float[Array, "edges"]:
        """Where a bond passes from one piece to the next: each kink, or else just the peak."""
        if self.straight and not self.brittle:
            return self.springs.law.kinks  # the origin is 0
        return self.threshold[None]

    def bounds(self, piece: PieceIndices) -> tuple[Nodes, Nodes]:
        """The edges below and above `piece`. They are infinite where a bond cannot leave it."""
        low, high = jnp.full(piece.shape, -jnp.inf), jnp.full(piece.shape, jnp.inf)
        for number, edge in enumerate(self.edges):
            low = jnp.where((piece == number + 1) & self.reversible, edge, low)
            high = jnp.where(piece == number, edge, high)
        return low, high

    def piece_at(self, x: Nodes) -> PieceIndices:
        return (x[..., None] >= self.edges).sum(axis=-1)

    def broken(self, piece: PieceIndices) -> Pattern:
        """The bonds that are past the law's peak."""
        return piece > (self.edges < self.threshold).sum()

    @property
    def load_origin(self) -> Scalar:
        """What the load is measured from: the origin for a displacement, and 0 for a force."""
        return jnp.where(self.springs.pulled, 0.0, self.origin)

    @property
    def free(self) -> Pattern:
        """The nodes that move by the flow: neither held nor padding."""
        return self.springs.free

    def allowance(self, x: Nodes, moved_to: Nodes | None = None) -> Nodes:
        """The error allowed at each node, in the state `x` or on a step from it."""
        size = jnp.abs(x) if moved_to is None else jnp.maximum(jnp.abs(x), jnp.abs(moved_to))
        floor = self.tolerance * jnp.minimum(jnp.max(jnp.where(self.springs.moving, size, 0)), 1)
        if moved_to is not None:
            floor = jnp.minimum(floor, _ERROR_PER_MOTION * jnp.max(jnp.abs(moved_to - x)))
        return floor + self.tolerance * size + self.noise + jnp.finfo(float).tiny


class Point(NamedTuple):
    """The state that diffrax advances. Work and heat count from the start of the solve."""

    x: Nodes
    work: Scalar
    heat: Scalar
    crossed: Scalar
    """1 once a bond has left its piece, else 0."""


class Step(diffrax.AbstractLocalInterpolation):
    """The dense output of one step."""

    t0: Scalar  # type: ignore[misc]
    t1: Scalar  # type: ignore[misc]

    @abc.abstractmethod
    def at(self, elapsed: Scalar) -> Point:
        """The state `elapsed` after the step's start."""

    @abc.abstractmethod
    def total_velocity(self, elapsed: Scalar) -> Scalar:
        """Σ ẇᵢ over the free nodes."""

    @abc.abstractmethod
    def crossing_time(self, node: Index) -> Scalar:
        """When `node` passed its peak, given that it did so in this step."""

    def evaluate(self, t0: Scalar, t1: Scalar | None = None, left: bool = True) -> Point:  # type: ignore[override]
        point = self.at(t0 - self.t0)
        return point if t1 is None else Point(*map(jnp.subtract, self.at(t1 - self.t0), point))


class Flow(eqx.Module):
    """The flow under the load `load` + `speed` × t."""

    setup: Setup
    piece: PieceIndices
    load: Scalar
    speed: Scalar
    until_sample: Scalar

    @abc.abstractmethod
    def velocity(self, t: Scalar, x: Nodes) -> Nodes:
        """The velocity ẇ of each node."""

    @abc.abstractmethod
    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, StepReport, Step]:
        """One step of the solver that suits this flow."""

    @abc.abstractmethod
    def equilibrium(self, x: Nodes) -> tuple[Flag, Nodes]:
        """Whether `x` has come to rest at the fixed load, and the exact state of rest."""

    @abc.abstractmethod
    def pieces_after(self, x: Nodes, step: Step) -> PieceIndices:
        """The piece that each bond is on after `step`, which ended at `x`."""

    def vector_field(self, t: Scalar, point: Point) -> Point:
        setup, springs = self.setup, self.setup.springs
        velocity = self.velocity(jnp.asarray(t), point.x)
        d = setup.load_origin + self.load + self.speed * t
        force = springs.holding_force(setup.origin + point.x, d, self.piece)
        force += springs.drag(velocity.sum())
        return Point(velocity, self.speed * force, velocity @ velocity / springs.n, jnp.zeros(()))


class Outcome(Solved):
    """Where a solve of a chain's flow stopped."""

    point: Point
    last: Step

    def total_velocity(self, flow: Flow) -> Scalar:
        """Σ ẇᵢ at the end. A solve that starts at its stop has no step to read it from."""
        direct = flow.setup.springs.lift @ flow.velocity(self.elapsed, self.point.x)
        from_step = self.last.total_velocity(self.last.t1 - self.last.t0)
        return jnp.where(self.accepted > 0, from_step, direct)


def integrate(
    flow: Flow, x: Nodes, until: Scalar, first_step: Scalar, to_rest: bool, most_steps: int
) -> Outcome:
    """Follow the flow to the end of the first step that holds a crossing, a sample, or rest."""

    def stops(t: Scalar, point: Point) -> Flag:
        stopped = t >= flow.until_sample
        if to_rest:
            stopped |= flow.equilibrium(point.x)[0]
        return (point.crossed > 0) | ((t > 0) & stopped)

    zero = jnp.zeros(())
    start = Point(x, zero, zero, zero)
    return Outcome(*take_steps(flow, start, until, first_step, stops, most_steps))
