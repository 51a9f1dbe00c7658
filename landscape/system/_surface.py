"""A system's energy over two of its coordinates, or two directions, with the rest relaxed."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float
from numpy.typing import ArrayLike

from landscape import limits
from landscape.errors import InputError
from landscape.model import Floats, Scalar, result
from landscape.numerics import Kernel, Vector
from landscape.transformations import untraceable_members

from ._descents import Held
from ._network import system_points
from ._points import SystemPoints
from ._potential import Potential, pattern
from ._probing import potential_of
from ._step import Flag, either
from ._system import System, numbers

Coordinate = int | tuple[int, int]
"""An index into a state."""
Ranges = tuple[tuple[float, float], tuple[float, float]]

# The searches that look for the minima around a surface's centre.
_NEARBY_SEARCHES = 256
# The default ranges hold the minima behind this many of the lowest saddles around the centre.
_NEIGHBOURS = 4
# They reach this share of their width beyond those.
_MARGIN = 0.3
# A point has settled when Newton's step is below this share of the energy's length.
_SETTLED = 1e-6
# A point is given up after this many steps.
_MOST_STEPS = 500
# It gets this many more for each coordinate, since each may have to snap in turn.
_STEPS_PER_COORDINATE = 20
# The damping starts at this share of the system's stiffness.
_FIRST_DAMPING = 1.0
# Below this share it is dropped, which gives Newton's own step.
_LEAST_DAMPING = 1e-12
# A step is kept if the energy falls by this share of what its quadratic model promised.
_LEAST_GAIN = 0.5
# The start is moved by this share of the length, so that no symmetry holds it on a saddle.
_JOG = 1e-5


class _Settled(NamedTuple):
    x: Vector
    energy: Scalar
    """It is NaN if the state did not settle."""
    fits_band: Flag


def _settle(shared: tuple[Potential, Scalar, Float[Array, "2 size"]], x: Vector) -> tuple[_Settled]:
    """Damped Newton steps downhill, at right angles to the two directions."""
    potential, d, directions = shared

    def improve(carry: tuple[_Settled, Scalar, Flag, Array]) -> tuple[object, ...]:
        (x, energy, _), damping, _, steps = carry
        here = potential.expand(x, d)
        factors = here.factorise(damping * potential.stiffness)
        solved = lax.map(factors.solve, jnp.vstack([-here.gradient, directions]))
        (off_u, uu, uv), (off_v, _, vv) = jnp.sum(directions[:, None] * solved, axis=-1)
        determinant = uu * vv - uv**2
        pulls = jnp.array([vv * off_u - uv * off_v, uu * off_v - uv * off_u]) / determinant
        step = solved[0] - pulls[0] * solved[1] - pulls[1] * solved[2]
        step -= jnp.sum(jnp.sum(directions * step, axis=1)[:, None] * directions, axis=0)
        # The rest is stable if holding the two directions takes away every way down.
        taken_away = jnp.where(determinant < 0, 1, jnp.where(uu < 0, 2, 0))
        is_stable = factors.downhill == taken_away
        is_small = jnp.abs(step).max() <= _SETTLED * potential.length
        promised = jnp.sum(here.gradient * step) + here.hessian.terms(step).sum() / 2
        after = potential.energy(x + step, d)
        keeps = is_stable & (is_small | (after - energy <= _LEAST_GAIN * promised))
        done = keeps & is_small & (damping == 0)
        damping = jnp.where(keeps, damping / 4, jnp.maximum(4 * damping, 4 * _LEAST_DAMPING))
        damping = jnp.where((damping < _LEAST_DAMPING), 0, damping)
        x, energy = either(keeps, (x + step, after), (x, energy))
        return _Settled(x, energy, here.fits_band), damping, done, steps + 1

    def goes_on(carry: tuple[_Settled, Scalar, Flag, Array]) -> Flag:
        state, _, done, steps = carry
        return ~done & state.fits_band & (steps < _MOST_STEPS + _STEPS_PER_COORDINATE * x.size)

    start = _Settled(x, potential.energy(x, d), jnp.array(True))
    carry = start, jnp.array(_FIRST_DAMPING), jnp.array(x.size == 2), jnp.array(0)
    end, _, done, _ = lax.while_loop(goes_on, improve, carry)  # type: ignore[arg-type]
    return (end._replace(energy=jnp.where(done, end.energy, jnp.nan)),)


_settled = Kernel(_settle, _Settled)


def _sheet(held: Held, directions: Floats, around: Floats, places: Floats) -> tuple[Floats, Floats]:
    """The flat state and the energy at each row (x, y) of `places`."""
    basis = np.linalg.qr(directions.T)[0].T
    start = around + _JOG * held.potential.length * pattern(around.size)
    starts = start + (places - directions @ start) @ np.linalg.pinv(directions).T
    while True:
        (found,) = _settled((*held.arguments, basis), starts)
        if found.fits_band.all():
            return found.x, found.energy
        held.widen(found.x[np.argmin(found.fits_band)])


@untraceable_members
@result
class SystemSurface:
    """The energy of a system over two coordinates or directions, with everything else relaxed.

    Attributes:
        system: The system whose energy this is.
        d: The load.
        directions: Two arrays in the shape of the system's `start`. A state's place on the surface
            is its two products with them. A coordinate's direction is 1 there and 0 elsewhere.
        around: The state that the rest descends from.
        energy_around: The energy of that state.
        x: The places along the first direction.
        y: The places along the second.
        energy: The energy E. `energy[j, i]` belongs to `x[i]` and `y[j]`. It is NaN where the rest
            did not settle.
    """

    system: System
    d: float
    directions: Floats
    around: Floats
    energy_around: float
    x: Floats
    y: Floats
    energy: Floats

    def field(self, x: float, y: float) -> Floats:
        """Compute the state at one point of the surface, on the grid or off it.

        Args:
            x: The place along the first direction.
            y: The place along the second.

        Returns:
            The state, in the shape of the system's `start`.

        Raises:
            ValueError: If this result was loaded without its energy, or that has changed since.
        """
        return self.fields(np.array([[limits.real("x", x), limits.real("y", y)]]))[0]

    def fields(self, places: Floats) -> Floats:
        """Internal: `field` for each row (x, y) of `places`."""
        held = Held(potential_of(self.system, self.d), self.d)
        held.require_energy(self.around.ravel(), self.energy_around)
        states, _ = _sheet(held, self.directions.reshape(2, -1), self.around.ravel(), places)
        return states.reshape(-1, *self.around.shape)

    def places(self, states: Floats) -> Floats:
        """Internal: a row (x, y) for each of the `states`."""
        return states.reshape(-1, self.around.size) @ self.directions.reshape(2, -1).T

    def nearby(self) -> SystemPoints:
        """Internal: the minima and saddles that a short search finds from `around`."""
        return system_points(self.system, self.d, _NEARBY_SEARCHES, self.around.ravel())

    def axis_names(self) -> list[str]:
        """Internal: what each axis is, such as "x[3]" or "Direction 1"."""
        names = []
        for number, direction in enumerate(self.directions, 1):
            index = np.argwhere(direction)
            is_coordinate = len(index) == 1 and direction.sum() == 1
            names.append(f"x{index[0].tolist()}" if is_coordinate else f"direction {number}")
        return names

    def __repr__(self) -> str:
        return (
            f"Surface of {self.system} at d = {self.d:g} over {' and '.join(self.axis_names())}, "
            f"{self.x.size} × {self.y.size} points"
        )


def system_surface(
    system: System,
    d: float,
    coordinates: tuple[Coordinate, Coordinate] | None,
    directions: ArrayLike | None,
    around: ArrayLike | None,
    ranges: Ranges | None,
    points: int,
) -> SystemSurface:
    """`energy_surface`, for a system."""
    shape = system.start.shape
    if system.start.size < 2:
        raise InputError("A surface needs two coordinates, and this system has one.")
    axes = _checked_axes(system, coordinates, directions)
    held = Held(potential_of(system, d), d)
    centre = (
        held.first_rest(system.start.ravel()) if around is None else system.state("around", around)
    )
    if axes is None or ranges is None:
        shown = _neighbourhood(system, held, centre)
        if axes is None:
            widest = np.argsort(-np.ptp(shown, axis=0), kind="stable")[:2]
            axes = 1.0 * (np.arange(centre.size) == np.sort(widest)[:, None])
        if ranges is None:
            ranges = _ranges(shown @ axes.T, held.potential.length * np.abs(axes).max(axis=1))
    x, y = limits.grid_axes(ranges, points)
    rows = (np.column_stack([x, np.full(x.size, each)]) for each in y)
    energy = np.array([_sheet(held, axes, centre, places)[1] for places in rows])
    depth = held.probe(centre).energy_and_force()[0]
    return SystemSurface(
        system, d, axes.reshape(2, *shape), centre.reshape(shape), depth, x, y, energy
    )


def _checked_axes(
    system: System, coordinates: tuple[Coordinate, Coordinate] | None, directions: ArrayLike | None
) -> Floats | None:
    """The two directions as flat rows, or None if they are left to the default."""
    shape = system.start.shape
    if coordinates is not None:
        try:
            first, second = (np.arange(system.start.size).reshape(shape)[at] for at in coordinates)
            axes = 1.0 * (
                np.arange(system.start.size) == np.array([[first.item()], [second.item()]])
            )
        except (IndexError, TypeError, ValueError):
            example = "(0, 1)" if len(shape) == 1 else "((0, 0), (1, 0))"
            raise InputError(
                f"coordinates must be two indices into a state of shape {shape}, such as "
                f"{example}, not {coordinates!r}."
            ) from None
    elif directions is not None:
        axes = numbers("directions", directions).astype(float)
        if axes.shape != (2, *shape):
            raise InputError(f"directions must be two arrays of shape {shape}, not {axes.shape}.")
    else:
        return None
    axes = axes.reshape(2, -1)
    if (
        np.linalg.matrix_rank(axes / np.maximum(np.abs(axes).max(axis=1, keepdims=True), 1e-300))
        < 2
    ):
        raise InputError("The two axes of a surface must differ, and not be parallel or zero.")
    return axes


def _neighbourhood(system: System, held: Held, centre: Floats) -> Floats:
    """The flat states to show: the centre, the lowest saddles from its basin, and their ends."""
    found = system_points(system, held.d, _NEARBY_SEARCHES, centre)
    minima = found.minima.x.reshape(-1, centre.size)
    own = np.abs(minima - held.rest(centre)).max(axis=1).argmin()
    passes = np.flatnonzero(np.any(found.saddles.connects == own, axis=1))[:_NEIGHBOURS]
    if not passes.size:  # as when its saddles lie on kinks
        return np.vstack(
            [centre, minima[np.argsort(np.abs(minima - centre).max(1))[: _NEIGHBOURS + 1]]]
        )
    ends = minima[found.saddles.connects[passes].ravel()]
    return np.vstack([centre, found.saddles.x[passes].reshape(-1, centre.size), ends])


def _ranges(places: Floats, lengths: Floats) -> Ranges:
    low, high = places.min(axis=0), places.max(axis=0)
    margin = np.maximum(_MARGIN * (high - low), lengths)
    low, high = low - margin, high + margin
    return (low[0], high[0]), (low[1], high[1])
