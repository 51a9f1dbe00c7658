"""The two kernels that map a landscape: a search for stationary points, and a descent to rest."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from landscape.model import Scalar
from landscape.numerics import Kernel, Vector

from ._potential import Potential
from ._step import Course, Event, Flag, Point, either, first_of

Count = Int[Array, ""]
AtLoad = tuple[Potential, Scalar]
"""A potential, and the load at which it is held."""

# A search ends after it has passed this many stationary points.
_MOST_FINDS = 3
# It is given up after this many strides.
_MOST_STRIDES = 300
# Its first stride is this share of the energy's length.
_FIRST_STRIDE = 0.3
# No stride is shorter than this share of that length.
_SHORTEST_STRIDE = 1e-4
# A search gives up this many of the energy's lengths from its start.
_FURTHEST = 1e6
# A stride is kept if its correction is below this share of it, in the state and in the pull.
_MOST_MISFIT = 0.3
# After a stride has failed, its start is corrected again if it was last moved by this share of it.
_STEADY = 1e-3
# The shortest stride may turn a corner, with a correction of this many times its length. A larger
# one means that the force itself jumps.
_CORNER = 30.0
# Newton's method gets this many steps to polish a stationary point.
_NEWTON_STEPS = 12
# It has converged after a step below this share of the length, since that squares the error.
_CONVERGED = 1e-6
# A descent need only stay in the right basin, so it takes a loose tolerance.
_DESCENT_TOLERANCE = 1e-5
# It starts with a step of this share of the system's fastest time.
_FIRST_STEP = 0.1


class Finds(NamedTuple):
    """The stationary points that one search met."""

    x: Float[Array, "finds size"]
    downhill: Int[Array, "finds"]
    """The number of directions in which the energy falls at each, or −1 for an empty row."""
    last: Vector
    """The state that the search tried last."""
    stalled: Flag
    """Whether it ended on a kink, which `last` lies just beyond."""
    fits_band: Flag


class _Place(NamedTuple):
    """A state in balance with `pull` times the search's force, and the way on from it."""

    x: Vector
    pull: Scalar
    heading: Vector
    pull_slope: Scalar
    correction: Scalar
    """How far the state was moved towards the curve."""


class _Walk(NamedTuple):
    """A search, between two strides."""

    place: _Place
    stride: Scalar
    steadies: Flag
    """Whether the next turn only corrects the place, in which the last stride may have erred."""
    strides: Count
    found: Count
    finds: Finds


def _search(held: AtLoad, start: tuple[Vector, Vector]) -> tuple[Finds]:
    """Follow the curve on which the gradient is a multiple of one force, from a minimum on.

    Pulling with that force takes the state to a fold. Beyond it the curve goes on through unstable
    states, and wherever the multiple is 0 again lies a stationary point, most often a saddle. This
    is known as a Newton trajectory. It needs no eigenvectors, so each stride is one factorisation.
    """
    (potential, d), (minimum, force) = held, start
    zero, none = jnp.zeros(()), jnp.zeros((), int)

    def goes_on(walk: _Walk) -> Flag:
        is_near = jnp.abs(walk.place.x - minimum).max() <= _FURTHEST * potential.length
        return is_near & (walk.found < _MOST_FINDS) & (walk.strides < _MOST_STRIDES)

    empty = jnp.zeros((_MOST_FINDS, minimum.size))
    finds = Finds(empty, jnp.zeros(_MOST_FINDS, int), minimum, zero > 0, zero == 0)
    place = _Place(minimum, zero, 0 * minimum, zero, zero)
    walk = _Walk(place, _FIRST_STRIDE * potential.length, zero == 0, none, none, finds)
    walk = lax.while_loop(goes_on, lambda walk: _stride(held, force, walk), walk)
    guesses = walk.finds.x, jnp.arange(_MOST_FINDS) < walk.found
    x, downhill = lax.map(lambda row: _polished(held, *row), guesses)
    stalled = walk.finds.stalled & potential.has_kink(walk.place.x, walk.finds.last, d)
    return (walk.finds._replace(x=x, downhill=downhill, stalled=stalled),)


