"""A walk along one chain's equilibrium curve, in cells so narrow that none can hide a fold.

The range of u is cut into equal cells, and each is halved until it is fine enough. They are taken
from left to right, so that a kernel need remember only the last one. A place on the walk is counted
in first cells from the top of the range. So it is negative, and halving never rounds it.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from landscape.model import Floats, Law, Nodes, Scalar

from ._balance import Lane, Shot, shoot

# The range of u is first cut into this many cells.
FIRST_CELLS = 64
# A walk pauses when it has this many cells to report, which bounds its memory.
_SLOTS = 32
# It also pauses after this many shots, so that a long one can be interrupted.
_MOST_SHOTS = 2048
# The relative resolution of u. No narrower cell is split.
_U_RESOLUTION = 1e-14
# A cell is split if one bond passes more landmarks than this within it.
_MOST_LANDMARKS = 2
# Up to this many marks, comparing with each is quicker than a binary search.
_FEW_MARKS = 32
# The places within a cell at which its slope is estimated.
_WITHIN = np.linspace(0, 1, 17)
# The bits of a float that hold its digits after the leading 1.
_FRACTION_BITS = 2**52 - 1


class Cells(NamedTuple):
    """Cells of equilibrium curves. Every field has an entry for each."""

    left: Floats
    right: Floats
    rising: Floats
    """1 if the load rises at the left end, and otherwise 0."""
    kinks: Floats
    """The number of kinks that all bonds together pass within the cell."""
    unstable: Floats
    """The Hessian's number of negative eigenvalues at the right end."""


class _Sample(NamedTuple):
    """An end of a cell, with the numbers of landmarks and of kinks that each bond has passed."""

    u: Scalar
    d: Scalar
    slope: Scalar
    bend: Scalar
    """The derivative of the slope by u, if the law curves between kinks, and otherwise 0."""
    w: Nodes
    z: Nodes
    landmarks: Nodes
    kinks: Nodes


class _Walk(NamedTuple):
    """The cell to try next starts at `place`, where the sample is `left`, and is `step` wide."""

    place: Scalar
    step: Scalar
    left: _Sample
    shots: Array
    found: Array
    cells: Array


def walk(lane: Lane, top: Scalar, width: Scalar, place: Scalar, report_all: Scalar) -> Array:
    """Go on from `place` towards u = `top`, and report the cells that hold a fold, or else all.

    `width` is that of a first cell. `read_walks` takes the result apart.
    """
    law = lane.springs.law

    def goes_on(at: _Walk) -> Array:
        return (at.place < 0) & (at.found < _SLOTS) & (at.shots < _MOST_SHOTS)

    def try_cell(at: _Walk) -> _Walk:
        end = at.place + at.step
        u = top + width * end
        (w, z, d, slope, unstable), bend = _shot_and_bend(lane, u)
        left = at.left
        right = _Sample(u, d, slope, bend, w, z, _passed(law.landmarks, w), _passed(law.kinks, w))
        kinks = jnp.abs(right.kinks - left.kinks).sum()
        middle = at.place + at.step / 2
        split = (at.place < middle) & (middle < end) & _too_coarse(law, left, right, kinks)
        # The first step has no width, and only takes the first sample.
        reported = (at.step > 0) & ~split & (((left.slope > 0) != (slope > 0)) | (report_all > 0))
        cell = jnp.array([left.u, u, left.slope > 0, kinks, unstable])
        return _Walk(
            place=jnp.where(split, at.place, end),
            step=jnp.where(split, at.step / 2, _widest_step(end)),
            left=jax.tree.map(lambda old, new: jnp.where(split, old, new), left, right),
            shots=at.shots + 1,
            found=at.found + reported,
            cells=lax.dynamic_update_index_in_dim(at.cells, cell, at.found, 0),
        )

    zero, zeros = jnp.zeros(()), jnp.zeros(lane.springs.strength.size)
    none = zeros.astype(jnp.int32)
    blank = _Sample(zero, zero, zero, zero, zeros, zeros, none, none)
    cells = jnp.zeros((_SLOTS, len(Cells._fields)))
    start = _Walk(place, zero, blank, jnp.array(0), jnp.array(0), cells)
    end = lax.while_loop(goes_on, try_cell, start)
    return jnp.append(jnp.array([end.place, end.found]), end.cells)


