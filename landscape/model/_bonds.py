"""Bond laws: the energy φ(w) of one bond of unit strength."""

import abc
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from landscape import limits
from landscape.errors import InputError
from landscape.jax_internals import is_tracer
from landscape.transformations import is_traced, present_values

from ._table_points import TableColumn, checked_points

# Below this |w|, six terms of the series of 1 − e⁻ʷ are exact to rounding.
_MORSE_SERIES_RANGE = 0.01


class Bond(eqx.Module):
    """The base class of bond laws, which give the energy φ(w) of one bond of unit strength.

    To write a law, subclass it and write `energy` in JAX. Its parameters are fields that hold plain
    numbers. Float fields are data: a new value compiles nothing, and JAX can differentiate by them.

    The energy must be least, and zero, at w = 0. The force φ′ must be continuous, rise to one peak,
    and then die away without changing sign. `Chain` refuses a law that does otherwise.

    Examples:
        >>> import jax.numpy as jnp
        >>> from unzipflow import Bond
        >>> class Saturating(Bond):
        ...     reach: float = 1.0
        ...
        ...     def energy(self, w):
        ...         return (self.reach * jnp.tanh(w / self.reach)) ** 2 / 2
        >>> print(f"{Saturating(reach=2.0).energy(100.0):.3f}")
        2.000
    """

    @abc.abstractmethod
    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        """Compute the energy of a bond of unit strength.

        Args:
            w: Displacements of any shape, dimensionless.

        Returns:
            φ(w) for each element of `w`, dimensionless.
        """

    def _corners(self) -> tuple[float, ...]:
        """The displacements where a force of straight pieces turns. Other laws list none."""
        return ()


class Brittle(Bond):
    """A linear spring that snaps at w = 1. It is the default law.

    φ(w) = w²/2 below w = 1, and 1/2 from there on. It is the only law whose force jumps.
    """

    def energy(self, w: Float[Array, "..."], broken: Array | None = None) -> Float[Array, "..."]:
        """Compute the energy of a bond of unit strength.

        Args:
            w: Displacements of any shape, dimensionless.
            broken: Whether each bond counts as broken, wherever its node is. With None, a bond is
                broken where w ≥ 1.

        Returns:
            φ(w) for each element of `w`, dimensionless.
        """
        return jnp.where(w >= 1 if broken is None else broken, 1.0, w * w) / 2

    def _corners(self) -> tuple[float, ...]:
        return (1.0,)


class Softening(Bond):
    """A bond whose force rises linearly to a peak, and then falls linearly to zero.

    The force is w up to w = `peak`, and reaches 0 at w = 1/`peak`. Breaking it costs 1/2, as for
    the brittle bond, to which it tends as `peak` tends to 1.

    Args:
        peak: The displacement at which the force is greatest, dimensionless, from 0.001 to
            0.999999.

    Raises:
        ValueError: If `peak` is outside that range.
    """

    peak: float

    def __init__(self, peak: float = 0.8) -> None:
        if is_tracer(peak):
            self.peak = limits.PEAK.check_traceable("peak", peak)
            return
        self.peak = limits.real("peak", peak)
        if not limits.PEAK.least <= self.peak <= limits.PEAK.most:
            raise InputError(
                f"peak must lie between 0 and 1 (from {limits.PEAK}), not {self.peak:g}. "
                "The limit 1 is the brittle bond."
            )

    def energy(self, w: Float[Array, "..."], piece: Array | None = None) -> Float[Array, "..."]:
        """Compute the energy of a bond of unit strength.

        Args:
            w: Displacements of any shape, dimensionless.
            piece: The straight piece that each bond keeps to, wherever its node is: 0 rising,
                1 falling or 2 broken. With None, `w` decides.

        Returns:
            φ(w) for each element of `w`, dimensionless.
        """
        end = 1 / self.peak
        rising, falling = (w < self.peak, w < end) if piece is None else (piece == 0, piece == 1)
        past = w - self.peak
        softened = self.peak * (self.peak + past * (2 - past / (end - self.peak)))
        return jnp.where(rising, w * w, jnp.where(falling, softened, 1.0)) / 2

    def _corners(self) -> tuple[float, ...]:
        return self.peak, 1 / self.peak


