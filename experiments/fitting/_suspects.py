"""The usual causes of a wrong fit, each with a way to repeat the fit so as to allow for it."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from experiments.formats import XMeaning

from ._alignment import best_aligned
from ._model import Model
from ._problem import Problem
from ._search import TRIAL_EVALUATIONS, Solution, best_descent, cost_at, descend, search

# The terms of the instrument that shift the zero of x and of the force.
ZEROS = ("offset", "force_offset")
# A drift between legs is not tried beyond this many legs. It then averages out, and an offset for
# each leg would take long to fit.
_MOST_LEGS = 12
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
    """The flags with which the user can allow for it."""
    solve: Callable[[], Solution]
    """Computes the fit in which it is freed."""
    shows_in_misfit: bool = False
    """Whether it would leave more misfit than noise. If the fit has none, it is not tried."""
    freedom: int = 1
    """How many degrees of freedom it adds. A number that is searched for counts as several."""
    finding: Callable[[Solution], str] | None = None
    """Puts what was found into words, where that is not simply the value of a new unknown."""
    is_evident: bool = False
    """Whether the recording itself points to it, so that it counts unless it worsens the fit."""
    taints_all: bool = False
    """Whether it puts every value in doubt, moved or not, since derived results depend on it."""


def held_terms(solution: Solution, absorbed: Collection[str] = ()) -> Iterator[Suspect]:
    """A suspect for each term of the instrument that was held.

    `absorbed` names the terms to pass over, since a varied value already does all that they would.
    """
    for name, cause in _INSTRUMENT_CAUSES.items():
        if name not in solution.problem.varied and name not in absorbed:
            yield freeing(solution, [name], cause)


def other_meanings(solution: Solution) -> Iterator[Suspect]:
    """A suspect for each other thing that x could measure."""
    problem = solution.problem
    for meaning in problem.model.experiment.x_meanings:
        if any(rows.x_is != meaning.name for rows in problem.recordings):
            yield _other_meaning(solution, meaning)


def drifting_zeros(solution: Solution) -> Iterator[Suspect]:
    """The suspects that the zero of x or of the force differs between legs, or between traces."""
    problem = solution.problem
    legs = sum(len(rows.legs) for rows in problem.recordings)
    traces = len(problem.recordings)
    for name in ZEROS:
        if traces < legs <= _MOST_LEGS and name not in problem.per_leg:
            yield _drifting(solution, name, legs, by_leg=True)
        elif 1 < traces == legs and name not in (*problem.per_trace, *problem.per_leg):
            yield _drifting(solution, name, traces, by_leg=False)


def freeing(
    solution: Solution, names: Sequence[str], cause: str, models: Sequence[Model] | None = None
) -> Suspect:
    """The suspect that the parameters `names`, which were held, are not as they were given.

    `models` has each trace's model for a fit that varies them. None keeps the solution's models.
    """
    problem = solution.problem
    models = models or problem.models
    recordings = [
        dataclasses.replace(rows, x_is=model.x_is_likely(rows.x_is, names).x_is or rows.x_is)
        for model, rows in zip(models, problem.recordings, strict=True)
    ]
    freed = dataclasses.replace(
        problem, models=models, recordings=recordings, shared=[*problem.shared, *names]
    )
    return Suspect(cause, f"--vary {freed.as_typed}", lambda: refitted(solution, freed))


def refitted(solution: Solution, other: Problem, realign: bool = False) -> Solution:
    """Solve `other`, a problem of the same recordings, with just enough search to judge it.

    Set `realign` if x means something else in it, so that the solution's offsets do not carry over.
    """
    start = solution.as_start_of(other)
    if solution.is_at_noise:
        # Even a fit at the noise may be in a local minimum of the freed term, as at a compliance of
        # 0. So a model with scattered starts is also tried from other places.
        starts = [other.start, *other.suggest_starts(other, start)]
        nearest = descend(other, start)
        return best_descent(other, starts if other.model.scattered_starts else [], nearest)
    if other.model.scattered_starts:
        # Such a model's curves are cheap, and its values may have gone far astray to make up for a
        # wrong x. So it gets a full search.
        start = other.start if realign or cost_at(other, start) == np.inf else start
        return search(other, start, rounds=1 if solution.is_poor and not realign else 0)
    if realign or "offset" not in solution.problem.varied:
        start = best_aligned(other, start)
    trial = descend(other, start, TRIAL_EVALUATIONS)
    return trial if trial.converged or trial.rms > solution.rms else descend(other, trial.vector)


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
    """The suspect that the zero `name` differs between `count` legs, or traces if not `by_leg`."""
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
