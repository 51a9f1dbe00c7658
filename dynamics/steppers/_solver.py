# diffrax declares its arguments more widely than this one solver needs.
# mypy: disable-error-code="override"
"""The call of diffrax that takes a flow's own steps, for a chain and for any other energy."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Int, PyTree

from landscape.model import Scalar
from landscape.numerics import StepReport

Flag = Bool[Array, ""]
Index = Int[Array, ""]

# A solve hands back after this many steps, which also restarts its clock: at slow rates a long
# running clock cannot resolve the short steps of a snap.
STEPS_PER_SOLVE = 64


class Stepping(Protocol):
    """A flow that takes its own steps. It is a JAX tree, and so is its state."""

    def vector_field(self, t: Scalar, point: Any) -> PyTree:
        """The rate at which each part of the state changes."""

    def step(self, t0: Scalar, length: Scalar, start: Any) -> tuple[PyTree, StepReport, PyTree]:
        """The state after one step, the report on it, and its dense output or None."""


class Solved(NamedTuple):
    """Where a solve stopped."""

    elapsed: Scalar
    point: Any
    last: Any
    """The dense output of the last step."""
    next_step: Scalar
    steps: Index
    accepted: Index
    """How many of those steps met the tolerance."""


def take_steps(
    flow: Stepping,
    start: PyTree,
    until: Scalar,
    first_step: Scalar,
    stops: Callable[[Scalar, Any], Flag],
    most_steps: int,
) -> Solved:
    """Step from the time 0 to `until`, or to the first time and state at which the flow `stops`."""
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(lambda t, y, args: args.vector_field(t, y)),
        _Solver(),
        t0=jnp.zeros(()),
        t1=until,
        # Giving dt0, or throw=True, would add a host callback, which neither exports for a GPU
        # nor enters the compilation cache.
        dt0=None,
        throw=False,
        y0=start,
        args=flow,
        stepsize_controller=_Controller(first_step),
        event=diffrax.Event(lambda t, y, args, **_: stops(t, y)),
        saveat=diffrax.SaveAt(t1=True, solver_state=True, controller_state=True),
        max_steps=most_steps,
        adjoint=diffrax.ForwardMode(),
    )
    assert solution.ts is not None
    return Solved(
        solution.ts[0],
        jax.tree.map(lambda saved: saved[0], solution.ys),
        solution.solver_state,
        solution.controller_state,  # type: ignore[arg-type]
        solution.stats["num_steps"],
        solution.stats["num_accepted_steps"],
    )


# diffrax traces a step several times; under `jit` all but the first are looked up.
@eqx.filter_jit
def _step(
    flow: Stepping, t0: Scalar, t1: Scalar, start: PyTree
) -> tuple[PyTree, StepReport, PyTree]:
    return flow.step(t0, t1 - t0, start)


class _Solver(diffrax.AbstractSolver):
    """Takes the flow's own steps. Its state is the last one, for reading samples off."""

    term_structure = diffrax.ODETerm
    interpolation_cls = staticmethod(lambda t0, t1, step: step)  # type: ignore[assignment]

    def init(self, terms: object, t0: Scalar, t1: Scalar, y0: PyTree, args: Stepping) -> PyTree:
        shapes = eqx.filter_eval_shape(_step, args, t0, t1, y0)[2]
        return jax.tree.map(lambda shape: jnp.zeros(shape.shape, shape.dtype), shapes)

    def step(
        self,
        terms: object,
        t0: Scalar,
        t1: Scalar,
        y0: PyTree,
        args: Stepping,
        solver_state: object,
        made_jump: object,
    ) -> tuple[PyTree, StepReport, dict[str, PyTree], PyTree, object]:
        end, report, step = _step(args, t0, t1, y0)
        return end, report, {"step": step}, step, diffrax.RESULTS.successful

    def func(self, terms: diffrax.AbstractTerm, t0: Scalar, y0: PyTree, args: Stepping) -> PyTree:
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
