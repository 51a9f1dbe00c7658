# The kernels' records hold NumPy's arrays here, and JAX's on the device.
# mypy: disable-error-code="arg-type"
"""What must be known of an energy before its kernels are compiled: its scales and its band."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from landscape.errors import InputError
from landscape.model import Floats
from landscape.numerics import Banded, colour_probes

from ._code import Code
from ._potential import Potential, pattern
from ._system import System

# A factorisation takes size × width² operations. At this many, one step takes half a second.
MOST_BAND_WORK = 130_000_000
# The distances at which the energy's curvature is compared with that at the start.
_DISTANCES = 4.0 ** np.arange(-25, 26)
# The energy's `length` is where its curvature has changed by this share.
_CLEAR_CHANGE = 0.1
# It is also where that change has grown this many times from one distance to the next.
_SUDDEN = 1e3
# It is at least this share of the start, which may lie where the curvature happens to vanish.
_LEAST_LENGTH = 1e-6
# The scales at rest replace the start's if their length is below this share of the start's.
_MUCH_SHORTER = 0.01
# They are trusted only if the gradient there is below this share of their stiffness × length.
_SHARP = 1e-3
# A share of a sum or of a product that is less than this is taken to be rounding.
_ROUNDING = 1e-12
# The band is probed this many `length`s from the start, since a coupling can vanish at rest.
_PROBED_DISTANCES = (0.0, 0.1, 1.0, 10.0, 100.0)

# The widest band that each code has shown, by its digest.
_widths: dict[str, int] = {}


class Probe(NamedTuple):
    """The energy at one state and load, for NumPy's arrays."""

    code: Code
    parameters: Mapping[str, Array | np.ndarray]
    x: Floats
    d: float

    def along(self, direction: Floats) -> tuple[float, Floats, Floats]:
        """The energy, its gradient, and the Hessian's product with `direction`."""
        found = _along(self.code, dict(self.parameters), self.x, np.float64(self.d), direction)
        return float(found[0]), np.asarray(found[1]), np.asarray(found[2])

    def product(self, direction: Floats) -> Floats:
        return self.along(direction)[2]

    def energy_and_force(self) -> tuple[float, float]:
        found = _along(self.code, dict(self.parameters), self.x, np.float64(self.d), self.x)
        return float(found[0]), float(found[3])

    def require_finite(self, where: str) -> None:
        """Refuse an energy that has no value, slope or curvature `where` this state is."""
        values = map(np.asarray, self.along(pattern(self.x.size)))
        for name, value in zip(("", "'s gradient", "'s Hessian"), values, strict=True):
            if not np.isfinite(value).all():
                raise InputError(
                    f"At d = {self.d:.9g} the energy{name} is "
                    f"{'NaN' if np.isnan(value).any() else 'infinite'} {where}. Look for a root, "
                    "a logarithm, a norm or a division at 0, even on the unused side of a where."
                )


@jax.jit
def _along(
    code: Code, parameters: dict[str, Array], x: Array, d: Array, direction: Array
) -> tuple[Array, Array, Array, Array]:
    """The energy, its gradient, the Hessian's product with `direction`, and the force."""
    with_slopes = jax.value_and_grad(code.energy, (0, 1))
    found, change = jax.jvp(lambda x: with_slopes(x, d, parameters), (x,), (direction,))
    energy, (gradient, force) = found
    return energy, gradient, change[1][0], force


@jax.jit
def _changes(
    code: Code, parameters: dict[str, Array], x: Array, d: Array, direction: Array
) -> Array:
    """How much the Hessian's product with `direction` has changed at each of `_DISTANCES`."""
    products = lax.map(
        lambda distance: _along(code, parameters, x + distance * direction, d, direction)[2],
        np.concatenate([[0], _DISTANCES, -_DISTANCES]),
    )
    return jnp.abs(products[1:] - products[0]).max(axis=1).reshape(2, -1).max(axis=0)


def potential_of(system: System, d: float, code: Code | None = None) -> Potential:
    """The system as kernels take it, with its scales near the start at the load `d`.

    `code` is that of the system's energy, if it has just been looked at.
    """
    code = code or Code.of(system.energy, system.start, system.parameters)
    start = Probe(code, system.parameters, system.start.ravel(), d)
    with np.errstate(all="ignore"):
        length, stiffness = _checked_scales(system, code, d)
        if code.digest not in _widths:
            if Code.of(system.energy, system.start, system.parameters) != code:
                raise InputError(
                    "The energy changes from one call to the next, as with np.random inside it. "
                    "Draw random numbers beforehand, and give them as a parameter."
                )
            _widths[code.digest] = _width_near(start, length, stiffness)
    return Potential(
        code, dict(system.parameters), system.drag.ravel(), length, stiffness, _widths[code.digest]
    )


@functools.lru_cache(maxsize=4)
def _checked_scales(system: System, code: Code, d: float) -> tuple[float, float]:
    start = Probe(code, system.parameters, system.start.ravel(), d)
    try:
        start.energy_and_force()
    except (ValueError, TypeError, NotImplementedError) as error:
        raise InputError(f"JAX cannot differentiate the energy twice: {error!s:.300}") from error
    start.require_finite("at the start")
    length, stiffness = _scales(start)
    _require_no_translation(start, length, stiffness)
    return length, stiffness


