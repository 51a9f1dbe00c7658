"""Whether a fit depends on something that the user held.

Errors assume that the model is right. So each held term is freed in turn. If the data
then fits better than chance allows, and a reported value moves by several of its errors, that
value is in doubt.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from experiments.formats import XMeaning, in_digits
from experiments.results import Progress
from landscape.errors import InputError

from ._alignment import with_best_offsets
from ._estimates import Errors, errors_of, spread_of
from ._model import Options
from ._problem import Problem, Unknown
from ._search import TRIAL_EVALUATIONS, Solution, best_descent, cost_at, descend, search
from ._wording import listed, with_error

# The chance that noise alone convicts one suspect. With some six of them, few clean fits suffer.
_FALSE_ALARM = 5e-4
# A value depends on a suspect if it moves by this many errors, or if its error was this many
# times too large because of it.
_MOVED_ERRORS, _INFLATED = 3.0, 2.0
# A suspect whose rms is within this factor of the best one's is named beside it.
_NEARLY_AS_LIKELY = 1.05
# Beyond this many legs a drift averages out, and an offset for each would take long to fit.
_MOST_LEGS = 12
# A suspect that leaves this share of a gross misfit has only soaked up a part of it.
_UNEXPLAINED = 0.5
# And one that leaves this share of it is not worth naming.
_IDLE = 0.9
_ZEROS = ("offset", "force_offset")
# A doubt quotes at most so many values.
_MOST_QUOTED = 5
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
    """The fit with it freed."""
    shows_in_misfit: bool = False
    """Whether it cannot be the cause when the fit is at the noise. It is then not tried."""
    freedom: int = 1
    """The numbers that it adds. One that is searched for over a range counts as several."""
    finding: Callable[[Solution], str] | None = None
    """What was found, where that is not simply the value of a new unknown."""
    is_evident: bool = False
    """Whether the recording itself points to it. It then stands unless the fit is plainly worse."""
    taints_all: bool = False
    """Whether what is derived from the fit depends on it, even if no fitted value moves."""


class Doubt(NamedTuple):
    message: str
    labels: list[str]
    """Of the values that depend on it."""
    is_partial: bool = False
    """Whether a gross misfit is left even with its remedy."""


class _Trial(NamedTuple):
    suspect: Suspect
    solution: Solution
    share: float
    """Of the rms, that is left."""


def doubts_from_suspects(solution: Solution, errors: Errors, progress: Progress) -> list[Doubt]:
    suspects = [*_instrument_suspects(solution), *solution.problem.model.suspects(solution)]
    trials = []
    for done, suspect in enumerate(suspects, 1):
        if not (suspect.shows_in_misfit and solution.is_at_noise):
            trials.append(_tried(solution, suspect))
        if progress:
            progress(done / len(suspects))
    if not any(trials) and not {*_ZEROS} & {*solution.problem.varied}:
        cause = "x and the force may both have been zeroed at a preload"
        trials.append(_tried(solution, freeing(solution, _ZEROS, cause, freedom=2)))
    guilty = sorted(filter(None, trials), key=lambda trial: trial.share)
    is_explained = guilty and guilty[0].solution.is_at_noise
    if not is_explained and (reason := solution.problem.model.doubt_from_misfit(solution)):
        return [Doubt(reason, [each.label for each in solution.problem.unknowns])]
    if not guilty or (guilty[0].solution.is_gross and guilty[0].share > _UNEXPLAINED):
        return []
    likely = [each for each in guilty if each.share <= _NEARLY_AS_LIKELY * guilty[0].share]
    doubts = [_doubt(solution, errors, each) for each in likely]
    if not guilty[0].solution.is_at_noise:
        # Something else is wrong too, so a lesser suspect counts where it moves yet other values.
        for doubt in (_doubt(solution, errors, each) for each in guilty[len(likely) :]):
            if {*doubt.labels} - {label for each in doubts for label in each.labels}:
                doubts.append(doubt)
    return [each for each in doubts if each.labels]


def freeing(solution: Solution, names: Sequence[str], cause: str, **more: Any) -> Suspect:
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
    first = f"{float(f'{readings[0]:.3g}'):g} {solution.problem.model.units[1]}"
    return Suspect(
        f"The force starts at {first}. Unless that is a preload (give --force-offset 0), the "
        "force was not zeroed",
        f'--force-offset="{first}"',
        lambda: search(other, solution.vector, rounds=0),
        is_evident=True,
    )


def refitted(solution: Solution, other: Problem, realign: bool = False) -> Solution:
    """Another problem of the same recordings, with no more search than it takes to judge it."""
    start = solution.as_start_of(other)
    if solution.is_at_noise:
        # Even so a held term may sit in a hollow of its own, as a compliance of 0 does.
        starts = [other.start, *other.model.other_starts(other, start)]
        return best_descent(
            other, starts if other.model.scattered_starts else [], descend(other, start)
        )
    if other.model.scattered_starts:  # its curves are cheap, and its values absorb a wrong x
        start = other.start if realign or cost_at(other, start) == np.inf else start
        return search(other, start, rounds=int(solution.is_poor and not realign))
    if realign or "offset" not in solution.problem.varied:
        start = [*with_best_offsets(other, start), start][0]
    trial = descend(other, start, TRIAL_EVALUATIONS)
    return trial if trial.converged or trial.rms > solution.rms else descend(other, trial.vector)


def _instrument_suspects(solution: Solution) -> Iterator[Suspect]:
    problem = solution.problem
    for name, cause in _INSTRUMENT_CAUSES.items():
        if name not in problem.varied and not problem.model.absorbs(name, problem):
            yield freeing(solution, [name], cause)
    if problem.model.averages_cycles:  # whose x has one meaning, and whose drift is scatter
        return
    for meaning in problem.model.experiment.x_meanings:
        if any(rows.x_is != meaning.name for rows in problem.recordings):
            yield _other_meaning(solution, meaning)
    legs = sum(len(rows.legs) for rows in problem.recordings)
    traces = len(problem.recordings)
    for name in _ZEROS:
        if traces < legs <= _MOST_LEGS and name not in problem.per_leg:
            yield _drifting(solution, name, legs, "legs", "per_leg", "--each-leg")
        elif 1 < traces == legs and name not in (*problem.per_trace, *problem.per_leg):
            yield _drifting(solution, name, traces, "traces", "per_trace", "--each")


def _other_meaning(solution: Solution, meaning: XMeaning) -> Suspect:
    recordings = [
        dataclasses.replace(each, x_is=meaning.name) for each in solution.problem.recordings
    ]
    other = dataclasses.replace(solution.problem, recordings=recordings)
    cause = f"x may be the {meaning.label.lower()}"
    return Suspect(
        cause, f"--x-is {meaning.name}", lambda: refitted(solution, other, realign=True), True
    )


def _drifting(
    solution: Solution, name: str, count: int, parts: str, field: str, flag: str
) -> Suspect:
    problem = solution.problem
    lists: dict[str, Any] = {
        key: [each for each in getattr(problem, key) if each != name]
        for key in ("shared", "per_trace", "per_leg")
    }
    lists[field].append(name)
    other = dataclasses.replace(problem, **lists)
    return Suspect(
        f"The zero of {'x' if name == 'offset' else 'the force'} may drift between the {count} "
        f"{parts}",
        f"{flag} {','.join(lists[field])}",
        lambda: descend(other, solution.as_start_of(other)),
        freedom=count - (name in problem.varied),
    )


def _tried(solution: Solution, suspect: Suspect) -> _Trial | None:
    """None unless it lowers the misfit by more than the noise would, correlated as it is."""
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
    """Of the rms, by a solution with `freedom` more numbers. None if noise could gain as much."""
    before = solution.residuals
    if freer.problem.per_leg and not solution.problem.per_leg:  # whose bins are others
        before = dataclasses.replace(solution.problem, splits_legs=True).residuals(solution.vector)
    gain, change = float(before @ before) - freer.cost, before - freer.residuals
    if gain <= 0:
        return None
    # The variance of the noise along the change, correlated as it is.
    variance = spread_of(freer, change[:, None])[0].item() * float(change @ change)
    # In data with no noise, the model's own small errors would be all that is left to gain.
    variance = max(variance, (freer.least_rms**2 - freer.problem.noise**2) * change.size / 10)
    if gain / variance < chdtri(freedom, _FALSE_ALARM):
        return None
    return (freer.cost / float(before @ before)) ** 0.5


def _doubt(solution: Solution, errors: Errors, trial: _Trial) -> Doubt:
    freed, suspect = trial.solution, trial.suspect
    after = errors_of(freed).error
    before, moved = solution.as_start_of(freed.problem), {}
    for place, unknown in enumerate(solution.problem.unknowns):
        for other, twin in enumerate(freed.problem.unknowns):
            if twin.label != unknown.label and twin.label.partition("[")[0] != unknown.label:
                continue
            error = min(errors.error[place], after[other])
            shifted = abs(freed.vector[other] - before[other]) > _MOVED_ERRORS * error
            if shifted or suspect.taints_all or errors.error[place] > _INFLATED * after[other]:
                moved[unknown.label] = _in_words(twin, freed.vector[other], after[other])
    known = {each.label for each in solution.problem.unknowns}
    rows = zip(freed.problem.unknowns, freed.vector, after, strict=True)
    found = [_in_words(*row) for row in rows if row[0].label not in known][:4]
    found = [suspect.finding(freed)] if suspect.finding else found
    found += [words for words in moved.values() if words not in found]
    force = solution.problem.model.units[1]
    if not moved:
        return Doubt("", [])
    message = (
        f"{suspect.cause}, which puts {listed(moved)} in doubt. With {suspect.remedy} the "
        f"rms {'falls' if freed.rms < solution.rms else 'goes'} from {in_digits(solution.rms, 3)} "
        f"to {in_digits(freed.rms, 3)} {force}. Then "
        f"{listed(found[:_MOST_QUOTED])}."
    )
    return Doubt(message, list(moved), freed.is_gross)


def _in_words(unknown: Unknown, value: float, error: float) -> str:
    return f"{unknown.label} is {with_error(value, error, unknown.given.unit)}"
