"""A molecule's defaults and limits, in pN, nm, s, K and mol/l. JAX is not needed here."""

from typing import NamedTuple

from landscape.errors import InputError
from landscape.limits import BOLTZMANN, Limit

# One kcal/mol in pN nm: 4184 J, at 1e21 pN nm each, over Avogadro's number.
KCAL_PER_MOL = 4184e21 / 6.02214076e23
STEM = Limit(2, 2 * 10**6)
LOOP = Limit(0, 10**6)
PAIR_ENERGY = Limit(-1e5, 1e5)
POLYMER_LAWS = ("fjc", "wlc", "odijk")
RISE = Limit(0.01, 10.0)
PERSISTENCE = Limit(0.05, 1e4)
STRETCH_MODULUS = Limit(10.0, 1e12)
# The default polymers, as the law, rise, persistence length and stretch modulus of a `Polymer`.
STRANDS = ("fjc", 0.554, 0.765, 470.0)
HANDLES = ("wlc", 0.338, 50.0, 1200.0)
TRAP_LOAD = Limit(0.0, 1e7)
PULL_SPEED = Limit(1e-6, 1e9)
TRAJECTORIES = Limit(0, 1000)
DEFAULT_TRAJECTORIES = 3


class Default(NamedTuple):
    default: float
    limit: Limit[float]


DNA = {
    "loop_energy": Default(3.5 * KCAL_PER_MOL, PAIR_ENERGY),
    "diameter": Default(2.0, Limit(0.0, 100.0)),
    "temperature": Default(298.15, Limit(150.0, 500.0)),
    "salt": Default(0.1, Limit(1e-6, 50.0)),
    "trap_stiffness": Default(0.1, Limit(1e-5, 1e4)),
    "attempt_rate": Default(3.6e6, Limit(1e-3, 1e12)),
    "offset": Default(0.0, Limit(-1e7, 1e7)),
    "handle_pairs": Default(1000.0, Limit(0.0, 1e7)),
}


def thermal_energy(kelvin: float) -> float:
    """k_B θ, in pN nm."""
    return BOLTZMANN * 1e21 * kelvin


def require_stacks_for(sequence: str, own_stacks: bool) -> None:
    """Refuse RNA, unless it comes with stack energies of its own."""
    if not own_stacks and (place := sequence.upper().find("U")) >= 0:
        raise InputError(
            f"Base {place + 1} is U: this is RNA, and the built-in stack energies are DNA's. "
            "Give a table for RNA as stacks, or write T for U to treat it as DNA."
        )
