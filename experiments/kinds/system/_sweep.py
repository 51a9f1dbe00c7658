"""A sweep of a system over its parameters and the rate. It is made in Python, so JAX is loaded."""

import contextlib
import dataclasses
import hashlib
import math
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np

from dynamics import SystemRun, runs_together
from experiments.settings import Description, Document, SettingValues, axis
from experiments.sweeps import (
    DISAGREED,
    MOST_POINTS,
    OK,
    Chunk,
    GridAxes,
    KernelShape,
    Series,
    Switches,
    Task,
    Variable,
    VariableColumns,
    require_points,
)
from landscape import System, limits
from landscape.errors import InputError
from landscape.system import Code, Potential, numbers, pattern, potential_of

from ._confirm import confirm_system
from ._experiment import SystemExperiment

# The evenly spaced loads on each leg. They bound a step, as they do in `simulate`.
_SAMPLES = 200
# The curves of all points may hold this many values, which take 2 GB.
_MOST_CURVE_VALUES = 250_000_000
# A CPU's chunk has at most this many coordinates in all its points.
_CPU_COORDINATES = 4096
# It has at most this many points.
_CPU_LANES = 32
# Each worker gets at least this many chunks if it can, so that they finish together.
_CHUNKS_PER_WORKER = 4
# A GPU's chunk has at most this many points.
_GPU_LANES = 4096
# A lane on a GPU holds about this many arrays of its state's size.
_ARRAYS_PER_LANE = 300
# It holds this many more for each diagonal of its band.
_ARRAYS_PER_DIAGONAL = 30
# Observables are told apart by their values this many of the energy's lengths from the start.
_OBSERVED_DISTANCES = np.geomspace(1e-2, 1e3, 64)
_ANY_NUMBER = limits.Limit(-1e300, 1e300)
_ANY_WHOLE_NUMBER = limits.Limit(-(2**53), 2**53)

_OF_ANY_RUN = {
    "peak_force": Variable("Peak force"),
    "work": Variable("Work"),
    "heat": Variable("Heat"),
    "choices": Variable("Choices at saddles"),
    "gap": Variable("Gap in the energy balance"),
}
_OF_A_SLOW_RUN = {
    "jumps": Variable("Jumps"),
    "first_jump": Variable("Load at the first jump"),
    "largest_heat": Variable("Heat of the largest jump"),
}