def _stride(held: AtLoad, force: Vector, walk: _Walk) -> _Walk:
    """Go on along the curve's tangent, and take one Newton step back to the curve."""
    (potential, d), old = held, walk.place
    stride, shortest = jnp.where(walk.steadies, 0, walk.stride), _SHORTEST_STRIDE * potential.length
    x, pull = old.x + stride * old.heading, old.pull + stride * old.pull_slope
    here = potential.expand(x, d)
    factors, unbalanced = here.factorise(), pull * force - here.gradient
    response, newton = lax.map(factors.solve, jnp.stack([force, unbalanced]))
    # The multiple changes so that the correction is at right angles to the curve.
    size = jnp.linalg.norm(response)
    extra_pull = -jnp.sum(response / size * newton) / size
    correction = newton + extra_pull * response
    # The curve turns back in the multiple at each fold, where one pivot changes its sign.
    slope = (1 - 2 * (factors.downhill % 2)) / size
    moved = jnp.linalg.norm(correction)
    new = _Place(x + correction, pull + extra_pull, slope * response, slope, moved)

    pull_misfit = jnp.abs(extra_pull) / jnp.maximum(jnp.abs(old.pull), jnp.abs(pull))
    misfit = jnp.maximum(moved / stride, pull_misfit)
    is_smooth = (misfit <= _MOST_MISFIT) & (jnp.sum(new.heading * old.heading) > 0)
    is_shortest = (walk.stride <= shortest) & ~walk.steadies
    stiffness = jnp.maximum(here.row_sizes.max(), potential.stiffness)
    turns_a_corner = is_shortest & (moved <= _CORNER * shortest)
    turns_a_corner &= jnp.abs(unbalanced).max() <= _CORNER * shortest * stiffness
    keeps = is_smooth | turns_a_corner | walk.steadies
    is_lost = ~here.fits_band | (is_shortest & ~keeps)

    passes = keeps & (walk.strides > 1) & (old.pull * new.pull < 0)
    guess = old.x + old.pull / (old.pull - new.pull) * (new.x - old.x)
    is_next_row = (jnp.arange(_MOST_FINDS) == walk.found)[:, None]
    finds = walk.finds._replace(
        x=jnp.where(passes & is_next_row, guess, walk.finds.x),
        last=x,
        stalled=is_shortest & ~keeps,
        fits_band=here.fits_band,
    )
    # The misfit grows in proportion to the stride, which aims at half the most that is allowed.
    change = jnp.where(keeps, jnp.clip(jnp.fmin(_MOST_MISFIT / 2 / misfit, 2), 1 / 2), 1 / 3)
    return _Walk(
        place=either(keeps, new, old),
        stride=jnp.where(walk.steadies, walk.stride, jnp.maximum(stride * change, shortest)),
        steadies=~keeps & (old.correction > _STEADY * stride),
        strides=jnp.where(is_lost, _MOST_STRIDES, walk.strides + 1),
        found=walk.found + passes,
        finds=finds,
    )


def _polished(held: AtLoad, guess: Vector, is_used: Flag) -> tuple[Vector, Count]:
    """The stationary point near `guess` and its number of ways down, or −1 if there is none."""
    potential, d = held

    def newton(carry: tuple[Vector, Scalar, Count, Count]) -> tuple[Vector, Scalar, Count, Count]:
        x, _, _, steps = carry
        here = potential.expand(x, d)
        factors = here.factorise()
        step = factors.solve(-here.gradient)
        return x + step, jnp.linalg.norm(step) / potential.length, factors.downhill, steps + 1

    x, size, downhill, _ = lax.while_loop(
        lambda carry: is_used & (carry[1] > _CONVERGED) & (carry[3] < _NEWTON_STEPS),
        newton,
        (guess, jnp.ones(()), jnp.zeros((), int), jnp.zeros((), int)),
    )
    return x, jnp.where((size <= _CONVERGED) & jnp.isfinite(potential.energy(x, d)), downhill, -1)


class Descent(NamedTuple):
    """A flow at a held load, as far as it has come."""

    x: Vector
    origin: Vector
    next_step: Scalar
    """The length of the next step, or 0 at the start."""
    steps: Count
    """How many more steps it may take."""
    heat: Scalar
    event: Scalar
    """What has ended it, or `Event.NONE` if its steps ran out."""


def _descend(held: AtLoad, start: Descent) -> tuple[Descent]:
    potential, d = held
    zero, tolerance = jnp.zeros(()), jnp.array(_DESCENT_TOLERANCE)
    rounding = potential.rounding(start.x, d)
    course = Course(potential, d, zero, zero > 0, tolerance, start.origin, rounding, zero, zero)

    def step(carry: tuple[Point, Scalar, Count]) -> tuple[Point, Scalar, Count]:
        point, length, steps = carry
        end, report = course.step(zero, length, point)
        return either(report.error <= 1, end, point), report.next_step, steps - 1

    first = jnp.where(start.next_step > 0, start.next_step, _FIRST_STEP * potential.fastest_time)
    end, length, steps = lax.while_loop(
        lambda carry: (carry[0].event == Event.NONE) & (carry[2] > 0),
        step,
        (Point.at(start.x), first, start.steps),
    )
    event = first_of((~jnp.isfinite(potential.energy(end.x, d)), Event.NOT_FINITE))
    event = jnp.maximum(event, end.event)
    return (Descent(end.x, start.origin, length, steps, start.heat + end.heat, event),)


search = Kernel(_search, Finds)
descend = Kernel(_descend, Descent)
