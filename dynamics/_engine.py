"""The event loop: one compiled kernel that takes a chain along one leg of its path."""

import enum
from collections.abc import Callable
from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import ArrayLike

from landscape._bonds import Brittle
from landscape._checks import TIE
from landscape._springs import Nodes, Pattern, Scalar
from landscape._survey import survey

from ._exponential import Branch, LinearFlow, branch_of
from ._flow import Flag, Flow, Index, Outcome, Setting, integrate
from ._following import follow_linear, follow_nonlinear
from ._record import SAMPLES_PER_SOLVE, Record
from ._rosenbrock import NonlinearFlow

Mode = Literal["ramp", "quasi-static", "relax"]

_MOST_IDLE_STEPS = 50_000
# A descent is sampled at times that grow by this factor.
_TRAJECTORY_RATIO = 1.12


class Status(enum.IntEnum):
    RUNNING = 0
    DONE = 1
    NO_STEP = 2
    STALLED = 3
    MISSED = 4


class Leg(NamedTuple):
    target: Scalar
    """The load at its end, not measured from the origin."""
    speed: Scalar
    """dd/dt; in a quasi-static run only its sign."""
    spacing: Scalar
    """The time between samples, at that speed."""
    until_detached: Flag
    """Stop early once the whole chain has let go."""


class State(NamedTuple):
    x: Nodes
    broken: Pattern
    load: Scalar
    t: Scalar
    work: Scalar
    heat: Scalar
    jump_heat: Scalar
    d_detach: Scalar
    until_sample: Scalar
    next_step: Scalar
    stride: Scalar
    resting: Flag
    switches: Index
    """Bonds switched on this leg."""
    idle: Index
    """Steps since anything happened."""
    steps: Index
    status: Index


class _Loop(NamedTuple):
    state: State
    record: Record
    branch: Branch | None


def advance(
    setting: Setting, leg: Leg, state: State, budget: Index, mode: Mode, fields: bool
) -> tuple[State, Record]:
    """Run until the leg ends, the record is full, or `budget` steps are spent."""
    last_step = state.steps + budget

    def going(loop: _Loop) -> Flag:
        running = loop.state.status == Status.RUNNING.value
        return running & loop.record.has_room & (loop.state.steps < last_step)

    def repeat(turn: Callable[..., _Loop], resting: bool, loop: _Loop) -> _Loop:
        return lax.while_loop(
            lambda loop: going(loop) & (loop.state.resting == resting),
            lambda loop: turn(setting, leg, loop, mode),
            loop,
        )

    record = Record.empty(state.x.size, fields, crossings=mode != "quasi-static")
    if mode != "quasi-static":
        return repeat(_move, False, _Loop(state, record, None))[:2]
    branch = branch_of(setting, state.broken) if _is_brittle(setting) else None
    return lax.while_loop(
        going,
        lambda loop: repeat(_move, False, repeat(_follow, True, loop)),
        _Loop(state, record, branch),
    )[:2]


def _is_brittle(setting: Setting) -> bool:
    return isinstance(setting.springs.bond, Brittle)


def _follow(setting: Setting, leg: Leg, loop: _Loop, mode: Mode) -> _Loop:
    """Carry a state of rest towards the next sample, and let go of it if it ends first."""
    state, record, branch = loop
    d = setting.origin + state.load
    final = state.until_sample + leg.spacing / 2 > leg.speed * (leg.target - d)
    goal = jnp.where(final, leg.target, d + leg.speed * state.until_sample)
    if branch is not None:
        stretch = follow_linear(setting, branch, state.broken, state.load, goal, leg.speed)
        broken = state.broken
    else:
        # A turning point that ties with a fold lies just above it, as with a brittle bond.
        reach = goal + TIE * jnp.maximum(goal - setting.threshold, 0)
        stretch = follow_nonlinear(setting, state.x, state.load, reach, leg.speed, state.stride)
        broken = jnp.where(setting.springs.held, stretch.load, stretch.x) >= setting.threshold

    moved = jnp.abs(stretch.load - state.load)
    state = state._replace(
        x=stretch.x,
        broken=broken,
        load=stretch.load,
        work=state.work + stretch.work,
        until_sample=jnp.where(
            stretch.arrived, leg.spacing, jnp.maximum(state.until_sample - moved, 0)
        ),
        stride=stretch.stride,
    )
    d = jnp.where(stretch.arrived, goal, setting.origin + state.load)
    detached = leg.until_detached & _detached(setting, state)
    record = _with_state(record, setting, state, d, keep=stretch.arrived | stretch.ended | detached)
    state = state._replace(
        x=jnp.where(stretch.ended & setting.free, stretch.kicked, state.x),
        broken=broken ^ stretch.released,
        resting=~stretch.ended,
        jump_heat=jnp.zeros(()),
    )
    done = (stretch.arrived & final) | detached
    state = _review(
        setting, state, d, 1, stretch.arrived | (broken != loop.state.broken).any(), done
    )
    return _Loop(state, record, branch)


