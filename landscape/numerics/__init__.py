"""Methods that know no model: banded solves, a Rosenbrock step, and the compiling of kernels."""

from . import rodas
from ._banded import Banded, BandedFactors, colour_probes
from ._kernels import Kernel, in_step, with_fallback
from ._linear import Factorised, Symmetric, Vector
from ._packing import Packing, packed
from ._report import StepReport

__all__ = [
    "Banded",
    "BandedFactors",
    "Factorised",
    "Kernel",
    "Packing",
    "StepReport",
    "Symmetric",
    "Vector",
    "colour_probes",
    "in_step",
    "packed",
    "rodas",
    "with_fallback",
]
