"""The signs that a molecule was pulled too fast for an equilibrium fit."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from experiments.fitting import Rows, Series, Solution, Values
from landscape.model import Floats
from landscape.molecule import thermal_energy

_REMEDY = "An equilibrium fit then gives wrong values. Record cycles, and fit them with --speed."
# A cycle that loses this many k_B θ is out of equilibrium, if that is also this many errors.
_LEAST_LOSS, _LEAST_ERRORS = 1.5, 5.0
_LOSS_BINS = 50
# In mol/l, three times the most at which the stack energies were measured.
_ABSURD_SALT = 3.0
# A stem of up to so many pairs opens in one rip or a few.
HAIRPIN_PAIRS = 64
# A rip is a step between the means of so many rows, of this many errors and this many pN. Wider
# windows find it in more noise, and where the stem opens over several rows.
_RIP_ROWS, _RIP_ERRORS, _LEAST_RIP = (2, 6, 20), 5.0, 0.3
# A step under this share of the largest is the fraying of the stem's end, which does settle.
_FRAYING = 0.7


def sign_of_haste(solution: Solution) -> str:
    """In words, or "" if there is none."""
    problem = solution.problem
    for trace, rows in enumerate(problem.recordings, 1):
        own = [
            _along_trap(each, problem.values(solution.vector, place))
            for place, each in enumerate(problem.series)
            if each.trace == trace
        ]
        rows, (trap, excess) = rows.chosen(~rows.wild), np.hstack(own)
        values = problem.values(solution.vector, problem.first_series[trace])
        loss, error = _work_lost(trap, excess, rows.rising, rows.noise)
        thermal = thermal_energy(values["temperature"])
        if loss > max(_LEAST_LOSS * thermal, _LEAST_ERRORS * error):
            return (
                f"{rows.name} has hysteresis: the force is higher going up than coming down, and "
                f"a cycle loses about {loss / thermal:.2g} kT. {_REMEDY}"
            )
        is_hairpin = len(problem.models[trace - 1].experiment.sequence) <= HAIRPIN_PAIRS
        # On a long stem, a wide window would take any tooth that the model misses for a rip.
        windows = _RIP_ROWS if is_hairpin else _RIP_ROWS[:1]
        forwards, backwards = _rips(rows, excess, windows)
        # Noise in the force shifts the trap's position as it is found here, and at a sharp tooth
        # that looks like a rip. A true one also shows in the fit's own misfit.
        if forwards and 2 * backwards <= forwards and not solution.is_at_noise:
            return (
                f"In {rows.name} the molecule rips, and seldom or never hops back, so it was "
                f"pulled faster than it settles. {_REMEDY}"
            )
        if is_hairpin and "salt" in problem.varied and values["salt"] > _ABSURD_SALT:
            return (
                f"{rows.name} opens at a higher force than any usual salt explains. Check the "
                f"force's calibration. Or it was pulled faster than it settles. {_REMEDY}"
            )
    return ""


def _along_trap(series: Series, values: Values) -> Floats:
    """The trap's position, which a rip does not move, and the force's excess over the model's."""
    rows = series.rows
    if rows.x_is != "trap":
        trap = rows.x + (rows.y - values["force_offset"]) / values["trap_stiffness"]
        rows = dataclasses.replace(rows, x=trap, x_is="trap")
    model = Series(series.model, rows, series.trace, None).at(values, rows.x)
    return np.array([rows.x, rows.y - model])


def _work_lost(x: Floats, excess: Floats, rising: np.ndarray, noise: float) -> tuple[float, float]:
    """The area between the two directions where both were recorded, and its error, in pN nm."""
    width = np.ptp(x) / _LOSS_BINS
    bins = ((x - x.min()) // width).astype(int)
    counts = np.array([np.bincount(bins, way) for way in (rising, ~rising)])
    sums = np.array([np.bincount(bins, excess * way) for way in (rising, ~rising)])
    both = counts.all(axis=0)
    up, down = sums[:, both] / counts[:, both]
    return width * np.sum(up - down), width * noise * np.sum(1 / counts[:, both]) ** 0.5


def _rips(recording: Rows, excess: Floats, windows: Sequence[int]) -> tuple[int, int]:
    """The steps that the data has and the model lacks: with the trap's motion, and against it."""
    y, rising, noise = recording.y, recording.rising, recording.noise
    found = [(0.0, 0, 0)]
    for rows in (each for each in windows if 2 * each < y.size):
        sense, step = np.where(rising, 1, -1)[rows : 1 - rows], np.repeat([-1, 1], rows) / rows
        drops = np.array([sense * np.convolve(each, step, "valid") for each in (y, excess)])
        drops -= np.median(drops, axis=1, keepdims=True)  # the steady rise between rips
        down, up = drops.min(axis=0), -drops.max(axis=0)
        largest = max(down.max(), up.max())
        least = max(_RIP_ERRORS * noise * (2 / rows) ** 0.5, _LEAST_RIP, _FRAYING * largest)
        found.append((largest * (largest > least), _runs(down > least), _runs(up > least)))
    return max(found)[1:]


def _runs(flags: np.ndarray) -> int:
    return int(np.sum(np.diff(flags.astype(int), prepend=0) > 0))
