"""Each value's status, and the reasons to doubt it in words."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from experiments.results import Progress
from experiments.settings import INSTRUMENT_TERMS

from ._diagnosis import Doubt, doubts_from_suspects
from ._estimates import DOUBTFUL, FITTED, LOOSE, NOT_CONVERGED, ON_A_BOUND, UNDETERMINED, Errors
from ._problem import Problem
from ._search import Solution
from ._strategy import Strategy
from ._wording import listed, to_digits

# An rms misfit of this many times what the right model would leave is blamed on the model, and not
# on noise.
_WRONG_SHAPE = 3.0
# A unit is suspected if the sizes of the data and of the starting curve differ by this factor. A
# wrong unit is out by a thousand or so, and a guess of the specimen seldom by as much as this.
_WRONG_UNITS = 100.0
# If the fitted specimen fails before the data ends, its last force is held from there. That raises
# a doubt if it is held over more than this share of the data's span of x.
_HELD_SHARE = 0.03
_SENTENCES = {
    NOT_CONVERGED: "The fit did not converge, so {} may be wrong. Start nearer, or vary fewer.",
    ON_A_BOUND: "The fit ends on a bound of {}: the data asks for a value beyond its range.",
    UNDETERMINED: "The data cannot determine {}: other values give the same curve. Vary fewer.",
    LOOSE: "The data hardly determines {}: the error is over half the value.",
}


def verdict(
    solution: Solution, errors: Errors, strategy: Strategy, unit_assumed: bool, progress: Progress
) -> tuple[NDArray[np.str_], list[str]]:
    """The status of each unknown, and the sentences that become the fit's `problems`."""
    labels = np.array([each.label for each in solution.problem.unknowns])
    doubts = _wrong_units(solution, unit_assumed)
    if not doubts:
        doubts = doubts_from_suspects(solution, errors, strategy, progress)
    if all(each.is_partial for each in doubts):
        doubts = _wrong_shape(solution, errors, strategy) + doubts
    doubts = [*_doubts_on_their_face(solution.problem), *doubts, *_beyond_the_curve(solution)]
    status = errors.status.copy()
    in_doubt = np.isin(labels, [label for each in doubts for label in each.labels])
    status[in_doubt & np.isin(status, [FITTED, LOOSE])] = DOUBTFUL
    # In a fit with more misfit than noise, a doubt already explains why a value is loose,
    # undetermined or on a bound. Its status then gets no sentence of its own.
    unexplained = ~in_doubt | (status == NOT_CONVERGED) | solution.is_at_noise
    problems = [
        sentence.format(listed(labels[(status == word) & unexplained]))
        for word, sentence in _SENTENCES.items()
        if ((status == word) & unexplained).any()
    ]
    return status.astype(str), [*(each.message for each in doubts), *problems, *_remarks(solution)]


def _doubts_on_their_face(problem: Problem) -> list[Doubt]:
    """The doubts that the kinds raise from the recordings alone, whatever the residuals."""
    pairs = zip(problem.models, problem.recordings, strict=True)
    reasons = dict.fromkeys(model.doubt_on_its_face(rows, problem.varied) for model, rows in pairs)
    labels = [each.label for each in problem.unknowns if each.name not in INSTRUMENT_TERMS]
    return [Doubt(reason, labels) for reason in reasons if reason and labels]


def _explains_little(solution: Solution) -> bool:
    """Whether the fit leaves more than half of the data's variance."""
    return solution.rms**2 > solution.problem.measured.var() / 2


def _wrong_units(solution: Solution, unit_assumed: bool) -> list[Doubt]:
    """Doubt all values if the data is of another size than the specimen, as by a wrong unit."""
    problem = solution.problem
    if not (unit_assumed or solution.rms > _WRONG_SHAPE * solution.least_rms):
        return []
    series = problem.series[0]
    curve = series.curve(problem.values(problem.start, 0), whole=True)
    sizes = {"x": np.ptp(series.x) / np.ptp(curve.x), "y": series.y.max() / curve.y.max()}
    # The data may cover only a short part of a long curve. So x counts as too small only if its
    # greatest value is small too, and not just its span.
    sizes["x"] = max(sizes["x"], min(np.abs(series.x).max() / np.abs(curve.x).max(), 1))
    return [
        Doubt(
            f"{axis} in {series.rows.name} is {to_digits(size, 2):,g} times what the specimen "
            f"as given would reach. Check its unit, or give --{axis}-unit or --{axis}-scale.",
            [each.label for each in problem.unknowns],
        )
        for axis, size in sizes.items()
        if not 1 / _WRONG_UNITS < size < _WRONG_UNITS
    ]


def _wrong_shape(solution: Solution, errors: Errors, strategy: Strategy) -> list[Doubt]:
    """Doubt all values if a large misfit is left that no suspect explains.

    Real data always has some misfit. So there must be a second sign, such as a value that is poorly
    determined, unless the kind's own rule says that the fit misses.
    """
    problem, times = solution.problem, solution.rms / solution.least_rms
    is_shaky = (errors.status != FITTED).any() or _explains_little(solution) or solution.is_gross
    if (times < _WRONG_SHAPE or not is_shaky) and not strategy.misses(solution):
        return []
    message = (
        f"The model's shape does not fit the data: the misfit is {times:.0f} times the noise, and "
        "no term of the instrument explains it. Check the values that were held, or leave out "
        "with --exclude what the model is not meant for."
    )
    return [Doubt(message, [each.label for each in problem.unknowns])]


def _beyond_the_curve(solution: Solution) -> Iterator[Doubt]:
    """Doubt all values if the real specimen lasted where the fitted one would have failed."""
    problem = solution.problem
    for place, series in enumerate(problem.series):
        values = problem.values(solution.vector, place)
        curve = series.curve(values)
        end = curve.x[-1] + values["offset"]
        if curve.is_cut_short and series.x.max() - end > _HELD_SHARE * np.ptp(series.x):
            message = (
                f"The fitted curve snaps back at {end:.4g} {series.model.length_unit}, before "
                f"{series.rows.name} ends. Its last load was held from there."
            )
            yield Doubt(message, [each.label for each in problem.unknowns])


def _remarks(solution: Solution) -> Iterator[str]:
    """Advice that puts no value in doubt."""
    if _explains_little(solution) and solution.rms < _WRONG_SHAPE * solution.least_rms:
        yield "The noise is as large as the curve's own shape. Average the rows with --bin."
