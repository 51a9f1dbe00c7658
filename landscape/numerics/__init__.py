"""Methods that know no model: banded solves, a Rosenbrock step, and the compiling of kernels."""

from . import rodas
from ._banded import Banded, BandedFactors, colour_probes
from ._kernels import Kernel, with_fallback
from ._linear import Factorised, Vector
from ._packing import Packing, packed
from ._report import StepReport

__all__ = [
    "Banded",
    "BandedFactors",
    "Factorised",
    "Kernel",
    "Packing",
    "StepReport",
    "Vector",
    "colour_probes",
    "packed",
    "rodas",
    "with_fallback",
]
