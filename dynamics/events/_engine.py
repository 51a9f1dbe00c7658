"""The event loop, which takes a chain along one leg of its path, for every bond law.

Its turns are of four kinds. A ramp repeats `_ramp`, a descent repeats `_descend`, and a
quasi-static run alternates between `_follow` and `_jump`.
"""

import functools
from collections.abc import Callable
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from dynamics.steppers import (
    STEPS_PER_SOLVE,
    Branch,
    Flag,
    Flow,
    Index,
    LinearFlow,
    ModalStep,
    NonlinearFlow,
    Outcome,
    Setup,
    Window,
    branch_of,
    integrate,
)
from landscape.limits import TIE
from landscape.model import Scalar

from ._following import STRAIGHT_KICK, follow_linear, follow_nonlinear
from ._record import SAMPLES_PER_SOLVE, TRAJECTORY_RATIO, Record, Recorder
from ._state import Leg, State, Status
from ._tally import Tally

Mode = Literal["ramp", "quasi-static", "relax"]

# A flow has stalled after this many steps with no crossing or sample.
_MOST_IDLE_STEPS = 50_000
# It has also stalled if its bonds have switched this many times each, on average, on one leg.
_MOST_SWITCHES_PER_BOND = 1000
# A flow has failed once this many steps in a row have been rejected, each shorter than the last.
_MOST_REJECTED_STEPS = 64
# In relaxation times: the end of a solve that runs until something happens.
_FOREVER = 1e100
# A bond that lies this many tolerances outside its piece has crossed unseen. The error of a step
# cannot carry it so far.
_MISSED_TOLERANCES = 100
# In a long uniform chain with a smooth law, every fold lies at the same force. A jump starts this
# fraction above that force, so that rounding cannot stop it at the next fold.
_NUDGE = 1e-10
# A node that moves by less than this fraction of its displacement has moved by rounding alone.
_NO_MOTION = 1e-10
# A jump is over when this share of its heat is still to come, which is far below the promised 1e-6.
_HEAT_LEFT = 1e-10


class _Loop(NamedTuple):
    state: State
    record: Recorder
    branch: Branch | None = None
    """The equilibria with each bond on its present piece. Only a straight law's jumps need it."""


_Turn = Callable[[Setup, Leg, _Loop, Flag], _Loop]


def advance(
    setup: Setup,
    leg: Leg,
    state: State,
    budget: Index,
    tally: Tally | None,
    mode: Mode,
    fields: bool,
    in_step: bool,
) -> tuple[State, Recorder]:
    """Run until the leg ends, the record is full, or `budget` steps are spent.

    The states on the way are added to the `tally`. With None, they fill a new `Record`.

    Lanes that run `in_step`, under `vmap`, all take every turn, and a loop lasts until its slowest
    lane is done. So each turn is told whether it is `wanted`, and keeps its own loops short if not.
    """
    last_step = state.steps + budget

    def going(loop: _Loop) -> Flag:
        running = loop.state.status == Status.RUNNING.value
        return running & loop.record.has_room & (loop.state.steps < last_step)

    def repeat(turn: _Turn, resting: bool, loop: _Loop, once: bool = False) -> _Loop:
        def wanted(loop: _Loop) -> Flag:
            return going(loop) & (loop.state.resting == resting)

        def take(loop: _Loop) -> _Loop:
            is_wanted = wanted(loop) if in_step else jnp.array(True)
            return _vouched_for(setup, loop, turn(setup, leg, loop, is_wanted))

        if once:
            return lax.cond(wanted(loop), take, lambda loop: loop, loop)
        return lax.while_loop(wanted, take, loop)

    record: Recorder = tally or Record.empty(state.x.size, fields, crossings=mode != "quasi-static")
    if mode == "relax":
        return repeat(_descend, False, _Loop(state, record))[:2]
    if mode == "ramp":
        # A brittle bond's crossing takes one step. Other laws take many, and a different number in
        # each lane, so lanes in step would wait for each other at every crossing.
        turn = _ramp_one_step if in_step and not setup.brittle else _ramp
        return repeat(turn, False, _Loop(state, record))[:2]
    # Along a straight branch a lane reaches its next jump in a few cheap turns. So lanes in step go
    # on after each turn of a jump, and do not wait for another lane's avalanche to end.
    once = in_step and setup.straight
    end, record, _ = lax.while_loop(
        going,
        lambda loop: repeat(_jump, False, repeat(_follow, True, loop), once),
        _Loop(state, record, branch_of(setup, state.piece) if setup.straight else None),
    )
    # A jump is recorded where it lands. Under a force the last jump tears the chain off and never
    # lands, so it is recorded here.
    torn = (state.status == Status.RUNNING.value) & _torn_off(setup, end)
    return end, record.with_state(setup, end, _load_on(leg, setup, end), keep=torn, jump=True)


