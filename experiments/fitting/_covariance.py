"""The covariance of fitted values, when neighbouring residuals are correlated.

It is the sandwich estimate J⁺ Σ J⁺ᵀ, where J⁺ is the pseudoinverse of the Jacobian and Σ is the
covariance of the noise. In each series, Σ is that of an autoregression fitted to the residuals,
scaled by their local size.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve, lfilter, lfiltic
from scipy.special import stdtrit

from landscape.model import Floats, Integers

# A combination of unknowns has no effect if its singular value is under this share of the largest.
# So small an effect is that of the model's own rounding.
_NO_EFFECT = 1e-5
# An unknown has no effect if the norm of its column of the Jacobian is under this share of the
# largest column's.
_IDLE = 1e-8
# An unknown is undetermined if its unit vector has a component longer than this among the
# combinations with no effect.
_UNSEEN_PART = 0.01
# The highest order of the autoregression, in rows.
_MOST_LAGS = 20
# A series needs this many rows for each order of its autoregression.
_ROWS_PER_LAG = 8
# The autoregression's covariance is continued to at most this many lags, and is 0 beyond.
_MOST_CONTINUED_LAGS = 50_000
# A long series is also summed into about this many points, so that the same number of lags spans
# more of x. The estimate with the greater total variance is used.
_COARSE_POINTS = 1000
# How much noise the fit absorbed depends on the covariance that is sought, so the estimate is
# iterated this many times.
_SANDWICH_ROUNDS = 4
# The window for the residuals' local variance is the series' length divided by this number.
_LOCAL_PARTS = 8
# The window for the local variance has at least this many rows.
_FEWEST_LOCAL_ROWS = 100
# The local variance is a divisor, so it is kept above this share of the mean variance.
_LEAST_LOCAL_VARIANCE = 1e-6
# Student's factor is taken for at least this many degrees of freedom.
_LEAST_FREEDOM = 3


def student_factor(freedom: float) -> float:
    """How much wider a 95% interval is when its variance is estimated with `freedom` degrees."""
    return stdtrit(freedom, 0.975) / 1.96


def covariance(
    jacobian: Floats,
    residuals: Floats,
    x: Floats,
    trace: Integers,
    known: Sequence[float] = (),
    scatter: Floats | None = None,
) -> tuple[Floats, NDArray[np.bool_]]:
    """The covariance of the unknowns, and a mask of those that the data cannot determine.

    Args:
        jacobian: The residuals' derivatives, a column for each unknown. The columns must be scaled
            to comparable steps. Rows beyond those of `x` are lone measurements, such as the
            load at a break.
        residuals: The data less the model.
        x: The displacement of each row.
        trace: The series that each row belongs to. Different series have independent noise.
        known: The standard errors of the lone measurements.
        scatter: If the data is a mean of repeats, a row for each repeat with its part in the mean's
            error. The covariance then comes from these, and not from the residuals.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    idle = norms <= _IDLE * norms.max()
    norms[idle] = np.inf
    _, strengths, directions = np.linalg.svd(np.linalg.qr(jacobian / norms, "r"))
    seen = strengths > _NO_EFFECT * strengths[0]
    undetermined = idle | (np.linalg.norm(directions[~seen], axis=0) > _UNSEEN_PART)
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
    in_basis = max(estimates, key=np.trace) + lone.T @ lone
    return to_unknowns @ in_basis @ to_unknowns.T, undetermined


def _coarse(values: Floats) -> Floats:
    """Sum neighbouring rows, scaled so that independent noise keeps its variance."""
    size = math.ceil(len(values) / _COARSE_POINTS)
    return np.add.reduceat(values, np.arange(0, len(values), size)) / size**0.5


def _sandwich(traces: list[tuple[Floats, Floats]]) -> Floats:
    """The covariance of the coefficients of an orthonormal basis of the Jacobian's columns.

    `traces` has each series' rows of that basis, and its residuals. The residuals lack the part of
    the noise that the fit has absorbed, so that part is added back.
    """
    first_basis, _ = traces[0]
    count = first_basis.shape[1]
    found = np.zeros((count, count))
    for _ in range(_SANDWICH_ROUNDS):
        found = np.sum([_spread(basis, residuals, found) for basis, residuals in traces], axis=0)
    return found


def _spread(basis: Floats, residuals: Floats, absorbed: Floats) -> Floats:
    """One series' term in the covariance of the basis's coefficients.

    `absorbed` is the estimate of that covariance so far, which says how much noise the fit took up.
    """
    size = residuals.size
    window = max(_FEWEST_LOCAL_ROWS, size // _LOCAL_PARTS)
    local_variance = np.maximum(uniform_filter1d(residuals**2, window), 0)
    # The last term keeps residuals that are all zero from being divided by zero.
    local = np.sqrt(local_variance + _LEAST_LOCAL_VARIANCE * np.mean(residuals**2) + 1e-200)
    noise, fitted = residuals / local, basis / local[:, None]
    missing = fitted @ absorbed
    products = [
        noise[lag:] @ noise[: size - lag] + np.vdot(missing[lag:], fitted[: size - lag])
        for lag in range(min(_MOST_LAGS, size // _ROWS_PER_LAG) + 1)
    ]
    autocovariance = np.array(products) / size
    if autocovariance[0] == 0:
        return np.zeros_like(absorbed)
    lags, scaled = _autoregressive(autocovariance, size), basis * local[:, None]
    # Σ is itself an estimate, from few independent stretches. Student's factor allows for that.
    freedom = size / (1 + 2 * max(2 * lags.sum() / lags[0] - 1, 1))
    lags = lags * student_factor(max(freedom, _LEAST_FREEDOM)) ** 2
    return scaled.T @ fftconvolve(scaled, np.append(lags[:0:-1], lags)[:, None], "same", axes=0)


def _autoregressive(known: Floats, size: int) -> Floats:
    """Continue an autocovariance from its `known` first lags to all those of `size` rows.

    It follows the autoregression whose order Schwarz's criterion picks.
    """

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
    tail, _ = lfilter(
        [1], feedback, np.zeros(min(size, _MOST_CONTINUED_LAGS) - order - 1), zi=state
    )
    return np.append(known[: order + 1], tail)
