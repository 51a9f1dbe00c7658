"""Any energy that a user writes: its checks, storage, sweeps and pictures. It has no command."""

import lazy_loader

# The names are in __init__.pyi, and load on first use, so that the record loads without JAX.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
