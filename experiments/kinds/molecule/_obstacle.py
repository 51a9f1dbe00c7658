"""One obstacle, such as a bound protein: the pair at which it sits, and its energy.

The pair is a whole number, so it is searched for. The force climbs above the bare molecule's where
the front waits, and the length of strand that is free there says which pair holds.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from experiments.fitting import (
    TRIAL_EVALUATIONS,
    Problem,
    Solution,
    Suspect,
    best_aligned,
    descend,
    errors_of,
    spread_of,
    with_error,
)
from landscape.errors import InputError
from landscape.model import Floats
from landscape.molecule import Fronts

from ._experiment import MoleculeExperiment
from ._fit_model import MoleculeModel

_NAME = "extra_energy"
# This many peaks of the misfit are tried, and this many pairs on each side of the best pair so far.
_PEAKS, _NEIGHBOURS = 2, 2
# A protein is suspected if the misfit has a peak of this many times its usual size.
_STANDS_OUT = 5.0
# The misfit is smoothed over this share of the rows, which keeps a tooth and loses the noise.
_SMOOTHING, _FEWEST_SMOOTHED = 0.01, 3
# The standard deviation of normal noise, over its median absolute deviation.
_STD_PER_MAD = 1.48
# Rows within this share of the range of x from a peak belong to it.
_PEAK_REACH = 0.1
# In pN: the least force at which a peak's extension is compared with those of the fronts.
_LEAST_FORCE = 1.0
# A protein does not end at a whole pair, which adds this variance of rounding to its place.
_ROUNDING_VARIANCE = 1 / 12
# A search over the pairs gains from noise about as much as this many free numbers would.
_FREEDOM = 4


def given_obstacle(experiment: MoleculeExperiment) -> int:
    """The one pair with extra energy. With none, any pair serves until the search has found one."""
    pairs = list(experiment.extra_energy or ["1"])
    if len(pairs) > 1:
        raise InputError(
            f"extra_energy is given at {len(pairs)} pairs, and only one can be varied. Give one, "
            "or none to have it found."
        )
    return int(pairs[0])


def without_obstacle(problem: Problem) -> Problem:
    shared = [name for name in problem.shared if name != _NAME]
    return dataclasses.replace(_at_pair(problem, None), shared=shared)


def with_obstacle(bare: Solution) -> Solution:
    """The best fit with one obstacle, from the `bare` fit without one.

    It starts at the pairs that the misfit points to, and moves on while a neighbour fits better.
    """
    problem = dataclasses.replace(bare.problem, shared=[*bare.problem.shared, _NAME])
    # The obstacle may have led the bare fit astray, so the given values are tried too.
    given = best_aligned(bare.problem, bare.problem.start)
    trials = [
        _fitted_at(problem, pair, start, TRIAL_EVALUATIONS)
        for start in (bare, Solution(bare.problem, given, bare.problem.residuals(given), False))
        for pair in _likely_pairs(start)
    ]
    best = min(trials, key=lambda each: each.cost)
    found = {_pair(best): descend(best.problem, best.vector)}
    while True:
        best = min(found.values(), key=lambda each: each.cost)
        untried = [pair for pair in _neighbours(best) if pair not in found]
        if not untried:
            return best if best.converged else descend(best.problem, best.vector)
        found |= {pair: _fitted_at(problem, pair, best, TRIAL_EVALUATIONS) for pair in untried}


def pair_error(solution: Solution) -> float:
    """The rms distance to the neighbouring pairs, each weighted by its likelihood."""
    weights = {0: 1.0}
    for pair in _neighbours(solution):
        other = _fitted_at(solution.problem, pair, solution, TRIAL_EVALUATIONS)
        change = other.residuals - solution.residuals
        variance = spread_of(solution, change[:, None])[0].item() * float(change @ change)
        worse = max(other.cost - solution.cost, 0) / max(variance, 1e-300)
        weights[pair - _pair(solution)] = math.exp(-worse / 2)
    mean_square = np.average(np.square([*weights]), weights=[*weights.values()])
    return math.sqrt(mean_square + _ROUNDING_VARIANCE)


def suspect_of_obstacle(solution: Solution) -> Iterator[Suspect]:
    """A bound protein, if the fit has none and the force has a peak that the model lacks."""
    problem, excess = solution.problem, _excess(solution)
    usual = _STD_PER_MAD * np.median(np.abs(excess - np.median(excess)))
    has_one = _NAME in problem.varied or problem.model.experiment.extra_energy
    if has_one or excess.max() - np.median(excess) < _STANDS_OUT * usual:
        return

    def finding(found: Solution) -> str:
        place = [each.name for each in found.problem.unknowns].index(_NAME)
        energy = with_error(found.vector[place], errors_of(found).error[place], "pN nm")
        return f"{_NAME} is {energy} at pair {_pair(found)}"

    remedy = f"--vary {','.join(filter(None, [problem.as_typed, _NAME]))}"
    cause = "A protein or another obstacle may be bound to the stem"
    yield Suspect(
        cause,
        remedy,
        lambda: with_obstacle(solution),
        shows_in_misfit=True,
        freedom=_FREEDOM,
        finding=finding,
    )


def _excess(solution: Solution) -> Floats:
    """The measured force less the model's in the first series, smoothed, in pN."""
    size = solution.problem.series[0].y.size
    return uniform_filter1d(
        -solution.residuals[:size], max(round(_SMOOTHING * size), _FEWEST_SMOOTHED)
    )


