"""Following a state of rest as the load changes, up to where it ends.

Both ways of doing so use the energy's derivatives alone.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from dynamics.steppers import Branch, Flag, Index, Setup
from landscape.limits import TIE
from landscape.model import Law, Nodes, Pattern, PieceIndices, Scalar

# A kink is crossed in a step of its own. That step starts this fraction of the kink's displacement
# before it, and ends as far after it.
_KINK_GAP = 1e-12
# A branch ends where the chain is unstable after a move of this fraction of the law's peak
# displacement.
_SMALLEST_MOVE = 1e-10
# A flow that starts exactly on a fold never leaves it. So a jump starts this fraction of the law's
# width further on. The heat that this leaves out is of the order of its cube, or of its square at a
# kink.
_KICK = 1e-5
# The exponential stepper follows a growing mode exactly, so a straight law can start closer.
STRAIGHT_KICK = 1e-7
_MOST_NEWTON_STEPS = 8


class Stretch(NamedTuple):
    """A move along the current branch."""

    x: Nodes
    load: Scalar
    work: Scalar
    arrived: Flag
    ended: Flag
    """Whether the branch ends here. A jump then starts from `kicked`, with `released` switched."""
    kicked: Nodes
    released: Pattern
    stride: Scalar


def follow_linear(
    setup: Setup, branch: Branch, piece: PieceIndices, load: Scalar, goal: Scalar, sense: Scalar
) -> Stretch:
    """Go to the load `goal` (not measured from the origin), or until a bond leaves its piece."""
    springs, (low, high) = setup.springs, setup.bounds(piece)
    unit, edge = jnp.where(springs.held, 1.0, branch.unit), jnp.where(sense > 0, high, low)
    # Far ahead of the front a node hardly moves with the load, and rounding can make that motion
    # negative. Such a node cannot end the branch.
    exposed = jnp.isfinite(edge) & (setup.free | springs.held) & (unit > 0)
    ends = jnp.where(exposed, sense * (edge + branch.sag) / unit, jnp.inf)
    first = jnp.min(ends)
    end = sense * (first if setup.brittle else jnp.maximum(first, sense * load))
    # A bond exactly at an edge is on the upper piece. So a goal that lies on the branch's end is
    # past that end on the way up, and not on the way down.
    passed = setup.load_origin + end * (1 - TIE) <= goal
    ended = jnp.isfinite(end) & (passed == (sense > 0))
    reached = jnp.where(ended, end, goal - setup.load_origin)
    x = branch.unit * reached - branch.sag
    released = ended & (ends == first)
    if setup.brittle:
        mean_force = branch.stiffness * (setup.load_origin + (reached + load) / 2)
        kicked = jnp.where(released, setup.threshold, x)
    else:
        force = springs.holding_force(x, reached, piece)
        mean_force = force - branch.stiffness * (reached - load) / 2
        shape = branch.response(1.0 * (released & setup.free))
        kick = sense * STRAIGHT_KICK * springs.law.width
        kicked = x + kick * shape / jnp.max(jnp.where(setup.free, shape, 0))
    work = mean_force * (reached - load)
    return Stretch(x, reached, work, ~ended, ended, kicked, released, jnp.ones(()))


def follow_nonlinear(
    setup: Setup, x: Nodes, load: Scalar, goal: Scalar, sense: Scalar, stride: Scalar, wanted: Flag
) -> Stretch:
    """Try one step of continuation towards the load `goal`.

    Its length is the fraction `stride` of the longest safe step. It is measured by the motion of
    the node whose stiffness changes first. So it stays regular at a fold, where the load stands
    still. A step that is not `wanted` is not corrected, and means nothing.
    """
    springs, law = setup.springs, setup.springs.law
    factors = springs.free_hessian(x, load).factorise()
    unit = factors.solve(springs.drive(x, load))
    room = _room(law, jnp.where(springs.held, load, x), sense)
    # The last bond's peak is a stop too, because the load at which it lets go is reported.
    last = jnp.arange(x.size) == springs.n
    room = jnp.where(last & (sense > 0) & (x < law.peak), jnp.minimum(room, law.peak - x), room)
    reach = jnp.where(setup.free & (unit > 0), jnp.minimum(room / unit, 1e300), jnp.inf)
    node = jnp.argmin(reach)
    span = jnp.minimum(jnp.abs(goal - load), jnp.where(springs.rigid, room[0], jnp.inf))
    by_load = span <= reach[node]
    change = stride * sense * jnp.minimum(span, reach[node])
    steer = jnp.where(by_load, -1, node)

    def correct(_: None, fraction: Scalar) -> tuple[None, _Corrected]:
        return None, _correct(
            setup, x + fraction * change * unit, load + fraction * change, steer, wanted
        )

    trial = lax.scan(correct, None, jnp.array([0.5, 1.0]))[1]
    middle, end = trial.load - load
    # A narrow pair of folds inside the step would show as a slope half-way that differs from the
    # mean slope.
    by_slope = (trial.x[1, node] - x[node]) / trial.unit[0, node]
    noise = 1e-14 * (jnp.abs(load) + jnp.abs(x[node] / trial.unit[0, node]))
    unresolved = jnp.abs(by_slope - end) > 0.002 * jnp.abs(end) + noise

    # Simpson's rule for ∫σ dd, with σ and d both parabolas in the steering coordinate.
    before = springs.holding_force(x, load)
    rise = trial.force - before
    bulge = 2 / 3 * (rise[0] * end - rise[1] * middle)
    work = end * (before + rise[1] / 2) + bulge
    scale = jnp.abs(before) + jnp.abs(rise[1]) + 1e-6 * law.peak_force / springs.n
    unresolved |= jnp.abs(bulge) > (1e-4 * jnp.abs(end) + noise) * scale

    tiny = jnp.abs(change) * unit[node] < _SMALLEST_MOVE * law.peak
    tiny = jnp.where(by_load, jnp.abs(change) < 1e-14 * jnp.abs(load), tiny)
    stable = jnp.all(trial.stable)
    overshot = ~by_load & (sense * (trial.load[1] - goal) > 0)
    accept = stable & (tiny | ~(unresolved | overshot))
    arrived = accept & (overshot | (by_load & (jnp.abs(change) == jnp.abs(goal - load))))
    ended = tiny & ~stable

    # The way out of a fold is the chain's response to a push on the bonds that are softening.
    kick = sense * (_KICK * law.width + 2 * _SMALLEST_MOVE * law.peak)
    stiffness = jax.vmap(jax.grad(jax.grad(springs.bond.energy)))(x + kick)
    softening = jnp.where(setup.free, jnp.maximum(-stiffness, 0), 0)
    # On the fold the Hessian is singular to rounding, which decides the response's sign.
    shape = jnp.abs(factors.solve(softening))
    return Stretch(
        jnp.where(accept, trial.x[1], x),
        jnp.where(arrived, goal, jnp.where(accept, trial.load[1], load)),
        jnp.where(accept, work, 0.0),
        arrived,
        ended,
        x + kick * shape / jnp.max(shape),
        jnp.zeros(x.shape, bool),
        jnp.where(ended, 1.0, jnp.where(accept, jnp.minimum(2 * stride, 1), stride / 4)),
    )


def _room(law: Law, x: Nodes, sense: Scalar) -> Nodes:
    """How far each node may move before its bond's stiffness has changed much."""
    marks = jnp.pad(law.landmarks, 2, constant_values=(-jnp.inf, jnp.inf))
    place = jnp.searchsorted(marks, x)
    room = sense * (marks[jnp.where(sense > 0, place + 1, place - 2)] - x)
    ahead, gap = sense * (law.kinks[:, None] - x), _KINK_GAP * law.kinks[:, None]
    stops = jnp.where(ahead > 2 * gap, ahead - gap, ahead + gap)
    return jnp.minimum(room, jnp.where(ahead > -gap / 2, stops, jnp.inf).min(0, initial=jnp.inf))


