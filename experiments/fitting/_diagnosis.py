"""Whether a fit depends on something that the user held.

Errors assume that the model is right. So each held term is freed in turn. If the data
then fits better than chance allows, and a reported value moves by several of its errors, that
value is in doubt.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypedDict, Unpack

import numpy as np
from scipy.special import chdtri

from experiments.formats import XMeaning, in_digits
from experiments.results import Progress
from landscape.errors import InputError
from landscape.model import Floats

from ._alignment import best_aligned
from ._estimates import Errors, errors_of, spread_of
from ._model import Options
from ._problem import Problem, Unknown
from ._search import TRIAL_EVALUATIONS, Solution, best_descent, cost_at, descend, search
from ._wording import listed, to_digits, with_error

# The chance that noise alone convicts one suspect. With some six of them, few clean fits suffer.
_FALSE_ALARM = 5e-4
# A value depends on a suspect if freeing the suspect moves it by this many errors.
_MOVED_ERRORS = 3.0
# It also does if freeing the suspect shrinks its error by this factor.
_INFLATED = 2.0
# A suspect whose rms is within this factor of the best one's is named beside it.
_NEARLY_AS_LIKELY = 1.05
# Beyond this many legs a drift averages out, and an offset for each would take long to fit.
_MOST_LEGS = 12
# A suspect that leaves this share of a gross misfit has only soaked up a part of it.
_UNEXPLAINED = 0.5
# A suspect that leaves this share of a gross misfit is not worth naming.
_IDLE = 0.9
_ZEROS = ("offset", "force_offset")
# A doubt quotes at most this many values, of which at most the second number are the suspect's own.
_MOST_QUOTED, _MOST_QUOTED_NEW = 5, 4
# The model's own errors are taken to be correlated over this many parts of the recording.
_MODEL_ERROR_PARTS = 10
_INSTRUMENT_CAUSES = {
    "force_offset": "The force may not have been zeroed",
    "compliance": "x may include the stretch of the machine",
    "offset": "x may not start from zero",
}


class Suspect(NamedTuple):
    """Something that the user held, and that could explain a wrong fit."""

    cause: str
    """The first sentence of the doubt, without its full stop."""
    remedy: str
    """The flags that free it."""
    solve: Callable[[], Solution]
    """Computes the fit in which it is freed."""
    shows_in_misfit: bool = False
    """Whether it cannot be the cause when the fit is at the noise. It is then not tried."""
    freedom: int = 1
    """How many free numbers it adds. One that is searched for over a range counts as several."""
    finding: Callable[[Solution], str] | None = None
    """Puts what was found into words, where that is not simply the value of a new unknown."""
    is_evident: bool = False
    """Whether the recording itself points to it. It then stands unless the fit is plainly worse."""
    taints_all: bool = False
    """Whether what is derived from the fit depends on it, even if no fitted value moves."""


class _SuspectOptions(TypedDict, total=False):
    """The optional fields of `Suspect`."""

    shows_in_misfit: bool
    freedom: int
    finding: Callable[[Solution], str] | None
    is_evident: bool
    taints_all: bool


class Doubt(NamedTuple):
    """A reason not to trust some of the fitted values."""

    message: str
    labels: list[str]
    """The labels of the values that it puts in doubt."""
    is_partial: bool = False
    """Whether a gross misfit is left even with its remedy."""


class _Trial(NamedTuple):
    """A suspect that the data supports, with the fit in which it is freed."""

    suspect: Suspect
    solution: Solution
    share: float
    """The share of the rms misfit that is left in that fit."""


def doubts_from_suspects(solution: Solution, errors: Errors, progress: Progress) -> list[Doubt]:
    """Free each suspect in turn, and give a doubt for those that best explain the misfit."""
    suspects = [*_instrument_suspects(solution), *solution.problem.model.suspects(solution)]
    trials = []
    for done, suspect in enumerate(suspects, 1):
        if not (suspect.shows_in_misfit and solution.is_at_noise):
            trials.append(_tried(solution, suspect))
        if progress:
            progress(done / len(suspects))
    if not any(trials) and set(_ZEROS).isdisjoint(solution.problem.varied):
        cause = "x and the force may both have been zeroed at a preload"
        trials.append(_tried(solution, freeing(solution, _ZEROS, cause, freedom=2)))
    guilty = sorted(filter(None, trials), key=lambda trial: trial.share)
    best = guilty[0] if guilty else None
    is_explained = best is not None and best.solution.is_at_noise
    if not is_explained and (reason := solution.problem.model.doubt_from_misfit(solution)):
        return [Doubt(reason, [each.label for each in solution.problem.unknowns])]
    if best is None or (best.solution.is_gross and best.share > _UNEXPLAINED):
        return []
    likely = [each for each in guilty if each.share <= _NEARLY_AS_LIKELY * best.share]
    doubts = [_doubt(solution, errors, each) for each in likely]
    if not is_explained:
        # Something else is wrong too, so a lesser suspect counts where it moves yet other values.
        for trial in guilty[len(likely) :]:
            doubt = _doubt(solution, errors, trial)
            already_doubted = {label for each in doubts for label in each.labels}
            if set(doubt.labels) - already_doubted:
                doubts.append(doubt)
    return [each for each in doubts if each.labels]


def freeing(
    solution: Solution, names: Sequence[str], cause: str, **more: Unpack[_SuspectOptions]
) -> Suspect:
    """The suspect that the parameters `names`, which were held, are not as they were given."""
    problem = solution.problem
    models = [each.varying([*problem.varied, *names], Options()) for each in problem.models]
    recordings = [
        dataclasses.replace(rows, x_is=model.x_is_likely(rows.x_is, names) or rows.x_is)
        for model, rows in zip(models, problem.recordings, strict=True)
    ]
    freed = dataclasses.replace(
        problem, models=models, recordings=recordings, shared=[*problem.shared, *names]
    )
    remedy = f"--vary {freed.as_typed}"
    return Suspect(cause, remedy, lambda: refitted(solution, freed), **more)


def unzeroed(solution: Solution, readings: Sequence[float]) -> Suspect:
    """The suspect that each recording's force sensor gives its reading at no load."""
    other = dataclasses.replace(solution.problem, tares=readings)
    first = f"{to_digits(readings[0], 3):g} {solution.problem.model.force_unit}"
    return Suspect(
        f"The force starts at {first}. Unless that is a preload (give --force-offset 0), the "
        "force was not zeroed",
        f'--force-offset="{first}"',
        lambda: search(other, solution.vector, rounds=0),
        is_evident=True,
    )


