from ._alignment import best_offsets
from ._fit import fit
from ._model import ALONG, OFFSET, SHARP, Model, Parameter, Points, Stage, Values
from ._picture import fit_figure
from ._problem import Problem
from ._pull_test import PullTest, retried, shots_up_to
from ._report import fit_report
from ._search import Solution, best_descent, cost_at, descend, step_sizes
from ._start import Start

__all__ = [
    "ALONG",
    "Model",
    "OFFSET",
    "Parameter",
    "Points",
    "Problem",
    "PullTest",
    "SHARP",
    "Solution",
    "Stage",
    "Start",
    "Values",
    "best_descent",
    "best_offsets",
    "cost_at",
    "descend",
    "fit",
    "fit_figure",
    "fit_report",
    "retried",
    "shots_up_to",
    "step_sizes",
]
