from . import pictures
from ._confirm import SystemConfirmation, confirm_system
from ._kind import KIND

__all__ = ["KIND", "SystemConfirmation", "confirm_system", "pictures"]
