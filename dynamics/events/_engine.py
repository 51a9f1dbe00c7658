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
    Branch,
    Flag,
    Flow,
    Index,
    LinearFlow,
    ModalStep,
    NonlinearFlow,
    Outcome,
    Setting,
    Window,
    branch_of,
    integrate,
)
from landscape.limits import TIE
from landscape.model import Scalar

from ._following import STRAIGHT_KICK, follow_linear, follow_nonlinear
from ._record import SAMPLES_PER_SOLVE, TRAJECTORY_RATIO, Record
from ._state import Leg, State, Status

Mode = Literal["ramp", "quasi-static", "relax"]

# A flow has stalled after this many steps with no event, or switches of each bond on one leg.
_MOST_IDLE_STEPS = 50_000
_MOST_SWITCHES_PER_BOND = 1000
_FOREVER = 1e100
# A bond this many tolerances outside its piece is there by a missed crossing, not by a step's
# error.
_MISSED_TOLERANCES = 100
# Along a long, even chain a smooth law's folds tie in force. A jump has this much to spare.
_NUDGE = 1e-10
# A relative motion below this is rounding.
_NO_MOTION = 1e-10
# A jump is over when this share of its heat is still to come, which is far below the promised 1e-6.
_HEAT_LEFT = 1e-10


class _Loop(NamedTuple):
    state: State
    record: Record
    branch: Branch | None = None
    """Of the present pieces, in a quasi-static run with a straight law."""


def advance(
    setting: Setting, leg: Leg, state: State, budget: Index, mode: Mode, fields: bool
) -> tuple[State, Record]:
    """Run until the leg ends, the record is full, or `budget` steps are spent."""
    last_step = state.steps + budget

    def going(loop: _Loop) -> Flag:
        running = loop.state.status == Status.RUNNING.value
        return running & loop.record.has_room & (loop.state.steps < last_step)

    def repeat(turn: Callable[[Setting, Leg, _Loop], _Loop], resting: bool, loop: _Loop) -> _Loop:
        return lax.while_loop(
            lambda loop: going(loop) & (loop.state.resting == resting),
            lambda loop: _vouched_for(setting, loop, turn(setting, leg, loop)),
            loop,
        )

    record = Record.empty(state.x.size, fields, crossings=mode != "quasi-static")
    if mode != "quasi-static":
        return repeat(_ramp if mode == "ramp" else _descend, False, _Loop(state, record))[:2]
    end, record, _ = lax.while_loop(
        going,
        lambda loop: repeat(_jump, False, repeat(_follow, True, loop)),
        _Loop(state, record, branch_of(setting, state.piece) if setting.straight else None),
    )
    # A jump that a force carries to the chain's end has no landing to record it.
    torn = (state.status == Status.RUNNING.value) & _torn_off(setting, end)
    return end, record.with_state(setting, end, _load_on(leg, setting, end), keep=torn, jump=True)


def _vouched_for(setting: Setting, before: _Loop, after: _Loop) -> _Loop:
    """Take a turn back, and stop, if the whole chain or the general stepper must take it."""
    window, outside = setting.springs, None
    if setting.straight and not setting.brittle:
        outside = after.state.status > Status.DONE.value
    if isinstance(window, Window):
        beyond = window.cannot_vouch(after.state.piece != before.state.piece, after.state.load)
        outside = beyond if outside is None else beyond | outside
    if outside is None:
        return after
    stopped = before.state._replace(status=jnp.array(Status.OUTSIDE.value))
    state, rows, crossed = jax.tree.map(
        functools.partial(jnp.where, outside),
        (stopped, before.record.rows, before.record.crossed),
        (after.state, after.record.rows, after.record.crossed),
    )
    return after._replace(state=state, record=after.record._replace(rows=rows, crossed=crossed))


def _ramp(setting: Setting, leg: Leg, loop: _Loop) -> _Loop:
    """Move the load on to the next crossing, sample or stop."""
    start, record, _ = loop
    # A held bond switches when the load passes an edge, so that load is a stop.
    target, (low, high) = leg.target - setting.load_origin, setting.bounds(start.piece[0])
    held_switches = setting.springs.rigid & ((target >= high) | (target < low))
    stop = jnp.where(held_switches, jnp.clip(target, low, high), target)
    remaining = jnp.maximum((stop - start.load) / leg.speed, 0)
    until = jnp.minimum(remaining, start.until_sample + (SAMPLES_PER_SOLVE - 1) * leg.spacing)

    flow = _flow_from(setting, start, leg.speed, start.until_sample, remaining)
    outcome, state = _solve(flow, start, until, False)
    record, until_sample = record.with_samples(flow, leg, start, outcome, ramp=True)
    record = record.with_crossings(flow, start, state.piece, outcome.last.crossing_time)

    arrived = outcome.elapsed >= remaining
    state = state._replace(load=jnp.where(arrived, stop, state.load), until_sample=until_sample)
    done = arrived & ~held_switches
    d = jnp.where(done, leg.target, setting.load_origin + state.load)
    done |= (leg.until_detached & _detached(setting, state)) | _torn_off(setting, state)
    moves = jnp.where(target >= high, 1, -1) * (held_switches & arrived & setting.springs.held)
    state = state._replace(piece=state.piece + moves)
    broken = setting.broken(state.piece)
    switched = broken != setting.broken(start.piece)
    held_crosses = switched[0] & setting.springs.rigid
    record = record.with_crossing(state.t, d, jnp.array(0), broken[0], keep=held_crosses)

    shown = state._replace(piece=start.piece) if setting.brittle else state
    record = record.with_state(
        setting, shown, d, outcome.total_velocity(flow), keep=done | switched.any()
    )
    if setting.brittle:
        record = record.with_switch(setting, state, start.piece, keep=switched.any())
    return _Loop(_review(setting, start, state, d, done, record.rows > loop.record.rows), record)