def _move(setting: Setting, leg: Leg, loop: _Loop, mode: Mode) -> _Loop:
    """Let the chain flow up to its next crossing, sample or stop, and record what happened."""
    state, record, branch = loop
    ramp, zero = mode == "ramp", jnp.zeros(())
    speed = leg.speed if ramp else zero
    until_sample = jnp.array(jnp.inf) if mode == "quasi-static" else state.until_sample
    until = jnp.array(1e100)
    if ramp:
        stop, grip_switches = _next_stop(setting, leg, state)
        remaining = jnp.maximum((stop - state.load) / speed, 0)
        until = jnp.minimum(remaining, until_sample + (SAMPLES_PER_SOLVE - 1) * leg.spacing)
    elif mode == "relax":
        until = (state.t + until_sample) * _TRAJECTORY_RATIO ** (SAMPLES_PER_SOLVE - 1) - state.t

    flow: Flow
    if _is_brittle(setting):
        current = branch_of(setting, state.broken)
        flow = LinearFlow(setting, state.broken, state.load, speed, until_sample, current)
        branch = None if branch is None else current
    else:
        flow = NonlinearFlow(setting, state.broken, state.load, speed, until_sample)
    outcome = integrate(flow, state.x, until, state.next_step, to_rest=not ramp)
    switched = flow.switched(outcome.point.x, outcome.last)
    if mode == "quasi-static" and _is_brittle(setting):
        # Switching a held bond moves nothing; the velocities are then rounding errors.
        still = jnp.all(jnp.abs(outcome.point.x - state.x) <= 1e-10 * jnp.abs(state.x))
        outcome = outcome._replace(point=outcome.point._replace(heat=~still * outcome.point.heat))

    if mode != "quasi-static":
        record, until_sample = _with_samples(record, flow, leg, state, outcome, mode)
        record = _with_crossings(record, flow, state, switched, outcome.last.crossing_time)
        state = state._replace(until_sample=until_sample - outcome.elapsed)
    state = _after(state, outcome.point, speed, outcome.elapsed)._replace(
        next_step=outcome.next_step, jump_heat=state.jump_heat + outcome.point.heat
    )
    elapsed = outcome.last.t1 - outcome.last.t0
    total_velocity = jnp.where(outcome.steps > 0, outcome.last.total_velocity(elapsed), 0)
    missed = _has_missed(setting, state, switched)
    state = state._replace(broken=state.broken ^ switched)
    switches = switched.sum()

    if ramp:
        arrived = outcome.elapsed >= remaining
        state = state._replace(load=jnp.where(arrived, stop, state.load))
        done = arrived & ~grip_switches
        d = jnp.where(done, leg.target, setting.origin + state.load)
        done |= leg.until_detached & _detached(setting, state)
        shown = loop.state.broken if _is_brittle(setting) else state.broken
        record = _with_state(
            record,
            setting,
            state._replace(broken=shown),
            d,
            total_velocity,
            keep=arrived | done | (switches > 0),
        )
        gripped = arrived & grip_switches
        record = record.with_crossing(state.t, d, jnp.array(0), state.broken, keep=gripped)
        state = state._replace(broken=state.broken ^ (gripped & setting.springs.held))
        record = _with_repeat(record, setting, state, d, shown, keep=gripped | (switches > 0))
    else:
        d = setting.origin + state.load
        state, late = _settle(flow, leg, state, switches == 0, outcome)
        if mode == "relax":
            record = _with_crossings(record, flow, loop.state, late, lambda _: outcome.elapsed)
            # Long chains keep the field at some crossings only, so that memory stays O(n).
            every = 1 + setting.springs.n.astype(int) // 100
            keep = state.resting | ((switches > 0) & (state.switches % every == 0))
            total_velocity = jnp.where(state.resting, 0, total_velocity)
            shown = jnp.where(state.resting, state.broken, loop.state.broken)
            record = _with_state(
                record, setting, state._replace(broken=shown), d, total_velocity, keep=keep
            )
            done = state.resting
        else:
            record = _with_state(record, setting, state, d, keep=state.resting, jump=True)
            done = state.resting & leg.until_detached & _detached(setting, state)
        switches += late.sum()

    state = state._replace(switches=state.switches + switches)
    eventful = (switches > 0) | (ramp & (record.rows > loop.record.rows))
    state = _review(setting, state, d, jnp.maximum(outcome.steps, 1), eventful, done)
    status = jnp.where(missed, Status.MISSED.value, state.status)
    status = jnp.where(outcome.failed, Status.NO_STEP.value, status)
    return _Loop(state._replace(status=status), record, branch)


