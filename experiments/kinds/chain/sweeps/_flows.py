"""The flows of a chunk, as one batch, and what a sweep keeps of each."""

import threading
from collections.abc import Hashable, Sequence

import numpy as np

from dynamics import Run, Runs, check_run, simulate_together
from experiments.sweeps import DISAGREED, FAULTS_OF_A_POINT, OK, VariableColumns
from landscape import limits
from landscape.jax_internals import option
from landscape.limits import Control, load_name
from landscape.model import Chain, Floats, kernel_key, travelled

from .._avalanches import size_counts
from .._experiment import Experiment
from ..checks import balance_errors, balance_problem, confirm, lags

# A kept curve has this many places, evenly spaced along the path.
CURVE_SAMPLES = 401
# A run to this load ends at once, and serves only to compile the kernel.
_TINY_LOAD = 1e-6

_compiling = threading.Lock()
_compiled: set[Hashable] = set()


def chunk_flows(
    experiment: Experiment,
    points: dict[str, np.ndarray],
    shape: tuple[int, int],
    curves: bool,
    values: VariableColumns,
) -> dict[int, str]:
    """Fill in `values` from flows, in a batch for each kernel. Returns the problems, by row."""
    problems: dict[int, str] = {}
    columns = {name: axis.tolist() for name, axis in points.items()}
    path = None if experiment.path is None else limits.turning_points(experiment.path)
    common_rate = None if "rate" in experiment.axes else experiment.single_rate
    batches: dict[Hashable, list[tuple[int, Chain, float | None]]] = {}
    for row in range(len(values["status"])):
        point = {name: axis[row] for name, axis in columns.items()}
        try:
            chain = experiment.chain(**point)
            rate = check_run(chain, path, point.get("rate", common_rate), experiment.held)
            key = kernel_key(chain.bond) if experiment.parameters else None
            batches.setdefault(key, []).append((row, chain, rate))
        except FAULTS_OF_A_POINT as error:
            problems[row] = str(error)
    for batch in batches.values():
        rows, chains, rates = zip(*batch, strict=True)
        runs = flows(chains, path, rates, shape, experiment.held)
        found, doubts = summary(runs, curves)
        done = np.array([not failure for failure in runs.failures])
        found["status"] = np.where(list(map(bool, doubts)), DISAGREED, OK)
        for name, column in found.items():
            values[name][np.array(rows)[done]] = column[done]
        texts = zip(rows, runs.failures, doubts, strict=True)
        problems |= {row: failure or doubt for row, failure, doubt in texts if failure or doubt}
    return problems


def flows(
    chains: Sequence[Chain],
    path: Floats | None,
    rates: Sequence[float | None],
    shape: tuple[int, int],
    control: Control,
) -> Runs:
    """Run the chains as one batch, in the kernel whose lanes and nodes are `shape`."""
    is_quasi_static = rates[0] is None
    device = option("jax_default_device")
    key = shape, kernel_key(chains[0].bond), is_quasi_static, device
    # Threads that met a new kernel together would each compile it.
    if key not in _compiled:
        with _compiling:
            simulate_together(chains[:1], [_TINY_LOAD], [None if is_quasi_static else 1.0], shape)
            _compiled.add(key)
    return simulate_together(chains, path, rates, shape, control=control)


def summary(runs: Runs, curves: bool) -> tuple[VariableColumns, list[str]]:
    """A column for each variable, and each run's problem, which is "" if it has none.

    The values of a run that failed are meaningless.
    """
    curve, starts = runs.curve, runs.curve_starts
    values = {
        "d_detach": runs.d_detach,
        "peak_force": np.maximum.reduceat(curve.force, starts[:-1]),
        "work": curve.work[starts[1:] - 1],
        "heat": curve.heat[starts[1:] - 1],
    }
    if runs.control == "force":
        values["force_detach"] = runs.force_detach
    problems = list(map(balance_problem, balance_errors(curve, starts).tolist()))
    ramp = runs.rates[0] is not None
    if ramp:
        # Shorter paths repeat their last load, so that all fit in one array.
        turns = max(2, *map(len, runs.paths))
        paths = np.array([path + path[-1:] * (turns - len(path)) for path in runs.paths])
        values["crossings"] = np.diff(runs.crossing_starts)
        values["gap"] = lags(
            runs.chains,
            paths,
            np.array(runs.rates),
            runs.crossings,
            runs.crossing_starts,
            runs.control,
        )
    if curves or not ramp:
        for lane, failure in enumerate(runs.failures):
            if failure:
                continue
            run = runs[lane]
            own: dict[str, np.ndarray | float] = {}
            if curves:
                own |= _curves(run)
            if not ramp:
                check, sizes = confirm(run), np.abs(run.jumps.after - run.jumps.before)
                own |= {"jumps": sizes.size, "largest_avalanche": sizes.max(initial=0)}
                own["gap"], problems[lane] = check.load_error, " ".join(check.problems)
            for name, value in own.items():
                values.setdefault(name, np.zeros((len(runs), *np.shape(value))))[lane] = value
    return values, problems


def _curves(run: Run) -> VariableColumns:
    """One run's curve at evenly spaced places, and its avalanche sizes if it is quasi-static."""
    along = travelled(getattr(run.curve, load_name(run.control)))
    at = np.linspace(0, along[-1], CURVE_SAMPLES)
    curves = {
        "load": np.interp(at, along, run.curve.d),
        "force": np.interp(at, along, run.curve.force),
    }
    return curves if run.rate is not None else curves | {"avalanches": size_counts(run)}
