"""All stationary points of a smooth chain: one on each piece of the curve that spans the load."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from landscape.limits import TIE
from landscape.model import (
    Chain,
    Floats,
    Hessian,
    Nodes,
    Scalar,
    Springs,
    padded_size,
    springs_of,
    survey,
)

from ._curve import curve_of
from ._points import Curvatures, Minima, Saddles, StationaryPoints

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_free_hessian = jax.jit(Springs.free_hessian)
# A barrier is integrated if no node moves by more than this fraction of the law's width across it.
_SHORT_CLIMB = 0.1
# The longest Newton step that is trusted, relative to 1 + |w|.
_LONGEST_POLISH = 1e-8


class _Point(NamedTuple):
    """A stationary point. `unstable` is the Hessian's number of negative eigenvalues."""

    w: Nodes
    energy: Scalar
    force: Scalar
    unstable: Array
    xi: Array


def smooth_points(chain: Chain, d: float) -> StationaryPoints:
    curve, law = curve_of(chain), survey(chain.bond)
    springs = jax.device_put(springs_of(chain, padded_size(chain.n)))
    ends = np.sort([curve.loads[:-1], curve.loads[1:]], axis=0) - law.peak
    spans = (d > law.peak + ends[0] * (1 + TIE)) & (d < law.peak + ends[1] * (1 - TIE))
    pieces = np.flatnonzero(spans)
    u, sign = curve.locate(pieces, np.full(pieces.size, d))

    def polished(point: int) -> _Point:
        w = curve.field(u[point], sign[point]) if d else np.zeros(chain.n + 1)
        return _polish(springs, np.pad(w, (0, springs.strength.size - w.size)), d)

    def field(point: int) -> Floats:
        return np.array(polished(point).w)[: chain.n + 1]

    def direction(point: int) -> Floats:
        _, mode = _softest_mode(chain, _free_hessian(springs, polished(point).w, d))
        return mode

    found = map(polished, range(u.size))
    energy, force, index, xi = np.array([(p.energy, p.force, p.unstable, p.xi) for p in found]).T
    index, xi = index.astype(np.int64), xi.astype(np.int64)
    bottoms, tops = np.flatnonzero(index == 0), np.flatnonzero(index > 0)
    # Each saddle joins the minima that come before and after it along the curve.
    side = np.searchsorted(bottoms, tops)
    joins = np.column_stack([side - 1, side])

    def barrier(saddle: int, minimum: int) -> float:
        top, bottom = polished(saddle).w, polished(minimum).w
        if law.kinks.size or np.abs(top - bottom).max() > _SHORT_CLIMB * law.width:
            return energy[saddle] - energy[minimum]
        return float(_climb(springs, bottom, top, d))

    barriers = np.array(
        [[barrier(int(s), m) for m in bottoms[pair]] for s, pair in zip(tops, joins, strict=True)]
    ).reshape(-1, 2)
    minima = Minima(
        chain, d, lambda row: field(bottoms[row]), xi[bottoms], energy[bottoms], force[bottoms]
    )
    saddles = Saddles(
        chain,
        d,
        lambda row: field(tops[row]),
        spring=np.maximum(xi[tops], 1),
        energy=energy[tops],
        force=force[tops],
        index=index[tops],
        connects=xi[bottoms][joins],
        barrier_forward=barriers[:, 0],
        barrier_backward=barriers[:, 1],
        _joins=joins,
        _direction=lambda row: direction(tops[row]),
    )

    def curvatures() -> Curvatures:
        hessians = [_free_hessian(springs, polished(point).w, d) for point in range(u.size)]
        log_det = np.array([np.log(np.abs(each.factorise().pivot)).sum() for each in hessians])
        speed, warmest = np.zeros((2, tops.size))
        for row, point in enumerate(tops.tolist()):
            value, mode = _softest_mode(chain, hessians[point])
            # The saddle is a parabola as far as the first kink that its mode meets.
            gaps = np.abs(field(point) - law.kinks[:, None]) / np.maximum(mode, 1e-100)
            speed[row] = -value
            warmest[row] = -value * (mode @ mode) * gaps.min(initial=np.inf) ** 2 / 2
        return Curvatures(log_det[bottoms], log_det[tops], speed, warmest)

    return StationaryPoints(chain, d, minima, saddles, curvatures)


@jax.jit
def _polish(springs: Springs, w: Nodes, d: Scalar) -> _Point:
    """Newton steps, kept while small and helpful: near a fold a long one could change roots."""

    def improve(_: Array, w: Nodes) -> Nodes:
        gradient = springs.gradient(w, d)
        better = w - springs.free_hessian(w, d).factorise().solve(gradient)
        small = jnp.all(jnp.abs(better - w) <= _LONGEST_POLISH * (jnp.abs(w) + 1))
        helps = jnp.abs(springs.gradient(better, d)).max() < jnp.abs(gradient).max()
        return jnp.where(small & helps, better, w)

    w = lax.fori_loop(0, 2, improve, jnp.where(springs.held, d, w))
    # By Sylvester's law of inertia, the negative pivots count the negative eigenvalues.
    index = jnp.sum(springs.free_hessian(w, d).factorise().pivot < 0)
    xi = jnp.sum(w >= springs.law.peak)
    return _Point(w, springs.total(w, d) / springs.n, springs.holding_force(w, d), index, xi)


@jax.jit
def _climb(springs: Springs, bottom: Nodes, top: Nodes, d: Scalar) -> Scalar:
    """J(top) − J(bottom) as an integral of the gradient, which keeps a small barrier's digits."""
    states = bottom + (1 + _GAUSS_POINTS[:, None]) / 2 * (top - bottom)
    slopes = jax.vmap(springs.gradient, (0, None))(states, d) @ (top - bottom)
    return slopes @ _GAUSS_WEIGHTS / (2 * springs.n)


def _softest_mode(chain: Chain, hessian: Hessian) -> tuple[float, Floats]:
    """The Hessian's least eigenvalue, and its eigenvector scaled to a greatest entry of 1."""
    from scipy.linalg import eigh_tridiagonal  # slow to import, and seldom needed

    coupling, row_sum = (np.asarray(band)[: chain.n + 1] for band in hessian)
    diagonal = row_sum + coupling + np.roll(coupling, 1)
    value, mode = eigh_tridiagonal(diagonal, -coupling[:-1], select="i", select_range=(0, 0))
    return float(value[0]), np.abs(mode[:, 0]) / np.abs(mode).max()
