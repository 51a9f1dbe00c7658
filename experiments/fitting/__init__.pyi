from ._alignment import best_offsets
from ._diagnosis import Suspect, refitted
from ._fit import fit
from ._model import ALONG, Curve, Model, Parameter, Points, Values
from ._picture import fit_figure
from ._problem import Problem
from ._pull_test import PullTest, shots_up_to
from ._report import fit_report
from ._rows import Rows
from ._search import Solution, best_descent, cost_at, descend
from ._start import Start

__all__ = [
    "ALONG",
    "Curve",
    "Model",
    "Parameter",
    "Points",
    "Problem",
    "PullTest",
    "Rows",
    "Solution",
    "Start",
    "Suspect",
    "Values",
    "best_descent",
    "best_offsets",
    "cost_at",
    "descend",
    "fit",
    "fit_figure",
    "fit_report",
    "refitted",
    "shots_up_to",
]
