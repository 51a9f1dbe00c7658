"""How things move: the flow of a chain or of any energy, and a molecule's master equation."""

import lazy_loader

from landscape.sources import note_sources

note_sources(__file__)

# The names are in __init__.pyi, and load on first use, so that `import unzipflow` loads no JAX.
# The stub also lists names that only `experiments` uses, so the public ones are repeated here.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Ensemble",
    "FlowError",
    "Pull",
    "Relaxation",
    "Run",
    "SystemRelaxation",
    "SystemRun",
    "langevin",
    "pull",
    "relax",
    "simulate",
]