class Morse(Bond):
    """The Morse bond of the Peyrard–Bishop model of DNA.

    φ(w) = (1 − e⁻ʷ)²/2. Its force is smooth, and peaks at w = ln 2.
    """

    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        """Compute the energy of a bond of unit strength.

        Args:
            w: Displacements of any shape, dimensionless.

        Returns:
            φ(w) for each element of `w`, dimensionless.
        """
        return _morse_stretch(w) ** 2 / 2


@jax.custom_jvp
def _morse_stretch(w: Array) -> Array:
    """1 − e⁻ʷ. The series keeps the digits of a small one, at a fraction of the cost of expm1."""
    series = w * (1 + w * (-1 / 2 + w * (1 / 6 + w * (-1 / 24 + w * (1 / 120 - w * (1 / 720))))))
    return jnp.where(jnp.abs(w) < _MORSE_SERIES_RANGE, series, 1 - jnp.exp(-w))


_morse_stretch.defjvps(lambda change, _, w: jnp.exp(-w) * change)


class Tabulated(Bond):
    """A bond whose force runs straight between given points, from (0, 0) through a peak to zero.

    The first piece goes on into compression. Flows are exact between the points.

    Args:
        slips: The rising displacements w of the points, dimensionless. The first is 0, and up to
            65 more follow it.
        forces: The force φ′(w) at each point, dimensionless. It starts at 0, rises to one peak, and
            falls to 0 at the last point.

    Raises:
        ValueError: If the points are too many or do not have that shape.

    Examples:
        >>> from unzipflow import Tabulated
        >>> law = Tabulated(slips=[0, 0.5, 1, 3], forces=[0, 0.5, 0.2, 0])
        >>> print(f"{law.energy(10.0):.3f}")
        0.500
    """

    slips: tuple[float, ...]
    forces: tuple[float, ...]

    def __init__(self, slips: TableColumn, forces: TableColumn) -> None:
        if is_traced([slips, forces]):
            self.slips, self.forces = (tuple(1.0 * x for x in each) for each in (slips, forces))
            if (present := present_values((self.slips, self.forces))) is not None:
                checked_points(*present)
        else:
            self.slips, self.forces = checked_points(slips, forces)

    def energy(self, w: Float[Array, "..."], piece: Array | None = None) -> Float[Array, "..."]:
        """Compute the energy of a bond of unit strength.

        Args:
            w: Displacements of any shape, dimensionless.
            piece: The straight piece that each bond keeps to, wherever its node is, counted from 0.
                With None, `w` decides.

        Returns:
            φ(w) for each element of `w`, dimensionless.
        """
        # Each piece overwrites the one before it where it is reached, which vectorises better than
        # indexing does. The first piece goes on into compression.
        (start, stored, force, slope), *later = self._pieces()
        for number, values in enumerate(later, 1):
            reached = w >= values[0] if piece is None else piece >= number
            start, stored, force, slope = (
                jnp.where(reached, new, old)
                for new, old in zip(values, (start, stored, force, slope), strict=True)
            )
        past = jnp.where(reached, 0.0, w - start)  # 0 beyond the last point, even at w = ∞
        return stored + past * (force + slope * past / 2)

    def _pieces(self) -> Float[Array, "points 4"]:
        """For each point: its slip, energy and force, and the force's slope from there on."""
        slips, forces = jnp.array(self.slips), jnp.array(self.forces)
        widths = jnp.diff(slips)
        energies = jnp.tri(slips.size, widths.size, -1) @ (widths * (forces[1:] + forces[:-1]) / 2)
        return jnp.stack([slips, energies, forces, jnp.append(jnp.diff(forces) / widths, 0)], 1)

    def _corners(self) -> tuple[float, ...]:
        return self.slips[1:]


class FunctionBond(Bond):
    """A law given as a bare function of w."""

    function: Callable[[Array], Array] = eqx.field(static=True)

    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        return self.function(w)


class Traction(Bond):
    """A built-in law that is given by its force, which may have several humps or never die away.

    It holds while the slip only grows, so it has equilibria to march along but no energy landscape.
    """

    @abc.abstractmethod
    def force(self, w: Float[Array, "..."], intact: Float[Array, "..."]) -> Float[Array, "..."]:
        """The bond's force at the displacements `w`.

        A node stands for a short stretch of the continuum. `intact` is the share of that stretch
        that lies below w = 1.
        """

    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        raise InputError("A bond law with friction or with several humps has no energy landscape.")
