"""How a molecule's front moves under a finite pulling speed: the master equation."""

from ._mean_cycle import mean_cycle
from ._pull import Pull, pull

__all__ = ["Pull", "mean_cycle", "pull"]