class _Corrected(NamedTuple):
    x: Nodes
    load: Scalar
    unit: Nodes
    force: Scalar
    stable: Flag


def _correct(setup: Setup, x: Nodes, load: Scalar, steer: Index, wanted: Flag) -> _Corrected:
    """Newton's method, holding the node `steer` still, or the load if that is −1."""
    springs = setup.springs

    def improve(carry: tuple[_Corrected, Flag, Index]) -> tuple[_Corrected, Flag, Index]:
        (x, load, *_), _, count = carry
        factors = setup.springs.free_hessian(x, load).factorise()
        unit = factors.solve(springs.drive(x, load))
        move = factors.solve(-springs.gradient(x, load))
        shift = jnp.where(steer < 0, 0.0, -move[steer] / unit[steer])
        move = jnp.where(jnp.arange(x.size) == steer, 0.0, move + shift * unit)
        done = jnp.all(jnp.abs(move) <= 1e-10 * (jnp.abs(x) + setup.threshold))
        state = _Corrected(x + move, load + shift, unit, load, factors.positive_definite & done)
        return state, done, count + 1

    start = _Corrected(x, load, x, load, jnp.array(False)), ~wanted, jnp.array(0)
    state = lax.while_loop(lambda c: ~c[1] & (c[2] < _MOST_NEWTON_STEPS), improve, start)[0]
    return state._replace(force=springs.holding_force(state.x, state.load))
