"""How a molecule is fitted, in equilibrium or by its cycles: the starts and the suspects."""

import dataclasses
import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from experiments.fitting import (
    Options,
    Plan,
    Problem,
    Solution,
    Strategy,
    Suspect,
    best_descent,
    best_offsets,
    drifting_zeros,
    freeing,
    held_terms,
    other_meanings,
    refitted,
    search,
)
from experiments.formats import reverse_complement
from landscape.model import Floats

from ._cycle_findings import cycle_findings
from ._cycle_fit import PulledModel, cycle_model
from ._fit_model import MoleculeModel
from ._obstacle import (
    given_obstacle,
    pair_error,
    suspect_of_obstacle,
    with_obstacle,
    without_obstacle,
)
from ._too_fast import HAIRPIN_PAIRS, doubt_if_pulled_too_fast

# A strand's constants seldom change the spacing of the teeth by more than a fifth.
_STRETCHES = np.exp(np.linspace(-0.2, 0.2, 161))
# A start for a strand's constant lies within this much of the given one, in its logarithm.
_MOST_LOG_FACTOR = 1.5
# With no hysteresis the curves say nothing of the rate, so slower ones are tried as starts.
_SLOWER = (0.03, 1e-3)
# An rms misfit of cycles is plain only if it is this many times what their scatter would leave.
_PLAIN_NOISES = 2.0
# A plain misfit must also be over this many pN, which is a tenth of a usual rip.
_PLAIN_MISFIT = 0.1
# If these are held, the diagnosis frees each in turn.
_SELDOM_KNOWN = ("attempt_rate", "trap_stiffness")


def fit_plan(model: MoleculeModel, varied: Collection[str], options: Options) -> Plan:
    """Fit cycles if a speed is given or attempt_rate is varied, and otherwise the equilibrium."""
    options.refuse_unused(model, used=["speed"])
    experiment = model.experiment
    obstacle = given_obstacle(experiment) if "extra_energy" in varied else None
    if options.speed is not None or "attempt_rate" in varied:
        return Plan(cycle_model(experiment, obstacle, options.speed), CycleStrategy())
    model.warn_of_unused(["speed"], "Without --speed the fit is to the equilibrium curve")
    return Plan(MoleculeModel(experiment, obstacle), EquilibriumStrategy())


class _MoleculeStrategy(Strategy):
    """What both fits of a molecule share: the search for an obstacle."""

    def solved(self, problem: Problem) -> Solution:
        model = problem.models_as(MoleculeModel)[0]
        if not model.obstacle or model.experiment.extra_energy:
            return search(problem)
        return with_obstacle(search(without_obstacle(problem)))

    def findings(self, solution: Solution, errors: Floats) -> dict[str, object]:
        model = solution.problem.models_as(MoleculeModel)[0]
        if not model.obstacle:
            return {}
        spread = 0.0 if model.experiment.extra_energy else pair_error(solution)
        return {"parameters": {"extra_energy": {"pair": model.obstacle, "pair_error": spread}}}


class EquilibriumStrategy(_MoleculeStrategy):
    """The fit of the curve in equilibrium."""

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        names = [each.name for each in problem.unknowns]
        places = [place for place, name in enumerate(names) if name.startswith("strand_")]
        return [_start_with_matching_teeth(problem, start, places[0])] if places else []

    def suspects(self, solution: Solution) -> list[Suspect]:
        return [
            *held_terms(solution, _absorbed_terms(solution.problem)),
            *other_meanings(solution),
            *drifting_zeros(solution),
            _suspect_of_other_end(solution),
            *suspect_of_obstacle(solution),
            *_suspect_of_finite_speed(solution),
        ]

    def doubt_from_misfit(self, solution: Solution) -> str:
        return doubt_if_pulled_too_fast(solution)


