"""What a chain is: its bond laws, its energy, and solves with its Hessian."""

from landscape.cache import use_compilation_cache
from landscape.precision import use_double_precision

from ._bonds import Bond, Brittle, Morse, Softening
from ._chain import Chain, padded_size, require_chain, springs_of
from ._roots import bisect, root
from ._springs import Hessian, Nodes, Pattern, Scalar, Springs
from ._survey import Survey, require_supported_load, survey
from ._table import Floats, Integers, Table, evenly, result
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
    "Morse",
    "Nodes",
    "Pattern",
    "Scalar",
    "Softening",
    "Springs",
    "Survey",
    "Table",
    "bisect",
    "evenly",
    "factorise",
    "padded_size",
    "require_chain",
    "require_supported_load",
    "result",
    "root",
    "solve",
    "springs_of",
    "survey",
    "tail_in_series",
]
