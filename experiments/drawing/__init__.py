"""The look that all pictures share, and the pictures of any landscape."""

from . import landscapes, style

__all__ = ["landscapes", "style"]
