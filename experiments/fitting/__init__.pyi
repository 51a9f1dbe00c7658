from ._alignment import best_offsets
from ._diagnosis import Suspect, freeing, refitted, share_left
from ._fit import fit
from ._model import ALONG, Curve, Model, Options, Parameter, Points, Values
from ._picture import fit_figure
from ._problem import Problem
from ._pull_test import PullTest, shots_up_to
from ._report import fit_report
from ._rows import Rows
from ._search import Solution, best_descent, cost_at, descend
from ._start import Start, start_in, typed_names

__all__ = [
    "ALONG",
    "Curve",
    "Model",
    "Options",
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
    "freeing",
    "refitted",
    "share_left",
    "shots_up_to",
    "start_in",
    "typed_names",
]
