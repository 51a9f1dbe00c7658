"""What a chain is: its bond laws, its energy, and solves with its Hessian."""

from landscape.cache import use_compilation_cache
from landscape.precision import use_double_precision

from ._bonds import Bond, Brittle, Morse, Softening, Tabulated
from ._chain import Chain, padded_size, require_chain, springs_of, stacked_springs
from ._joint import Joint, ScaledJoint, node_strengths
from ._law import Law, kernel_key, law_of
from ._molecule import FrontStates, Molecule, Tether
from ._parameters import Form, checked_parameter, is_traced, split
from ._polymers import Polymer
from ._profiles import EVEN, Profile
from ._roots import bisect, root
from ._springs import Hessian, Nodes, Pattern, Scalar, Springs
from ._stacks import own_stacks
from ._survey import Survey, derivatives_of, require_supported_load, survey
from ._table import Floats, Integers, Summarised, Table, evenly, evenly_along, result, travelled
from ._tridiagonal import Factors, factorise, solve, tail_in_series

use_double_precision()
use_compilation_cache()

__all__ = [
    "Bond",
    "Brittle",
    "Chain",
    "EVEN",
    "Factors",
    "Floats",
    "Form",
    "FrontStates",
    "Hessian",
    "Integers",
    "Joint",
    "Law",
    "Molecule",
    "Morse",
    "Nodes",
    "Pattern",
    "Polymer",
    "Profile",
    "Scalar",
    "ScaledJoint",
    "Softening",
    "Springs",
    "Summarised",
    "Survey",
    "Table",
    "Tabulated",
    "Tether",
    "bisect",
    "checked_parameter",
    "derivatives_of",
    "evenly",
    "evenly_along",
    "factorise",
    "is_traced",
    "kernel_key",
    "law_of",
    "node_strengths",
    "own_stacks",
    "padded_size",
    "require_chain",
    "require_supported_load",
    "result",
    "root",
    "solve",
    "split",
    "springs_of",
    "stacked_springs",
    "survey",
    "tail_in_series",
    "travelled",
]