def _descend(setting: Setting, leg: Leg, loop: _Loop) -> _Loop:
    """Flow at a fixed load to the next crossing or sample, or to rest."""
    start, record, _ = loop
    until = (start.t + start.until_sample) * TRAJECTORY_RATIO ** (SAMPLES_PER_SOLVE - 1) - start.t
    flow = _flow_from(setting, start, leg.speed, start.until_sample, jnp.zeros(()))
    outcome, moved = _solve(flow, start, until, True)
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
    every = 1 + setting.springs.n.astype(int) // 100
    keep = state.resting | ((state.piece != start.piece).any() & (state.switches % every == 0))
    total_velocity = jnp.where(state.resting, 0, outcome.total_velocity(flow))
    record = record.with_state(setting, state, leg.target, total_velocity, keep=keep)
    state = state._replace(until_sample=until_sample)
    return _Loop(_review(setting, start, state, leg.target, state.resting), record)


def _follow(setting: Setting, leg: Leg, loop: _Loop) -> _Loop:
    """Carry a state of rest towards the next sample, and let go of it if it ends first."""
    start, record, branch = loop
    d = setting.load_origin + start.load
    final = start.until_sample + leg.spacing / 2 > leg.speed * (leg.target - d)
    goal = jnp.where(final, leg.target, d + leg.speed * start.until_sample)
    if branch is not None:
        stretch = follow_linear(setting, branch, start.piece, start.load, goal, leg.speed)
        piece = start.piece
    else:
        # A turning point that ties with a fold lies just above it, as with a brittle bond.
        reach = goal + final * TIE * jnp.maximum(
            goal - ~setting.springs.pulled * setting.threshold, 0
        )
        stretch = follow_nonlinear(setting, start.x, start.load, reach, leg.speed, start.stride)
        piece = setting.piece_at(jnp.where(setting.springs.held, stretch.load, stretch.x))

    released = piece + stretch.released * jnp.where(leg.speed > 0, 1, -1)
    if setting.straight and not setting.brittle:
        # The force is continuous, so the chain goes on through a kink if it stays stable.
        branch = branch_of(setting, released)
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
    d = jnp.where(stretch.arrived, goal, _load_on(leg, setting, state))
    detached = leg.until_detached & _detached(setting, state) & ~stretch.ended
    record = record.with_state(setting, state, d, keep=stretch.arrived | stretch.ended | detached)
    nudged = stretch.ended & setting.springs.pulled & (not setting.brittle)
    state = state._replace(
        x=jnp.where(stretch.ended & setting.springs.moving, stretch.kicked, state.x),
        piece=released,
        load=state.load * (1 + leg.speed * _NUDGE * nudged),
        resting=~stretch.ended,
        jump_heat=jnp.zeros(()),
    )
    done = (stretch.arrived & final) | detached
    return _Loop(_review(setting, start, state, d, done, stretch.arrived), record, branch)


def _jump(setting: Setting, leg: Leg, loop: _Loop) -> _Loop:
    """Flow from the end of a branch to the next crossing, or to rest."""
    start, record, _ = loop
    zero, forever = jnp.zeros(()), jnp.array(_FOREVER)
    flow = _flow_from(setting, start, zero, forever, zero)
    outcome, state = _solve(flow, start, forever, True)
    if setting.brittle:
        # Switching a held bond moves nothing; the velocities are then rounding errors.
        still = jnp.all(jnp.abs(state.x - start.x) <= _NO_MOTION * jnp.abs(start.x))
        state = state._replace(
            heat=jnp.where(still, start.heat, state.heat),
            jump_heat=jnp.where(still, start.jump_heat, state.jump_heat),
        )
    state = _settle(flow, leg, start, state, outcome)
    d = _load_on(leg, setting, state)
    record = record.with_state(setting, state, d, keep=state.resting, jump=True)
    done = state.resting & leg.until_detached & _detached(setting, state)
    branch = flow.branch if isinstance(flow, LinearFlow) else None
    return _Loop(_review(setting, start, state, d, done), record, branch)


def _flow_from(
    setting: Setting, start: State, speed: Scalar, until_sample: Scalar, until_stop: Scalar
) -> Flow:
    common = setting, start.piece, start.load, speed, until_sample
    if setting.straight:
        return LinearFlow(*common, branch_of(setting, start.piece))
    return NonlinearFlow(*common, until_stop)


