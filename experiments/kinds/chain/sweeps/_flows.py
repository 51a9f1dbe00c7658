"""The flows of a chunk, as one batch, and what a sweep keeps of each.

Unless the curves are kept, no Python code runs for a single point that has no problem.
"""

import threading
from collections.abc import Hashable

import numpy as np

from dynamics import Run, Runs, RunTotals, refused_runs, simulate_together, total_together
from experiments.sweeps import DISAGREED, OK, VariableColumns
from landscape import limits
from landscape.devices import default_device
from landscape.limits import Control, load_name
from landscape.model import ChainStack, Floats, Integers, kernel_key, travelled

from .._avalanches import size_counts
from .._experiment import Experiment
from ..checks import BALANCE_TOLERANCE, balance_problem, jump_gaps, lags
from ._stacks import chain_stacks

# A kept curve has this many places, evenly spaced along the path.
CURVE_SAMPLES = 401
# A run to this load ends at once, and serves only to compile the kernel.
_TINY_LOAD = 1e-6

_compiling = threading.Lock()
_compiled: set[Hashable] = set()


def chunk_flows(
    experiment: Experiment,
    points: VariableColumns,
    shape: tuple[int, int],
    curves: bool,
    values: VariableColumns,
) -> dict[int, str]:
    """Fill in `values` from flows, in a batch for each kernel. Returns the problems, by row."""
    count, control, problems = len(values["status"]), experiment.held, dict[int, str]()
    path = None if experiment.path is None else limits.turning_points(experiment.path)
    rate = points.get("rate", experiment.rate)

    def rates_of(rows: Integers) -> Floats | None:
        return None if rate is None else np.broadcast_to(rate, count)[rows]

    for rows, chains in chain_stacks(experiment, points, count, problems):
        refused = refused_runs(chains, path, rates_of(rows), control)
        problems |= {int(rows[lane]): text for lane, text in refused.items()}
        lanes = np.delete(np.arange(rows.size), list(refused))
        if not lanes.size:
            continue
        rows, chains = rows[lanes], chains.only(lanes)
        _compile_once(chains, rate is not None, shape, curves)
        found, doubts, failures = _checked_flows(
            chains, path, rates_of(rows), shape, control, curves
        )
        done = np.delete(np.arange(rows.size), list(failures))
        for name, column in found.items():
            values[name][rows[done]] = column[done]
        problems |= {int(rows[lane]): text for lane, text in (doubts | failures).items()}
    return problems


def _compile_once(chains: ChainStack, ramp: bool, shape: tuple[int, int], curves: bool) -> None:
    """Run one chain a short way, since threads that met a new kernel would each compile it."""
    key = shape, kernel_key(chains.bonds[0]), ramp, curves, default_device()
    with _compiling:
        if key not in _compiled:
            run = simulate_together if curves else total_together
            run(chains.only(np.zeros(1, int)), [_TINY_LOAD], np.ones(1) if ramp else None, shape)
            _compiled.add(key)


def _checked_flows(
    chains: ChainStack,
    path: Floats | None,
    rates: Floats | None,
    shape: tuple[int, int],
    control: Control,
    curves: bool,
) -> tuple[VariableColumns, dict[int, str], dict[int, str]]:
    """A column for each variable, and by lane the problems of the checks and the failures."""
    values: VariableColumns = {}
    if curves:
        runs = simulate_together(chains, path, rates, shape, control)
        totals, values = RunTotals.of(runs), _curves(runs)
    else:
        totals = total_together(chains, path, rates, shape, control)
    names = "d_detach", "peak_force", "work", "heat"
    values |= {name: getattr(totals, name) for name in names}
    if control == "force":
        values["force_detach"] = totals.force_detach

    # The checks need two turning points, and a path that stays at 0 has one.
    paths = totals.paths if totals.paths.shape[1] > 1 else np.tile(totals.paths, 2)
    doubts: dict[int, str] = {}
    if rates is None:
        jumps, starts = totals.jumps, totals.jump_starts
        values["jumps"], values["largest_avalanche"] = np.diff(starts), np.zeros(len(chains), int)
        lane_of_jump = np.repeat(np.arange(len(chains)), values["jumps"])
        np.maximum.at(values["largest_avalanche"], lane_of_jump, np.abs(jumps.after - jumps.before))
        values["gap"], doubts = jump_gaps(
            chains, paths, jumps, starts, totals.energy_scale, control
        )
    else:
        values["crossings"] = totals.crossings
        values["gap"] = lags(chains, paths, rates, totals.first_breaks, control)
    errors = totals.imbalance / totals.energy_scale
    for lane in np.flatnonzero(~(errors <= BALANCE_TOLERANCE)).tolist():  # NaN is a problem too
        doubts[lane] = f"{balance_problem(errors[lane])} {doubts.get(lane, '')}".rstrip()
    values["status"] = np.full(len(chains), OK)
    values["status"][list(doubts)] = DISAGREED
    return values, doubts, totals.failures


def _curves(runs: Runs) -> VariableColumns:
    """The columns that `curves` adds. The rows of a run that failed are meaningless."""
    columns: VariableColumns = {}
    for lane in (lane for lane in range(len(runs)) if lane not in runs.failures):
        for name, row in _curves_of(runs[lane]).items():
            if name not in columns:
                columns[name] = np.zeros((len(runs), row.size))
            columns[name][lane] = row
    return columns


def _curves_of(run: Run) -> VariableColumns:
    """One run's curve at evenly spaced places, and its avalanche sizes if it is quasi-static."""
    along = travelled(getattr(run.curve, load_name(run.control)))
    at = np.linspace(0, along[-1], CURVE_SAMPLES)
    curves = {
        "load": np.interp(at, along, run.curve.d),
        "force": np.interp(at, along, run.curve.force),
    }
    return curves if run.rate is not None else curves | {"avalanches": size_counts(run)}
