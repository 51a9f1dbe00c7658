"""Detecting that a molecule was pulled too fast for a fit of its equilibrium curve."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.fitting import ParameterValues, RecordedRows, Series, Solution
from landscape.model import Floats
from landscape.molecule import thermal_energy

from ._drive import trap_positions

_REMEDY = (
    "An equilibrium fit then gives wrong values. Fit cycles of pulling and relaxing with --speed, "
    "as in --speed time."
)
# A cycle that loses this many k_B θ is out of equilibrium, if that is also this many errors.
_LEAST_LOSS, _LEAST_ERRORS = 1.5, 5.0
# The two directions are compared in this many bins of the trap's position.
_LOSS_BINS = 50
# In mol/l, three times the most at which the stack energies were measured.
_ABSURD_SALT = 3.0
# A stem of up to this many pairs opens in one rip or a few.
HAIRPIN_PAIRS = 64
# A rip is a step between the mean forces of two windows of this many rows. Wider windows find it in
# more noise, and where the stem opens over several rows.
_RIP_WINDOWS = (2, 6, 20)
# The step must be at least this many standard errors, and this many pN.
_RIP_ERRORS, _LEAST_RIP = 5.0, 0.3
# A step under this share of the largest is the fraying of the stem's end, which does settle.
_FRAYING = 0.7
# A molecule hops back seldom if it has at least this many rips for each hop back.
_RIPS_PER_HOP_BACK = 2


class _FittedTrace(NamedTuple):
    """One recording without its wild rows, beside the equilibrium curve that was fitted to it."""

    rows: RecordedRows
    values: ParameterValues
    is_hairpin: bool
    trap: Floats
    """The trap's position at each row, in nm. Unlike the extension, it does not jump in a rip."""
    excess: Floats
    """The measured force less the model's at that position, in pN."""


class _Steps(NamedTuple):
    """The sudden changes of force that the data has and the model lacks."""

    largest: float
    """In pN, or 0 if none stands out of the noise."""
    rips: int
    """How many go the way that the trap drives the molecule."""
    hops_back: int
    """How many go against it."""


def doubt_if_pulled_too_fast(solution: Solution) -> str:
    """The first sign that a recording is out of equilibrium, in words, or "" if there is none."""
    for number in range(1, len(solution.problem.recordings) + 1):
        trace = _fitted_trace(solution, number)
        doubt = (
            _doubt_from_hysteresis(trace)
            or _doubt_from_one_way_rips(trace, solution)
            or _doubt_from_absurd_salt(trace, solution)
        )
        if doubt:
            return f"{doubt} {_REMEDY}"
    return ""


def _doubt_from_hysteresis(trace: _FittedTrace) -> str:
    """In equilibrium both directions have the same force, so a cycle loses no work."""
    loss, error = _work_lost(trace)
    thermal = thermal_energy(trace.values["temperature"])
    if loss > max(_LEAST_LOSS * thermal, _LEAST_ERRORS * error):
        return (
            f"{trace.rows.name} has hysteresis: the force is higher going up than coming down, and "
            f"a cycle loses about {loss / thermal:.2g} kT."
        )
    return ""


def _doubt_from_one_way_rips(trace: _FittedTrace, solution: Solution) -> str:
    """In equilibrium a molecule that rips also hops back, nearly as often."""
    # On a long stem, a wide window would take any tooth that the model misses for a rip.
    steps = _unexplained_steps(trace, _RIP_WINDOWS if trace.is_hairpin else _RIP_WINDOWS[:1])
    is_one_way = steps.rips > 0 and steps.rips >= _RIPS_PER_HOP_BACK * steps.hops_back
    # Noise in the force shifts the trap's position as it is found here, and at a sharp tooth that
    # looks like a rip. A true one also shows in the fit's own misfit.
    if is_one_way and not solution.is_at_noise:
        return (
            f"In {trace.rows.name} the molecule rips, and seldom or never hops back, so it was "
            "pulled faster than it settles."
        )
    return ""


def _doubt_from_absurd_salt(trace: _FittedTrace, solution: Solution) -> str:
    """A fast pull opens a hairpin at too high a force, which a fit explains by more salt."""
    is_fitted = "salt" in solution.problem.varied
    if trace.is_hairpin and is_fitted and trace.values["salt"] > _ABSURD_SALT:
        return (
            f"{trace.rows.name} opens at a higher force than any usual salt explains. Check the "
            "force's calibration. Or it was pulled faster than it settles."
        )
    return ""


def _fitted_trace(solution: Solution, number: int) -> _FittedTrace:
    """The recording with this `number`, from 1. Each of its legs may have values of its own."""
    problem = solution.problem
    rows, model = problem.recordings[number - 1], problem.models[number - 1]
    trap, excess = np.hstack(
        [
            _excess_along_trap(series, problem.values(solution.vector, place))
            for place, series in enumerate(problem.series)
            if series.trace == number
        ]
    )
    return _FittedTrace(
        rows=rows.chosen(~rows.wild),
        values=problem.values(solution.vector, problem.first_series[number]),
        is_hairpin=len(model.experiment.sequence) <= HAIRPIN_PAIRS,
        trap=trap,
        excess=excess,
    )


def _excess_along_trap(series: Series, values: ParameterValues) -> Floats:
    """Two rows: the trap's position, and the measured force less the model's at that position."""
    trap = trap_positions(series.rows, values["trap_stiffness"], values["force_offset"])
    rows = dataclasses.replace(series.rows, x=trap, x_is="trap")
    predicted = Series(series.model, rows, series.trace, None).at(values, trap)
    return np.array([trap, rows.y - predicted])


def _work_lost(trace: _FittedTrace) -> tuple[float, float]:
    """The area between the two directions where both were recorded, and its error, in pN nm."""
    width = np.ptp(trace.trap) / _LOSS_BINS
    bins = ((trace.trap - trace.trap.min()) // width).astype(int)
    directions = trace.rows.rising, ~trace.rows.rising
    counts = np.array([np.bincount(bins, way) for way in directions])
    sums = np.array([np.bincount(bins, trace.excess * way) for way in directions])
    both = counts.all(axis=0)
    up, down = sums[:, both] / counts[:, both]
    error = width * trace.rows.noise * np.sum(1 / counts[:, both]) ** 0.5
    return width * np.sum(up - down), error


def _unexplained_steps(trace: _FittedTrace, windows: Sequence[int]) -> _Steps:
    """The steps as they are counted in the window that shows the largest one."""
    force, found = trace.rows.y, [_Steps(0.0, 0, 0)]
    for window in windows:
        if 2 * window >= force.size:
            continue
        direction = np.where(trace.rows.rising, 1, -1)[window : 1 - window]
        difference = np.repeat([-1, 1], window) / window
        # A step must show both in the force itself and in its excess over the model's.
        drops = np.array(
            [direction * np.convolve(each, difference, "valid") for each in (force, trace.excess)]
        )
        drops -= np.median(drops, axis=1, keepdims=True)  # the steady rise between rips
        forwards, backwards = drops.min(axis=0), -drops.max(axis=0)
        largest = max(forwards.max(), backwards.max())
        noise_level = _RIP_ERRORS * trace.rows.noise * (2 / window) ** 0.5
        least = max(noise_level, _LEAST_RIP, _FRAYING * largest)
        if largest > least:
            rips, hops_back = _count_runs(forwards > least), _count_runs(backwards > least)
            found.append(_Steps(largest, rips, hops_back))
    return max(found)


def _count_runs(flags: NDArray[np.bool_]) -> int:
    """The number of unbroken stretches of True."""
    return int(np.sum(np.diff(flags.astype(int), prepend=0) > 0))
