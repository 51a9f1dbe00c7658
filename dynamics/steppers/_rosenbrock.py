"""The flow of bonds with a continuous force, by a linearly implicit Runge–Kutta step.

The coefficients are those of Rodas5P (Steinebach, BIT Numerical Mathematics, 2023): fifth order,
L-stable, with one factorisation per step and a dense output of fourth order.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from landscape.model import Factors, Nodes, PieceIndices, Scalar, factorise, solve

from ._flow import REST, Flag, Flow, Index, Point, Step, StepReport


def _rows(*rows: list[float]) -> np.ndarray:
    return np.array([row + [0.0] * (8 - len(row)) for row in rows])


# fmt: off
_GAMMA = 0.21193756319429014
_SIXTH = [-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256,
          0.030198172008377946]
_A = _rows(
    [], [3.0], [2.849394379747939, 0.45842242204463923],
    [-6.954028509809101, 2.489845061869568, -10.358996098473584],
    [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641],
    _SIXTH, [*_SIXTH, 1.0], [*_SIXTH, 1.0, 1.0],
)
_B = np.array([*_SIXTH, 1.0, 1.0, 1.0])
_C = _rows(
    [], [-14.155112264123755], [-17.97296035885952, -2.859693295451294],
    [147.12150275711716, -1.41221402718213, 71.68940251302358],
    [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306],
    [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125,
     -0.6610691825249471],
    [30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783,
     -19.097331116725623, -28.087943162872662],
    [37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047,
     -40.06618937091002, -54.66780262877968, -9.48861652309627],
)
_TIMES = np.array([0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716,
                   0.4288403609558664, 1, 1, 1])
_LOAD_WEIGHTS = np.array([_GAMMA, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734,
                          2.325825639765069, 0, 0, 0])
_DENSE = _rows(
    [25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204,
     0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493],
    [-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796,
     20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372],
    [11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643,
     -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722],
)
# fmt: on

# From the stages to the coefficients of θ, θ², θ³ and θ⁴, where θ is the fraction of the step.
_TO_POWERS = np.diff(np.vstack([-_B, _DENSE, np.zeros(8)]), axis=0)
# On a slow ramp the embedded estimate sees only the step's end, where any stiffly accurate method
# is right. The defect half-way measures the dense output, which crossings rely on. It has the form
# of one more stage.
_HALF_WAY, _SLOPE_HALF_WAY = [[1 / 2, 1 / 4, 1 / 8, 1 / 16], [1, 1, 3 / 4, 1 / 2]] @ _TO_POWERS
_TURNS = (
    np.arange(9),
    np.pad([*_A[1:], _HALF_WAY], (0, 1)),
    np.pad([*_C[1:], -_SLOPE_HALF_WAY], (0, 1)),
    np.append((_TIMES + _LOAD_WEIGHTS)[1:], [1 / 2, 0]),
)
# Lobatto's rule on [0, 1], and Simpson's on the same points.
_POINTS = (1 + np.sqrt(3 / 7) * np.array([-np.sqrt(7 / 3), -1, 0, 1, np.sqrt(7 / 3)])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
_SIMPSON = np.array([1, 0, 4, 0, 1]) / 6
# From values at those points to the coefficients of their interpolant's integral.
_TO_INTEGRAL = np.linalg.inv(np.vander(_POINTS, increasing=True)) / np.arange(1, 6)[:, None]
_ORDERS = np.arange(1, 5)
_HEAT_WEIGHTS = np.outer(_ORDERS, _ORDERS) / (np.add.outer(_ORDERS, _ORDERS) - 1)

# The defect is taken at one point, and the dense output can be this many times further out.
_DEFECT_WEIGHT = 4.0
# In a jump a step's error counts this many times, since a small jump's heat needs more digits than
# a crossing does.
_TIGHTER_IN_A_JUMP = 30.0
# A jump's step that holds a kink counts this many times more: its estimate assumes a smooth force.
_TIGHTER_AT_A_KINK = 30.0
# Above this rate a small delay is a large error in the load, so errors count in proportion to it.
_FAST_RATE = 0.3
# Errors count this many times while the load falls. A chain heals from an unstable state, in which
# they grow.
_TIGHTER_IN_HEALING = 2.5
# They count this many times under a force, where the last few steps release most of the heat.
_TIGHTER_UNDER_A_FORCE = 4.0
# An error in a large displacement is still there when the node comes back to its peak. So it counts
# in proportion to the displacement, up to this many times.
_TIGHTER_FAR_OUT = 20.0
# A node is about to cross its peak if it would do so within this many steps like the present one.
_STEPS_AHEAD = 4
# A node that is about to cross creeps if it moves at less than this multiple of the load's speed.
_CREEP = 0.7
# The same multiple in a step that holds a kink, which the dense output rounds off.
_CREEP_AT_A_KINK = 4.0
# Neither a fast rate nor a creeping node makes an error count more than this many times.
_MOST_TIGHTENING = 100
# All the tightening together stops at this tolerance, below which the estimates are rounding.
_FINEST_TOLERANCE = 1e-14
# The next step aims at this share of the length that its error would allow.
_SAFETY = 0.92
# The least and the greatest factor by which a step's length changes.
_LEAST_CHANGE, _MOST_CHANGE = 0.1, 6.0
# The greatest factor after a step that holds a kink, whose estimate may be small by chance.
_MOST_CHANGE_AT_A_KINK = 1.3
# A step whose error is this many times the allowance is taken to have met a corner.
_CORNER_ERROR = 10
# This many halvings place a crossing to 4e-15 of its step's length.
_HALVINGS = 48
# A step that ends where the chain comes off aims this far beyond, relatively, so that rounding
# cannot leave it short.
_PAST_LEVEL = 1e-12
# A node's motion within one step is so nearly straight that this many Newton steps find that point.
_NEWTON_STEPS = 5

Powers = Float[Array, "4 ..."]


def _motion(powers: Powers, theta: Array | float) -> Array:
    return theta * (powers[0] + theta * (powers[1] + theta * (powers[2] + theta * powers[3])))


def _slope(powers: Powers, theta: Array | float) -> Array:
    return powers[0] + theta * (2 * powers[1] + theta * (3 * powers[2] + theta * 4 * powers[3]))


class PolynomialStep(Step):
    length: Scalar
    start: Point
    powers: Powers
    work: Float[Array, "5"]
    """The coefficients of the work, in powers of the fraction of the step that was kept."""
    overlaps: Float[Array, "4 4"]
    """The products of each pair of rows of `powers`, over n. They give the heat exactly."""
    totals: Float[Array, "4"]
    """The sum of each row of `powers` over the nodes."""
    kept: Scalar
    threshold: Scalar

    def at(self, elapsed: Scalar) -> Point:
        theta, kept = elapsed / self.length, elapsed / self.kept
        terms = jnp.array([theta, theta**2, theta**3, theta**4])
        heat = jnp.sum(self.overlaps * _HEAT_WEIGHTS * terms * terms[:, None])
        return Point(
            self.start.x + _motion(self.powers, theta),
            self.start.work + kept * (self.work[0] + _motion(self.work[1:], kept)),
            self.start.heat + jnp.where(elapsed > 0, heat / elapsed, 0),
            self.start.crossed,
        )

    def total_velocity(self, elapsed: Scalar) -> Scalar:
        return _slope(self.totals, elapsed / self.length) / self.length

    def crossing_time(self, node: Index) -> Scalar:
        powers, distance = self.powers[:, node], self.threshold - self.start.x[node]

        def halve(_: Index, bracket: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
            theta, width = bracket[0], bracket[1] / 2
            short = (_motion(powers, theta + width) < distance) == (distance > 0)
            return jnp.where(short, theta + width, theta), width

        whole = (jnp.zeros(()), (self.t1 - self.t0) / self.length)
        return self.t0 + self.length * sum(lax.fori_loop(0, _HALVINGS, halve, whole))


class NonlinearFlow(Flow):
    """The flow of any law with a continuous force. Its origin is 0, as no bond snaps."""

    until_stop: Scalar
    """For how long the load keeps its speed. 0 if it stands still."""

    def velocity(self, t: Scalar, x: Nodes) -> Nodes:
        return -self.setup.springs.gradient(x, self.load + self.speed * t)

    def step(self, t0: Scalar, length: Scalar, start: Point) -> tuple[Point, StepReport, Step]:
        setup, x, d = self.setup, start.x, self.load + self.speed * t0
        factors, stages = self._stages(t0, length, x)
        powers = jnp.dot(_TO_POWERS, stages[:8])
        motion = _motion(powers, 1.0)
        kinked = self._holds_a_kink(x, x + motion)
        errors = jnp.maximum(jnp.abs(stages[7]), _DEFECT_WEIGHT * jnp.abs(stages[8]))
        errors *= self._weights(length, x, motion, kinked)
        error = jnp.max(errors / self._allowance(t0, length, x, motion))
        # A step that outruns an instability damps it, and could come to rest on a saddle.
        error = jnp.where(factors.positive_definite & jnp.isfinite(errors.sum()), error, jnp.inf)

        until_off = self._until_off(x, powers)
        taken = length * jnp.minimum(self._before_any_return(x, powers), until_off)
        springs, thetas, totals = setup.springs, _POINTS * (taken / length), powers.sum(axis=1)
        states = x + _motion(powers[:, None], thetas[:, None])
        force = springs.holding_forces(states, d + self.speed * taken * _POINTS)
        force_with_drag = force + springs.drag(_slope(totals, thetas) / length)
        work = self.speed * taken * (_TO_INTEGRAL * force_with_drag).sum(axis=1)
        # Row by row, since XLA does not vectorise so small a product of matrices.
        overlaps = lax.map(lambda row: powers @ row, powers) / springs.n
        step = PolynomialStep(
            t0, t0 + taken, length, start, powers, work, overlaps, totals, taken, setup.threshold
        )
        end = step.at(taken)
        crossed = jnp.any(self.pieces_after(end.x, step) != self.piece) | (until_off < 1)
        end = end._replace(crossed=crossed.astype(float))
        # The force can bend while the nodes move in straight lines: through the bond in the grip,
        # or in a stiff chain. So the work has an error estimate of its own.
        work_error = self.speed * taken * (_WEIGHTS - _SIMPSON) @ force
        bond = setup.springs.law.peak_force * setup.threshold
        typical = bond * jnp.sum(jnp.where(setup.free, setup.springs.strength, 0)) / springs.n
        scale = typical + jnp.abs(end.work)
        error = jnp.fmax(error, jnp.abs(work_error) / (setup.tolerance * scale))
        # At a corner of the path or of the law, the error falls only in proportion to the step's
        # length.
        change = jnp.where(error > _CORNER_ERROR, 1 / error, error ** (-1 / 5))
        most = jnp.where(kinked, _MOST_CHANGE_AT_A_KINK, _MOST_CHANGE)
        next_step = length * jnp.clip(_SAFETY * change, _LEAST_CHANGE, most)
        return end, StepReport(error, taken, next_step), step

    def _stages(self, t0: Scalar, length: Scalar, x: Nodes) -> tuple[Factors, Array]:
        """The eight stages, and in a ninth row the error that the defect half-way implies."""
        springs, d, shift = self.setup.springs, self.load + self.speed * t0, 1 / (_GAMMA * length)
        factors = factorise(springs.free_hessian(x, d), shift)
        pull = length * self.speed * springs.drive(x, d)
        tangent = jax.jvp(springs.bond_forces, (x,), (jnp.ones_like(x),))[1]
        linear = -jax.grad(springs.linear_energy)(x, d)

        # Each turn of this loop solves for the right-hand side that the turn before prepared. If
        # one turn did both, XLA would fuse the bonds' forces into the solve, and no longer
        # vectorise them.
        def turn(
            carry: tuple[Array, ...], row: tuple[Array, ...]
        ) -> tuple[tuple[Array, ...], None]:
            (stages, moved, right), (number, a, c, load_weight) = carry, row
            stage = solve(factors, right) - moved
            stages = lax.dynamic_update_index_in_dim(stages, stage, number, 0)
            moved = a @ stages
            # The velocity's part −H × moved needs no product: (H + s)⁻¹ H = 1 − s (H + s)⁻¹.
            right = linear + load_weight * pull + (c / length + shift * a) @ stages
            right -= (springs.bond_forces(x + moved) - tangent * moved) * self.setup.free
            return (stages, moved, right), None

        first = linear + _GAMMA * pull - springs.bond_forces(x) * self.setup.free
        start = (jnp.zeros((9, x.size)), jnp.zeros_like(x), first)
        return factors, lax.scan(turn, start, _TURNS)[0][0]  # type: ignore[arg-type]

    def _holds_a_kink(self, x: Nodes, moved_to: Nodes) -> Flag:
        # Kink by kink, since XLA does not vectorise a search through all pairs of node and kink.
        passed = ((x < kink) != (moved_to < kink) for kink in self.setup.springs.law.kinks)
        return jnp.any(functools.reduce(jnp.logical_or, passed))

    def _weights(self, length: Scalar, x: Nodes, motion: Nodes, kinked: Flag) -> Nodes:
        """How many times each node's error counts in this step."""
        in_a_jump = _TIGHTER_IN_A_JUMP * jnp.where(kinked, _TIGHTER_AT_A_KINK, 1)
        on_a_ramp = (
            jnp.clip(jnp.abs(self.speed) / _FAST_RATE, 1, _MOST_TIGHTENING)
            * jnp.where(self.speed < 0, _TIGHTER_IN_HEALING, 1)
            * jnp.where(self.setup.springs.pulled, _TIGHTER_UNDER_A_FORCE, 1)
            * jnp.clip((1 + jnp.abs(x)) / 2, 1, _TIGHTER_FAR_OUT)
            * self._leverage(length, x, motion, kinked)
        )
        weights = jnp.where(self.speed == 0, in_a_jump, on_a_ramp)
        return jnp.minimum(weights, self.setup.tolerance / _FINEST_TOLERANCE)

    def _leverage(self, length: Scalar, x: Nodes, motion: Nodes, kinked: Flag) -> Nodes:
        """The weight of each node that creeps towards its peak, and 1 for the others.

        The error in a crossing's load is that in the node's place, times the load's speed over the
        node's. Errors of the last steps before the crossing have no time to fade.
        """
        threshold = self.setup.threshold
        about_to_cross = (x < threshold) != (x + _STEPS_AHEAD * motion < threshold)
        creep = jnp.where(kinked, _CREEP_AT_A_KINK, _CREEP) * jnp.abs(self.speed) * length
        ratio = creep / (jnp.abs(motion) + jnp.finfo(float).tiny)
        return jnp.where(about_to_cross, jnp.clip(ratio, 1, _MOST_TIGHTENING), 1)

    def _allowance(self, t0: Scalar, length: Scalar, x: Nodes, motion: Nodes) -> Nodes:
        """The error allowed at each node in this step.

        If no node moves faster than the load, the allowance is relative to the motion still to come
        on this leg. Relative to the step's own motion, the start of each leg would take 60 steps,
        for a motion and a heat that are too small to show in the result.
        """
        pace = jnp.max(jnp.abs(motion)) / length
        to_come = jnp.where(pace <= jnp.abs(self.speed), pace * (self.until_stop - t0), 0)
        least = self.setup.tolerance * jnp.minimum(to_come, jnp.minimum(self.setup.threshold, 1))
        return jnp.maximum(self.setup.allowance(x, x + motion), least)

    def _before_any_return(self, x: Nodes, powers: Powers) -> Scalar:
        """The fraction of the step to keep, so that no bond crosses and returns unseen."""
        first, last = _slope(powers, 0.0), _slope(powers, 1.0)
        turn = first / (first - last)
        for _ in range(2):
            bend = 2 * powers[1] + turn * (6 * powers[2] + turn * 12 * powers[3])
            turn = jnp.clip(turn - _slope(powers, turn) / bend, 0, 1)
        beyond = (x + _motion(powers, turn) >= self.setup.threshold) != self.piece
        return jnp.min(jnp.where((first * last < 0) & beyond & self.setup.free, turn, 1.0))

    def _until_off(self, x: Nodes, powers: Powers) -> Scalar:
        """The fraction of the step at which the chain comes off, or else 1.

        A run under a force ends there, and a full cycle takes its turning point from that load. A
        jump at a held displacement goes on to its landing.
        """
        springs = self.setup.springs
        level = jnp.where(springs.pulled, self.setup.threshold, springs.law.release)
        powers, gap = powers[:, springs.last], level - x[springs.last]
        aim, whole = gap + _PAST_LEVEL * level, _motion(powers, 1.0)
        theta = aim / whole
        for _ in range(_NEWTON_STEPS):
            theta = jnp.clip(theta - (_motion(powers, theta) - aim) / _slope(powers, theta), 0, 1)
        found = (gap > 0) & (whole > aim) & (_motion(powers, theta) > gap)
        return jnp.where(found & ((self.speed != 0) | springs.pulled), theta, 1.0)

    def equilibrium(self, x: Nodes) -> tuple[Flag, Nodes]:
        factors = factorise(self.setup.springs.free_hessian(x, self.load))
        correction = solve(factors, self.velocity(jnp.zeros(()), x))
        near = jnp.all(jnp.abs(correction) <= REST * self.setup.allowance(x))
        return near & factors.positive_definite, x + correction

    def pieces_after(self, x: Nodes, step: Step) -> PieceIndices:
        return jnp.where(self.setup.free, self.setup.piece_at(x), self.piece)
