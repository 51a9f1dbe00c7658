"""A chain with bending, as a `System` and on other people's integrators.

CVODE gets a vectorised right-hand side and the exact banded Jacobian. diffrax gets what a JAX user
would write: the energy's gradient, and `Kvaerno5` with its dense Jacobians.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from unzipflow import System, simulate

SAMPLES = 200


class Ramp(NamedTuple):
    """A chain of `n` nodes that is pulled from rest to the load `top`, at a constant rate."""

    n: int
    shear: float
    bending: float
    top: float
    rate: float

    @property
    def times(self) -> np.ndarray:
        return np.linspace(0, self.top / self.rate, SAMPLES + 1)

    def system(self) -> System:
        parameters = {"shear": self.shear, "bending": self.bending}
        return System(energy, np.zeros(self.n), parameters=parameters)

    def forces(self, states: np.ndarray) -> np.ndarray:
        """∂E/∂d at each sample, from the states there."""
        d, first, second = self.rate * self.times, states[:, 0], states[:, 1]
        return self.shear * (d - first) + self.bending * (d - 2 * first + second)


def energy(x: jax.Array, d: float, shear: float, bending: float) -> jax.Array:
    w = jnp.append(d, x)
    bonds = (1 - jnp.exp(-x)) ** 2
    springs = shear * (jnp.diff(w) ** 2).sum() + bending * (jnp.diff(w, 2) ** 2).sum()
    return (bonds.sum() + springs) / 2


def ours(ramp: Ramp, system: System, tolerance: float | None) -> np.ndarray:
    """The force at each sample, as the peers below give it too."""
    return simulate(system, [0, ramp.top], ramp.rate, tolerance=tolerance).curve.force


def cvode(ramp: Ramp, tolerance: float) -> np.ndarray:
    from scipy import sparse
    from sksundae.cvode import CVODE

    n, nodes = ramp.n, np.arange(ramp.n)
    slope = sparse.diags([-1.0, 1.0], [0, 1], (n, n + 1))
    bend = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (n - 1, n + 1))
    springs = -(ramp.shear * slope.T @ slope + ramp.bending * bend.T @ bend).tocsr()
    pull, matrix = springs[1:3, 0].toarray().ravel() * ramp.rate, springs[1:, 1:]
    entries, diagonal = matrix.tocoo(), matrix.diagonal()

    def rhs(t: float, y: np.ndarray, out: np.ndarray) -> None:
        decay = np.exp(-y)
        np.multiply(decay, decay - 1, out=out)
        out += matrix @ y
        out[:2] += pull * t

    def jacobian(t: float, y: np.ndarray, slope: np.ndarray, out: np.ndarray) -> None:
        decay = np.exp(-y)
        out[entries.row, entries.col] = entries.data
        out[nodes, nodes] = diagonal - decay * (2 * decay - 1)

    solver = CVODE(
        rhs, rtol=tolerance, atol=tolerance, linsolver="band", lband=2, uband=2, jacfn=jacobian,
        max_num_steps=10**7,
    )  # fmt: skip
    solution = solver.solve(ramp.times, np.zeros(n))
    if not solution.success:
        raise RuntimeError(solution.message)
    return ramp.forces(solution.y)


def kvaerno5(ramp: Ramp, tolerance: float) -> np.ndarray:
    states = np.asarray(_stock_diffrax(ramp.n)(ramp.times, tolerance, *ramp[1:]))
    if not np.isfinite(states).all():
        raise RuntimeError("Kvaerno5 failed")
    return ramp.forces(states)


@functools.cache
def _stock_diffrax(n: int) -> Callable[..., jax.Array]:
    def solve(
        times: jax.Array, tolerance: float, shear: float, bending: float, top: float, rate: float
    ) -> jax.Array:
        flow = diffrax.ODETerm(lambda t, x, _: -jax.grad(energy)(x, rate * t, shear, bending))
        # Kvaerno5 interpolates at third order only, so it does best to step to the samples.
        controller = diffrax.PIDController(tolerance, tolerance, step_ts=times)
        return diffrax.diffeqsolve(
            flow, diffrax.Kvaerno5(), 0.0, times[-1], None, jnp.zeros(n), max_steps=10**6,
            saveat=diffrax.SaveAt(ts=times), stepsize_controller=controller, throw=False,
        ).ys  # fmt: skip

    return jax.jit(solve)
