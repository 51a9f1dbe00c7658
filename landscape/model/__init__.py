"""What a chain is: its bond laws, its energy, and solves with its Hessian."""

from landscape.cache import use_compilation_cache
from landscape.precision import use_double_precision

from ._bonds import Bond, Brittle, Morse, Softening, Tabulated, Traction
from ._chain import Chain, padded_size, require_chain, springs_of
from ._fingerprint import fingerprint
from ._law import Law, kernel_key, law_of
from ._parameters import Form, laws_unchanging, split
from ._profiles import EVEN, Profile, node_strengths
from ._roots import bisect, root
from ._springs import Pattern, PieceIndices, Scalar, Springs
from ._stack import ChainStack
from ._survey import derivatives_of, require_supported_load, survey
from ._table import (
    Energies,
    Floats,
    Forces,
    Frequencies,
    HeldLoads,
    Integers,
    Lengths,
    Stiffnesses,
    Stresses,
    Summarised,
    Table,
    Times,
    evenly,
    evenly_along,
    evenly_spread,
    result,
    travelled,
)
from ._table_points import has_one_peak
from ._tridiagonal import Factors, Hessian, Nodes, tail_in_series

use_double_precision()
use_compilation_cache()


__all__ = [
    "Bond",
    "Brittle",
    "Chain",
    "ChainStack",
    "EVEN",
    "Energies",
    "Factors",
    "Floats",
    "Forces",
    "Form",
    "Frequencies",
    "HeldLoads",
    "Hessian",
    "Integers",
    "Law",
    "Lengths",
    "Morse",
    "Nodes",
    "Pattern",
    "PieceIndices",
    "Profile",
    "Scalar",
    "Softening",
    "Springs",
    "Stiffnesses",
    "Stresses",
    "Summarised",
    "Table",
    "Tabulated",
    "Times",
    "Traction",
    "bisect",
    "derivatives_of",
    "evenly",
    "evenly_along",
    "evenly_spread",
    "fingerprint",
    "has_one_peak",
    "kernel_key",
    "law_of",
    "laws_unchanging",
    "node_strengths",
    "padded_size",
    "require_chain",
    "require_supported_load",
    "result",
    "root",
    "split",
    "springs_of",
    "survey",
    "tail_in_series",
    "travelled",
]