@dataclasses.dataclass(frozen=True)
class SystemTask(Task):
    """Runs along one path. The fixed values of parameters are those of the experiment's system."""

    experiment: SystemExperiment
    path: tuple[float, ...]
    rate: float | None
    """The rate of every point, unless it is an axis."""
    grid: GridAxes
    stacks: Mapping[str, np.ndarray]
    """The values of each array that is swept. Its axis counts them from 0."""
    curves: bool = False

    switch_names = ("curves",)

    @classmethod
    def read(cls, document: Document, flags: SettingValues, switches: Switches) -> Self:
        raise InputError("A file cannot hold a system's energy. Sweep it from Python.")

    @classmethod
    def of(cls, experiment: Description | None, given: SettingValues, **switches: bool) -> Self:
        assert isinstance(experiment, SystemExperiment)
        if foreign := given.keys() - {"parameters", "path", "rate"}:
            raise InputError(
                f"{min(foreign)} does not apply to a sweep of a system, which takes path, rate and "
                "its own parameters in a dictionary."
            )
        system, grid, stacks = _with_axes(experiment.system(), given.get("parameters", {}))
        rate = _numbers("rate", given["rate"], limits.SYSTEM_RATE) if "rate" in given else None
        if isinstance(rate, tuple):
            if "rate" in grid:
                raise InputError("A parameter named rate cannot be swept together with the rate.")
            grid["rate"], rate = rate, None
        elif "rate" in grid:
            raise InputError("A parameter named rate cannot be swept. Give it another name.")
        path = tuple(limits.system_path(given.get("path")).tolist())
        task = cls(SystemExperiment(system), path, rate, grid, stacks, **switches)
        if taken := grid.keys() & {*task.variables, *task.series, "status", "sample"}:
            raise InputError(f"A sweep has a {min(taken)!r} of its own: rename that parameter.")
        if taken := task.series.keys() & task.variables.keys():
            raise InputError(f"A sweep has a {min(taken)!r} of its own: rename that observable.")
        require_points(task.points, MOST_POINTS, "a system")
        values = sum(each.blank.size for each in task.series.values())
        require_points(task.points, _MOST_CURVE_VALUES // max(values, 1), "these curves")
        return task

    @property
    def axes(self) -> GridAxes:
        return self.grid

    @property
    def _is_slow(self) -> bool:
        return self.rate is None and "rate" not in self.grid

    @property
    def variables(self) -> Mapping[str, Variable]:
        found = _OF_ANY_RUN | (_OF_A_SLOW_RUN if self._is_slow else {})
        for name in self.experiment.model.observables:
            found[f"final_{name}"] = Variable(f"{name} at the end")
            if self._is_slow:
                found[f"largest_jump_in_{name}"] = Variable(f"Largest jump in {name}")
        return found

    @property
    def series(self) -> Mapping[str, Series]:
        names = {"load": "Load", "force": "Force"} | {
            k: k for k in self.experiment.model.observables
        }
        blank = np.full(1 + _SAMPLES * (len(self.path) - 1), np.nan)
        return {
            k: Series(Variable(text), "sample", blank) for k, text in names.items() if self.curves
        }

    def settings(self) -> SettingValues:
        settings = self.experiment.settings()
        swept = {k: list(values) for k, values in self.grid.items() if k != "rate"}
        settings["parameters"] |= swept | {k: stack.tolist() for k, stack in self.stacks.items()}
        rate = list(self.grid["rate"]) if "rate" in self.grid else self.rate
        return settings | {"path": list(self.path), "rate": rate}

    def inputs(self) -> dict[str, object]:
        system, potential = self.experiment.model, self._potential()
        offsets = np.outer(_OBSERVED_DISTANCES * potential.length, pattern(system.start.size))
        digest = hashlib.sha256()
        for state in system.start.ravel() + offsets:
            # An observable need not make sense in a state that the run never meets.
            with np.errstate(all="ignore"), contextlib.suppress(InputError):
                digest.update(
                    repr({k: v.tolist() for k, v in system.observe(state).items()}).encode()
                )
        return super().inputs() | {
            "order of dimensions": list(self.grid),
            "code of the energy": potential.code.digest,
            "observables": digest.hexdigest(),
        }

    def without_axes(self) -> Self:
        return dataclasses.replace(self, grid={name: each[:1] for name, each in self.grid.items()})

    def require_computable(self) -> None:
        self._potential()

    def _potential(self) -> Potential:
        """The potential at one end of the grid. If neither end has one, the energy is bad input."""
        first, last = ({k: each[end] for k, each in self.grid.items()} for end in (0, -1))
        try:
            return potential_of(self._system_at(last), self.path[0])
        except InputError:
            return potential_of(self._system_at(first), self.path[0])

    @property
    def suits_a_gpu(self) -> bool:
        return True

    def cut(
        self, done: np.ndarray, workers: int, memory: int | None
    ) -> Iterator[tuple[np.ndarray, KernelShape]]:
        waiting, size = np.flatnonzero(~done), self.experiment.model.start.size
        shape: KernelShape = ()
        if memory is None:
            share = waiting.size // (workers * _CHUNKS_PER_WORKER)
            lanes = max(min(share, _CPU_LANES, _CPU_COORDINATES // size), 1)
        else:
            wanted = min(math.ceil(waiting.size / workers), _GPU_LANES)
            shape = self.shape_within((max(wanted, 1), self._potential().width), memory)
            lanes = shape[0]
        for start in range(0, waiting.size, lanes):
            yield waiting[start : start + lanes], shape

    def shape_within(self, shape: KernelShape, memory: int) -> KernelShape:
        (lanes, width), system = shape, self.experiment.model
        values = system.start.size * (_ARRAYS_PER_LANE + _ARRAYS_PER_DIAGONAL * width)
        values += sum(each.size for each in system.parameters.values())
        return max(min(lanes, memory // (np.dtype(float).itemsize * values)), 1), width

    def fill(self, chunk: Chunk, values: VariableColumns) -> dict[int, str]:
        base, problems = self.experiment.model, {}
        code = Code.of(base.energy, base.start, base.parameters)
        lanes: list[tuple[int, System, Potential, float]] = []
        for row in range(chunk.indices.size):
            point = chunk.point(row)
            system, rate = self._system_at(point), point.get("rate", self.rate or 0.0)
            try:
                lanes.append((row, system, potential_of(system, self.path[0], code), rate))
            except InputError as error:
                problems[row] = str(error)
        if not lanes:
            return problems
        # A GPU's kernel is compiled for a number of lanes, so spare ones repeat the last.
        spare = chunk.shape[0] - len(lanes) if chunk.shape else 0
        rows, systems, potentials, rates = map(list, zip(*lanes, *[lanes[-1]] * spare, strict=True))
        runs = runs_together(
            systems, potentials, np.array(self.path), np.array(rates), _SAMPLES, None,
            "observables" if self.curves else "totals",
        )  # fmt: skip
        for row, run in zip(rows, runs, strict=True):
            if isinstance(run, Exception):
                problems[row] = str(run)
                continue
            check = confirm_system(run)
            found = self._totals(run) | {"gap": check.balance_error}
            for name, value in (found | {"status": OK if check.ok else DISAGREED}).items():
                values[name][row] = value
            if not check.ok:
                problems[row] = " ".join(check.problems)
        return problems

    def _system_at(self, point: SettingValues) -> System:
        values = {k: self.stacks[k][v] if k in self.stacks else v for k, v in point.items()}
        values.pop("rate", None)
        return self.experiment.model.with_parameters(**values)

    def _totals(self, run: SystemRun) -> dict[str, float | np.ndarray]:
        """A value for each variable and series."""
        curve, jumps = run.curve, run.jumps
        found = {
            "peak_force": run.peak_force,
            "work": run.work,
            "heat": run.heat,
            "choices": run.choices.size,
            "jumps": len(jumps),
            "first_jump": jumps.d[0] if len(jumps) else np.nan,
            "largest_heat": jumps.heat.max(initial=0),
        }
        for name, column in curve.observed.items():
            changes = 1.0 * column[jumps.row + 1] - column[jumps.row]
            found[f"final_{name}"] = column[-1]
            found[f"largest_jump_in_{name}"] = np.abs(changes).max(initial=0)
        found = {name: found[name] for name in self.variables if name in found}
        if self.curves:
            samples = np.delete(np.arange(len(curve)), np.append(jumps.row, jumps.row + 1))
            columns = {"load": curve.d, "force": curve.force} | curve.observed
            found |= {name: column[samples] for name, column in columns.items()}
        return found


def _with_axes(
    system: System, parameters: object
) -> tuple[System, dict[str, tuple[float, ...]], dict[str, np.ndarray]]:
    """The system with each fixed or first value, the axes, and the stacks of swept arrays."""
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must be a dictionary from their names to their values.")
    system.require_parameters(parameters)
    first: dict[str, np.ndarray | float] = {}
    grid: dict[str, tuple[float, ...]] = {}
    stacks: dict[str, np.ndarray] = {}
    for name, given in parameters.items():
        own = system.parameters[name]
        if own.ndim == 0:
            is_whole = own.dtype.kind in "iu"
            values = _numbers(name, given, _ANY_WHOLE_NUMBER if is_whole else _ANY_NUMBER)
            if isinstance(values, tuple):
                grid[name] = values
            first[name] = values[0] if isinstance(values, tuple) else values
        elif (array := numbers(name, given)).shape == own.shape:
            first[name] = array
        elif array.shape[1:] == own.shape and len(array):
            grid[name], stacks[name], first[name] = tuple(range(len(array))), array, array[0]
        else:
            raise InputError(
                f"{name} has the shape {own.shape}. Give one such array, or a list of them to "
                f"sweep, not the shape {array.shape}."
            )
    return system.with_parameters(**first), grid, stacks


def _numbers(name: str, given: object, limit: limits.Limit) -> float | tuple[float, ...]:
    """One number, or the values of a list or a range."""

    def read(each: object) -> float:
        try:
            number = float(each) if isinstance(each, str) else each
        except ValueError:
            number = each  # the limit refuses it by name
        return limit.check(name, number)

    return axis(name, given, read, limit)
