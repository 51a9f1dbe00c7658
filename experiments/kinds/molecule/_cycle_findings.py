"""What follows from a fit to pulling cycles: the barrier, the rates, and a check on the rips."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from dynamics import pull
from experiments.fitting import Rows, Solution, Values, errors_of
from landscape import Molecule, coexistence
from landscape.model import Floats
from landscape.molecule import Fronts

_UNITS = {
    "force": "pN",
    "extension": "nm",
    "barrier": "pN nm",
    "rate_forward": "1/s",
    "rate_backward": "1/s",
}
# The step of a difference quotient, as a share of a value's error.
_STEP = 0.1
# A leg has ripped once the force has gone this share of the way to the other branch.
_ARRIVED = 0.7
# The force before a rip is the mean of so many rows, each carried along its branch.
_ROWS_BEFORE = 5
_QUANTILES = np.linspace(0.005, 0.995, 100)


def cycle_findings(solution: Solution, molecule_at: Callable[[Values], Molecule]) -> dict[str, Any]:
    """The coexistence is the first trace's."""
    problem = solution.problem
    firsts = problem.first_series
    rips = []
    for trace, rows in enumerate(problem.recordings, 1):
        values, model = problem.values(solution.vector, firsts[trace]), problem.models[trace - 1]
        molecule = model.molecule(values)  # type: ignore[attr-defined]
        rips += [{"trace": trace, **each} for each in _rips(molecule, values, rows)]
    return {"coexistence": _coexistence_with_errors(solution, molecule_at), "rips": rips}


def _coexistence_with_errors(
    solution: Solution, molecule_at: Callable[[Values], Molecule]
) -> dict[str, Any]:
    def at(vector: Floats) -> Floats:
        return _coexistence(molecule_at(solution.problem.values(vector, 0)))

    errors, found = errors_of(solution), at(solution.vector)
    spread = np.full(found.size, np.inf)
    if np.isfinite(errors.error).all():
        steps = np.minimum(
            _STEP * errors.error, 0.01 * solution.problem.large_changes(solution.vector)
        )
        changes = np.array([at(solution.vector + step) - found for step in np.diag(steps)])
        changes *= (errors.error / steps)[:, None]
        spread = np.einsum("iq,ij,jq->q", changes, errors.correlation, changes).clip(0) ** 0.5
    rows = zip(_UNITS.items(), found.tolist(), spread.tolist(), strict=True)
    return {
        name: {"value": value, "error": error, "unit": unit} for (name, unit), value, error in rows
    }


def _coexistence(molecule: Molecule) -> Floats:
    """In the order of `_UNITS`. The barrier is the highest pass, from the closed well."""
    hop, middle = coexistence(molecule), molecule.last // 2 + 1
    if np.isnan(hop.force):
        return np.full(len(_UNITS), np.nan)
    energy = Fronts(molecule, "force").states(hop.force, np.arange(molecule.last + 1)).energy
    closed, opened = energy[:middle].argmin(), middle + energy[middle:].argmin()
    barrier = energy[closed : opened + 1].max() - energy[closed]
    return np.array([hop.force, hop.extension, barrier, hop.rate_forward, hop.rate_backward])


def _rips(molecule: Molecule, values: Values, rows: Rows) -> Iterator[dict[str, Any]]:
    """For each direction, the first rip's force as measured, and as `pull` predicts it."""
    rows, drive = rows.chosen(~rows.wild), rows.drive
    assert drive is not None
    path = np.maximum(np.array(drive.turns)[[0, 1, 0]] - values["offset"], 0)
    if not np.ptp(path):
        return
    pulls = {
        speed: pull(molecule, path, speed, samples=3, trajectories=0).rips
        for speed in {drive.speed, drive.falling_speed}
    }
    force = rows.y - values["force_offset"]
    trap = np.maximum(rows.x - values["offset"] - values["compliance"] * force, 0)
    grid = np.linspace(trap.min(), trap.max(), 200)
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
            "opens": opens,
            "legs": len(legs),
            "measured": _described(measured) | {"forces": measured.tolist()},
            "predicted": _distribution(predicted.force[own], predicted.probability[own]),
        }


def _first_rip(force: Floats, before: Floats, after: Floats) -> float | None:
    """The force just before a leg first leaves the branch `before` for the branch `after`."""
    # At a low force the two branches are closer than the noise, and nothing can be told.
    gap = after - before
    is_clear = np.abs(gap) > np.abs(gap).max() / 2
    share = median_filter(np.where(is_clear, (force - before) / np.where(is_clear, gap, 1), 0), 3)
    arrived = np.flatnonzero(share > _ARRIVED)
    waiting = (
        np.flatnonzero(is_clear[: arrived[0]] & (share[: arrived[0]] < 1 - _ARRIVED))
        if arrived.size
        else arrived
    )
    if not waiting.size:
        return None
    last = waiting[-_ROWS_BEFORE:]
    return float(before[last[-1]] + np.mean(force[last] - before[last]))


def _described(forces: Floats) -> dict[str, Any]:
    mean = float(forces.mean()) if forces.size else None
    return {"mean": mean, "std": float(forces.std(ddof=1)) if forces.size > 1 else None}


def _distribution(force: Floats, chance: Floats) -> dict[str, Any]:
    """With the forces below which 0.5%, 1.5% and so on up to 99.5% of the rips lie."""
    if not chance.sum():
        return {"mean": None, "std": None, "quantiles": []}
    order, mean = np.argsort(force), np.average(force, weights=chance)
    below = (np.cumsum(chance[order]) - chance[order] / 2) / chance.sum()
    return {
        "mean": float(mean),
        "std": float(np.average((force - mean) ** 2, weights=chance) ** 0.5),
        "quantiles": np.interp(_QUANTILES, below, force[order]).tolist(),
    }
