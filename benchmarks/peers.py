"""The chain on other people's integrators, set up as well as we know how.

The right-hand side is vectorised, the Jacobian banded, and only the bonds at a front are watched.
"""

import functools
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.linalg import solve_banded

if TYPE_CHECKING:
    from jax import Array

# The number of bonds whose crossings a solver watches for.
_WATCHED = 4
# The seconds after which a run gives up. Some at n = 5000 would take an hour.
PATIENCE = 90.0


class System:
    """The n free nodes of a brittle chain in a rigid grip, with the bonds frozen.

    With `heat`, one more unknown integrates the squared velocities.
    """

    def __init__(self, n: int, nu: float, heat: bool = False, strength: ArrayLike = 1.0) -> None:
        self.strength = np.broadcast_to(strength, n + 1)[1:]
        self.n, self.k, self.heat = n, (n * nu) ** 2, heat
        self.whole, self.first_whole = np.ones(n), 1.0
        self.d = self.speed = 0.0
        self._stretch = np.zeros(n + 1)
        self.deadline = time.perf_counter() + PATIENCE
        self.watch()

    def watch(self) -> None:
        """Choose the bonds to watch, those at each front, after the pattern has changed."""
        self.stiffness = self.strength * self.whole
        fronts = np.flatnonzero(np.diff(self.whole, prepend=self.first_whole))
        nodes = np.unique(np.r_[fronts - 1, fronts].clip(0)) if fronts.size else [0]
        self.nodes = np.resize(nodes, _WATCHED)
        self.sides = 1 - 2 * self.whole[self.nodes]

    def rhs(self, t: float, y: np.ndarray, out: np.ndarray) -> None:
        n, stretch = self.n, self._stretch
        stretch[0] = y[0] - self.d - self.speed * t
        np.subtract(y[1:n], y[: n - 1], out=stretch[1:n])
        velocity = np.subtract(stretch[1:], stretch[:-1], out=out[:n])
        velocity *= self.k
        velocity -= self.stiffness * y[:n]
        if self.heat:
            out[n] = velocity @ velocity / n

    def margins(self, y: np.ndarray) -> np.ndarray:
        """How far each watched bond is from crossing w = 1. It is negative once it has."""
        return self.sides * (y[self.nodes] - 1)

    def bands(self) -> np.ndarray:
        """The Jacobian's three diagonals. The heat's row is left out: nothing depends on it."""
        bands = np.zeros((3, self.n + self.heat))
        bands[0, 1 : self.n] = bands[2, : self.n - 1] = self.k
        bands[1, : self.n] = -2 * self.k - self.stiffness
        bands[1, self.n - 1] += self.k
        return bands

    def unit_field(self) -> np.ndarray:
        """The displacements at rest under the load d = 1, with the bonds as they are."""
        pull = np.eye(1, self.n)[0] * self.k
        return solve_banded((1, 1), -self.bands()[:, : self.n], pull, check_finite=False)


# From a state and a duration to the time, the state, and whether a crossing came first.
Advance = Callable[[np.ndarray, float], tuple[float, np.ndarray, bool]]
Peer = Callable[[System, float], Advance]


def _absolute(system: System, tolerance: float) -> np.ndarray | float:
    """The absolute tolerance, with a finer one for the heat if that is an unknown."""
    # A jump's heat is of the order of 1/n² at least.
    return (
        np.r_[np.full(system.n, tolerance), tolerance / system.n**2] if system.heat else tolerance
    )


