from ._shell import Data, Layout, Page, as_html, asset, counted, rounded, thinning

__all__ = [
    "Data",
    "Layout",
    "Page",
    "as_html",
    "asset",
    "counted",
    "rounded",
    "thinning",
]
