"""Which states a chain has. Importing this package turns on JAX's double precision."""

import jax

from ._bonds import Bond, Brittle, Morse, Softening
from ._chain import Chain

jax.config.update("jax_enable_x64", True)

__all__ = ["Bond", "Brittle", "Chain", "Morse", "Softening"]