def refitted(solution: Solution, other: Problem, realign: bool = False) -> Solution:
    """Solve `other`, a problem of the same recordings, with just enough search to judge it.

    Set `realign` if x means something else in it, so that the solution's offsets do not carry over.
    """
    start = solution.as_start_of(other)
    if solution.is_at_noise:
        # Even so a held term may sit in a hollow of its own, as a compliance of 0 does.
        starts = [other.start, *other.model.other_starts(other, start)]
        nearest = descend(other, start)
        return best_descent(other, starts if other.model.scattered_starts else [], nearest)
    if other.model.scattered_starts:  # its curves are cheap, and its values absorb a wrong x
        start = other.start if realign or cost_at(other, start) == np.inf else start
        return search(other, start, rounds=1 if solution.is_poor and not realign else 0)
    if realign or "offset" not in solution.problem.varied:
        start = best_aligned(other, start)
    trial = descend(other, start, TRIAL_EVALUATIONS)
    return trial if trial.converged or trial.rms > solution.rms else descend(other, trial.vector)


def _instrument_suspects(solution: Solution) -> Iterator[Suspect]:
    """The suspects of every kind: the instrument's terms, the meaning of x, and drifting zeros."""
    problem = solution.problem
    for name, cause in _INSTRUMENT_CAUSES.items():
        if name not in problem.varied and not problem.model.absorbs(name, problem):
            yield freeing(solution, [name], cause)
    if problem.model.averages_cycles:  # there x has one meaning, and a drift counts as scatter
        return
    for meaning in problem.model.experiment.x_meanings:
        if any(rows.x_is != meaning.name for rows in problem.recordings):
            yield _other_meaning(solution, meaning)
    legs = sum(len(rows.legs) for rows in problem.recordings)
    traces = len(problem.recordings)
    for name in _ZEROS:
        if traces < legs <= _MOST_LEGS and name not in problem.per_leg:
            yield _drifting(solution, name, legs, by_leg=True)
        elif 1 < traces == legs and name not in (*problem.per_trace, *problem.per_leg):
            yield _drifting(solution, name, traces, by_leg=False)


def _other_meaning(solution: Solution, meaning: XMeaning) -> Suspect:
    recordings = [
        dataclasses.replace(each, x_is=meaning.name) for each in solution.problem.recordings
    ]
    other = dataclasses.replace(solution.problem, recordings=recordings)
    cause = f"x may be the {meaning.label.lower()}"
    return Suspect(
        cause,
        f"--x-is {meaning.name}",
        lambda: refitted(solution, other, realign=True),
        shows_in_misfit=True,
    )


