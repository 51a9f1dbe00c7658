"""What a chain is: its bond laws, its energy, and solves with its Hessian."""

from landscape.cache import use_compilation_cache
from landscape.precision import use_double_precision

from ._bonds import Bond, Brittle, Morse, Softening
from ._chain import Chain, padded_size, require_chain, springs_of, stacked_springs
from ._law import Law, kernel_key
from ._roots import bisect, root
from ._springs import Hessian, Nodes, Pattern, Scalar, Springs
from ._survey import Survey, derivatives_of, require_supported_load, survey
from ._table import Floats, Integers, Summarised, Table, evenly, evenly_along, result, travelled
from ._tridiagonal import Factors, factorise, solve, tail_in_series

use_double_precision()
use_compilation_cache()

__all__ = [
    "Bond",
    "Brittle",
    "Chain",
    "Factors",
    "Floats",
    "Hessian",
    "Integers",
    "Law",
    "Morse",
    "Nodes",
    "Pattern",
    "Scalar",
    "Softening",
    "Springs",
    "Summarised",
    "Survey",
    "Table",
    "bisect",
    "derivatives_of",
    "evenly",
    "evenly_along",
    "factorise",
    "kernel_key",
    "padded_size",
    "require_chain",
    "require_supported_load",
    "result",
    "root",
    "solve",
    "springs_of",
    "stacked_springs",
    "survey",
    "tail_in_series",
    "travelled",
]