def _vouched_for(setup: Setup, before: _Loop, after: _Loop) -> _Loop:
    """Undo a turn and stop, if it needs the whole chain or the general stepper."""
    window, outside = setup.springs, None
    if setup.straight and not setup.brittle:
        outside = after.state.status > Status.DONE.value
    if isinstance(window, Window):
        beyond = window.cannot_vouch(after.state.piece != before.state.piece, after.state.load)
        outside = beyond if outside is None else beyond | outside
    if outside is None:
        return after
    stopped = before.state._replace(status=jnp.array(Status.OUTSIDE.value))
    state = jax.tree.map(functools.partial(jnp.where, outside), stopped, after.state)
    return after._replace(state=state, record=after.record.undone(before.record, outside))


def _ramp(setup: Setup, leg: Leg, loop: _Loop, wanted: Flag, steps: int = STEPS_PER_SOLVE) -> _Loop:
    """Move the load on to the next crossing, sample or stop, or by at most so many `steps`."""
    start, record, _ = loop
    # The bond of the node in a rigid grip switches when the load passes an edge of its piece, so
    # the solve stops at that load.
    target, (low, high) = leg.target - setup.load_origin, setup.bounds(start.piece[0])
    held_switches = setup.springs.rigid & ((target >= high) | (target < low))
    stop = jnp.where(held_switches, jnp.clip(target, low, high), target)
    remaining = jnp.maximum((stop - start.load) / leg.speed, 0)
    until = jnp.minimum(remaining, start.until_sample + (SAMPLES_PER_SOLVE - 1) * leg.spacing)

    flow = _flow_from(setup, start, leg.speed, start.until_sample, remaining)
    outcome, state = _solve(flow, start, until * wanted, False, steps)
    record, until_sample = record.with_samples(flow, leg, start, outcome, ramp=True)
    record = record.with_crossings(flow, start, state.piece, outcome.last.crossing_time)

    arrived = outcome.elapsed >= remaining
    state = state._replace(load=jnp.where(arrived, stop, state.load), until_sample=until_sample)
    done = arrived & ~held_switches
    d = jnp.where(done, leg.target, setup.load_origin + state.load)
    done |= (leg.until_detached & _detached(setup, state)) | _torn_off(setup, state)
    moves = jnp.where(target >= high, 1, -1) * (held_switches & arrived & setup.springs.held)
    state = state._replace(piece=state.piece + moves)
    broken = setup.broken(state.piece)
    switched = broken != setup.broken(start.piece)
    held_crosses = switched[0] & setup.springs.rigid
    record = record.with_crossing(state.t, d, jnp.array(0), broken[0], keep=held_crosses)

    shown = state._replace(piece=start.piece) if setup.brittle else state
    record = record.with_state(
        setup, shown, d, outcome.total_velocity(flow), keep=done | switched.any()
    )
    if setup.brittle:
        record = record.with_switch(setup, state, start.piece, keep=switched.any())
    return _Loop(_review(setup, start, state, d, done, record.rows > loop.record.rows), record)


def _ramp_one_step(setup: Setup, leg: Leg, loop: _Loop, wanted: Flag) -> _Loop:
    return _ramp(setup, leg, loop, wanted, steps=1)