def read_walks(results: Floats) -> tuple[Floats, np.ndarray, Floats]:
    """From a row for each `walk`: where each paused, each cell's walk, and a row for each cell."""
    walks, slots = np.nonzero(np.arange(_SLOTS) < results[:, 1:2])
    return results[:, 0], walks, results[:, 2:].reshape(len(results), _SLOTS, -1)[walks, slots]


def _shot_and_bend(lane: Lane, u: Scalar) -> tuple[Shot, Scalar]:
    law = lane.springs.law
    if law.straight or law.kinks.size == 1:  # only a law with no kinks has a single slot for them
        return shoot(lane, u), jnp.zeros(())
    shot, change = jax.jvp(lambda u: shoot(lane, u), (u,), (jnp.ones(()),))
    return shot, change.slope


def _widest_step(place: Scalar) -> Scalar:
    """The widest cell that halving can start at `place`: the value of its lowest binary digit."""
    digits = lax.bitcast_convert_type(place, jnp.int64)
    # Clearing the lowest digit leaves a float that differs by it, unless `place` is a power of 2.
    cleared = lax.bitcast_convert_type(digits & (digits - 1), float)
    is_power = (digits & _FRACTION_BITS) == 0
    return jnp.minimum(jnp.where(is_power, -place, cleared - place), 1)


def _passed(marks: Array, w: Nodes) -> Nodes:
    """How many of the ascending `marks` lie below each displacement."""
    if marks.size <= _FEW_MARKS:
        return sum((mark < w for mark in marks), jnp.zeros(w.size, jnp.int32))
    return jnp.searchsorted(jnp.append(marks, jnp.inf), w, method="scan_unrolled")


def _may_turn_past_a_kink(law: Law, left: _Sample, right: _Sample) -> Array:
    """Whether a node could pass a kink and come back within a cell, which its ends would not show.

    A node turns when a bond beyond it changes its stiffness. It then stays within the tangents of
    its displacement over exp(u) at the two ends. For a straight law that bound is strict.
    """
    ahead = left.w + left.z * jnp.expm1(right.u - left.u)
    behind = right.w + right.z * jnp.expm1(left.u - right.u)
    furthest = jnp.where(left.z < 0, jnp.maximum(ahead, behind), jnp.minimum(ahead, behind))
    kinks = _passed(law.kinks, furthest)
    turns = (left.z < 0) != (right.z < 0)
    return jnp.any(turns & (kinks != left.kinks) & (kinks != right.kinks))


def _too_coarse(law: Law, left: _Sample, right: _Sample, kinks: Array) -> Array:
    """Whether the cell between two samples could hide a fold."""
    width, resolution = right.u - left.u, _U_RESOLUTION * (1 + jnp.abs(left.u))
    # The parabola with the cell's end slopes and mean slope shows a pair of folds that the ends
    # alone would miss.
    first, last, mean = left.slope, right.slope, jnp.log(right.d / left.d) / width
    bulge = 3 * (2 * mean - first - last)
    slopes = first + (last - first) * _WITHIN + bulge * (_WITHIN * (1 - _WITHIN))
    least = jnp.min(jnp.sign(first) * slopes) + resolution / width
    dips = (first * last > 0) & (least < jnp.minimum(jnp.abs(first), jnp.abs(last)) / 2)
    # At a kink the slope jumps, and may cross zero and come back on either side. So it is followed
    # inwards from each end, and must not get half-way to zero.
    sags = (first * (first / 2 + left.bend * width) < 0) | (
        last * (last / 2 - right.bend * width) < 0
    )
    landmarks = jnp.abs(right.landmarks - left.landmarks).max()
    coarse = (landmarks > _MOST_LANDMARKS) | (kinks > 1) | jnp.where(kinks == 0, dips, sags)
    return (coarse | _may_turn_past_a_kink(law, left, right)) & (width > resolution)
