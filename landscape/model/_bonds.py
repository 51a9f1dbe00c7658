"""Bond laws: the energy φ(w) of one bond of unit strength."""

import abc
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from landscape import limits
from landscape.errors import InputError


class Bond(eqx.Module):
    """A bond law. Subclass it and write `energy` in JAX; parameters are plain-number fields.

    Float fields are data: a new value compiles nothing, and JAX can differentiate by them.

    The energy is least, and zero, at w = 0. The force φ′ is continuous, rises to one peak, and
    then dies away without changing sign. `Chain` refuses a law that does otherwise.
    """

    @abc.abstractmethod
    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        """φ(w), element by element."""

    def _corners(self) -> tuple[float, ...]:
        """Where a law that is made of straight pieces turns. Other laws need not say."""
        return ()


class Brittle(Bond):
    """φ = w²/2 below w = 1, and 1/2 from there on: the default, and the only law with a kink."""

    def energy(self, w: Float[Array, "..."], broken: Array | None = None) -> Float[Array, "..."]:
        """φ(w). With `broken`, each bond keeps the given state wherever its node is."""
        return jnp.where(w >= 1 if broken is None else broken, 1.0, w * w) / 2

    def _corners(self) -> tuple[float, ...]:
        return (1.0,)


class Softening(Bond):
    """The force is w up to w = `peak`, then falls linearly to 0 at w = 1/`peak`."""

    peak: float

    def __init__(self, peak: float = 0.8) -> None:
        if isinstance(peak, jax.core.Tracer):
            self.peak = peak
            return
        self.peak = limits.real("peak", peak)
        if not limits.PEAK.least <= self.peak <= limits.PEAK.most:
            raise InputError(
                f"peak must lie between 0 and 1 (from {limits.PEAK}), not {self.peak:g}. "
                "The limit 1 is the brittle bond."
            )

    def energy(self, w: Float[Array, "..."], piece: Array | None = None) -> Float[Array, "..."]:
        """φ(w). With `piece`, each bond keeps to that straight piece wherever its node is."""
        end = 1 / self.peak
        rising, falling = (w < self.peak, w < end) if piece is None else (piece == 0, piece == 1)
        past = w - self.peak
        softened = self.peak * (self.peak + past * (2 - past / (end - self.peak)))
        return jnp.where(rising, w * w, jnp.where(falling, softened, 1.0)) / 2

    def _corners(self) -> tuple[float, ...]:
        return self.peak, 1 / self.peak


class Morse(Bond):
    """φ = (1 − e⁻ʷ)²/2, the Peyrard–Bishop bond. Its force peaks at w = ln 2."""

    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        return _morse_stretch(w) ** 2 / 2


@jax.custom_jvp
def _morse_stretch(w: Array) -> Array:
    """1 − e⁻ʷ. The series keeps the digits of a small one, at a fraction of the cost of expm1."""
    series = w * (1 + w * (-1 / 2 + w * (1 / 6 + w * (-1 / 24 + w * (1 / 120 - w * (1 / 720))))))
    return jnp.where(jnp.abs(w) < 0.01, series, 1 - jnp.exp(-w))


_morse_stretch.defjvps(lambda change, _, w: jnp.exp(-w) * change)


class Tabulated(Bond):
    """A force that runs straight between points, from (0, 0) through one peak to nothing."""

    slips: tuple[float, ...]
    forces: tuple[float, ...]

    def energy(self, w: Float[Array, "..."], piece: Array | None = None) -> Float[Array, "..."]:
        """φ(w). With `piece`, each bond keeps to that straight piece wherever its node is."""
        total = jnp.zeros_like(w)
        for number, (start, end) in enumerate(zip(self.slips, self.slips[1:], strict=False)):
            # The first piece goes on into compression.
            reached = (w >= start) | (number == 0) if piece is None else piece >= number
            within = w < end if piece is None else piece <= number
            past = jnp.where(within, jnp.where(reached, w, start), end) - start
            slope = (self.forces[number + 1] - self.forces[number]) / (end - start)
            total += past * (self.forces[number] + slope * past / 2)
        return total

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
        """`intact` is the share of a node's stretch of the continuum that lies below w = 1."""

    def energy(self, w: Float[Array, "..."]) -> Float[Array, "..."]:
        raise InputError("A bond law with friction or with several humps has no energy landscape.")