def _descend(setup: Setup, leg: Leg, loop: _Loop, wanted: Flag) -> _Loop:
    """Flow at a fixed load to the next crossing or sample, or to rest."""
    start, record, _ = loop
    until = (start.t + start.until_sample) * TRAJECTORY_RATIO ** (SAMPLES_PER_SOLVE - 1) - start.t
    flow = _flow_from(setup, start, leg.speed, start.until_sample, jnp.zeros(()))
    outcome, moved = _solve(flow, start, until * wanted, True)
    state = _settle(flow, leg, start, moved, outcome)
    record, until_sample = record.with_samples(flow, leg, start, outcome, ramp=False)
    record = record.with_crossings(
        flow,
        start,
        state.piece,
        lambda node: jnp.where(
            moved.piece[node] == start.piece[node],
            outcome.elapsed,
            outcome.last.crossing_time(node),
        ),
    )
    # Long chains keep the field at some crossings only, so that memory stays O(n).
    every = 1 + setup.springs.n.astype(int) // 100
    keep = state.resting | ((state.piece != start.piece).any() & (state.switches % every == 0))
    total_velocity = jnp.where(state.resting, 0, outcome.total_velocity(flow))
    record = record.with_state(setup, state, leg.target, total_velocity, keep=keep)
    state = state._replace(until_sample=until_sample)
    return _Loop(_review(setup, start, state, leg.target, state.resting), record)


def _follow(setup: Setup, leg: Leg, loop: _Loop, wanted: Flag) -> _Loop:
    """Follow a state of rest towards the next sample. If its branch ends first, start a jump."""
    start, record, branch = loop
    if branch is not None and isinstance(record, Tally):
        start = _without_inner_samples(setup, leg, start, branch)
    d = setup.load_origin + start.load
    final = start.until_sample + leg.spacing / 2 > leg.speed * (leg.target - d)
    goal = jnp.where(final, leg.target, d + leg.speed * start.until_sample)
    if branch is not None:
        stretch = follow_linear(setup, branch, start.piece, start.load, goal, leg.speed)
        piece = start.piece
    else:
        # If the path turns at the load of a fold, the fold counts as passed, as a brittle bond
        # counts as broken at its peak. So the last goal lies a tie's width further on.
        reach = goal + final * TIE * jnp.maximum(goal - ~setup.springs.pulled * setup.threshold, 0)
        stretch = follow_nonlinear(
            setup, start.x, start.load, reach, leg.speed, start.stride, wanted
        )
        piece = setup.piece_at(jnp.where(setup.springs.held, stretch.load, stretch.x))

    released = piece + stretch.released * jnp.where(leg.speed > 0, 1, -1)
    if setup.straight and not setup.brittle:
        # The force is continuous, so the chain goes on through a kink if it stays stable.
        branch = branch_of(setup, released)
        stretch = stretch._replace(ended=stretch.ended & ~branch.stable)
        piece = jnp.where(stretch.ended, piece, released)

    left = jnp.maximum(start.until_sample - jnp.abs(stretch.load - start.load), 0)
    state = start._replace(
        x=stretch.x,
        piece=piece,
        load=stretch.load,
        work=start.work + stretch.work,
        until_sample=jnp.where(stretch.arrived, leg.spacing, left),
        stride=stretch.stride,
        steps=start.steps + 1,
    )
    d = jnp.where(stretch.arrived, goal, _load_on(leg, setup, state))
    detached = leg.until_detached & _detached(setup, state) & ~stretch.ended
    record = record.with_state(setup, state, d, keep=stretch.arrived | stretch.ended | detached)
    nudged = stretch.ended & setup.springs.pulled & (not setup.brittle)
    state = state._replace(
        x=jnp.where(stretch.ended & setup.springs.moving, stretch.kicked, state.x),
        piece=released,
        load=state.load * (1 + leg.speed * _NUDGE * nudged),
        resting=~stretch.ended,
        jump_heat=jnp.zeros(()),
    )
    done = (stretch.arrived & final) | detached
    return _Loop(_review(setup, start, state, d, done, stretch.arrived), record, branch)