def _likely_pairs(solution: Solution) -> set[int]:
    """For each of the highest peaks, the pair that is next to open at its force and extension."""
    series, values = solution.problem.series[0], solution.problem.values(solution.vector, 0)
    molecule = solution.problem.models_as(MoleculeModel)[0].molecule(values)
    excess, pairs = _excess(solution), set()
    clamp = Fronts(molecule, "force")
    for _ in range(_PEAKS):
        peak = int(excess.argmax())
        # The top of a tooth is rounded by its opening, so its flank is read.
        near = np.abs(series.x - series.x[peak]) < _PEAK_REACH * np.ptp(series.x)
        flank = near & (series.x <= series.x[peak]) & (excess > excess[peak] / 2)
        row = int(np.flatnonzero(flank)[series.x[flank].argmin()]) if flank.any() else peak
        force = max(series.y[row] - values["force_offset"], _LEAST_FORCE)
        give = values["compliance"]
        if series.rows.x_is == "trap":
            give += 1 / molecule.trap_stiffness
        extension = series.x[row] - values["offset"] - give * force
        lengths = clamp.states(force, np.arange(molecule.last)).extension
        pairs.add(int(np.abs(lengths - extension).argmin()) + 1)
        excess = np.where(near, -np.inf, excess)
    return pairs


def _pair(solution: Solution) -> int:
    """The pair at which a fit has its obstacle."""
    pair = solution.problem.models_as(MoleculeModel)[0].obstacle
    assert pair is not None
    return pair


def _neighbours(solution: Solution) -> list[int]:
    pair, last = _pair(solution), solution.problem.model.experiment.molecule().last
    near = range(max(pair - _NEIGHBOURS, 1), min(pair + _NEIGHBOURS, last) + 1)
    return [each for each in near if each != pair]


def _at_pair(problem: Problem, pair: int | None) -> Problem:
    """The problem with its obstacle at `pair`, or with none."""
    models = [model.changed(model.experiment, pair) for model in problem.models_as(MoleculeModel)]
    return dataclasses.replace(problem, models=models)


def _fitted_at(problem: Problem, pair: int, near: Solution, evaluations: int) -> Solution:
    other = _at_pair(problem, pair)
    return descend(other, near.as_start_of(other), evaluations)
