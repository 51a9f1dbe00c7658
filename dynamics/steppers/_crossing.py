"""The first time at which a bond reaches the edge of its piece within a step."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from landscape.model import Nodes, Pattern, PieceIndices, Scalar

from ._lanczos import Modes, PerMode
from ._solver import Flag, Index

_MOST_ADVANCES = 200


class Exits(NamedTuple):
    """The edges that bonds could cross. A brittle bond has one, and any other bond has two."""

    margin: Nodes
    """The node's distance from the edge."""
    side: Nodes
    """1 where the node is above the edge, and −1 where it is below."""
    earliest: Nodes
    """A lower bound on the time of crossing. Infinite for an edge that need not be watched."""


class Crossing(NamedTuple):
    time: Scalar
    """No bond crosses before this time."""
    exit: Index
    """Which of the `Exits` is taken then, or −1."""
    doubt: Scalar
    """The first time at which the modes were too rough to rule a crossing out, or infinity."""


def at_a_front(piece: PieceIndices, linked: Pattern) -> Pattern:
    """The nodes that can be the next to cross upwards, or downwards if their bond is slack.

    Such a node moves back from an edge while both neighbours are on its own side, so only
    the first node, and those beside a bond on another piece, need watching.
    """
    front = (piece[1:] != piece[:-1]) & linked
    return jnp.pad(front, (0, 1)) | jnp.pad(front, (1, 0), constant_values=True)


def first_crossing(
    modes: Modes, exits: Exits, drift: Nodes, length: Scalar, tolerance: Scalar
) -> Crossing:
    """Search the exits in the order of their `earliest` times."""
    margin, side, earliest = exits
    index = jnp.arange(margin.size)

    def search(carry: tuple[Crossing, Nodes, Scalar]) -> tuple[Crossing, Nodes, Scalar]:
        best, waiting, soonest = carry
        tried = jnp.min(jnp.where(waiting == soonest, index, index.size - 1))
        node = tried % drift.size
        column = modes.basis[:, node]
        time, crosses, doubt = _approach(
            jnp.maximum(margin[tried], 0),
            side[tried] * drift[node],
            side[tried] * (column @ modes.mixing),
            modes.rate,
            column[-2:, None] * modes.mixing[-2:],
            best.time,
            tolerance,
        )
        crosses &= (time < best.time) | (best.exit < 0)
        found = jnp.where(crosses, tried, jnp.where(time < best.time, -1, best.exit))
        waiting = jnp.where(index == tried, jnp.inf, waiting)
        return Crossing(time, found, jnp.minimum(doubt, best.doubt)), waiting, jnp.min(waiting)

    start = Crossing(length, jnp.array(-1), jnp.array(jnp.inf)), earliest, jnp.min(earliest)
    return lax.while_loop(lambda carry: carry[2] < carry[0].time, search, start)[0]


def _approach(
    margin: Scalar,
    drift: Scalar,
    speed: PerMode,
    rate: PerMode,
    last_terms: PerMode,
    length: Scalar,
    tolerance: Scalar,
) -> tuple[Scalar, Flag, Scalar]:
    """Advance on g(t) = margin + drift t + Σ speed (1 − exp(−rate t))/rate towards its first root.

    Each advance ends where a lower bound on g vanishes, so no root is ever stepped over, however
    briefly the bond crosses. Near a simple root the advances converge quadratically.
    """
    # An advance lasts no longer than a growing mode takes to double.
    longest = jnp.where(rate.min() < 0, -jnp.log(2) / rate.min(), jnp.inf)
    growth = jnp.where(rate < 0, 2, 1)

    def advance(carry: tuple[Scalar, Flag, Scalar, Index]) -> tuple[Scalar, Flag, Scalar, Index]:
        t, _, doubt, count = carry
        travel = -jnp.expm1(-rate * t) / rate
        current = speed * jnp.exp(-rate * t)
        gap = margin + drift * t + jnp.sum(speed * travel)
        slope = drift + jnp.sum(current)
        noise = 1e-15 * (margin + jnp.abs(drift) * t + jnp.sum(jnp.abs(speed) * travel))
        error = jnp.sum(jnp.abs(jnp.sum(last_terms * travel, axis=1)))
        doubt = jnp.where(error > tolerance + jnp.abs(gap), jnp.minimum(doubt, t), doubt)
        crosses = (gap <= noise) & (slope < 0)

        # Modes that fade as they carry the node away, or grow as they bring it closer, bend g down
        # by at most `bend`.
        gap = jnp.maximum(gap, noise) + 1e-200
        bend = jnp.sum(jnp.maximum(current * rate, 0) * growth)
        root = jnp.sqrt(slope**2 + 2 * bend * gap)
        by_parabola = jnp.where(slope < 0, 2 * gap / (root - slope), (root + slope) / bend)
        fall = -drift - jnp.sum(jnp.minimum(current, 0) * growth)
        by_line = jnp.where(fall > 0, gap / fall, jnp.inf)
        ahead = jnp.minimum(t + jnp.minimum(jnp.fmax(by_parabola, by_line), longest), length)
        return jnp.where(crosses, t, ahead), crosses, doubt, count + 1

    def searching(carry: tuple[Scalar, Flag, Scalar, Index]) -> Flag:
        t, crosses, _, count = carry
        return (t < length) & ~crosses & (count < _MOST_ADVANCES)

    start = jnp.zeros(()), jnp.array(False), jnp.array(jnp.inf), jnp.array(0)
    return lax.while_loop(searching, advance, start)[:3]
