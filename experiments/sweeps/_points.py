"""The work of a sweep: a chunk of grid points in, a column per variable out."""

import dataclasses
import threading
from typing import Any

import jax
import numpy as np

from dynamics import FlowError, Run, simulate_together
from experiments.checks import confirm
from experiments.inputs import Experiment
from landscape import Chain, branches
from landscape.model import Floats, Integers
from landscape.prediction import thresholds

from ._limits import ANALYTIC_VARIABLES, FLOW_VARIABLES

Values = dict[str, np.ndarray]
Result = tuple[Values, list[str]]

OK, FAILED, DISAGREED = 0, 1, 2
CURVE_SAMPLES = 401
SIZE_BINS = 2 ** np.arange(17)

_compiling = threading.Lock()
_compiled: set[Any] = set()


@dataclasses.dataclass(frozen=True)
class Chunk:
    """Points of the grid, by flat index, with the values of the axes at each."""

    indices: Integers
    points: dict[str, np.ndarray]
    shape: tuple[int, int] = (0, 0)
    """The lanes and nodes of the kernel that runs them."""


@dataclasses.dataclass(frozen=True)
class Task:
    """What to compute at each point. It is all that a worker needs."""

    experiment: Experiment
    analytic: bool
    curves: bool

    def blank(self, count: int) -> Values:
        names = ANALYTIC_VARIABLES if self.analytic else FLOW_VARIABLES
        values: Values = {name: np.full(count, np.nan) for name in names}
        if self.curves:
            values |= {name: np.full((count, CURVE_SAMPLES), np.nan) for name in ("load", "force")}
            if self.experiment.rate is None:
                values["avalanches"] = np.zeros((count, SIZE_BINS.size), np.int32)
        return values | {"status": np.full(count, FAILED, np.int8)}

    @property
    def in_closed_form(self) -> bool:
        return self.analytic and self.experiment.is_uniform and self.experiment.is_brittle

    def without_axes(self) -> "Task":
        """Each axis cut to one value, for sending: a chunk brings its own points."""
        first: dict[str, Any] = {name: values[:1] for name, values in self.experiment.axes.items()}
        return dataclasses.replace(self, experiment=dataclasses.replace(self.experiment, **first))

    def compute(self, chunk: Chunk, device: jax.Device) -> Result:
        """The chunk's values, and a message for each point that failed or disagreed."""
        values, count = self.blank(chunk.indices.size), chunk.indices.size
        if self.in_closed_form:
            n, nu, grip = (
                chunk.points.get(k, getattr(self.experiment, k))
                for k in ("n", "nu", "grip_stiffness")
            )
            found = thresholds(n, nu, np.inf if grip is None else grip)
            for name in ANALYTIC_VARIABLES:
                values[name][:] = getattr(found, name)
            values["status"][:] = OK
            return values, []

        points = [{k: axis[row].item() for k, axis in chunk.points.items()} for row in range(count)]
        with jax.default_device(device):
            results = [_attempt(self.experiment.chain, **point) for point in points]
            if not self.analytic:
                results = self._flows(results, points, chunk.shape)
            messages = []
            for row, result in enumerate(results):
                if not isinstance(result, Exception):
                    result = _attempt(self._fill, values, row, result)
                if result:
                    where = ", ".join(f"{name} = {value:g}" for name, value in points[row].items())
                    messages.append(f"{where or 'The one point'}: {result}")
        return values, messages

    def _flows(self, chains: list[Any], points: list[Values], shape: tuple[int, int]) -> list[Any]:
        rows = [row for row, chain in enumerate(chains) if isinstance(chain, Chain)]
        if not rows:
            return chains
        rates: list[Any] = [points[row].get("rate", self.experiment.rate) for row in rows]
        first = chains[rows[0]]
        # Threads that met a new kernel together would each compile it.
        key = shape, first.bond, rates[0] is None, jax.config.jax_default_device  # type: ignore[attr-defined]
        if key not in _compiled:
            with _compiling:
                simulate_together([first], [1e-6], [rates[0] and 1.0], shape)
                _compiled.add(key)
        runs = simulate_together([chains[row] for row in rows], self.experiment.path, rates, shape)
        finished = dict(zip(rows, runs, strict=True))
        return [finished.get(row, error) for row, error in enumerate(chains)]

    def _fill(self, values: Values, row: int, result: Chain | Run) -> str:
        summary, problem = (
            (_analytic(result), "") if isinstance(result, Chain) else _summary(result)
        )
        if self.curves and isinstance(result, Run):
            summary |= _curves(result)
        for name, value in summary.items():
            values[name][row] = value
        values["status"][row] = DISAGREED if problem else OK
        return problem


def size_counts(run: Run) -> Integers:
    """Jumps on the way up by size, in bins that start at `SIZE_BINS`, without the final one."""
    jumps = run.jumps
    sizes = (jumps.after - jumps.before)[
        (jumps.after > jumps.before) & (jumps.after <= run.chain.n)
    ]
    return np.bincount(np.searchsorted(SIZE_BINS, sizes, "right") - 1, minlength=SIZE_BINS.size)


def _attempt(function: Any, *args: Any, **named: Any) -> Any:
    try:
        return function(*args, **named)
    except (ValueError, FlowError, ArithmeticError) as error:
        return error


def _summary(run: Run) -> tuple[dict[str, Any], str]:
    check = confirm(run)
    summary = {
        "d_detach": run.d_detach,
        "peak_force": run.curve.force.max(),
        "work": run.work,
        "heat": run.heat,
    }
    if run.rate is None:
        largest = np.abs(run.jumps.after - run.jumps.before).max(initial=0)
        summary |= {"jumps": len(run.jumps), "largest_avalanche": largest, "gap": check.load_error}
    else:
        summary |= {"crossings": len(run.crossings), "gap": check.lag}
    return summary, " ".join(check.problems)


def _curves(run: Run) -> dict[str, Floats | Integers]:
    travelled = np.append(0, np.cumsum(np.abs(np.diff(run.curve.d))))
    at = np.linspace(0, travelled[-1], CURVE_SAMPLES)
    curves: dict[str, Floats | Integers] = {
        "load": np.interp(at, travelled, run.curve.d),
        "force": np.interp(at, travelled, run.curve.force),
    }
    return curves if run.rate is not None else curves | {"avalanches": size_counts(run)}


def _analytic(chain: Chain) -> dict[str, Any]:
    table = branches(chain)
    way_up = table.along([table.d_md * (1 + 1e-9)])
    return {
        "d_md": table.d_md,
        "d_maxwell": table.d_maxwell,
        "zeta_md": min(way_up.xi[way_up.xi <= chain.n].max() / chain.n, 1),
        "peak_force": way_up.force.max(),
    }
