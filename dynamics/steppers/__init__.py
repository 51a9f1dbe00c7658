"""One step of the flow, for each kind of bond, and the call of diffrax that takes them."""

from ._exponential import Branch, LinearFlow, ModalStep, branch_of
from ._far_field import Bands, FarEnd, FarSide, bands_of
from ._flow import Flow, Outcome, Point, Setup, integrate
from ._langevin import NoisyStepper
from ._rosenbrock import NonlinearFlow
from ._solver import STEPS_PER_SOLVE, Flag, Index, take_steps
from ._window import Window, ports_of

__all__ = [
    "Bands",
    "Branch",
    "FarEnd",
    "FarSide",
    "Flag",
    "Flow",
    "Index",
    "LinearFlow",
    "ModalStep",
    "NoisyStepper",
    "NonlinearFlow",
    "Outcome",
    "Point",
    "STEPS_PER_SOLVE",
    "Setup",
    "Window",
    "bands_of",
    "branch_of",
    "integrate",
    "ports_of",
    "take_steps",
]
