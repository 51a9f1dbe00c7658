"""Equilibrium's cost, and the Langevin flow against diffrax's Euler–Maruyama at equal bias."""

import argparse
import functools

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from dynamics import langevin
from landscape import Chain, equilibrium
from landscape.thermal import Sampler

from .measure import Report, in_fresh_process, in_turns, median_time

_CHAIN, _TEMPERATURE, _TOP, _RATE, _REPLICAS = Chain(200, 0.3), 0.5, 1.5, 1.0, 64


def _ours(
    replicas: int = _REPLICAS, step: float | None = None, rate: float = _RATE
) -> tuple[float, float]:
    """The mean work of our Langevin flow, and its standard error."""
    curve = langevin(
        _CHAIN, _TEMPERATURE, [_TOP], rate, replicas=replicas, step=step, samples=2
    ).curve
    return float(curve.work[-1]), float(curve.work_error[-1])


def footprint(rate: float) -> None:
    _ours(rate=rate)


@jax.jit
@jax.vmap
def _euler_maruyama(w: jax.Array, key: jax.Array) -> jax.Array:
    """One replica's work, at the longest stable step: a shorter one would only be slower."""
    n, step = _CHAIN.n, 0.49 / (_CHAIN.n * _CHAIN.nu) ** 2

    def drift(t: jax.Array, y: tuple[jax.Array, jax.Array], _: None) -> tuple[jax.Array, jax.Array]:
        by_w, by_d = jax.grad(_CHAIN.energy, (0, 1))(y[0], _RATE * t)
        return -n * by_w, _RATE * by_d

    class Noise(diffrax.ControlTerm):
        def vf_prod(self, t, y, args, control):  # noqa: ANN001, ANN202
            return np.sqrt(2 * _TEMPERATURE) * control, jnp.zeros(())

    path = diffrax.UnsafeBrownianPath((n + 1,), key)
    noise = Noise(lambda *_: (jnp.zeros((n + 1, n + 1)), jnp.zeros(n + 1)), path)
    return diffrax.diffeqsolve(
        diffrax.MultiTerm(diffrax.ODETerm(drift), noise), diffrax.Euler(), 0, _TOP / _RATE, step,
        (w, jnp.zeros(())), max_steps=None, adjoint=diffrax.ForwardMode(),
    ).ys[1][0]  # fmt: skip


def run(report: Report, options: argparse.Namespace) -> None:
    report.table("Equilibrium at T = 0.05, to d = 3", "n", "Warm (s)")
    times = {}
    for n in (30, 100, 300):
        work = functools.partial(equilibrium, Chain(n, 0.3), 0.05, [3])
        work()
        times[n] = median_time(work)
        report.row(n, times[n])
    report.at_most("Equilibrium at n = 30 (s)", times[30], 1)
    report.at_most("Equilibrium at n = 300 over n = 30", times[300] / times[30], 100)

    exact, exact_error = _ours(1024, 1e-3)
    uniform = np.random.default_rng(0).random((_REPLICAS, _CHAIN.n + 1))
    start = (
        Sampler(_CHAIN, _TEMPERATURE, True).states(uniform),
        jax.random.split(jax.random.key(0), _REPLICAS),
    )
    works = np.asarray(_euler_maruyama(*start))
    ours = _ours()
    our_time, their_time = in_turns(_ours, lambda: np.asarray(_euler_maruyama(*start)))
    solvers = {
        "ours": (*ours, our_time),
        "Euler–Maruyama": (works.mean(), works.std(ddof=1) / _REPLICAS**0.5, their_time),
    }
    report.table(
        "Langevin flow, n = 200", "Solver", "Work less the reference", "Its error", "Time (s)"
    )
    for name, (mean, own_error, time) in solvers.items():
        error = float(np.hypot(own_error, exact_error))
        report.row(name, mean - exact, error, time)
        report.at_most(f"Bias in standard errors: {name}", abs(mean - exact) / error, 3)
    report.at_least("Langevin flow over Euler–Maruyama", their_time / our_time, 10)
    if not options.quick:
        few, many = (in_fresh_process("thermal", "footprint", rate)[1] for rate in (1.0, 0.004))
        report.at_most("Langevin memory, with many more steps", many / few, 1.05)