class CycleStrategy(_MoleculeStrategy):
    """The fit of the mean curves of pulling cycles."""

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        return _slower_starts(problem, start)

    def suspects(self, solution: Solution) -> list[Suspect]:
        """In cycles x is always the trap's position, and a drift of a zero counts as scatter."""
        seldom_known = [
            freeing(solution, [name], f"The given {name} may be wrong")._replace(taints_all=True)
            for name in _SELDOM_KNOWN
            if name not in solution.problem.varied
        ]
        return [
            *held_terms(solution, _absorbed_terms(solution.problem)),
            *seldom_known,
            _suspect_of_other_end(solution),
            *suspect_of_obstacle(solution),
        ]

    def misses(self, solution: Solution) -> bool:
        """Errors that come from the scatter leave out any misfit, so a plain one is reported."""
        return solution.rms > max(_PLAIN_NOISES * solution.least_rms, _PLAIN_MISFIT)

    def findings(self, solution: Solution, errors: Floats) -> dict[str, object]:
        return super().findings(solution, errors) | cycle_findings(solution)


def _absorbed_terms(problem: Problem) -> list[str]:
    """The terms of the instrument whose whole effect a varied value already has.

    Seen from the trap, a compliance is one more spring in series with the trap's own.
    """
    from_trap = all(rows.x_is == "trap" for rows in problem.recordings)
    return ["compliance"] if from_trap and "trap_stiffness" in problem.varied else []


def _suspect_of_other_end(solution: Solution) -> Suspect:
    def from_other_end() -> Solution:
        turned = [_turned_round(each) for each in solution.problem.models_as(MoleculeModel)]
        other = dataclasses.replace(solution.problem, models=turned)
        return refitted(solution, other, realign=True)

    cause = "The molecule may open from the other end of its sequence"
    return Suspect(cause, "--other-end", from_other_end, shows_in_misfit=True)


def _turned_round(model: MoleculeModel) -> MoleculeModel:
    """The model of the same stem, opened from its other end."""
    sequence = reverse_complement(model.experiment.sequence)
    return model.changed(dataclasses.replace(model.experiment, sequence=sequence), model.obstacle)


def _suspect_of_finite_speed(solution: Solution) -> Iterator[Suspect]:
    """One leg of a hairpin may be the mean of fast pulls, which rip late and over a wider range."""
    problem = solution.problem
    models = problem.models_as(MoleculeModel)
    is_hairpin = all(
        len(each.experiment.sequence) <= HAIRPIN_PAIRS and each.experiment.control != "force"
        for each in models
    )
    one_way = all(len(rows.legs) == 1 for rows in problem.recordings)
    if not (is_hairpin and one_way):
        return
    pulled = [PulledModel(each.experiment, each.obstacle) for each in models]
    other = dataclasses.replace(problem, models=pulled, shared=[*problem.shared, "attempt_rate"])
    yield Suspect(
        "The molecule may have been pulled faster than it settles",
        f"--speed and --vary {other.as_typed}",
        lambda: best_descent(other, _slower_starts(other, solution.as_start_of(other))),
        finding=lambda _: "the rip lags behind the trap",
    )


def _slower_starts(problem: Problem, start: Floats) -> list[Floats]:
    """Copies of `start` with attempt rates below the given one, if that rate is varied."""
    rate = np.array([each.name == "attempt_rate" for each in problem.unknowns])
    return [np.where(rate, factor * problem.start, start) for factor in _SLOWER if rate.any()]


def _start_with_matching_teeth(problem: Problem, start: Floats, place: int) -> Floats:
    """`start`, with the strand's constant at `place` set to space the teeth as the data does."""
    unknown = problem.unknowns[place]
    series, values = problem.series[unknown.series[0]], problem.values(start, unknown.series[0])
    model = problem.models_as(MoleculeModel)[series.trace - 1]
    curve = series.curve(values, whole=True)

    def misfit(stretch: float) -> float:
        return best_offsets(series, curve._replace(x=stretch * curve.x))[1]

    def scaled(log_factor: float) -> float:
        return np.clip(start[place] * math.exp(log_factor), *unknown.given.limit.ends)

    def length(log_factor: float) -> float:
        molecule = model.molecule(values | {unknown.name: scaled(log_factor)})
        return float(molecule.strands.stretched(np.median(series.y), molecule.thermal).extension)

    target = min(_STRETCHES, key=misfit) * length(0)
    bounds = -_MOST_LOG_FACTOR, _MOST_LOG_FACTOR
    best = minimize_scalar(lambda log_factor: abs(length(log_factor) - target), bounds=bounds).x
    return np.where(np.arange(start.size) == place, scaled(best), start)
