"""The one reader of tables, in text or in Excel workbooks, as people and machines write them."""

import lazy_loader

# The names are in __init__.pyi, and load on first use: --help need not compile their patterns.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
