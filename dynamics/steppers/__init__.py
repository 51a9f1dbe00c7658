"""One step of the flow, for each kind of bond, and the call of diffrax that takes them."""

from ._exponential import Branch, LinearFlow, ModalStep, branch_of
from ._far_field import Bands, FarSide, bands_of
from ._flow import Flag, Flow, Index, Outcome, Point, Setting, integrate
from ._hopping import HoppingStepper, Rates, implicit_step
from ._langevin import NoisyStepper
from ._rosenbrock import NonlinearFlow
from ._window import Window

__all__ = [
    "Bands",
    "Branch",
    "FarSide",
    "Flag",
    "Flow",
    "HoppingStepper",
    "Index",
    "LinearFlow",
    "ModalStep",
    "NoisyStepper",
    "NonlinearFlow",
    "Outcome",
    "Point",
    "Rates",
    "Setting",
    "Window",
    "bands_of",
    "branch_of",
    "implicit_step",
    "integrate",
]
