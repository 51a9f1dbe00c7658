from ._alignment import best_aligned, best_offsets
from ._diagnosis import Suspect, freeing, refitted, share_left
from ._estimates import errors_of, spread_of
from ._fit import fit
from ._model import ALONG, Model, ModelCurve, Options, Parameter, ParameterValues, PointsFunction
from ._picture import fit_figure
from ._preparation import described
from ._problem import Problem
from ._pull_test import PullTest, shots_up_to
from ._report import fit_report
from ._rows import Drive, RecordedRows
from ._search import TRIAL_EVALUATIONS, Solution, best_descent, cost_at, descend
from ._series import FEWEST_CYCLES, Series
from ._start import Start, start_in, typed_names
from ._wording import with_error

__all__ = [
    "ALONG",
    "ModelCurve",
    "Drive",
    "FEWEST_CYCLES",
    "Model",
    "Options",
    "Parameter",
    "PointsFunction",
    "Problem",
    "PullTest",
    "RecordedRows",
    "Series",
    "Solution",
    "Start",
    "Suspect",
    "TRIAL_EVALUATIONS",
    "ParameterValues",
    "best_aligned",
    "best_descent",
    "best_offsets",
    "cost_at",
    "descend",
    "described",
    "errors_of",
    "fit",
    "fit_figure",
    "fit_report",
    "freeing",
    "refitted",
    "share_left",
    "shots_up_to",
    "spread_of",
    "start_in",
    "typed_names",
    "with_error",
]