def cvode(system: System, tolerance: float) -> Advance:
    from sksundae.cvode import CVODE

    def events(t: float, y: np.ndarray, out: np.ndarray) -> None:
        out[:] = system.margins(y)

    def jacobian(t: float, y: np.ndarray, slope: np.ndarray, out: np.ndarray) -> None:
        nodes = np.arange(system.n)
        out[nodes, nodes] = -2 * system.k - system.stiffness
        out[nodes[-1], nodes[-1]] += system.k
        out[nodes[1:], nodes[:-1]] = out[nodes[:-1], nodes[1:]] = system.k

    events.direction = [-1] * _WATCHED  # type: ignore[attr-defined]
    solver = CVODE(
        system.rhs, rtol=tolerance, atol=_absolute(system, tolerance), linsolver="band", lband=1,
        uband=1, eventsfn=events, num_events=_WATCHED, max_num_steps=10**6,
        jacfn=jacobian,
    )  # fmt: skip

    def advance(y: np.ndarray, duration: float) -> tuple[float, np.ndarray, bool]:
        solver.init_step(0.0, y)
        result = solver.step(duration, tstop=duration)
        if not result.success:
            raise RuntimeError(result.message)
        return result.t, result.y, result.status == 2

    return advance


def lsoda(system: System, tolerance: float) -> Advance:
    def rhs(t: float, y: np.ndarray) -> np.ndarray:
        out = np.empty(y.size)
        system.rhs(t, y, out)
        return out

    def least_margin(t: float, y: np.ndarray) -> float:
        return system.margins(y).min() + 1e-13

    least_margin.terminal, least_margin.direction = True, -1  # type: ignore[attr-defined]

    def advance(y: np.ndarray, duration: float) -> tuple[float, np.ndarray, bool]:
        try:
            result = solve_ivp(
                rhs, (0, duration), y, "LSODA", rtol=tolerance, atol=_absolute(system, tolerance),
                lband=1, uband=1, events=least_margin,
                jac=(lambda t, y: system.bands()) if system.heat else None,
            )  # fmt: skip
        except ValueError as error:  # its interpolant can disagree with its step about the sign
            raise RuntimeError(error) from None
        if not result.success:
            raise RuntimeError(result.message)
        return result.t[-1], result.y[:, -1], result.status == 1

    return advance


def kvaerno5(system: System, tolerance: float) -> Advance:
    def advance(y: np.ndarray, duration: float) -> tuple[float, np.ndarray, bool]:
        frozen = system.k, system.stiffness, system.d, system.speed, system.nodes, system.sides
        absolute = np.full(y.size, 1.0) * _absolute(system, tolerance)
        t, y, crossed = _stock_diffrax()(y, duration, tolerance, absolute, *frozen)
        if not np.isfinite(t):
            raise RuntimeError("Kvaerno5 failed")
        return float(t), np.array(y), bool(crossed)

    return advance


@functools.cache
def _stock_diffrax() -> Callable[..., tuple["Array", "Array", "Array"]]:
    import diffrax
    import jax
    import jax.numpy as jnp
    import optimistix

    jax.config.update("jax_enable_x64", True)

    def solve(
        y: "Array", duration: "Array", tolerance: "Array", absolute: "Array", *frozen: "Array"
    ) -> tuple["Array", "Array", "Array"]:
        k, whole, d, speed, nodes, sides = frozen
        n = whole.size

        def rhs(t: "Array", y: "Array", _: None) -> "Array":
            stretch = jnp.append(jnp.diff(y[:n], prepend=d + speed * t), 0)
            velocity = k * jnp.diff(stretch) - whole * y[:n]
            return jnp.append(velocity, velocity @ velocity / n)[: y.size]

        def least_margin(t: "Array", y: "Array", args: None, **_: object) -> "Array":
            return jnp.min(sides * (y[nodes] - 1)) + 1e-11

        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(rhs), diffrax.Kvaerno5(), 0.0, duration, None, y, max_steps=20_000,
            stepsize_controller=diffrax.PIDController(tolerance, absolute), throw=False,
            event=diffrax.Event(least_margin, optimistix.Bisection(1e-12, 1e-12), direction=False),
        )  # fmt: skip
        return solution.ts[0], solution.ys[0], solution.event_mask

    return jax.jit(solve)