def _without_inner_samples(setup: Setup, leg: Leg, state: State, branch: Branch) -> State:
    """From a sample on a straight branch, aim at one of the branch's last.

    The force is linear along the branch, so the samples between change no total.
    """
    stretch = follow_linear(setup, branch, state.piece, state.load, leg.target, leg.speed)
    # Two samples are left to take, so that rounding cannot lose the last one.
    passed_over = jnp.floor(jnp.abs(stretch.load - state.load) / leg.spacing) - 2
    is_on_a_sample = state.until_sample == leg.spacing
    # A full cycle turns at the first sample at which the last bond has let go.
    may_let_go = leg.until_detached & setup.broken(state.piece[setup.springs.last])
    passed_over = jnp.where(is_on_a_sample & ~may_let_go, jnp.maximum(passed_over, 0), 0)
    return state._replace(until_sample=state.until_sample + passed_over * leg.spacing)


def _jump(setup: Setup, leg: Leg, loop: _Loop, wanted: Flag) -> _Loop:
    """Flow from the end of a branch to the next crossing, or to rest."""
    start, record, _ = loop
    zero, forever = jnp.zeros(()), jnp.array(_FOREVER)
    flow = _flow_from(setup, start, zero, forever, zero)
    outcome, state = _solve(flow, start, forever * wanted, True)
    if setup.brittle:
        # Switching a held bond moves nothing; the velocities are then rounding errors.
        still = jnp.all(jnp.abs(state.x - start.x) <= _NO_MOTION * jnp.abs(start.x))
        state = state._replace(
            heat=jnp.where(still, start.heat, state.heat),
            jump_heat=jnp.where(still, start.jump_heat, state.jump_heat),
        )
    state = _settle(flow, leg, start, state, outcome)
    d = _load_on(leg, setup, state)
    record = record.with_state(setup, state, d, keep=state.resting, jump=True)
    done = state.resting & leg.until_detached & _detached(setup, state)
    branch = flow.branch if isinstance(flow, LinearFlow) else None
    return _Loop(_review(setup, start, state, d, done), record, branch)


def _flow_from(
    setup: Setup, start: State, speed: Scalar, until_sample: Scalar, until_stop: Scalar
) -> Flow:
    common = setup, start.piece, start.load, speed, until_sample
    if setup.straight:
        return LinearFlow(*common, branch_of(setup, start.piece))
    return NonlinearFlow(*common, until_stop)


def _solve(
    flow: Flow, start: State, until: Scalar, to_rest: bool, steps: int = STEPS_PER_SOLVE
) -> tuple[Outcome, State]:
    """Call diffrax once, and move each bond that crossed an edge to its new piece."""
    setup = flow.setup
    outcome = integrate(flow, start.x, until, start.next_step, to_rest, steps)
    x = outcome.point.x
    piece = jnp.where(outcome.point.crossed > 0, flow.pieces_after(x, outcome.last), start.piece)

    # The stepper watches only the bonds that could cross next, so all are checked here.
    (low, high), slack = setup.bounds(piece), _MISSED_TOLERANCES * setup.tolerance
    if setup.straight:
        slack += STRAIGHT_KICK * setup.springs.law.width
    missed = jnp.any(setup.free & ~((x >= low - slack) & (x <= high + slack)))
    status = jnp.where(missed, Status.MISSED.value, Status.RUNNING.value)
    state = start.after(outcome.point, flow.speed, outcome.elapsed)
    rejected = jnp.where(outcome.accepted > 0, 0, start.rejected + outcome.steps)
    failed = rejected >= _MOST_REJECTED_STEPS
    if isinstance(outcome.last, ModalStep) and not setup.brittle:
        failed |= outcome.last.heat_rounding(outcome.elapsed) > setup.tolerance * state.heat
    return outcome, state._replace(
        piece=piece,
        next_step=outcome.next_step,
        rejected=rejected,
        steps=start.steps + jnp.maximum(outcome.steps, 1),
        status=jnp.where(failed, Status.NO_STEP.value, status),
    )


