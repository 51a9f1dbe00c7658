"""The work of a sweep: a chunk of grid points in, a column per variable out."""

import dataclasses

import jax
import numpy as np

from landscape import limits
from landscape.model import Chain, Integers, laws_unchanging
from landscape.prediction import branches, thresholds

from .._avalanches import SIZE_BINS
from .._experiment import Experiment
from ._flows import CURVE_SAMPLES, FAULTS_OF_A_POINT, chunk_flows
from ._thermal import GridPoint, PointValues, thermal_point
from ._variables import ANALYTIC_VARIABLES, DISAGREED, FAILED, OK, VariableColumns, variables

Result = tuple[VariableColumns, list[str]]
"""A chunk's values, and a message for each of its points that failed or disagreed."""

# A load this factor above the detachment load takes the chain through its last jump.
_JUST_PAST = 1 + 1e-9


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

    def blank(self, count: int) -> VariableColumns:
        """The variables for `count` points, each marked as failed until it is computed."""
        experiment, names = self.experiment, variables(self.experiment, self.analytic)
        values: VariableColumns = {name: np.full(count, np.nan) for name in names}
        if self.curves:
            values |= {name: np.full((count, CURVE_SAMPLES), np.nan) for name in ("load", "force")}
            if experiment.rate is not None and experiment.temperature is not None:
                replicas = experiment.replicas or limits.DEFAULT_REPLICAS
                values["detachment"] = np.full((count, replicas), np.nan)
            elif experiment.rate is None and experiment.temperature is None:
                values["avalanches"] = np.zeros((count, SIZE_BINS.size), np.int32)
        return values | {"status": np.full(count, FAILED, np.int8)}

    @property
    def in_closed_form(self) -> bool:
        """Whether formulas give the thresholds, so that a whole chunk is computed at once."""
        plain = self.experiment.is_uniform and self.experiment.is_brittle
        return self.analytic and plain and self.experiment.held == "displacement"

    def without_axes(self) -> "Task":
        """The task with each axis cut to one value, to send to workers. Chunks bring the points."""
        first = {name: values[:1] for name, values in self.experiment.axes.items()}
        return dataclasses.replace(self, experiment=self.experiment.with_values(first))

    @laws_unchanging()
    def compute(self, chunk: Chunk, device: jax.Device) -> Result:
        """The chunk's values, and a message for each point that failed or disagreed."""
        values, count = self.blank(chunk.indices.size), chunk.indices.size
        if self.in_closed_form:
            settings = vars(self.experiment) | chunk.points
            grip = settings["grip_stiffness"]
            found = thresholds(settings["n"], settings["nu"], np.inf if grip is None else grip)
            for name in ANALYTIC_VARIABLES:
                values[name][:] = getattr(found, name)
            values["status"][:] = OK
            return values, []

        columns = {name: axis.tolist() for name, axis in chunk.points.items()}
        points = [{name: axis[row] for name, axis in columns.items()} for row in range(count)]
        with jax.default_device(device):
            if self.analytic or self.experiment.temperature is not None:
                problems = self._one_by_one(points, values)
            else:
                problems = chunk_flows(
                    self.experiment, chunk.points, chunk.shape, self.curves, values
                )
        return values, [f"{_named(points[row])}: {text}" for row, text in problems.items()]

    def _one_by_one(self, points: list[GridPoint], values: VariableColumns) -> dict[int, str]:
        """Fill in `values` for analytic or thermal points. Returns the problems, by row."""
        problems: dict[int, str] = {}
        for row, point in enumerate(points):
            try:
                if self.analytic:
                    found = _analytic(self.experiment.chain(**point), self.experiment.held)
                    doubt = ""
                else:
                    found, doubt = thermal_point(self.experiment, point, self.curves)
                for name, value in found.items():
                    values[name][row] = value
                values["status"][row] = DISAGREED if doubt else OK
                if doubt:
                    problems[row] = doubt
            except FAULTS_OF_A_POINT as error:
                problems[row] = str(error)
        return problems


def _named(point: GridPoint) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in point.items()) or "The one point"


def _analytic(chain: Chain, control: limits.Control) -> PointValues:
    """A chain's thresholds, from its branches."""
    if control == "force":
        return {"force_detach": branches(chain, control="force").force_detach}
    table = branches(chain)
    way_up = table.along([table.d_md * _JUST_PAST])
    return {
        "d_md": table.d_md,
        "d_maxwell": table.d_maxwell,
        "zeta_md": min(way_up.xi[way_up.xi <= chain.n].max() / chain.n, 1),
        "peak_force": way_up.force.max(),
    }
