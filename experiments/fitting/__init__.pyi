from ._alignment import best_aligned, best_offsets
from ._diagnosis import share_left
from ._estimates import errors_of, spread_of
from ._fit import fit
from ._model import ALONG, Guess, Model, ModelCurve, Parameter, ParameterValues, PointsFunction
from ._picture import fit_figure
from ._preparation import described
from ._problem import Problem
from ._pull_test import PullTest, PullTestStrategy, shots_up_to
from ._report import fit_report
from ._rows import Drive, RecordedRows
from ._search import TRIAL_EVALUATIONS, Solution, best_descent, cost_at, descend, search
from ._series import FEWEST_CYCLES, Series
from ._start import Start, start_in, typed_names
from ._strategy import Options, Plan, Strategy
from ._suspects import Suspect, drifting_zeros, freeing, held_terms, other_meanings, refitted
from ._wording import with_error

__all__ = [
    "ALONG",
    "Drive",
    "FEWEST_CYCLES",
    "Guess",
    "Model",
    "ModelCurve",
    "Options",
    "Parameter",
    "ParameterValues",
    "Plan",
    "PointsFunction",
    "Problem",
    "PullTest",
    "PullTestStrategy",
    "RecordedRows",
    "Series",
    "Solution",
    "Start",
    "Strategy",
    "Suspect",
    "TRIAL_EVALUATIONS",
    "best_aligned",
    "best_descent",
    "best_offsets",
    "cost_at",
    "descend",
    "described",
    "drifting_zeros",
    "errors_of",
    "fit",
    "fit_figure",
    "fit_report",
    "freeing",
    "held_terms",
    "other_meanings",
    "refitted",
    "search",
    "share_left",
    "shots_up_to",
    "spread_of",
    "start_in",
    "typed_names",
    "with_error",
]
