"""Energies for the tests of `System`, and dense SciPy's answers for them.

Each new function or size costs seconds of compiling, so the tests share these few.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from scipy.integrate import solve_ivp

from landscape import System

TILTS = [0, 0.02, 0.05, 0.09]


def bending_chain(x, d, shear, bending):
    w = jnp.append(d, x)
    springs = shear * (jnp.diff(w) ** 2).sum() + bending * (jnp.diff(w, 2) ** 2).sum()
    return (((1 - jnp.exp(-x)) ** 2).sum() + springs) / 2


def bent(bending=0.01, **more):
    return System(
        bending_chain, np.zeros(6), parameters={"shear": 0.02, "bending": bending}, **more
    )


def in_series(x, d, tilt):
    strain = jnp.diff(x, prepend=0)
    return ((strain**2 - 2 * strain) ** 2 / 4 + tilt * strain).sum() + (d - x[-1]) ** 2 / 4


def opened(x):
    return (np.diff(x, prepend=0) > 1).sum()


def bistable(tilt=TILTS, **more):
    observables = {"opened": opened}
    return System(
        in_series, np.zeros(4), parameters={"tilt": tilt}, observables=observables, **more
    )


def polynomial(x, d, powers, softening, pull, tip, edge, unit, size):
    """One coordinate, which its parameters make fold, buckle, run away, stick or turn NaN."""
    (u,), d = x / size, d / size
    smooth = jnp.polyval(powers[::-1], u) - softening * d * u**2 / 2 - pull * d * u
    return unit * (smooth + tip * jnp.abs(u) + 0 * jnp.sqrt(edge - d))


def single(powers, start=0.0, **values):
    """`powers` has the coefficient of each power of x, by its exponent."""
    defaults = {"softening": 0, "pull": 0, "tip": 0, "edge": 1e9, "unit": 1, "size": 1}
    coefficients = {"powers": [powers.get(power, 0.0) for power in range(7)]}
    return System(polynomial, [start], parameters=defaults | coefficients | values)


def plane(x, d, coupling, field, grip):
    """Three nodes with two bistable coordinates each, all coupled, through a gather."""
    flat = x.ravel()[np.array([3, 0, 5, 1, 4, 2])]
    wells = ((flat**2 - 1) ** 2 / 4 + field * flat).sum()
    return wells + flat @ coupling @ flat / 2 + (grip * (x - d) ** 2).sum() / 2


def glass(seed):
    random = np.random.default_rng(seed)
    coupling = random.normal(size=(6, 6)) * 0.08
    parameters = {
        "coupling": coupling + coupling.T,
        "field": random.normal(size=6) * 0.1,
        "grip": random.uniform(0.1, 0.4, (3, 2)),
    }
    return System(plane, -np.ones((3, 2)), parameters=parameters, drag=random.uniform(1, 5, (3, 2)))


@functools.cache
def _derivatives(energy, shape):
    def flat(x, d, parameters):
        return energy(x.reshape(shape), d, **parameters)

    forms = flat, jax.grad(flat), jax.hessian(flat), jax.grad(flat, 1)
    many = (jax.vmap(each, (0, None, None)) for each in forms[1:3])
    return tuple(map(jax.jit, (*forms, *many)))


class Dense:
    """A system on dense matrices and SciPy's integrators."""

    def __init__(self, system):
        def bound(function):
            return lambda x, d: np.array(function(x, float(d), system.parameters))

        forms = map(bound, _derivatives(system.energy, system.start.shape))
        self.energy, self.gradient, self.hessian, self.force, self._gradients, self._hessians = (
            forms
        )
        self.drag, self.size = system.drag.ravel(), system.start.size

    def flow(self, x, d, speed, duration):
        """The state and the heat after `duration`."""

        def rates(t, y):
            gradient = self.gradient(y[:-1], d + speed * t)
            return np.append(-gradient / self.drag, gradient @ (gradient / self.drag))

        end = solve_ivp(rates, (0, duration), np.append(x, 0), "LSODA", rtol=1e-11, atol=1e-13)
        return end.y[:-1, -1], end.y[-1, -1]

    def stationary(self, d, low, high, starts=20_000):
        """The minima and the saddles of index 1 that Newton's method finds from random starts."""
        x = np.random.default_rng(0).uniform(low, high, (starts, self.size))
        for _ in range(50):
            step = np.linalg.solve(self._hessians(x, d), self._gradients(x, d)[..., None])[..., 0]
            x -= step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) * 6 / (high - low))
        index = (np.linalg.eigvalsh(self._hessians(x, d)) < 0).sum(axis=1)
        converged = np.abs(step).max(axis=1) < 1e-9
        found = (x[converged & (index == wanted)] for wanted in (0, 1))
        return [each[np.unique((each + 0.123).round(4), True, axis=0)[1]] for each in found]