def _next_stop(setting: Setting, leg: Leg, state: State) -> tuple[Scalar, Flag]:
    """The leg's end, or the load at which a rigid grip's own bond switches on the way there."""
    target = leg.target - setting.origin
    switches = setting.springs.rigid & (state.broken[0] != (target >= setting.threshold))
    switches &= setting.reversible | ~state.broken[0]
    return jnp.where(switches, setting.threshold, target), switches


def _after(state: State, point: tuple, speed: Scalar, elapsed: Scalar) -> State:
    x, work, heat, _ = point
    return state._replace(
        x=x,
        load=state.load + speed * elapsed,
        t=state.t + elapsed,
        work=state.work + work,
        heat=state.heat + heat,
    )


def _settle(
    flow: Flow, leg: Leg, state: State, quiet: Flag, outcome: Outcome
) -> tuple[State, Pattern]:
    """Put a chain that has come to rest exactly there, and switch the bonds that tie."""
    setting = flow.setting
    near, rest = flow.equilibrium(state.x)
    near &= quiet
    beyond = rest
    if isinstance(flow, LinearFlow):
        beyond = rest + flow.branch.unit * leg.speed * TIE * jnp.abs(state.load)
    late = near & setting.free & ((beyond >= setting.threshold) != state.broken)
    late &= setting.reversible | ~state.broken
    if isinstance(flow, LinearFlow):
        # Order is preserved, so a jump switches bonds one way only; the rest is rounding.
        late &= leg.speed * jnp.where(state.broken, 1, -1) <= 0
        rest = jnp.where(late, setting.threshold, rest)
    resting = near & ~late.any()
    # The next jump will be much like this one.
    last_step = outcome.last.t1 - outcome.last.t0 if isinstance(flow, LinearFlow) else 1.0
    return state._replace(
        x=jnp.where(near & setting.free, rest, state.x),
        broken=state.broken ^ late,
        resting=resting,
        next_step=jnp.where(near, last_step, state.next_step),
    ), late


def _has_missed(setting: Setting, state: State, switched: Pattern) -> Flag:
    """Whether any bond, watched or not, is well on the wrong side of its threshold."""
    margin = jnp.where(state.broken, 1, -1) * (state.x - setting.threshold)
    counts = setting.free & ~switched & (setting.reversible | ~state.broken)
    return jnp.any(counts & ~(margin >= -1e3 * setting.tolerance))


def _detached(setting: Setting, state: State) -> Flag:
    last = setting.springs.n.astype(int)
    if _is_brittle(setting):
        return state.broken[last]
    return state.x[last] >= survey(setting.springs.bond).release


