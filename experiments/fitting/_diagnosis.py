"""Whether a fit depends on something that the user held.

The errors assume that the model and all held values are right. So the fit is repeated with each
suspect freed in turn. If the data then fits better than chance allows, and a reported value moves
by several of its errors, that value is in doubt.
"""

import dataclasses
from typing import NamedTuple

from scipy.special import chdtri

from experiments.formats import in_digits
from experiments.results import Progress
from landscape.errors import InputError
from landscape.model import Floats

from ._estimates import Errors, errors_of, spread_of
from ._problem import Unknown
from ._search import Solution
from ._strategy import Strategy
from ._suspects import ZEROS, Suspect, freeing
from ._wording import listed, with_error

# The probability that noise alone makes one suspect pass the chi-squared test. It is small, so that
# a sound fit is seldom doubted although some six suspects are tried.
_FALSE_ALARM = 5e-4
# A value depends on a suspect if freeing the suspect moves it by more than this many errors.
_MOVED_ERRORS = 3.0
# A value also depends on a suspect if freeing the suspect shrinks its error by over this factor.
_INFLATED = 2.0
# A suspect is reported beside the best one if the rms that it leaves is within this factor.
_NEARLY_AS_LIKELY = 1.05
# No suspect is reported if the best one's fit is still gross and leaves over this share of the rms,
# since it has then only absorbed a part of some other fault.
_UNEXPLAINED = 0.5
# In a gross fit, a suspect that leaves more than this share of the rms is dropped.
_IDLE = 0.9
# The message of a doubt quotes at most this many values from the fit with the suspect freed.
_MOST_QUOTED = 5
# At most this many of the quoted values are unknowns that the suspect added.
_MOST_QUOTED_NEW = 4
# The error of the model's discretisation is smooth, so over all rows it is taken to be worth only
# this many independent values.
_MODEL_ERROR_PARTS = 10


class Doubt(NamedTuple):
    """A reason not to trust some of the fitted values."""

    message: str
    labels: list[str]
    """The labels of the values that it puts in doubt."""
    is_partial: bool = False
    """Whether the fit is still gross with the suspect freed."""


class _Trial(NamedTuple):
    """A suspect that the data supports, with the fit in which it is freed."""

    suspect: Suspect
    solution: Solution
    share: float
    """The rms misfit of that fit, as a share of the rms misfit of the user's fit."""


def doubts_from_suspects(
    solution: Solution, errors: Errors, strategy: Strategy, progress: Progress
) -> list[Doubt]:
    """Free each suspect in turn, and give a doubt for those that best explain the misfit."""
    suspects = strategy.suspects(solution)
    trials = []
    for done, suspect in enumerate(suspects, 1):
        if not (suspect.shows_in_misfit and solution.is_at_noise):
            trials.append(_tried(solution, suspect))
        if progress:
            progress(done / len(suspects))
    if not any(trials) and set(ZEROS).isdisjoint(solution.problem.varied):
        cause = "x and the force may both have been zeroed at a preload"
        trials.append(_tried(solution, freeing(solution, ZEROS, cause)._replace(freedom=2)))
    guilty = sorted(filter(None, trials), key=lambda trial: trial.share)
    best = guilty[0] if guilty else None
    is_explained = best is not None and best.solution.is_at_noise
    if not is_explained and (reason := strategy.doubt_from_misfit(solution)):
        return [Doubt(reason, [each.label for each in solution.problem.unknowns])]
    if best is None or (best.solution.is_gross and best.share > _UNEXPLAINED):
        return []
    likely = [each for each in guilty if each.share <= _NEARLY_AS_LIKELY * best.share]
    doubts = [_doubt(solution, errors, each) for each in likely]
    if not is_explained:
        # The best suspect leaves more than noise, so something else is wrong too. A less likely
        # suspect is then reported if it puts further values in doubt.
        for trial in guilty[len(likely) :]:
            doubt = _doubt(solution, errors, trial)
            already_doubted = {label for each in doubts for label in each.labels}
            if set(doubt.labels) - already_doubted:
                doubts.append(doubt)
    return [each for each in doubts if each.labels]


def _tried(solution: Solution, suspect: Suspect) -> _Trial | None:
    """Fit with the suspect freed. The result is None if the data does not support the suspect.

    The misfit must fall by more than chance allows. For an evident suspect it is enough that the
    misfit does not rise by that much.
    """
    try:
        freed = suspect.solve()
    except InputError:  # the suspect leads to values that the model refuses
        return None
    if suspect.is_evident:
        is_worse = share_left(freed, solution, suspect.freedom) is not None
        return None if is_worse else _Trial(suspect, freed, freed.rms / solution.rms)
    left = share_left(solution, freed, suspect.freedom)
    if left is None or (solution.is_gross and left > _IDLE):
        return None
    return _Trial(suspect, freed, left)


def share_left(solution: Solution, freer: Solution, freedom: int) -> float | None:
    """The share of the rms misfit that is left in `freer`, a fit with `freedom` more unknowns.

    It is None if noise alone could lower the misfit as much, by a chi-squared test.
    """
    before = solution.residuals
    if freer.problem.per_leg and not solution.problem.per_leg:
        # The freer fit takes each leg by itself, so the residuals to compare must do so too.
        before = dataclasses.replace(solution.problem, splits_legs=True).residuals(solution.vector)
    gain, change = float(before @ before) - freer.cost, before - freer.residuals
    if gain <= 0:
        return None
    # The noise's variance in the direction in which the residuals changed, with its correlations.
    variance = spread_of(freer, change[:, None])[0].item() * float(change @ change)
    # The variance is at least that of the model's discretisation. Otherwise, in data with no noise,
    # a suspect would pass the test by absorbing that small error.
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
    """The values that depend on the suspect: for each label, its new value and error in words."""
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
