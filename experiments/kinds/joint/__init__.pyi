from ._kind import KIND
from ._pictures import bond_length, bond_profile, load_slip, parity

__all__ = [
    "KIND",
    "bond_length",
    "bond_profile",
    "load_slip",
    "parity",
]
