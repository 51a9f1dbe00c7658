"""What a kind says of its sweeps. It loads without JAX, so that bad input is refused quickly."""

import abc
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from experiments.formats import Unit
from experiments.settings import Description, Document, SettingValues
from landscape.dimensions import Dimension
from landscape.errors import ExpectedFailure, InputError

if TYPE_CHECKING:
    import jax
    import numpy as np
    import xarray as xr
    from matplotlib.axes import Axes

AxisValue = float | str
GridAxes = Mapping[str, tuple[AxisValue, ...]]
"""The values along each dimension of a grid, in the order of the dimensions."""
VariableColumns = dict[str, "np.ndarray"]
"""A sweep's variables or axes by name, with a row for each point."""
Result = tuple[VariableColumns, list[str]]
"""A chunk's values, and a message for each of its points that failed or disagreed."""
KernelShape = tuple[int, ...]
"""The sizes that a chunk's kernel is compiled for, with its lanes first. It may be empty."""

OK, FAILED, DISAGREED = 0, 1, 2
# These errors mark one point as failed, and the sweep goes on.
FAULTS_OF_A_POINT = (InputError, ExpectedFailure, ArithmeticError)


class Variable(NamedTuple):
    """Something that a sweep gives at each point."""

    long_name: str
    dimension: Dimension | None = None
    words: tuple[str, ...] = ()
    """The values that it can take, if they are words and not numbers."""


class Series(NamedTuple):
    """A variable with many values at each point, such as a curve."""

    variable: Variable
    along: str
    """The name of its last dimension."""
    blank: "np.ndarray"
    """Its values at a point that failed."""
    coordinate: "np.ndarray | None" = None


class Picture(NamedTuple):
    """A kind's own picture of a sweep, for --plot."""

    draw: "Callable[[xr.Dataset, Axes], object]"
    lacking: str = ""
    """What this sweep would need to draw it, such as "--curves", or "" if it can."""
    needs_one_dimension: bool = False


class Display(NamedTuple):
    """How a variable or an axis is shown to people. The heading and the label name the unit."""

    heading: str
    """For a table."""
    label: str
    """For a picture."""
    factor: float = 1.0
    """From the stored numbers to that unit."""

    def convert(self, values: "np.ndarray") -> "np.ndarray":
        return values if self.factor == 1 else values * self.factor


class Switches(NamedTuple):
    """The switches of a command line, such as "curves", by name."""

    typed: Mapping[str, bool]
    stored: Mapping[str, bool]
    """Those that a stored sweep was run with."""

    def is_on(self, name: str) -> bool:
        """A stored sweep runs again as it ran before, unless a flag says otherwise."""
        return self.typed.get(name, self.stored.get(name, False))


class Chunk(NamedTuple):
    """Points of the grid, by flat index, with the values of the axes at each."""

    indices: "np.ndarray"
    points: VariableColumns
    shape: KernelShape = ()

    def point(self, row: int) -> SettingValues:
        """The value of each axis at one point."""
        return {name: values[row].item() for name, values in self.points.items()}


