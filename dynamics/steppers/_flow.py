# diffrax declares its arguments more widely than this one solver needs.
# mypy: disable-error-code="override"
"""The flow ẇ = −n ∂J/∂w between two stops, and its integration by diffrax."""

import abc
from typing import NamedTuple

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from landscape.model import Nodes, Pattern, PieceIndices, Scalar, Springs

Flag = Bool[Array, ""]
Index = Int[Array, ""]

# A solve hands back after this many steps, which also restarts its clock: at slow rates a long
# running clock cannot resolve the short steps of a snap.
STEPS_PER_SOLVE = 64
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


class StepReport(NamedTuple):
    """A solver's report on its step."""

    error: Scalar
    """The step's error, as a fraction of the error allowed."""
    taken: Scalar
    """The step's length, which a crossing may have cut short."""
    next_step: Scalar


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

    def evaluate(self, t0: Scalar, t1: Scalar | None = None, left: bool = True) -> Point:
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


class Outcome(NamedTuple):
    """Where a solve stopped."""

    elapsed: Scalar
    point: Point
    last: Step
    next_step: Scalar
    steps: Index
    accepted: Index
    """How many of those steps met the tolerance."""

    def total_velocity(self, flow: Flow) -> Scalar:
        """Σ ẇᵢ at the end. A solve that starts at its stop has no step to read it from."""
        direct = flow.setup.springs.lift @ flow.velocity(self.elapsed, self.point.x)
        from_step = self.last.total_velocity(self.last.t1 - self.last.t0)
        return jnp.where(self.accepted > 0, from_step, direct)


def integrate(
    flow: Flow, x: Nodes, until: Scalar, first_step: Scalar, to_rest: bool, most_steps: int
) -> Outcome:
    """Follow the flow to the end of the first step that holds a crossing, a sample, or rest."""

    def stop(t: Scalar, y: Point, args: Flow, **_: object) -> Flag:
        stopped = t >= args.until_sample
        if to_rest:
            stopped |= args.equilibrium(y.x)[0]
        return (y.crossed > 0) | ((t > 0) & stopped)

    zero = jnp.zeros(())
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(_vector_field),
        _Solver(),
        t0=zero,
        t1=until,
        # Giving dt0, or throw=True, would add a host callback, which neither exports for a GPU
        # nor enters the compilation cache.
        dt0=None,
        throw=False,
        y0=Point(x, zero, zero, zero),
        args=flow,
        stepsize_controller=_Controller(first_step),
        event=diffrax.Event(stop),
        saveat=diffrax.SaveAt(t1=True, solver_state=True, controller_state=True),
        max_steps=most_steps,
        adjoint=diffrax.ForwardMode(),
    )
    assert solution.ts is not None and solution.ys is not None
    return Outcome(
        solution.ts[0],
        Point(*(saved[0] for saved in solution.ys)),
        solution.solver_state,  # type: ignore[arg-type]
        solution.controller_state,  # type: ignore[arg-type]
        solution.stats["num_steps"],
        solution.stats["num_accepted_steps"],
    )


def _vector_field(t: ArrayLike, y: Point, flow: Flow) -> Point:
    springs, origin = flow.setup.springs, flow.setup.origin
    velocity = flow.velocity(jnp.asarray(t), y.x)
    d = flow.setup.load_origin + flow.load + flow.speed * t
    force = springs.holding_force(origin + y.x, d, flow.piece) + springs.drag(velocity.sum())
    return Point(velocity, flow.speed * force, velocity @ velocity / springs.n, jnp.zeros(()))


# diffrax traces a step several times; under `jit` all but the first are looked up.
@eqx.filter_jit
def _step(flow: Flow, t0: Scalar, t1: Scalar, start: Point) -> tuple[Point, StepReport, Step]:
    return flow.step(t0, t1 - t0, start)


class _Solver(diffrax.AbstractSolver):
    """Takes the flow's own steps. Its state is the last one, for reading samples off."""

    term_structure = diffrax.ODETerm
    interpolation_cls = staticmethod(lambda t0, t1, step: step)  # type: ignore[assignment]

    def init(self, terms: object, t0: Scalar, t1: Scalar, y0: Point, args: Flow) -> Step:
        shapes = eqx.filter_eval_shape(_step, args, t0, t1, y0)[2]
        return jax.tree.map(lambda shape: jnp.zeros(shape.shape, shape.dtype), shapes)

    def step(
        self,
        terms: object,
        t0: Scalar,
        t1: Scalar,
        y0: Point,
        args: Flow,
        solver_state: object,
        made_jump: object,
    ) -> tuple[Point, StepReport, dict[str, Step], Step, object]:
        end, report, step = _step(args, t0, t1, y0)
        return end, report, {"step": step}, step, diffrax.RESULTS.successful

    def func(self, terms: diffrax.AbstractTerm, t0: Scalar, y0: Point, args: Flow) -> Point:
        return terms.vf(t0, y0, args)


class _Controller(diffrax.AbstractStepSizeController):
    """Accepts or rejects each step by its report. Its state is the length of the next step."""

    first_step: Scalar

    def wrap(self, direction: object) -> "_Controller":
        return self

    def init(self, terms: object, t0: Scalar, *_: object) -> tuple[Scalar, Scalar]:
        return t0 + self.first_step, self.first_step

    def adapt_step_size(
        self,
        t0: Scalar,
        t1: Scalar,
        y0: object,
        y1_candidate: object,
        args: object,
        y_error: StepReport,
        error_order: object,
        controller_state: Scalar,
    ) -> tuple[Flag, Scalar, Scalar, bool, Scalar, object]:
        error, taken, next_step = y_error
        keep = error <= 1
        whole = taken >= t1 - t0
        now = jnp.where(keep, jnp.where(whole, t1, t0 + taken), t0)
        # If the solve's end cut this step short, the longer step that was planned is kept for next
        # time.
        clipped = t1 - t0 < 0.99 * controller_state
        next_step = jnp.where(keep & whole & clipped, controller_state, next_step)
        next_step = jnp.clip(next_step, 1e-15 * now + 1e-100, 1e100)
        return keep, now, now + next_step, False, next_step, diffrax.RESULTS.successful
