"""What people run: checks of results, sweeps, fits, input files, storage and pictures."""

import lazy_loader

# The names are in __init__.pyi, and load on first use, so that the command line can answer before
# JAX has loaded.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