def _drifting(solution: Solution, name: str, count: int, by_leg: bool) -> Suspect:
    """The suspect that the zero `name` differs between the `count` legs, or else traces."""
    problem = solution.problem
    shared, per_trace, per_leg = (
        [each for each in names if each != name]
        for names in (problem.shared, problem.per_trace, problem.per_leg)
    )
    if by_leg:
        per_leg.append(name)
        parts, remedy = "legs", f"--each-leg {','.join(per_leg)}"
    else:
        per_trace.append(name)
        parts, remedy = "traces", f"--each {','.join(per_trace)}"
    other = dataclasses.replace(problem, shared=shared, per_trace=per_trace, per_leg=per_leg)
    axis = "x" if name == "offset" else "the force"
    return Suspect(
        f"The zero of {axis} may drift between the {count} {parts}",
        remedy,
        lambda: descend(other, solution.as_start_of(other)),
        freedom=count - 1 if name in problem.varied else count,
    )


def _tried(solution: Solution, suspect: Suspect) -> _Trial | None:
    """Free the suspect. The result is None unless the misfit falls by more than chance allows."""
    try:
        freed = suspect.solve()
    except InputError:  # the specimen cannot be like that
        return None
    if suspect.is_evident:
        is_worse = share_left(freed, solution, suspect.freedom) is not None
        return None if is_worse else _Trial(suspect, freed, freed.rms / solution.rms)
    left = share_left(solution, freed, suspect.freedom)
    if left is None or (solution.is_gross and left > _IDLE):
        return None
    return _Trial(suspect, freed, left)


def share_left(solution: Solution, freer: Solution, freedom: int) -> float | None:
    """The share of the rms that is left in `freer`, a solution with `freedom` more numbers.

    It is None if noise alone could gain as much, by a chi-squared test.
    """
    before = solution.residuals
    if freer.problem.per_leg and not solution.problem.per_leg:  # so their bins differ
        before = dataclasses.replace(solution.problem, splits_legs=True).residuals(solution.vector)
    gain, change = float(before @ before) - freer.cost, before - freer.residuals
    if gain <= 0:
        return None
    # The variance of the noise along the change, correlated as it is.
    variance = spread_of(freer, change[:, None])[0].item() * float(change @ change)
    # In data with no noise, the model's own small errors would be all that is left to gain.
    variance = max(
        variance, (freer.least_rms**2 - freer.problem.noise**2) * change.size / _MODEL_ERROR_PARTS
    )
    if gain / variance < chdtri(freedom, _FALSE_ALARM):
        return None
    return (freer.cost / float(before @ before)) ** 0.5


def _doubt(solution: Solution, errors: Errors, trial: _Trial) -> Doubt:
    """The doubt that a trial raises. It has no labels if no value depends on the suspect."""
    freed, suspect = trial.solution, trial.suspect
    freed_errors = errors_of(freed).error
    moved = _moved_values(solution, errors, trial, freed_errors)
    if not moved:
        return Doubt("", [])
    if suspect.finding:
        found = [suspect.finding(freed)]
    else:
        known = {each.label for each in solution.problem.unknowns}
        rows = zip(freed.problem.unknowns, freed.vector, freed_errors, strict=True)
        found = [
            _in_words(unknown, value, error)
            for unknown, value, error in rows
            if unknown.label not in known
        ][:_MOST_QUOTED_NEW]
    found += [words for words in moved.values() if words not in found]
    message = (
        f"{suspect.cause}, which puts {listed(moved)} in doubt. With {suspect.remedy} the "
        f"rms {'falls' if freed.rms < solution.rms else 'goes'} from {in_digits(solution.rms, 3)} "
        f"to {in_digits(freed.rms, 3)} {solution.problem.model.force_unit}. Then "
        f"{listed(found[:_MOST_QUOTED])}."
    )
    return Doubt(message, list(moved), freed.is_gross)


def _moved_values(
    solution: Solution, errors: Errors, trial: _Trial, freed_errors: Floats
) -> dict[str, str]:
    """For each value that depends on the suspect, by its label, what it becomes, in words."""
    freed, moved = trial.solution, {}
    before = solution.as_start_of(freed.problem)
    for unknown, error in zip(solution.problem.unknowns, errors.error, strict=True):
        for place, twin in enumerate(freed.problem.unknowns):
            # Freeing a drift splits "offset" into "offset[1]", "offset[2]" and so on.
            if unknown.label not in (twin.label, twin.label.partition("[")[0]):
                continue
            value, freed_error = freed.vector[place], freed_errors[place]
            is_shifted = abs(value - before[place]) > _MOVED_ERRORS * min(error, freed_error)
            if is_shifted or trial.suspect.taints_all or error > _INFLATED * freed_error:
                moved[unknown.label] = _in_words(twin, value, freed_error)
    return moved


def _in_words(unknown: Unknown, value: float, error: float) -> str:
    return f"{unknown.label} is {with_error(value, error, unknown.given.unit)}"