def _settle(flow: Flow, leg: Leg, start: State, state: State, outcome: Outcome) -> State:
    """Put a chain that has nearly come to rest on its exact equilibrium.

    A bond whose edge lies on that equilibrium, to within rounding, is switched, and the flow goes
    on.
    """
    setup = flow.setup
    near, rest = flow.equilibrium(state.x)
    near &= jnp.all(state.piece == start.piece)
    piece, next_step = setup.piece_at(rest), jnp.ones(())
    if isinstance(outcome.last, ModalStep):
        # In a long chain a whole jump can be smaller than the tolerance. It is not over until it
        # has released its heat.
        near &= outcome.last.heat_to_come <= _HEAT_LEFT * (start.jump_heat + outcome.point.heat)
        next_step = outcome.last.t1 - outcome.last.t0  # the next jump will be much like this one
    candidates = near & setup.free & (setup.reversible | (state.piece == 0))
    if isinstance(flow, LinearFlow):
        if setup.brittle:
            # A bond that ties with the load of the jump switches with it.
            tie = flow.branch.unit * TIE * jnp.abs(state.load)
        else:
            # A bond that is past a kink by no more than rounding could turn straight back.
            tie = -TIE * jnp.abs(rest)
        piece = setup.piece_at(rest + leg.speed * tie)
        # The flow preserves order, so a jump switches bonds in one direction only. A switch in the
        # other direction comes from rounding.
        candidates &= leg.speed * (piece - state.piece) >= 0
        if setup.brittle:
            rest = jnp.where(candidates & (piece != state.piece), setup.threshold, rest)
    late = candidates & (piece != state.piece)
    return state._replace(
        x=jnp.where(near & setup.springs.moving, rest, state.x),
        piece=jnp.where(late, piece, state.piece),
        resting=near & ~late.any(),
        next_step=jnp.where(near, next_step, state.next_step),
    )


def _load_on(leg: Leg, setup: Setup, state: State) -> Scalar:
    """The load to report for `state`. Rounding may not carry it past the end of the leg."""
    d = setup.load_origin + state.load
    return jnp.where(leg.speed * (d - leg.target) > 0, leg.target, d)


def _detached(setup: Setup, state: State) -> Flag:
    last = setup.springs.last
    if setup.brittle:
        return state.piece[last] > 0
    # If the free end lies outside a window, `last` points at a mode, which is not a free node.
    return setup.free[last] & (state.x[last] >= setup.springs.law.release)


def _torn_off(setup: Setup, state: State) -> Flag:
    """Whether a held force has broken the last bond, which ends the run."""
    return setup.springs.pulled & setup.broken(state.piece[setup.springs.last])


def _review(
    setup: Setup,
    start: State,
    state: State,
    d: Scalar,
    done: Flag,
    progress: Flag | bool = False,
) -> State:
    """Close a turn: note when the last bond lets go, and whether the leg has ended or stalled."""
    n = setup.springs.n
    switches = jnp.sum(state.piece != start.piece)
    idle = jnp.where(progress | (switches > 0), 0, state.idle + state.steps - start.steps)
    stalled = (idle > _MOST_IDLE_STEPS) | (state.switches > _MOST_SWITCHES_PER_BOND * (n + 1))
    status = jnp.where(stalled | ~(state.t < _FOREVER), Status.STALLED.value, Status.RUNNING.value)
    status = jnp.where(done | _torn_off(setup, state), Status.DONE.value, status)
    lets_go = jnp.isnan(state.d_detach) & setup.broken(state.piece[setup.springs.last])
    return state._replace(
        d_detach=jnp.where(lets_go, d, state.d_detach),
        switches=state.switches + switches,
        idle=idle,
        status=jnp.where(state.status == Status.RUNNING.value, status, state.status),
    )
