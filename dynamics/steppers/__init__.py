"""One step of the flow, for each kind of bond, and the call of diffrax that takes them."""

from ._exponential import Branch, LinearFlow, ModalStep, branch_of
from ._flow import Flag, Flow, Index, Outcome, Point, Setting, integrate
from ._rosenbrock import NonlinearFlow

__all__ = [
    "Branch",
    "Flag",
    "Flow",
    "Index",
    "LinearFlow",
    "ModalStep",
    "NonlinearFlow",
    "Outcome",
    "Point",
    "Setting",
    "branch_of",
    "integrate",
]
