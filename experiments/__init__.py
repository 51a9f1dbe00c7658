"""What people run: confirmations, sweeps, input files, storage and pictures.

Names are imported on first use, so that the command line can answer before JAX has loaded.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import plot
    from ._confirm import confirm
    from ._convergence import convergence
    from ._descents import confirm_landscape
    from ._sequence import read_sequence, sequence_strength
    from ._settings import read_experiment
    from ._storage import load, save
    from ._strength import random_strength, read_strength
    from ._sweep import sweep

__all__ = [
    "confirm",
    "confirm_landscape",
    "convergence",
    "load",
    "plot",
    "random_strength",
    "read_experiment",
    "read_sequence",
    "read_strength",
    "save",
    "sequence_strength",
    "sweep",
]

_HOMES = {
    "confirm": "_confirm",
    "confirm_landscape": "_descents",
    "convergence": "_convergence",
    "load": "_storage",
    "random_strength": "_strength",
    "read_experiment": "_settings",
    "read_sequence": "_sequence",
    "read_strength": "_strength",
    "save": "_storage",
    "sequence_strength": "_sequence",
    "sweep": "_sweep",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
