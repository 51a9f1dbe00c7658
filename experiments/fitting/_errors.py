"""The covariance of fitted values, when neighbouring residuals are correlated.

It is the sandwich J⁺ Σ J⁺ᵀ. In each trace, Σ is that of an autoregression fitted to the residuals,
scaled by their local size.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve, lfilter, lfiltic
from scipy.special import stdtrit

from landscape.model import Floats, Integers

# Below this share of the strongest, a combination's effect is that of the model's own rounding.
_NO_EFFECT = 1e-5
_MOST_LAGS = 20
_COARSE_POINTS = 1000


def covariance(
    jacobian: Floats,
    residuals: Floats,
    x: Floats,
    trace: Integers,
    known: Sequence[float] = (),
    scatter: Floats | None = None,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Also which unknowns the data cannot determine. The columns must be of comparable steps.

    Rows beyond those of `x` are lone measurements, whose standard errors are `known`. If the
    data is a mean of repeats, `scatter` has a row for each, with its part in the mean's error.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    idle = norms <= 1e-8 * norms.max()
    norms[idle] = np.inf
    _, strengths, directions = np.linalg.svd(np.linalg.qr(jacobian / norms, "r"))
    seen = strengths > _NO_EFFECT * strengths[0]
    undetermined = idle | (np.linalg.norm(directions[~seen], axis=0) > 0.01)
    if not seen.any():
        return np.eye(norms.size), undetermined
    to_unknowns = directions[seen].T / strengths[seen] / norms[:, None]
    basis = jacobian @ to_unknowns
    if scatter is not None:
        parts = scatter @ basis @ to_unknowns.T
        return parts.T @ parts, undetermined
    rows = [np.flatnonzero(trace == each) for each in np.unique(trace)]
    estimates = [_sandwich([(basis[each], residuals[each]) for each in rows])]
    if residuals.size > 2 * _COARSE_POINTS * len(rows):
        # A misfit of the model is correlated along x, over more points than a few lags can see.
        ordered = [each[np.argsort(x[each])] for each in rows]
        estimates.append(
            _sandwich([(_coarse(basis[each]), _coarse(residuals[each])) for each in ordered])
        )
    lone = basis[x.size :] * np.reshape(known, (-1, 1))
    return to_unknowns @ (
        max(estimates, key=np.trace) + lone.T @ lone
    ) @ to_unknowns.T, undetermined


def _coarse(values: Floats) -> Floats:
    size = -(-len(values) // _COARSE_POINTS)
    return np.add.reduceat(values, np.arange(0, len(values), size)) / size**0.5


def _sandwich(traces: list[tuple[Floats, Floats]]) -> Floats:
    """For an orthonormal basis. The fit has absorbed part of the noise, which is added back."""
    count = traces[0][0].shape[1]
    found = np.zeros((count, count))
    for _ in range(4):
        found = np.sum([_spread(basis, residuals, found) for basis, residuals in traces], axis=0)
    return found


def _spread(basis: Floats, residuals: Floats, absorbed: Floats) -> Floats:
    size = residuals.size
    local = np.sqrt(
        np.maximum(uniform_filter1d(residuals**2, max(100, size // 8)), 0)
        + 1e-6 * np.mean(residuals**2)
        + 1e-200
    )
    noise, fitted = residuals / local, basis / local[:, None]
    missing = fitted @ absorbed
    known = (
        np.array(
            [
                noise[lag:] @ noise[: size - lag] + np.vdot(missing[lag:], fitted[: size - lag])
                for lag in range(min(_MOST_LAGS, size // 8) + 1)
            ]
        )
        / size
    )
    if known[0] == 0:
        return 0 * absorbed
    lags, scaled = _autoregressive(known, size), basis * local[:, None]
    # Σ is itself an estimate, from few independent stretches. Student's factor allows for that.
    freedom = size / (1 + 2 * max(2 * lags.sum() / lags[0] - 1, 1))
    lags = lags * (stdtrit(max(freedom, 3), 0.975) / 1.96) ** 2
    return scaled.T @ fftconvolve(scaled, np.append(lags[:0:-1], lags)[:, None], "same", axes=0)


def _autoregressive(known: Floats, size: int) -> Floats:
    """The autocovariance at every lag, continued from the order that Schwarz's criterion picks."""

    def weights(order: int) -> Floats:
        return solve_toeplitz(known[:order], known[1 : order + 1])

    def criterion(order: int) -> float:
        left = known[0] - weights(order) @ known[1 : order + 1]
        return size * np.log(max(left, 1e-12 * known[0])) + order * np.log(size)

    if known.size == 1:
        return known
    order = min(range(1, known.size), key=criterion)
    feedback = np.append(1, -weights(order))
    state = lfiltic([1], feedback, known[order:0:-1])
    tail = lfilter([1], feedback, np.zeros(min(size, 50_000) - order - 1), zi=state)[0]
    return np.append(known[: order + 1], tail)
