from ._capacity import (
    Capacities,
    capacities,
    capacity,
    equilibria,
    log_curve_range,
    log_free_slip_range,
)
from ._checks import JOINT_LAWS, bond_terms, require_possible_joint
from ._debonding import Debonding, capacity_against_length, debonding
from ._joint import Joint, ScaledJoint
from ._laws import as_chain_law
from ._numbers import CONCRETE, JOINT_NUMBERS, LAW_TERMS, JointNumbers

__all__ = [
    "CONCRETE",
    "Capacities",
    "Debonding",
    "JOINT_LAWS",
    "JOINT_NUMBERS",
    "Joint",
    "JointNumbers",
    "LAW_TERMS",
    "ScaledJoint",
    "as_chain_law",
    "bond_terms",
    "capacities",
    "capacity",
    "capacity_against_length",
    "debonding",
    "equilibria",
    "log_curve_range",
    "log_free_slip_range",
    "require_possible_joint",
]
