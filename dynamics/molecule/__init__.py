"""How a molecule's front moves under a finite pulling speed: the master equation."""

from ._pull import Pull, pull

__all__ = ["Pull", "pull"]
