"""All stationary points of a smooth chain: one on each piece of the curve that spans the load."""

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
    factorise,
    padded_size,
    solve,
    springs_of,
    survey,
)

from ._curve import curve_of
from ._points import Curvatures, Minima, Saddles, StationaryPoints

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_free_hessian = jax.jit(Springs.free_hessian)


def smooth_points(chain: Chain, d: float) -> StationaryPoints:
    curve, law = curve_of(chain), survey(chain.bond)
    springs = jax.device_put(springs_of(chain, padded_size(chain.n)))
    ends = np.sort([curve.loads[:-1], curve.loads[1:]], axis=0) - law.peak
    spans = (d > law.peak + ends[0] * (1 + TIE)) & (d < law.peak + ends[1] * (1 - TIE))
    pieces = np.flatnonzero(spans)
    u, sign = curve.locate(pieces, np.full(pieces.size, d))

    def polished(point: int) -> tuple[Array, ...]:
        w = curve.shooter.field(u[point], sign[point]) if d else np.zeros(chain.n + 1)
        return _polish(springs, np.pad(w, (0, springs.strength.size - w.size)), d)

    def field(point: int) -> Floats:
        return np.array(polished(point)[0])[: chain.n + 1]

    def direction(point: int) -> Floats:
        return _softest_mode(chain, _free_hessian(springs, polished(point)[0], d))[1]

    energy, force, index, xi = np.array([polished(point)[1:] for point in range(u.size)]).T
    index, xi = index.astype(np.int64), xi.astype(np.int64)
    low, high = np.flatnonzero(index == 0), np.flatnonzero(index > 0)
    side = np.searchsorted(low, high)
    joins = np.column_stack([side - 1, side])

    def barrier(saddle: int, minimum: int) -> float:
        top, bottom = polished(saddle)[0], polished(minimum)[0]
        if law.kinks.size or np.abs(top - bottom).max() > 0.1 * law.width:
            return energy[saddle] - energy[minimum]
        return float(_climb(springs, bottom, top, d))

    barriers = np.array(
        [[barrier(int(s), m) for m in low[pair]] for s, pair in zip(high, joins, strict=True)]
    ).reshape(-1, 2)
    minima = Minima(chain, d, lambda row: field(low[row]), xi[low], energy[low], force[low])
    saddles = Saddles(
        chain,
        d,
        lambda row: field(high[row]),
        spring=np.maximum(xi[high], 1),
        energy=energy[high],
        force=force[high],
        index=index[high],
        connects=xi[low][joins],
        barrier_forward=barriers[:, 0],
        barrier_backward=barriers[:, 1],
        _joins=joins,
        _direction=lambda row: direction(high[row]),
    )

    def curvatures() -> Curvatures:
        hessians = [_free_hessian(springs, polished(point)[0], d) for point in range(u.size)]
        log_det = np.array([np.log(np.abs(factorise(each).pivot)).sum() for each in hessians])
        speed, warmest = np.zeros((2, high.size))
        for row, point in enumerate(high.tolist()):
            value, mode = _softest_mode(chain, hessians[point])
            # The saddle is a parabola as far as the first kink that its mode meets.
            gaps = np.abs(field(point) - law.kinks[:, None]) / np.maximum(mode, 1e-100)
            speed[row], warmest[row] = (
                -value,
                -value * (mode @ mode) * gaps.min(initial=np.inf) ** 2 / 2,
            )
        return Curvatures(log_det[low], log_det[high], speed, warmest)

    return StationaryPoints(chain, d, minima, saddles, curvatures)


@jax.jit
def _polish(springs: Springs, w: Nodes, d: Scalar) -> tuple[Array, ...]:
    """Newton steps, kept while small and helpful: near a fold a long one could change roots."""

    def improve(_: Array, w: Nodes) -> Nodes:
        gradient = springs.gradient(w, d)
        better = w - solve(factorise(springs.free_hessian(w, d)), gradient)
        small = jnp.all(jnp.abs(better - w) <= 1e-8 * (jnp.abs(w) + 1))
        helps = jnp.abs(springs.gradient(better, d)).max() < jnp.abs(gradient).max()
        return jnp.where(small & helps, better, w)

    w = lax.fori_loop(0, 2, improve, jnp.where(springs.held, d, w))
    # By Sylvester's law of inertia, the negative pivots count the negative eigenvalues.
    index = jnp.sum(factorise(springs.free_hessian(w, d)).pivot < 0)
    xi = jnp.sum(w >= springs.law.peak)
    return w, springs.total(w, d) / springs.n, springs.holding_force(w, d), index, xi


@jax.jit
def _climb(springs: Springs, bottom: Nodes, top: Nodes, d: Scalar) -> Scalar:
    """J(top) − J(bottom) as an integral of the gradient, which keeps a small barrier's digits."""
    states = bottom + (1 + _GAUSS_POINTS[:, None]) / 2 * (top - bottom)
    slopes = jax.vmap(springs.gradient, (0, None))(states, d) @ (top - bottom)
    return slopes @ _GAUSS_WEIGHTS / (2 * springs.n)


def _softest_mode(chain: Chain, hessian: Hessian) -> tuple[float, Floats]:
    from scipy.linalg import eigh_tridiagonal  # slow to import, and seldom needed

    coupling, row_sum = (np.asarray(band)[: chain.n + 1] for band in hessian)
    diagonal = row_sum + coupling + np.roll(coupling, 1)
    value, mode = eigh_tridiagonal(diagonal, -coupling[:-1], select="i", select_range=(0, 0))
    return float(value[0]), np.abs(mode[:, 0]) / np.abs(mode).max()