class Task(abc.ABC):
    """One sweep: its axes, its variables, and how to compute a chunk. Workers get it pickled.

    A kind must write the abstract members. The others serve as they are for most.
    """

    experiment: Description
    switch_names: ClassVar[tuple[str, ...]] = ()
    """The switches of `sweep`, such as "curves", that this kind has."""

    @classmethod
    @abc.abstractmethod
    def read(cls, document: Document, flags: SettingValues, switches: Switches) -> Self:
        """The sweep that a file and flags describe. Bad input is refused here, without JAX."""

    @classmethod
    @abc.abstractmethod
    def of(cls, experiment: Description | None, given: SettingValues, **switches: bool) -> Self:
        """The sweep of an experiment in Python, with the settings that `sweep` was `given`."""

    @property
    @abc.abstractmethod
    def axes(self) -> GridAxes: ...

    @property
    @abc.abstractmethod
    def variables(self) -> Mapping[str, Variable]:
        """Those with one value at each point, apart from `status`. It must not load JAX."""

    @abc.abstractmethod
    def fill(self, chunk: Chunk, values: VariableColumns) -> dict[int, str]:
        """Fill in the blank `values` of a chunk, with `status`. Returns the problems, by row."""

    @abc.abstractmethod
    def without_axes(self) -> Self:
        """The task with each axis cut to one value, to send to workers. Chunks bring the points."""

    @abc.abstractmethod
    def settings(self) -> SettingValues:
        """The JSON values from which `read` makes this sweep again."""

    @property
    def points(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def series(self) -> Mapping[str, Series]:
        return {}

    @property
    def switches(self) -> dict[str, bool]:
        return {name: getattr(self, name) for name in self.switch_names}

    def require_computable(self) -> None:  # noqa: B027
        """Refuse, before any work, the bad input that only JAX can tell."""

    def inputs(self) -> dict[str, object]:
        """All that the result depends on, as JSON values. A sweep resumes only with the same."""
        return self.settings() | self.switches

    # Cutting the grid

    @property
    def suits_a_gpu(self) -> bool:
        """Whether its kernels advance many lanes in step. If not, it prefers the CPU."""
        return False

    @property
    def chunk_size(self) -> int:
        """The most points in a chunk, unless `cut` is replaced."""
        return 1

    def cut(
        self, done: "np.ndarray", workers: int, memory: int | None
    ) -> Iterator[tuple["np.ndarray", KernelShape]]:
        """The flat indices and the shape of each chunk, for the points that are not yet `done`.

        `memory` is the bytes that a chunk may use on a GPU, or None on a CPU.
        """
        size = self.chunk_size
        for start in range(0, done.size, size):
            (waiting,) = (~done[start : start + size]).nonzero()
            if waiting.size:
                yield start + waiting, ()

    def shape_within(self, shape: KernelShape, memory: int) -> KernelShape:
        """`shape`, with no more lanes than fit into `memory` bytes of a GPU."""
        return shape

    # Showing the result

    @property
    def stored_units(self) -> Mapping[str, str]:
        """The unit of each variable and axis that has one in the dataset and the JSON."""
        return {}

    @property
    def pictures(self) -> Mapping[str, Picture]:
        return {}

    def totals(self) -> Mapping[str, object]:
        """What --json holds beside the points."""
        return {"units": self.stored_units}

    @classmethod
    def display(cls, grid: "xr.Dataset", name: str) -> Display:
        """How to show a variable or an axis of a finished sweep, or of a selection from one."""
        about = grid[name].attrs
        label = about.get("long_name", name.replace("_", " ").capitalize())
        unit = cls.shown_unit(grid, about.get("units", ""))
        suffix = f" ({unit.name})" if unit.name else ""
        return Display(name + suffix, label + suffix, unit.size)

    @classmethod
    def shown_unit(cls, grid: "xr.Dataset", stored: str) -> Unit:
        """The unit in which to show what `grid` holds in the unit `stored`."""
        return Unit(name=stored)

    # The same for every kind

    def blank(self, count: int) -> VariableColumns:
        """The variables for `count` points, each marked as failed until it is computed."""
        import numpy as np

        values: VariableColumns = {
            name: np.zeros(count, np.array(each.words).dtype)
            if each.words
            else np.full(count, np.nan)
            for name, each in self.variables.items()
        }
        values |= {name: np.tile(each.blank, (count, 1)) for name, each in self.series.items()}
        return values | {"status": np.full(count, FAILED, np.int8)}

    def compute(self, chunk: Chunk, device: "jax.Device") -> Result:
        """The chunk's values, and a message for each point that failed or disagreed."""
        import jax

        values = self.blank(chunk.indices.size)
        with jax.default_device(device):
            problems = self.fill(chunk, values)
        return values, [
            f"{self._named(chunk.point(row))}: {text}" for row, text in problems.items()
        ]

    def _named(self, point: SettingValues) -> str:
        units = self.stored_units
        parts = (
            f"{name} = {as_word(value, 6)} {units.get(name, '')}".rstrip()
            for name, value in point.items()
        )
        return ", ".join(parts) or "The one point"


def as_word(value: AxisValue, digits: int) -> str:
    return value if isinstance(value, str) else f"{value:.{digits}g}"
