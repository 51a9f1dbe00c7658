"""How a chain moves: the overdamped flow, under a load path or at a fixed load."""

from ._results import FlowError, Relaxation, Run
from ._simulate import relax, simulate

__all__ = ["FlowError", "Relaxation", "Run", "relax", "simulate"]
