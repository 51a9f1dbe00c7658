"""A chain's page in the explorer."""

from ._page import chain_page

__all__ = ["chain_page"]
