"""What a bond law looks like, found from its energy, and whether the methods here hold for it."""

import dataclasses
import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from landscape.errors import InputError

from ._bonds import Bond, Brittle, Softening, Tabulated
from ._parameters import Form, split
from ._roots import bisect
from ._table import Floats

# From displacements to three rows: the energy φ, the force φ′ and the stiffness φ″.
Derivatives = Callable[[Floats], Floats]
_FORCE, _STIFFNESS = 1, 2

# The displacements at which a law is tested.
_GRID = np.concatenate([[0.0], np.geomspace(1e-6, 1e6, 2**15 - 1)])
# The stiffness changes by about this fraction of its range from one landmark to the next.
_LANDMARK_SPACING = 0.04
# A law's energy and force at w = 0 count as zero below this.
_ZERO_AT_REST = 1e-14
# Differences below this fraction of a derivative's range are taken for rounding.
_NOISE = 1e-12
# A law has let go if its force at the end of the grid is below this fraction of its peak.
_LET_GO = 1e-3
# The least jumps that count, as fractions of the range: in the energy or force, and at a kink.
_LEAST_DISCONTINUITY, _LEAST_KINK = 1e-6, 1e-9
# The number of the grid's cells that are searched for a jump.
_SUSPECT_CELLS = 64
# A law is evaluated on this many displacements at a time: one shape, so one compilation.
_BATCH = 2**10


@dataclasses.dataclass(frozen=True, eq=False)
class Survey:
    """The displacements at which a law changes its character."""

    peak: float
    """Where the force is greatest. A bond counts towards ξ from here on."""
    peak_force: float
    width: float
    """How far past the peak the force has halved."""
    release: float
    """Beyond this the stiffness never falls again, so no fold lies ahead."""
    kinks: Floats
    """Where the stiffness φ″ jumps."""
    landmarks: Floats
    """Ascending displacements between which the stiffness changes little, kinks aside."""
    convex_in_compression: bool


_BRITTLE = Survey(
    peak=1.0,
    peak_force=1.0,
    width=0.0,
    release=1.0,
    kinks=np.ones(1),
    landmarks=np.ones(1),
    convex_in_compression=True,
)


def survey(bond: Bond) -> Survey:
    """Survey `bond`, or raise `InputError` naming the assumption that it breaks."""
    if isinstance(bond, Brittle):
        return _BRITTLE
    if type(bond) is Softening:  # known without measuring, which a sweep would do for each peak
        peak = float(bond.peak)
        width = (1 / peak - peak) / 2
        return Survey(
            peak=peak,
            peak_force=peak,
            width=width,
            release=peak + width,
            kinks=np.array([peak, 1 / peak]),
            landmarks=np.zeros(0),
            convex_in_compression=True,
        )
    if type(bond) is Tabulated:
        slips, forces = np.array(bond.slips), np.array(bond.forces)
        top = int(forces.argmax())
        halved = float(np.interp(-forces[top] / 2, -forces[top:], slips[top:]))
        return Survey(
            peak=slips[top],
            peak_force=forces[top],
            width=halved - slips[top],
            release=max(slips[-2], halved),
            kinks=slips[1:],
            landmarks=np.zeros(0),
            convex_in_compression=True,
        )
    return measured(*split(bond))


@functools.lru_cache(maxsize=64)
def measured(form: Form, parameters: tuple[float, ...]) -> Survey:
    """The survey of any law, from its energy."""
    derivatives = _derivatives(form, np.array(parameters))
    energy, force, stiffness = values = derivatives(_GRID)
    _require(np.isfinite(values).all(), "have a finite energy, force and stiffness for all w ≥ 0")
    _require(
        abs(energy[0]) < _ZERO_AT_REST and abs(force[0]) < _ZERO_AT_REST and stiffness[0] > 0,
        "rest at w = 0, with φ(0) = 0, φ′(0) = 0 and φ″(0) > 0",
    )
    noise = _NOISE * force.max()
    _require(force.min() >= -noise, "pull, never push, for w > 0")
    _require(force[-1] < _LET_GO * force.max(), "let go: its force must die away at large w")
    top = int(force.argmax())
    _require(
        (stiffness[:top] > 0).all() and (np.diff(force[top:]) <= noise).all(),
        "have a force with a single peak",
    )
    _require_continuity(derivatives, values)

    _, (peak,) = bisect(
        lambda w: derivatives(w)[_STIFFNESS] > 0, _GRID[[top - 1]], _GRID[[top + 1]]
    )
    (peak_force,) = derivatives(np.array([peak]))[_FORCE]
    _, (halved,) = bisect(
        lambda w: derivatives(w)[_FORCE] > peak_force / 2, np.array([peak]), _GRID[-1:], steps=80
    )
    # The extra points resolve a softening zone that is narrower than the grid.
    grid = np.union1d(_GRID, peak + (halved - peak) * np.linspace(0, 8, 2**10)[1:])
    stiffness = derivatives(grid)[_STIFFNESS]
    kinks = _kinks(derivatives, grid, stiffness)
    falls = np.flatnonzero(np.diff(stiffness) < -_NOISE * np.ptp(stiffness))

    _, push, compressed = derivatives(-np.linspace(0, 8 * peak, 2**10)[1:])
    _require((push <= 0).all() and push[0] < 0, "push back for w < 0")
    return Survey(
        peak=float(peak),
        peak_force=float(peak_force),
        width=float(halved - peak),
        release=float(max(grid[falls[-1] + 1], halved)),
        kinks=kinks,
        landmarks=_landmarks(grid, stiffness, kinks, halved - peak),
        convex_in_compression=bool((compressed > 0).all()),
    )


