"""An independent solution of the brittle flow: dense eigenmodes, with every bond watched."""

import numpy as np
from scipy.optimize import brentq


def shear_matrix(chain):
    difference = np.diff(np.eye(chain.n + 1), axis=0)
    return (chain.n * chain.nu) ** 2 * difference.T @ difference


def motion(chain, w, broken, d, speed):
    """A function from times to fields, with the bonds frozen."""
    strength = np.ones(chain.n + 1) if chain.strength is None else chain.strength
    matrix = shear_matrix(chain) + np.diag(strength * ~broken)
    if chain.grip_stiffness is None:
        first, pull = 1, -matrix[1:, 0]
    else:
        first, pull = 0, chain.n * chain.grip_stiffness * np.eye(chain.n + 1)[0]
        matrix[0, 0] += pull[0]
    matrix = matrix[first:, first:]
    rates, modes = np.linalg.eigh(matrix)
    drift = speed * np.linalg.solve(matrix, pull)
    fading = modes.T @ (pull * d - matrix @ w[first:] - drift)

    def at(t):
        t = np.atleast_1d(t)[:, None]
        free = w[first:] + drift * t - (fading * np.expm1(-rates * t) / rates) @ modes.T
        return np.hstack([d + speed * t, free]) if first else free

    return at


def _segment(chain, w, d, speed, duration, broken, t, crossings):
    while True:
        at = motion(chain, w, broken, d, speed)
        times = np.union1d(np.geomspace(1e-8, duration, 500), np.linspace(0, duration, 1500)[1:])
        wrong = ((at(times) >= 1) != broken) & (chain.reversible | ~broken)
        if not wrong.any():
            return at(duration)[0]
        row = wrong.any(axis=1).argmax()
        low = times[row - 1] if row else 0.0
        elapsed, node = min(
            (brentq(lambda t, i=i, at=at: at(t)[0, i] - 1, low, times[row], xtol=1e-300), i)
            for i in np.flatnonzero(wrong[row])
        )
        w, d, t, duration = at(elapsed)[0], d + speed * elapsed, t + elapsed, duration - elapsed
        broken[node] ^= True
        crossings.append((t, d, node + 1, broken[node]))


def ramp(chain, path, rate):
    """The crossings as rows of (t, d, spring, broke), and the last field."""
    w, broken, t, crossings = np.zeros(chain.n + 1), np.zeros(chain.n + 1, bool), 0.0, []
    for start, end in zip(path, path[1:], strict=False):
        duration = abs(end - start) / rate
        w = _segment(chain, w, start, np.sign(end - start) * rate, duration, broken, t, crossings)
        t += duration
    return np.array(crossings).reshape(-1, 4), w


def descent(chain, w, d):
    w, crossings = np.array(w), []
    if chain.grip_stiffness is None:
        w[0] = d
    w = _segment(chain, w, d, 0.0, 1e5, w >= 1, 0.0, crossings)
    return np.array(crossings).reshape(-1, 4), w
