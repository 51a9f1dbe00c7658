"""Which states exist, in a chain, a molecule or a joint.

Importing this package turns on JAX's double precision.
"""

import lazy_loader

from .precision import use_double_precision
from .sources import note_sources

note_sources(__file__)
use_double_precision()

# The names are in __init__.pyi, and load on first use: `limits` must be readable without JAX.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