def derivatives_of(bond: Bond) -> Derivatives:
    """A function from displacements to the rows φ, φ′ and φ″."""
    form, parameters = split(bond)
    return _derivatives(form, np.array(parameters))


def require_supported_load(bond: Bond, least: float) -> None:
    """Refuse compression of a law that could buckle under it."""
    if least < 0 and not survey(bond).convex_in_compression:
        raise InputError(
            f"The load {least:g} is negative, and this bond law softens under compression. "
            "Keep d ≥ 0, or make the law convex for w < 0."
        )


def _require(holds: bool | np.bool_, what: str) -> None:
    if not holds:
        raise InputError(f"A bond law must {what}.")


@jax.jit(static_argnums=0)
def _energy_force_stiffness(form: Form, parameters: jax.Array, w: jax.Array) -> jax.Array:
    energy = form.build(parameters).energy
    force = jax.grad(energy)
    return jnp.array(jax.vmap(lambda w: (energy(w), force(w), jax.grad(force)(w)))(w))


def _derivatives(form: Form, parameters: Floats) -> Derivatives:
    kernel = functools.partial(_energy_force_stiffness, form, parameters)

    def evaluate(w: Floats) -> Floats:
        blocks = np.append(w, np.zeros(-w.size % _BATCH)).reshape(-1, _BATCH)
        try:
            with jax.ensure_compile_time_eval():
                return np.hstack([np.array(kernel(block)) for block in blocks])[:, : w.size]
        except TypeError as error:
            raise InputError(
                "A bond law's energy must map a number to a number with jax.numpy functions "
                f"(jnp.where in place of if). JAX said: {str(error).splitlines()[0]}"
            ) from error

    return evaluate


def _steepest(
    derivatives: Derivatives, order: int, grid: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """Find where the derivative of this `order`, which has `values` on the `grid`, may jump.

    The cells across which it changes most abruptly are shrunk to points. The results are those
    points, and the size of the jump that is left at each.
    """
    change = np.abs(np.diff(values))
    neighbours = np.minimum(np.roll(change, 1), np.roll(change, -1))
    cells = np.argpartition(1.5 * neighbours - change, _SUSPECT_CELLS)[:_SUSPECT_CELLS]
    middle = (values[cells] + values[cells + 1]) / 2
    side = np.sign(values[cells] - middle)
    left, right = bisect(
        lambda w: side * (derivatives(w)[order] - middle) > 0, grid[cells], grid[cells + 1]
    )
    return right, np.abs(derivatives(right)[order] - derivatives(left)[order])


def _require_continuity(derivatives: Derivatives, values: Floats) -> None:
    for order, name in enumerate(["energy", "force"]):
        _, jumps = _steepest(derivatives, order, _GRID, values[order])
        _require(
            jumps.max() < _LEAST_DISCONTINUITY * np.ptp(values[order]),
            f"have a continuous {name}; for a bond that snaps, use the default brittle law",
        )


def _kinks(derivatives: Derivatives, grid: Floats, stiffness: Floats) -> Floats:
    """The displacements at which the stiffness jumps, ascending and each listed once."""
    places, jumps = _steepest(derivatives, _STIFFNESS, grid, stiffness)
    places = np.sort(places[jumps > _LEAST_KINK * np.ptp(stiffness)])
    return places[np.diff(places, prepend=-1.0) > _NOISE * places]


def _landmarks(grid: Floats, stiffness: Floats, kinks: Floats, width: float) -> Floats:
    """Points of the grid at equal steps of a distance that measures how much the law changes.

    The distance is the change of stiffness over its range, kinks aside. It has one more term in
    the tail, and one where the stiffness is within 30% of its most negative value.
    """
    change = np.abs(np.diff(stiffness))
    change[np.searchsorted(grid, kinks) - 1] = 0
    # The tail is measured against its own size: far out, a faint bond can still outweigh the
    # chain's shear springs and make a fold.
    size = np.maximum(np.abs(stiffness[1:]), 1e-13 * np.ptp(stiffness))
    falling = np.arange(change.size) > stiffness.argmin()
    distance = change / np.ptp(stiffness) + np.where(falling, 0.1 * np.minimum(change / size, 1), 0)
    # Around the force's inflection the stiffness stands still, though the force is far from linear.
    inflecting = (change > 1e-14 * size) & (stiffness[1:] < 0.7 * stiffness.min())
    distance += np.where(inflecting, np.diff(grid) / width, 0)
    levels = np.cumsum(distance) // _LANDMARK_SPACING
    return grid[1:][np.diff(levels, prepend=0) > 0]