def _review(
    setting: Setting, state: State, d: Scalar, steps: ArrayLike, eventful: Flag, done: Flag
) -> State:
    n = setting.springs.n
    idle = jnp.where(eventful, 0, state.idle + steps)
    stalled = (idle > _MOST_IDLE_STEPS) | (state.switches > 1000 * (n + 1))
    lets_go = jnp.isnan(state.d_detach) & state.broken[n.astype(int)]
    status = jnp.where(stalled, Status.STALLED.value, Status.RUNNING.value)
    return state._replace(
        d_detach=jnp.where(lets_go, d, state.d_detach),
        idle=idle,
        steps=state.steps + steps,
        status=jnp.where(done, Status.DONE.value, status),
    )


def _with_state(
    record: Record,
    setting: Setting,
    state: State,
    d: Scalar,
    total_velocity: ArrayLike = 0.0,
    *,
    keep: ArrayLike = True,
    jump: bool = False,
) -> Record:
    springs = setting.springs
    w = jnp.where(springs.held, d, setting.origin + state.x)
    force = springs.holding_force(w, d, state.broken) + total_velocity / springs.n
    energy = springs.total(w, d, state.broken) / springs.n
    values = state.t, d, force, state.broken.sum(), energy, state.work, state.heat
    return record.with_row((*values, state.jump_heat if jump else jnp.nan), w, keep)


def _with_repeat(
    record: Record, setting: Setting, state: State, d: Scalar, before: Pattern, keep: Flag
) -> Record:
    """Repeat the last row with the bonds' new states. Only a held bond changes the force."""
    if not _is_brittle(setting):
        return record
    springs = setting.springs
    t, d, force, _, *rest = record.curve[jnp.maximum(record.rows - 1, 0)]
    drop = jnp.where(state.broken[0], 1, 0) - jnp.where(before[0], 1, 0)
    force -= jnp.where(springs.rigid, drop * springs.strength[0] / springs.n, 0)
    w = jnp.where(springs.held, d, setting.origin + state.x)
    return record.with_row((t, d, force, state.broken.sum(), *rest), w, keep)


def _with_samples(
    record: Record, flow: Flow, leg: Leg, state: State, outcome: Outcome, mode: Mode
) -> tuple[Record, Scalar]:
    """Record the samples that fell in the last step, and give the time of the next."""
    setting, step = flow.setting, outcome.last

    def sample(carry: tuple[Record, Scalar]) -> tuple[Record, Scalar]:
        record, t = carry
        now = _after(state, step.at(t - step.t0), flow.speed, t)
        d = setting.origin + now.load
        if not _is_brittle(setting):
            now = now._replace(
                broken=jnp.where(setting.free, now.x >= setting.threshold, now.broken)
            )
        keep = mode == "relax" or jnp.abs(leg.target - d) > jnp.abs(leg.speed) * leg.spacing / 2
        record = _with_state(record, setting, now, d, step.total_velocity(t - step.t0), keep=keep)
        return record, t + (leg.spacing if mode == "ramp" else (_TRAJECTORY_RATIO - 1) * now.t)

    def due(carry: tuple[Record, Scalar]) -> Flag:
        return carry[1] <= outcome.elapsed

    return lax.while_loop(due, sample, (record, state.until_sample))


def _with_crossings(
    record: Record, flow: Flow, state: State, switched: Pattern, time_of: Callable[[Index], Scalar]
) -> Record:
    index = jnp.arange(switched.size)

    def next_after(node: ArrayLike) -> Index:
        return jnp.min(jnp.where(switched & (index > node), index, index.size))

    def note(carry: tuple[Record, Index]) -> tuple[Record, Index]:
        record, node = carry
        t = time_of(node)
        d = flow.setting.origin + (state.load + flow.speed * t)
        return record.with_crossing(state.t + t, d, node, state.broken), next_after(node)

    return lax.while_loop(lambda carry: carry[1] < index.size, note, (record, next_after(-1)))[0]
