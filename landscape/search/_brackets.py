"""Folds and given loads on one chain's equilibrium curve, each within a bracket of u.

A guess only chooses where to look next. The side on which a probe falls decides what is kept, so a
poor guess costs time and never loses the root.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike

from landscape.model import Scalar

from ._balance import Lane, shoot

_ROUNDING = float(np.finfo(float).eps)
# After this many probes the guesses are doubted, and every other step is a halving.
_TRUSTED_PROBES = 12
# This leaves room for 80 halvings, which close any bracket.
_MOST_PROBES = _TRUSTED_PROBES + 2 * 80
# A guess that is outside the bracket by less than this share of it points at the nearest end.
_NEAR_MISS = 1e-3
# A probe keeps a margin from the bracket's ends, so that it steps over a root that is next to one.
# The margin grows by this factor whenever it is needed, since rounding may blur that root.
_MARGIN_GROWTH = 4


class _Probe(NamedTuple):
    u: Scalar
    d: Scalar
    slope: Scalar


class _Bracket(NamedTuple):
    left: _Probe
    right: _Probe
    latest: _Probe
    previous: _Probe
    margin: Scalar
    """In roundings of u."""
    probes: Array


def find_fold(lane: Lane, left: Scalar, right: Scalar, rising: Scalar, kinks: Scalar) -> Array:
    """The u of the fold in a cell that has so many `kinks`.

    It is taken on the fold's rising side, which decides ξ where a fold sits on a kink. Whether the
    load is `rising` at the left end is not measured again, as that end may lie on the fold.
    """
    ends = lax.map(lambda u: _probe(lane, u), jnp.array([left, right]))
    first, last = (_Probe(*(column[end] for column in ends)) for end in (0, 1))
    closed = _close(
        lane,
        first,
        last,
        guess=lambda at: jnp.where(kinks > 0, _corner(at.left, at.right), _level(at)),
        is_left=lambda probe: (probe.slope > 0) == (rising > 0),
        is_root=lambda probe: jnp.array(False),
    )
    return jnp.where(rising > 0, closed.left.u, closed.right.u)[None]


def find_load(lane: Lane, d: Scalar, left: Scalar, right: Scalar, rising: Scalar) -> Array:
    """The u at the load `d`, within a bracket across which |d| is `rising`, or else falls."""

    def newton(at: _Bracket) -> Scalar:
        # The step is taken in exp(u), in which a straight law's load is linear between kinks.
        return at.latest.u + jnp.log1p((d - at.latest.d) / at.latest.d / at.latest.slope)

    def is_root(probe: _Probe) -> Array:
        return jnp.abs(probe.d - d) <= _ROUNDING * jnp.abs(d)

    unknown = jnp.full((), jnp.nan, float)
    closed = _close(
        lane,
        _Probe(left, unknown, unknown),
        _Probe(right, unknown, unknown),
        guess=newton,
        is_left=lambda probe: (jnp.abs(probe.d) < jnp.abs(d)) == (rising > 0),
        is_root=is_root,
        sign=jnp.sign(d),
    )
    return jnp.where(is_root(closed.latest), closed.latest.u, closed.right.u)[None]


def _probe(lane: Lane, u: Scalar, sign: ArrayLike = 1.0) -> _Probe:
    shot = shoot(lane, u, sign)
    return _Probe(u, shot.d, shot.slope)


def _corner(left: _Probe, right: _Probe) -> Scalar:
    """Where the tangents of the load over exp(u) meet. A straight law has its fold just there."""
    span = jnp.expm1(right.u - left.u)
    before, after = left.d * left.slope, right.d * right.slope / (1 + span)
    return left.u + jnp.log1p((right.d - left.d - after * span) / (before - after))


def _level(at: _Bracket) -> Scalar:
    """Where the slope vanishes, by the secant through the last two probes."""
    new, old = at.latest, at.previous
    return new.u - new.slope * (new.u - old.u) / (new.slope - old.slope)


def _close(
    lane: Lane,
    left: _Probe,
    right: _Probe,
    guess: Callable[[_Bracket], Scalar],
    is_left: Callable[[_Probe], Array],
    is_root: Callable[[_Probe], Array],
    sign: ArrayLike = 1.0,
) -> _Bracket:
    """Narrow a bracket until it is one rounding wide, or its latest probe is a root."""

    def rounding(*places: Scalar) -> Scalar:
        # Near u = 0 a finer step would not change exp(u).
        return _ROUNDING * jnp.abs(jnp.array(places)).max(initial=0.5)

    def is_open(at: _Bracket) -> Array:
        wide = at.right.u - at.left.u > rounding(at.left.u, at.right.u)
        return wide & ~is_root(at.latest) & (at.probes < _MOST_PROBES)

    def narrow(at: _Bracket) -> _Bracket:
        low, high, guessed = at.left.u, at.right.u, guess(at)
        middle, half = (low + high) / 2, (high - low) / 2
        margin = at.margin * rounding(guessed)
        # A guess of NaN fails these tests too.
        usable = (jnp.abs(guessed - middle) <= half * (1 + 2 * _NEAR_MISS)) & (margin < half)
        usable &= (at.probes < _TRUSTED_PROBES) | (at.probes % 2 == 1)
        u = jnp.where(usable, jnp.clip(guessed, low + margin, high - margin), middle)
        probe = _probe(lane, u, sign)
        on_left = is_left(probe)
        left, right = jax.tree.map(
            lambda one, other: jnp.where(on_left, one, other), (probe, at.right), (at.left, probe)
        )
        growth = jnp.where(usable & (u != guessed), _MARGIN_GROWTH, 1)
        return _Bracket(left, right, probe, at.latest, growth * at.margin, at.probes + 1)

    start = _Bracket(left, right, right, left, jnp.ones(()), jnp.array(0))
    return lax.while_loop(is_open, narrow, start)