def rescaled(potential: Potential, start: Floats, rest: Floats, d: float) -> Potential:
    """The potential with its scales at a state of rest, if those of a far `start` are too large."""
    if np.abs(rest - start).max() < potential.length:
        return potential
    probe = Probe(potential.code, potential.parameters, rest, d)
    with np.errstate(all="ignore"):
        length, stiffness = _scales(probe)
    # A minimum with no curvature, as of x⁴, has no scales either, and is still far from balance.
    is_sharp = np.abs(probe.along(rest)[1]).max() < _SHARP * stiffness * length
    if not (is_sharp and length < _MUCH_SHORTER * potential.length):
        return potential
    return dataclasses.replace(potential, length=length, stiffness=stiffness)


def widened(potential: Potential, x: Floats, d: float) -> Potential:
    """The potential with a band that holds at a state where its present one did not."""
    probe = Probe(potential.code, potential.parameters, x, d)
    with np.errstate(all="ignore"):
        width = _width_at(probe, float(potential.stiffness), potential.width + 1)
    _widths[potential.code.digest] = max(width, _widths.get(potential.code.digest, 0))
    return dataclasses.replace(potential, width=width)


def _scales(start: Probe) -> tuple[float, float]:
    """The energy's `length` and `stiffness`, which make tolerances independent of its units."""
    direction = pattern(start.x.size)
    at_start = start.product(direction)
    stiffness = np.abs(at_start).max()

    arguments = start.code, dict(start.parameters), start.x, np.float64(start.d), direction
    changes = np.asarray(_changes(*arguments))
    rounding, greatest = _ROUNDING * stiffness, changes[np.isfinite(changes)].max(initial=0)
    # In a stiff system a change can be small and yet be all that there is, or be sudden, at a kink.
    is_clear = changes >= min(_CLEAR_CHANGE * stiffness, greatest / 2)
    is_clear[1:] |= changes[1:] > _SUDDEN * np.maximum(changes[:-1], rounding)
    reach = np.abs(start.x).max()
    # A quadratic energy has no length, nor does one whose curvature changes at once.
    length = (
        _DISTANCES[is_clear.argmax()] if greatest > rounding and not is_clear[0] else reach or 1.0
    )
    length = max(length, _LEAST_LENGTH * reach)
    if stiffness == 0:
        stiffness = np.abs(start._replace(x=start.x + length * direction).product(direction)).max()
    return float(length), float(stiffness) if 0 < stiffness < np.inf else 1.0


def _require_no_translation(start: Probe, length: float, stiffness: float) -> None:
    shape, size = start.code.shape, start.x.size
    moved = start._replace(x=start.x + length * pattern(size))
    shifts = {"all of x": np.ones(size)}
    if len(shape) == 2 and shape[1] > 1:
        columns = np.arange(size) % shape[1]
        shifts |= {f"x[:, {column}]": 1.0 * (columns == column) for column in range(shape[1])}

    def is_free(probe: Probe, shift: Floats) -> bool:
        _, gradient, product = probe.along(shift)
        pulls = abs(gradient @ shift) <= _ROUNDING * (np.abs(gradient).sum() + stiffness * length)
        return bool(pulls and np.abs(product).max() <= np.finfo(float).eps * 100 * stiffness)

    for name, shift in shifts.items():
        if is_free(start, shift) and is_free(moved, shift):
            raise InputError(
                f"At d = {start.d:.9g} the energy has a free translation: it stays the same when "
                f"{name} moves by one amount, so no minimum is isolated. Tie a node to a fixed "
                "point or to the load."
            )


def _width_near(start: Probe, length: float, stiffness: float) -> int:
    """The band around the start, also for parameters that are 0 now and may not be later."""
    switched_on = {
        name: np.where(value == 0, 1.0, value) if value.dtype == float else value
        for name, value in start.parameters.items()
    }

    def widest(parameters: Mapping[str, Array | np.ndarray], width: int) -> int:
        for seed, distance in enumerate(_PROBED_DISTANCES, 2):
            x = start.x + distance * length * pattern(start.x.size, seed)
            width = _width_at(Probe(start.code, parameters, x, start.d), stiffness, width)
        return width

    width = widest(start.parameters, 0)
    try:
        return widest(switched_on, width)
    except InputError:  # it is too wide only with values that nobody has asked for
        return width


def _width_at(probe: Probe, stiffness: float, least: int) -> int:
    """The narrowest band, of at least this width, that gives the Hessian's product at one state."""
    size = probe.x.size
    most = min(size - 1, math.isqrt(MOST_BAND_WORK // size) - 1)
    check = pattern(size)
    whole = check * probe.product(check)
    if not np.isfinite(whole).all():
        return least
    width = least
    while width <= most:
        products = np.array([probe.product(each) for each in colour_probes(size, width)])
        hessian = Banded.from_products(products, width)
        terms = np.asarray(hessian.terms(check))
        rounding = _ROUNDING * (np.abs(terms).sum() + stiffness)
        if width == size - 1 or abs(terms.sum() - whole.sum()) <= rounding:
            in_use = np.flatnonzero(np.any(hessian.rows != 0, axis=0))
            return max(least, width - int(in_use.min(initial=width)))
        width = min(2 * width + 1, max(most, width + 1))
    raise InputError(
        f"At d = {probe.d:.9g} the energy couples coordinates that are more than {most:,} places "
        f"apart in x, and that Hessian is too wide for {size:,} coordinates: the limit is "
        f"{MOST_BAND_WORK:.2g} for size × width². Another order of the nodes may help. Keep "
        "neighbours close: a node's components in one row, a sheet's short side last, and a ring "
        "folded as 0, n − 1, 1, n − 2, …"
    )