def _solve(flow: Flow, start: State, until: Scalar, to_rest: bool) -> tuple[Outcome, State]:
    """One call of diffrax, with the bonds that crossed in it switched."""
    setting = flow.setting
    outcome = integrate(flow, start.x, until, start.next_step, to_rest)
    x = outcome.point.x
    piece = jnp.where(outcome.point.crossed > 0, flow.pieces_after(x, outcome.last), start.piece)

    # Every bond is checked, watched or not.
    (low, high), slack = setting.bounds(piece), _MISSED_TOLERANCES * setting.tolerance
    if setting.straight:
        slack += STRAIGHT_KICK * setting.springs.law.width
    missed = jnp.any(setting.free & ~((x >= low - slack) & (x <= high + slack)))
    status = jnp.where(missed, Status.MISSED.value, Status.RUNNING.value)
    state = start.after(outcome.point, flow.speed, outcome.elapsed)
    failed = outcome.failed
    if isinstance(outcome.last, ModalStep) and not setting.brittle:
        failed |= outcome.last.heat_rounding(outcome.elapsed) > setting.tolerance * state.heat
    return outcome, state._replace(
        piece=piece,
        next_step=outcome.next_step,
        steps=start.steps + jnp.maximum(outcome.steps, 1),
        status=jnp.where(failed, Status.NO_STEP.value, status),
    )


def _settle(flow: Flow, leg: Leg, start: State, state: State, outcome: Outcome) -> State:
    """Put a chain that has come to rest exactly there, and switch the bonds that then tie."""
    setting = flow.setting
    near, rest = flow.equilibrium(state.x)
    near &= jnp.all(state.piece == start.piece)
    piece, next_step = setting.piece_at(rest), jnp.ones(())
    if isinstance(outcome.last, ModalStep):
        # In a long chain a whole jump can be smaller than the tolerance, and still owes its heat.
        near &= outcome.last.heat_to_come <= _HEAT_LEFT * (start.jump_heat + outcome.point.heat)
        next_step = outcome.last.t1 - outcome.last.t0  # the next jump will be much like this one
    candidates = near & setting.free & (setting.reversible | (state.piece == 0))
    if isinstance(flow, LinearFlow):
        if setting.brittle:
            # A bond that ties with the load of the jump switches with it.
            tie = flow.branch.unit * TIE * jnp.abs(state.load)
        else:
            # A bond that is past a kink by no more than rounding could turn straight back.
            tie = -TIE * jnp.abs(rest)
        piece = setting.piece_at(rest + leg.speed * tie)
        # Order is preserved, so a jump switches bonds one way only; the rest is rounding.
        candidates &= leg.speed * (piece - state.piece) >= 0
        if setting.brittle:
            rest = jnp.where(candidates & (piece != state.piece), setting.threshold, rest)
    late = candidates & (piece != state.piece)
    return state._replace(
        x=jnp.where(near & setting.springs.moving, rest, state.x),
        piece=jnp.where(late, piece, state.piece),
        resting=near & ~late.any(),
        next_step=jnp.where(near, next_step, state.next_step),
    )


def _load_on(leg: Leg, setting: Setting, state: State) -> Scalar:
    """A jump that ties with the leg's end is reported there, not a rounding error beyond it."""
    d = setting.load_origin + state.load
    return jnp.where(leg.speed * (d - leg.target) > 0, leg.target, d)


def _detached(setting: Setting, state: State) -> Flag:
    last = setting.springs.last
    if setting.brittle:
        return state.piece[last] > 0
    # Where the free end lies outside a window, `last` is the slot of a mode.
    return setting.free[last] & (state.x[last] >= setting.springs.law.release)


def _torn_off(setting: Setting, state: State) -> Flag:
    """Under a force, the run ends with the last bond."""
    return setting.springs.pulled & setting.broken(state.piece[setting.springs.last])


def _review(
    setting: Setting,
    start: State,
    state: State,
    d: Scalar,
    done: Flag,
    progress: Flag | bool = False,
) -> State:
    """Close a turn: note when the last bond lets go, and whether the leg has ended or stalled."""
    n = setting.springs.n
    switches = jnp.sum(state.piece != start.piece)
    idle = jnp.where(progress | (switches > 0), 0, state.idle + state.steps - start.steps)
    stalled = (idle > _MOST_IDLE_STEPS) | (state.switches > _MOST_SWITCHES_PER_BOND * (n + 1))
    status = jnp.where(stalled | ~(state.t < _FOREVER), Status.STALLED.value, Status.RUNNING.value)
    status = jnp.where(done | _torn_off(setting, state), Status.DONE.value, status)
    lets_go = jnp.isnan(state.d_detach) & setting.broken(state.piece[setting.springs.last])
    return state._replace(
        d_detach=jnp.where(lets_go, d, state.d_detach),
        switches=state.switches + switches,
        idle=idle,
        status=jnp.where(state.status == Status.RUNNING.value, status, state.status),
    )
