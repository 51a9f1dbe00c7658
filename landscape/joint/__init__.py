"""A bonded plate or bar: its laws, its capacity and its curve of load against slip."""

import lazy_loader

# The names are in __init__.pyi, and load on first use, so that limits are read without JAX.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