def _next_crossing(
    system: System, advance: Advance, y: np.ndarray, duration: float
) -> tuple[float, np.ndarray, int | None]:
    """The time, the state, and the node that crossed, or None."""
    if time.perf_counter() > system.deadline:
        raise TimeoutError
    # A loose step may have carried a second bond across with the first.
    t, crossed = 0.0, system.margins(y).min() < 0
    if not crossed:
        t, y, crossed = advance(y, duration)
    if not crossed:
        return t, y, None
    node = int(system.nodes[np.argmin(system.margins(y))])
    system.whole[node], y[node] = 1 - system.whole[node], 1.0
    system.watch()
    return t, y, node


def ramp(
    peer: Peer,
    n: int,
    nu: float,
    path: list[float],
    rate: float,
    tolerance: float,
    strength: ArrayLike = 1.0,
) -> np.ndarray:
    """The load of every crossing, in order."""
    system, y, loads = System(n, nu, strength=strength), np.zeros(n), []
    advance = peer(system, tolerance)
    for start, end in zip(path, path[1:], strict=False):
        system.speed = np.sign(end - start) * rate
        for stop in [1.0, end] if (start - 1) * (end - 1) < 0 else [end]:
            while True:
                t, y, node = _next_crossing(system, advance, y, (stop - system.d) / system.speed)
                system.d += system.speed * t
                if node is None:
                    break
                loads.append(system.d)
                if len(loads) > 4 * n * len(path):
                    raise RuntimeError("the bonds chatter")
            system.d = stop
            if stop == 1:
                system.first_whole = 1 - system.first_whole
                system.watch()
                loads.append(1.0)
    return np.array(loads)


def quasi_static_cycle(peer: Peer, n: int, nu: float, heat: bool, tolerance: float) -> np.ndarray:
    """Rows of (d, heat) for the jumps of a full cycle, without that of the held bond."""
    system, jumps = System(n, nu, heat), []
    advance = peer(system, tolerance)
    # Ten times the relaxation time of the slowest mode.
    to_rest = 10 / min(1, (nu * np.pi / 2) ** 2) * (1 + 1 / n) ** 2

    def jump(w: np.ndarray) -> None:
        y, node = np.append(w, [0.0] if heat else []), 0
        system.watch()
        while node is not None:
            _, y, node = _next_crossing(system, advance, y, to_rest)
        jumps.append((system.d, y[-1] if heat else np.nan))

    system.first_whole = 0.0
    while system.whole.any():
        unit, node = system.unit_field(), int(np.argmax(system.whole))
        system.d, system.whole[node] = 1 / unit[node], 0.0
        jump(np.where(np.arange(n) == node, 1.0, unit * system.d))
    system.d, system.whole[:], system.first_whole = 1.0, 1.0, 1.0
    jump(np.full(n, 1 - 1e-14))
    return np.array(jumps)


def continuous_ramp(
    force: Callable[[np.ndarray], np.ndarray],
    peak: float,
    nu: float,
    strength: np.ndarray,
    top: float,
    rate: float,
    tolerance: float,
) -> np.ndarray:
    """The load at which each bond passes its peak, by CVODE, as the load rises to `top`.

    It watches one bond at a time, and need not restart, since the force is continuous.
    """
    from sksundae.cvode import CVODE

    n, free_strength = strength.size - 1, strength[1:]
    k, stretch, loads = (n * nu) ** 2, np.zeros(n + 1), [peak]

    def rhs(t: float, w: np.ndarray, out: np.ndarray) -> None:
        stretch[0] = w[0] - rate * t
        np.subtract(w[1:], w[:-1], out=stretch[1:n])
        out[:] = k * (stretch[1:] - stretch[:-1]) - free_strength * force(w)

    def next_peak(t: float, w: np.ndarray, out: np.ndarray) -> None:
        out[0] = w[len(loads) - 1] - peak if len(loads) <= n else -1

    solver = CVODE(
        rhs, rtol=tolerance, atol=tolerance, linsolver="band", lband=1, uband=1,
        eventsfn=next_peak, num_events=1, max_num_steps=10**6,
    )  # fmt: skip
    solver.init_step(0.0, np.zeros(n))
    while (result := solver.step(top / rate)).status == 2:
        loads.append(rate * result.t)
    return np.array(loads)
