"""The look that all pictures share."""

from . import style

__all__ = ["style"]
