"""1,500 pull tests, against shooting with SciPy's `solve_ivp`."""

import argparse
import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from landscape import Joint, capacities
from landscape.joint import bond_terms

from .measure import Report, in_fresh_process, in_turns, median_time, timed


def specimens(count: int = 1500, friction: float | None = None) -> list[Joint]:
    """Plates on concrete, over the range of published tests."""
    ranges = {
        "length": (50, 400),
        "width": (25, 100),
        "thickness": (0.11, 1.4),
        "modulus": (8e4, 2.5e5),
        "concrete_strength": (17, 70),
    }
    random = np.random.default_rng(0)
    rows = np.exp(random.uniform(*np.log(list(ranges.values())).T, (count, len(ranges))))
    return [
        Joint(
            **dict(zip(ranges, row, strict=True)), substrate_width=150.0, residual_stress=friction
        )
        for row in rows.tolist()
    ]


def first_call() -> float:
    """The time of the first call of `capacities`, which compiles it."""
    joints = specimens(1)
    return timed(lambda: capacities(joints))[0]


def shot_capacity(joint: Joint, tolerance: float) -> float:
    """A joint's capacity by SciPy: the greatest load over shots from its free end."""
    stress, start, energy = bond_terms(vars(joint))
    final, give = 2 * energy / stress, joint.perimeter / joint.axial_stiffness

    def slope(_: float, y: np.ndarray) -> tuple[float, float]:
        return y[1], give * stress * max(min(y[0] / start, (final - y[0]) / (final - start)), 0)

    def load(u: float) -> float:
        far = math.exp(u)
        end = solve_ivp(
            slope, (0, joint.length), [far, 0], rtol=tolerance, atol=1e-3 * tolerance * far
        )
        return end.y[1, -1] * joint.axial_stiffness

    decays = joint.length * math.sqrt(give * stress / start)
    bounds = math.log(start) - decays, math.log(final)
    return -minimize_scalar(lambda u: -load(u), bounds=bounds, options={"xatol": 1e-2}).fun


def run(report: Report, options: argparse.Namespace) -> None:
    joints, compiling = specimens(), in_fresh_process("joints", "first_call")[0]
    ours, sample = capacities(joints).capacity, joints[:30]
    seconds = median_time(lambda: capacities(specimens()))
    exact = np.array([shot_capacity(joint, 1e-10) for joint in sample])
    # The peer gets the loosest tolerance that meets the same promise.
    for tolerance in 10.0 ** -np.arange(3, 10):
        theirs, loads = timed(lambda at=tolerance: [shot_capacity(each, at) for each in sample])
        if np.abs(loads / exact - 1).max() <= 1e-4:
            break
    theirs *= len(joints) / len(sample)
    report.table("1,500 joints", "Method", "Time (s)")
    report.row("First call, with one joint", compiling)
    report.row("capacities, warm", seconds)
    capacities(specimens(1, friction=0.5))
    with_friction, plain = in_turns(
        lambda: capacities(specimens(friction=0.5)), lambda: capacities(specimens())
    )
    report.row("The same with friction", with_friction)
    report.row(f"solve_ivp at {tolerance:g}, from 30 joints", theirs)
    report.at_most(
        "Joint capacity against solve_ivp", float(np.abs(ours[:30] / exact - 1).max()), 1e-4
    )
    report.at_most("1,500 joints, in compilations", seconds / compiling, 1)
    report.at_most("1,500 joints with friction, over those without", with_friction / plain, 2)
    report.at_least("Joint speed over solve_ivp", theirs / seconds, 20)
