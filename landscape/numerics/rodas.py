"""One linearly implicit Runge–Kutta step of the flow drag × dx/dt = force, and its dense output.

The coefficients are those of Rodas5P (Steinebach, BIT Numerical Mathematics, 2023): fifth order,
L-stable, with one factorisation per step and a dense output of fourth order. It keeps its order
with no drag at all, when it follows a balance of forces.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from ._linear import Factorised, Symmetric, Vector


def _rows(*rows: list[float]) -> np.ndarray:
    return np.array([row + [0.0] * (8 - len(row)) for row in rows])


# fmt: off
GAMMA = 0.21193756319429014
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
_LOAD_WEIGHTS = np.array([GAMMA, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734,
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
# is right. The defect half-way measures the dense output, which events and heat rely on. It has the
# form of one more stage.
_HALF_WAY, _SLOPE_HALF_WAY = [[1 / 2, 1 / 4, 1 / 8, 1 / 16], [1, 1, 3 / 4, 1 / 2]] @ _TO_POWERS
_TURNS = (
    np.arange(9),
    np.pad([*_A[1:], _HALF_WAY], (0, 1)),
    np.pad([*_C[1:], -_SLOPE_HALF_WAY], (0, 1)),
    np.append(_TIMES[1:], [1 / 2, 0]),
    np.append(_LOAD_WEIGHTS[1:], [0, 0]),
)
# The defect is taken at one point, and the dense output can be this many times further out.
_DEFECT_WEIGHT = 4.0

# Lobatto's rule on [0, 1], for integrals over a step, and Simpson's on the same points.
POINTS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
SIMPSON = np.array([1, 0, 4, 0, 1]) / 6

# The next step aims at this share of the length that its error would allow.
_SAFETY = 0.92
# The least and the greatest factor by which a step's length changes.
_LEAST_CHANGE, MOST_CHANGE = 0.1, 6.0
# A step whose error is this many times the allowance is taken to have met a corner.
_CORNER_ERROR = 10

Stages = Float[Array, "9 size"]
"""The eight stages, and in a ninth row the error that the defect half-way implies."""
Powers = Float[Array, "4 ..."]
"""The motion in a step, as the coefficients of the first four powers of its fraction θ."""
Force = Callable[[Vector, Array, Array], Vector]
"""From (moved, θ, weight) to the force at x + moved and at the fraction θ of the step.

It must add `weight` times the change that the load would make to the force over the whole step.
"""


def stages(
    hessian: Symmetric,
    drag: ArrayLike,
    length: Array,
    first: Vector,
    force: Force,
    *,
    without_hessian: bool = False,
) -> tuple[Factorised, Stages]:
    """The factors and the stages of one step.

    Args:
        hessian: Minus the derivative of the force by x, at the step's start.
        drag: A number, or one for each coordinate.
        length: The step's duration.
        first: The value of `force` with no motion, θ = 0 and the weight `GAMMA`.
        force: The force along the step.
        without_hessian: Whether `force` leaves out its part −hessian × moved. That part needs no
            product, since (H + s)⁻¹ H = 1 − s (H + s)⁻¹.
    """
    factors = hessian.factorise(drag / (GAMMA * length))

    # Each turn of this loop solves for the right-hand side that the turn before prepared. If one
    # turn did both, XLA would fuse the forces into the solve, and no longer vectorise them.
    def turn(carry: tuple[Array, ...], row: tuple[Array, ...]) -> tuple[tuple[Array, ...], None]:
        (found, moved, right), (number, a, c, theta, weight) = carry, row
        stage = factors.solve(right)
        if without_hessian:
            stage, c = stage - moved, c + a / GAMMA
        found = lax.dynamic_update_index_in_dim(found, stage, number, 0)
        moved = a @ found
        return (found, moved, force(moved, theta, weight) + drag * (c / length @ found)), None

    start = (jnp.zeros((9, first.size)), jnp.zeros_like(first), first)
    return factors, lax.scan(turn, start, _TURNS)[0][0]  # type: ignore[arg-type]


def errors(stages: Stages) -> Vector:
    """The error of each coordinate, at the step's end or within it."""
    return jnp.maximum(jnp.abs(stages[7]), _DEFECT_WEIGHT * jnp.abs(stages[8]))


def powers(stages: Stages) -> Powers:
    return jnp.dot(_TO_POWERS, stages[:8])


def motion(powers: Powers, theta: Array | np.ndarray | float) -> Array:
    """How far x has moved at the fraction `theta` of the step."""
    return (powers[0] + theta * (powers[1] + theta * (powers[2] + theta * powers[3]))) * theta


def slope(powers: Powers, theta: ArrayLike) -> Array:
    """The derivative of `motion` by `theta`."""
    return powers[0] + theta * (2 * powers[1] + theta * (3 * powers[2] + theta * 4 * powers[3]))


def next_length(length: Array, error: Array, most_change: ArrayLike = MOST_CHANGE) -> Array:
    """The length to try after a step with this `error`, as a share of the error allowed."""
    # At a corner of the path or of the force, the error falls only in proportion to the length.
    change = jnp.where(error > _CORNER_ERROR, 1 / error, error ** (-1 / 5))
    return length * jnp.clip(_SAFETY * change, _LEAST_CHANGE, most_change)
