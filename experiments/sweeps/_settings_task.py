"""The sweep of a kind whose axes are its own settings, so that each point is an experiment."""

import abc
import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Generic, Self, TypeVar, cast

from experiments.formats import NO_UNITS, Units
from experiments.reading import read_one
from experiments.registry import kind_named
from experiments.settings import (
    Description,
    Document,
    Given,
    Measured,
    Setting,
    SettingValues,
    merged,
)
from landscape.errors import InputError

from ._axes import as_numbers, axes_in, with_own_unit
from ._limits import MOST_POINTS, require_points
from ._task import FAULTS_OF_A_POINT, OK, Chunk, GridAxes, Switches, Task, VariableColumns

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

D = TypeVar("D", bound=Description)

# To find a possible point, this many corners of the grid are tried, and as many points within it.
_TRIED_POINTS = 64


@dataclasses.dataclass(frozen=True)
class SettingsTask(Task, Generic[D]):
    """A kind writes `variables` and `results`, and sets `units`."""

    experiment: D
    """One point of the grid. The others differ from it in the axes alone."""
    grid: GridAxes

    units: ClassVar[Units] = NO_UNITS
    """The units in which `results` gives each dimension."""

    @abc.abstractmethod
    def results(self, experiments: Sequence[D]) -> Mapping[str, "ArrayLike"]:
        """A column for each variable. If it raises for a batch, the point at fault is sought."""

    @classmethod
    def read(cls, document: Document, flags: SettingValues, switches: Switches) -> Self:
        return cls.read_at(None, document, flags)

    @classmethod
    def read_at(cls, kelvin: float | None, document: Document, flags: SettingValues) -> Self:
        """As `read`, with the temperature that gives kT its size."""
        swept = kind_named(document.kind).sweep_settings
        axes = axes_in(Given(flags, ()), swept, kelvin)
        one_each = flags | {name: values[0] for name, values in axes.items()}
        given = merged(document, one_each, kind_named(document.kind).settings)
        axes |= axes_in(given, swept, kelvin)
        require_points(math.prod(map(len, axes.values())), MOST_POINTS, f"a {document.kind}")
        # A stored sweep keeps the order of its dimensions.
        stored = axes_in(Given(document.settings, ()), swept) if document.is_stored else {}
        axes = {name: axes[name] for name in (*stored, *swept) if name in axes}
        return cls(cast(D, _a_possible_point(document, flags, axes, swept)), axes)

    @classmethod
    def of(cls, experiment: Description | None, given: SettingValues, **switches: bool) -> Self:
        assert experiment is not None
        swept, given = kind_named(experiment.kind).sweep_settings, dict(given)
        parameters = given.pop("parameters", {})
        if not isinstance(parameters, Mapping):
            raise InputError(
                "parameters must be a dictionary from settings' names to their values."
            )
        if twice := given.keys() & parameters.keys():
            raise InputError(f"{min(twice)} is both an argument and in parameters. Keep one.")
        given |= {name: value for name, value in parameters.items() if value is not None}
        if foreign := [name for name in given if name not in swept]:
            raise InputError(
                f"{foreign[0]} does not apply to a sweep of a {experiment.kind}, whose parameters "
                f"are {', '.join(swept)}."
            )
        flags = {name: as_numbers(name, swept[name], value) for name, value in given.items()}
        settings = cls(cast(D, experiment), {}).settings()
        task = cls.read(
            Document(experiment.kind, settings, is_stored=True), flags, Switches({}, {})
        )
        order = [name for name in (*given, *task.grid) if name in task.grid]
        return dataclasses.replace(task, grid={name: task.grid[name] for name in order})

    @property
    def axes(self) -> GridAxes:
        return self.grid

    def without_axes(self) -> Self:
        return dataclasses.replace(self, grid={name: axis[:1] for name, axis in self.grid.items()})

    def settings(self) -> SettingValues:
        fixed = {k: value for k, value in self.experiment.settings().items() if k not in self.grid}
        return fixed | {name: list(axis) for name, axis in self.grid.items()}

    def inputs(self) -> dict[str, object]:
        return super().inputs() | {"order of dimensions": list(self.grid)}

    @property
    def stored_units(self) -> Mapping[str, str]:
        types = {name: self.experiment.declared()[name].type for name in self.grid}
        units = {name: each.unit for name, each in types.items() if isinstance(each, Measured)}
        for name, variable in self.variables.items():
            if unit := self.units.unit_of(variable.dimension).name:
                units[name] = unit
        return units

    def at(self, point: SettingValues) -> D:
        """The experiment at one point, which is refused if that is impossible."""
        return dataclasses.replace(self.experiment, **point)

    def fill(self, chunk: Chunk, values: VariableColumns) -> dict[int, str]:
        experiments: dict[int, D] = {}
        problems: dict[int, str] = {}
        for row in range(chunk.indices.size):
            try:
                experiments[row] = self.at(chunk.point(row))
            except InputError as error:
                problems[row] = str(error)
        batches = [list(experiments)] if experiments else []
        while batches:
            rows = batches.pop()
            try:
                found = self.results([experiments[row] for row in rows])
            except FAULTS_OF_A_POINT as error:
                if half := len(rows) // 2:  # halve the batch until the point at fault is alone
                    batches += rows[:half], rows[half:]
                else:
                    problems[rows[0]] = str(error)
                continue
            for name, column in {**found, "status": OK}.items():
                values[name][rows] = column
        return problems


def _a_possible_point(
    document: Document, flags: SettingValues, axes: GridAxes, swept: Mapping[str, Setting]
) -> Description:
    """The experiment at some point. If none is possible, the first one's fault is bad input."""
    errors = []
    for point in _points_to_try(axes):
        in_file = {
            k: with_own_unit(swept[k], value) for k, value in point.items() if k not in flags
        }
        as_flags = {name: value for name, value in point.items() if name in flags}
        try:
            filled = dataclasses.replace(document, settings=document.settings | in_file)
            return read_one(filled, flags | as_flags)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _points_to_try(axes: GridAxes) -> Iterator[SettingValues]:
    """The corners, since most conditions bound a setting from one side, and then the interior."""
    ends = (dict.fromkeys((min(values), max(values))) for values in axes.values())
    for corner in itertools.islice(itertools.product(*ends), _TRIED_POINTS):
        yield dict(zip(axes, corner, strict=True))
    points = math.prod(map(len, axes.values()))
    step = math.ceil(points / _TRIED_POINTS)
    for point in itertools.islice(itertools.product(*axes.values()), 0, None, step):
        yield dict(zip(axes, point, strict=True))
