"""A sweep of chains. What needs JAX is imported inside a function."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Self

from experiments.registry import kind_named
from experiments.settings import Description, Document, SettingValues
from experiments.sweeps import (
    Chunk,
    Display,
    GridAxes,
    KernelShape,
    Picture,
    Series,
    Switches,
    Task,
    Variable,
    VariableColumns,
)
from landscape import limits
from landscape.errors import InputError

from .._experiment import Experiment
from .._scales import scales_of
from ..pictures import axis_label
from ._limits import check_sweep
from ._variables import VARIABLES, dimension_in, variables

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr
    from matplotlib.axes import Axes

# The points in a chunk of closed forms.
_CLOSED_FORM_CHUNK = 2**15
# Every other analytic chunk has at most this many points, and about this many springs in all.
_MOST_ANALYTIC_POINTS, _ANALYTIC_SPRINGS = 256, 10**5


@dataclasses.dataclass(frozen=True)
class ChainTask(Task):
    """Cold flows, warm chains, or with `analytic` the thresholds of the branches."""

    experiment: Experiment
    analytic: bool = False
    curves: bool = False

    switch_names = ("analytic", "curves")

    def __post_init__(self) -> None:
        check_sweep(self.experiment, self.analytic, self.curves)

    @classmethod
    def read(cls, document: Document, flags: SettingValues, switches: Switches) -> Self:
        analytic = switches.is_on("analytic")
        # The curves of a stored sweep lapse with its flows.
        curves = switches.typed.get("curves", False) if analytic else switches.is_on("curves")
        if analytic and "path" in flags:
            raise InputError(
                "An analytic sweep runs no flow, so --path has no meaning. Leave it out."
            )
        if analytic and "speed" not in flags:
            flags = {"rate": "none"} | flags
        return cls(kind_named(document.kind).read(document, flags), analytic, curves)

    @classmethod
    def of(cls, experiment: Description | None, given: SettingValues, **switches: bool) -> Self:
        if experiment is None:
            return cls(Experiment(**given), **switches)
        assert isinstance(experiment, Experiment)
        return cls(experiment.with_values(given), **switches)

    @property
    def axes(self) -> GridAxes:
        return self.experiment.axes

    @property
    def variables(self) -> Mapping[str, Variable]:
        return {name: VARIABLES[name] for name in variables(self.experiment, self.analytic)}

    @property
    def series(self) -> Mapping[str, Series]:
        if not self.curves:
            return {}
        import numpy as np

        from .._avalanches import SIZE_BINS
        from ._flows import CURVE_SAMPLES

        experiment, blank = self.experiment, np.full(CURVE_SAMPLES, np.nan)
        series = {name: Series(VARIABLES[name], "sample", blank) for name in ("load", "force")}
        if experiment.rate is not None and experiment.temperature is not None:
            blank = np.full(experiment.replicas or limits.DEFAULT_REPLICAS, np.nan)
            series["detachment"] = Series(VARIABLES["detachment"], "replica", blank)
        elif experiment.rate is None and experiment.temperature is None:
            counts = np.zeros(SIZE_BINS.size, np.int32)
            series["avalanches"] = Series(VARIABLES["avalanches"], "size", counts, SIZE_BINS)
        return series

    def fill(self, chunk: Chunk, values: VariableColumns) -> dict[int, str]:
        from landscape.model import laws_unchanging

        from ._flows import chunk_flows
        from ._points import closed_forms, one_by_one

        with laws_unchanging():
            if self._runs_cold_flows:
                lanes, nodes = chunk.shape
                return chunk_flows(
                    self.experiment, chunk.points, (lanes, nodes), self.curves, values
                )
            if self._is_in_closed_form:
                return closed_forms(self.experiment, chunk, values)
            return one_by_one(self.experiment, chunk, self.curves, values)

    def without_axes(self) -> Self:
        first = {name: values[:1] for name, values in self.axes.items()}
        return dataclasses.replace(self, experiment=self.experiment.with_values(first))

    def settings(self) -> SettingValues:
        return self.experiment.settings()

    def require_computable(self) -> None:
        from ._law import require_usable_law

        require_usable_law(self.experiment)

    def inputs(self) -> dict[str, object]:
        from ._law import law_inputs

        return super().inputs() | law_inputs(self.experiment)

    @property
    def _runs_cold_flows(self) -> bool:
        return not self.analytic and self.experiment.temperature is None

    @property
    def _is_in_closed_form(self) -> bool:
        """Whether formulas give the thresholds, so that a whole chunk is computed at once."""
        plain = self.experiment.is_uniform and self.experiment.is_brittle
        return self.analytic and plain and self.experiment.held == "displacement"

    @property
    def suits_a_gpu(self) -> bool:
        is_langevin = self.experiment.temperature is not None and self.experiment.rate is not None
        return self._runs_cold_flows or is_langevin

    @property
    def chunk_size(self) -> int:
        if not self.analytic:  # a warm chain takes long, and compiles little
            return 1
        if self._is_in_closed_form:
            return _CLOSED_FORM_CHUNK
        return max(1, min(_MOST_ANALYTIC_POINTS, _ANALYTIC_SPRINGS // self.experiment.largest_n))

    def cut(
        self, done: "np.ndarray", workers: int, memory: int | None
    ) -> Iterator[tuple["np.ndarray", KernelShape]]:
        if not self._runs_cold_flows:
            return super().cut(done, workers, memory)
        from ._sizes import flow_chunks

        sizes = self.experiment.axes.get("n", (self.experiment.n,))
        return flow_chunks(sizes, done, workers, memory, self.curves)

    def shape_within(self, shape: KernelShape, memory: int) -> KernelShape:
        from ._sizes import lanes_for

        lanes, nodes = shape
        return lanes_for(nodes, memory, lanes, 1, self.curves), nodes

    @property
    def pictures(self) -> Mapping[str, Picture]:
        is_cold, is_ramp = self.experiment.temperature is None, self.experiment.rate is not None

        def picture(function: str, suits: bool, needs: str, one_dimension: bool) -> Picture:
            lacking = "" if self.curves and suits else f"--curves{needs}"
            return Picture(functools.partial(_draw, function), lacking, one_dimension)

        return {
            "loops": picture("loops", True, "", True),
            "avalanches": picture(
                "avalanche_sizes", is_cold and not is_ramp, ", and no rate", False
            ),
            "detachment": picture(
                "detachment", is_ramp and not is_cold, ", a temperature and a rate", True
            ),
        }

    def totals(self) -> Mapping[str, object]:
        from ..reports import chain_inputs

        return chain_inputs(self.experiment)

    @classmethod
    def display(cls, grid: "xr.Dataset", name: str) -> Display:
        scales, dimension = scales_of(grid), dimension_in(grid, name)
        # In physical units, a gap that has a unit is a lag.
        heading = "lag" if name == "gap" and scales and dimension else name
        if name in grid.coords:
            label = axis_label(name, scales)
        else:
            label = scales.label(dimension, grid[name].attrs.get("long_name", name))
        return Display(scales.label(dimension, heading), label, scales.convert(dimension, 1.0))


def _draw(function: str, grid: "xr.Dataset", ax: "Axes") -> object:
    """Call one of the chain's pictures, whose import is slow, by its name."""
    from .. import pictures

    return getattr(pictures, function)(grid, ax)
