"""What follows from a fit to pulling cycles: the barrier, the rates, and a check on the rips."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np
from scipy.ndimage import median_filter

from dynamics import pull
from experiments.fitting import ParameterValues, RecordedRows, Solution, errors_of
from landscape import Molecule, coexistence
from landscape.model import Floats
from landscape.molecule import Fronts

from ._barrier import barrier_of
from ._fit_model import MoleculeModel

_UNITS = {
    "force": "pN",
    "extension": "nm",
    "barrier": "pN nm",
    "rate_forward": "1/s",
    "rate_backward": "1/s",
}
# The step of a difference quotient, as a share of a value's error.
_STEP = 0.1
# The step is at most this share of a large change, so that it stays small if the error is not.
_MOST_STEP = 0.01
# A leg has ripped once the force has gone this share of the way to the other branch.
_ARRIVED = 0.7
# A median over this many rows drops a visit to the other branch that lasts a single row.
_MEDIAN_ROWS = 3
# The force before a rip is the mean of this many rows, each carried along its branch.
_ROWS_BEFORE = 5
# The closed and the open branch are computed at this many positions, and interpolated.
_BRANCH_POINTS = 200
_QUANTILES = np.linspace(0.005, 0.995, 100)


class Derived(TypedDict):
    """A quantity that follows from the fitted values."""

    value: float
    error: float
    unit: str


class MeasuredRips(TypedDict):
    """The force before the first rip of each leg that has one, in pN."""

    mean: float | None
    std: float | None
    forces: list[float]


class PredictedRips(TypedDict):
    """The model's distribution of that force, in pN."""

    mean: float | None
    std: float | None
    quantiles: list[float]
    """The forces below which 0.5%, 1.5% and so on up to 99.5% of the rips lie."""


class RipCheck(TypedDict):
    """The measured and the predicted rips of one direction in one trace."""

    trace: int
    opens: bool
    legs: int
    measured: MeasuredRips
    predicted: PredictedRips


def cycle_findings(solution: Solution) -> dict[str, object]:
    """The coexistence that the first trace's values give, and the rips of every trace."""
    problem, rips = solution.problem, list[RipCheck]()
    traces = zip(problem.models_as(MoleculeModel), problem.recordings, strict=True)
    for trace, (model, rows) in enumerate(traces, 1):
        values = problem.values(solution.vector, problem.first_series[trace])
        rips += _rip_checks(trace, model.molecule(values), values, rows)
    return {"coexistence": _coexistence_with_errors(solution), "rips": rips}


def _coexistence_with_errors(solution: Solution) -> dict[str, Derived]:
    """The errors are those of the fitted values, with their correlations, to first order."""
    model = solution.problem.models_as(MoleculeModel)[0]

    def at(vector: Floats) -> Floats:
        return _coexistence(model.molecule(solution.problem.values(vector, 0)))

    errors, found = errors_of(solution), at(solution.vector)
    spread = np.full(found.size, np.inf)
    if np.isfinite(errors.error).all():
        steps = np.minimum(
            _STEP * errors.error, _MOST_STEP * solution.problem.large_changes(solution.vector)
        )
        changes = np.array([at(solution.vector + step) - found for step in np.diag(steps)])
        changes *= (errors.error / steps)[:, None]
        spread = np.einsum("iq,ij,jq->q", changes, errors.correlation, changes).clip(0) ** 0.5
    rows = zip(_UNITS.items(), found.tolist(), spread.tolist(), strict=True)
    return {
        name: {"value": value, "error": error, "unit": unit} for (name, unit), value, error in rows
    }


def _coexistence(molecule: Molecule) -> Floats:
    """The quantities that `_UNITS` lists."""
    hop = coexistence(molecule)
    return np.array(
        [hop.force, hop.extension, barrier_of(hop), hop.rate_forward, hop.rate_backward]
    )


def _rip_checks(
    trace: int, molecule: Molecule, values: ParameterValues, rows: RecordedRows
) -> Iterator[RipCheck]:
    """For each direction, the first rip's force as measured, and as `pull` predicts it."""
    rows, drive = rows.chosen(~rows.wild), rows.drive
    assert drive is not None
    start, turn = drive.turns
    path = np.maximum(np.array([start, turn, start]) - values["offset"], 0)
    if not np.ptp(path):
        return
    pulls = {
        speed: pull(molecule, path, speed, samples=3, trajectories=0).rips
        for speed in {drive.speed, drive.falling_speed}
    }
    force = rows.y - values["force_offset"]
    trap = np.maximum(rows.x - values["offset"] - values["compliance"] * force, 0)
    grid = np.linspace(trap.min(), trap.max(), _BRANCH_POINTS)
    ends = Fronts(molecule, "displacement").states(grid[:, None], np.array([0, molecule.last]))
    closed, opened = (np.interp(trap, grid, branch) for branch in ends.force.T)
    for opens in np.unique(rows.rising)[::-1].tolist():
        before, after = (closed, opened) if opens else (opened, closed)
        legs = [rows.leg == leg for leg in np.unique(rows.leg[rows.rising == opens])]
        seen = [_first_rip(force[leg], before[leg], after[leg]) for leg in legs]
        measured = np.array([each for each in seen if each is not None])
        predicted = pulls[drive.speed if opens else drive.falling_speed]
        own = predicted.opens == opens
        yield {
            "trace": trace,
            "opens": opens,
            "legs": len(legs),
            "measured": _measured_rips(measured),
            "predicted": _predicted_rips(predicted.force[own], predicted.probability[own]),
        }


def _first_rip(force: Floats, before: Floats, after: Floats) -> float | None:
    """The force just before a leg first leaves the branch `before` for the branch `after`."""
    # At a low force the two branches are closer than the noise, and nothing can be told.
    gap = after - before
    is_clear = np.abs(gap) > np.abs(gap).max() / 2
    share = np.where(is_clear, (force - before) / np.where(is_clear, gap, 1), 0)
    share = median_filter(share, _MEDIAN_ROWS)
    arrived = np.flatnonzero(share > _ARRIVED)
    if not arrived.size:
        return None
    is_waiting = is_clear & (share < 1 - _ARRIVED)
    waiting = np.flatnonzero(is_waiting[: arrived[0]])
    if not waiting.size:
        return None
    last = waiting[-_ROWS_BEFORE:]
    return float(before[last[-1]] + np.mean(force[last] - before[last]))


def _measured_rips(forces: Floats) -> MeasuredRips:
    return {
        "mean": float(forces.mean()) if forces.size else None,
        "std": float(forces.std(ddof=1)) if forces.size > 1 else None,
        "forces": forces.tolist(),
    }


def _predicted_rips(force: Floats, chance: Floats) -> PredictedRips:
    """The distribution in which each `force` has the weight `chance`."""
    if not chance.sum():
        return {"mean": None, "std": None, "quantiles": []}
    order, mean = np.argsort(force), np.average(force, weights=chance)
    below = (np.cumsum(chance[order]) - chance[order] / 2) / chance.sum()
    return {
        "mean": float(mean),
        "std": float(np.average((force - mean) ** 2, weights=chance) ** 0.5),
        "quantiles": np.interp(_QUANTILES, below, force[order]).tolist(),
    }
